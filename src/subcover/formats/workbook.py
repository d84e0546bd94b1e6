"""Workbooks: the sheet that holds the table, and what its cells do not show."""

import html
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from typing import Any

import fastexcel
import polars as pl

from subcover.core.errors import SubcoverWarning
from subcover.core.spelling import counted, nearest, some
from subcover.formats.extent import check_extent
from subcover.formats.header import TOP, Score, header_row
from subcover.formats.table import Table
from subcover.formats.text import Dialect, Source

_FORMULA = re.compile(rb"<c ([^>]*)>\s*<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v>([^<]*)</v>)?")


def read_workbook(
    source: Source, score: Score, dialect: Dialect, taken: Collection[str] = ()
) -> Table:
    """Return the table of the sheet that was named, or else of the one whose header scores best.

    Sheets that are `taken` hold another table of the same input.
    """
    archive = zipfile.ZipFile(io.BytesIO(source.data)) if source.binary == "zip" else None
    if archive is not None:
        check_extent(source, archive)
    book = fastexcel.read_excel(source.data)
    if dialect.sheet is not None and dialect.sheet not in book.sheet_names:
        cause = f"no sheet is called {dialect.sheet!r}; it has {book.sheet_names}"
        raise source.fault(None, cause + nearest(dialect.sheet, book.sheet_names))

    def cells(sheet: str, kind: Any) -> pl.DataFrame:
        return book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind).to_polars()

    found = {}
    for sheet in book.sheet_names:
        if (frame := cells(sheet, "string")).height:
            top = [[cell or "" for cell in row] for row in frame.head(2 * TOP).rows()]
            at = header_row(top, score)
            found[sheet] = score(top[at]), top[: at + 1], frame
    headers = {name: top[-1] for name, (_, top, _) in found.items()}
    wanted = [dialect.sheet] if dialect.sheet else [name for name in found if name not in taken]
    found = {name: found[name] for name in wanted or found if name in found}
    if not found:
        what = f"the sheet {dialect.sheet!r}" if dialect.sheet else "the workbook"
        raise source.fault(None, f"{what} is empty")
    best = [name for name in found if found[name][0] == max(entry[0] for entry in found.values())]
    if len(best) > 1:
        raise source.fault(None, f"the table could be on any of {best}; choose one with --sheet")
    _, top, frame = found[best[0]]
    exact = cells(best[0], "float")
    frame = pl.DataFrame(list(map(_shortest, frame.get_columns(), exact.get_columns())))
    top = [[cell or "" for cell in row] for row in frame.head(len(top)).rows()]
    columns, first = frame[len(top) :].get_columns(), len(top) + 1
    table = Table(source.name, top[-1], columns, lambda row: f"row {first + row}", delimiter="\t")
    table.top = [(f"row {number}", row) for number, row in enumerate(top, 1)]
    table.sheet = best[0] if len(headers) > 1 else None
    table.other_sheets = {name: header for name, header in headers.items() if name != best[0]}
    # As text, a cell's number has nine decimals at most.
    table.exact = dict(enumerate(exact[len(top) :].get_columns()))
    for cause in _unseen(archive, best[0]) if archive is not None else ():
        warnings.warn(f"{source.name}: {cause}", SubcoverWarning, stacklevel=2)
    return table


def _shortest(texts: pl.Series, numbers: pl.Series) -> pl.Series:
    """Return a column's cells as a spreadsheet shows them, and not rounded to nine decimals."""
    if texts.null_count() == len(texts):
        return texts
    short = numbers.cast(pl.String)
    # Arithmetic leaves noise in the 17th digit, which no spreadsheet shows.
    short = short.zip_with(short.str.len_chars() <= texts.str.len_chars().clip(17), texts)
    rounded = texts.str.contains(r"^-?(0|[1-9]\d*)(\.\d{0,8}[1-9])?$") & (
        numbers != numbers.floor()
    )
    return short.zip_with(rounded.fill_null(False), texts).alias(texts.name)


def _unseen(archive: zipfile.ZipFile, sheet: str) -> list[str]:
    """Return how a sheet's values differ from what a spreadsheet program shows."""
    if "content.xml" in archive.namelist():
        tables = re.split(rb"<table:table ", archive.read("content.xml"))[1:]
        own = b"".join(t for t in tables if _attribute(t[: t.find(b">")], "name") == sheet)
        hidden = re.search(rb'<table:table-(row|column) [^>]*visibility="(collapse|filter)"', own)
        return [f"hidden {hidden[1].decode()}s were read like the others"] if hidden else []
    if (part := _part_of(archive, sheet)) is None:
        return []
    xml, causes = archive.read(part), []
    for tag, word, number in ((b"row", "row", "r"), (b"col", "column", "min")):
        hidden_tags = re.findall(b"<" + tag + rb' ([^>]*\bhidden="(?:1|true)"[^>]*)>', xml)
        if places := [_attribute(each, number) for each in hidden_tags]:
            causes.append(
                f"hidden {word}s were read like the others ({word} {some(places)}); delete them "
                "if they are not meant"
            )
    formulas = _FORMULA.findall(xml) if b"<f" in xml else []
    # A program that cannot calculate stores no result, or 0 with a request to calculate on load.
    zeros = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml") and all(
        value in (b"", b"0") for _, value in formulas
    )
    never = [tag for tag, value in formulas if zeros or not (value or b't="str"' in tag)]
    if never:
        causes.append(
            f"{counted(len(never), 'formula')} had never been calculated, and counted as empty or "
            "0 "
            f"({some(_attribute(tag, 'r') for tag in never)}); open the workbook in a spreadsheet "
            "program, recalculate and save it"
        )
    if errors := re.findall(rb'<c ([^>]*\bt="e"[^>]*)>', xml):
        cells = some(_attribute(tag, "r") for tag in errors)
        causes.append(f"cells with an error such as #N/A counted as empty ({cells})")
    return causes


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """Return the member of an .xlsx archive that holds a sheet."""
    book, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {book, links} <= set(archive.namelist()):
        return None
    sheets = re.findall(rb"<(?:\w+:)?sheet ([^>]*)>", archive.read(book))
    ids = [_attribute(tag, "id") for tag in sheets if _attribute(tag, "name") == sheet]
    for tag in re.findall(rb"<Relationship ([^>]*)>", archive.read(links)):
        target = _attribute(tag, "Target")
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        if _attribute(tag, "Id") in ids and part in archive.namelist():
            return part
    return None


def _attribute(tag: bytes, name: str) -> str:
    found = re.search(rf'\b{name}="([^"]*)"', tag.decode(errors="replace"))
    return html.unescape(found[1]) if found else "?"
