"""Results as files, in the format that the extension names, written whole or not at all."""

import csv
import io
import json
import os
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from subcover.core.errors import InputError
from subcover.core.extras import geo
from subcover.formats.text import file_and_layer

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
_PACKERS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_SHEET_ROWS, _CELL_LETTERS = 1_048_576, 32_767
#: Extensions that promise a format. Any other, such as .txt or none, gets the usual one.
_PROMISING = re.compile(
    r"\.(xl[st][bmx]?|f?od[st]|numbers|(geo|topo)json[ls]?|gpkg|sh[px]|dbf|km[lz]|gpx|fgb|gml|gdb"
    r"|geoparquet|graphml|gexf|x?html?|xml|pdf|png|jpe?g|gif|svg|tiff?|docx?|pptx?|rtf|md|tex|ya?ml"
    r"|toml|feather|arrow|ipc|avro|orc|h5|hdf5?|nc|np[yz]|pkl|pickle|mat|rds|rdata|dta|sav|sas7bdat"
    r"|db|sql(ite3?)?|duckdb|mdb|accdb|mps|lp|mtx|zip|tar|tgz|7z|rar|zst|gz|bz2|xz)"
)


class Result(NamedTuple):
    """A result as one JSON object, and as a table."""

    data: dict[str, Any]
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    #: The arguments that run the chosen tests, where the candidates are tests.
    arguments: Sequence[str] | None = None
    #: Where the rows lie, as a `Placed`; and what gives the result as a report.
    placed: Any = None
    page: Callable[[], str] | None = None


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]], delimiter: str = ",") -> str:
    """Return a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(map(_inert, header))
    writer.writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _json_lines(result: Result) -> str:
    records = (dict(zip(result.header, row, strict=True)) for row in result.rows)
    return "".join(f"{json.dumps(record)}\n" for record in records)


def _workbook(result: Result) -> bytes:
    import xlsxwriter

    if len(result.rows) >= _SHEET_ROWS:
        raise InputError(f"a sheet has {_SHEET_ROWS:,} rows at most; write .csv or .parquet")
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet, text = book.add_worksheet("Result"), book.add_format({"num_format": "@"})
        for column, name in enumerate(result.header):
            sheet.write_string(0, column, name, book.add_format({"bold": True}))
        for number, row in enumerate(result.rows, 1):
            for column, cell in enumerate(row):
                if not isinstance(cell, str):
                    sheet.write(number, column, cell)
                elif len(cell) > _CELL_LETTERS:
                    raise InputError(f"a cell has {_CELL_LETTERS:,} letters at most; write .csv")
                elif cell.startswith("<r>") and cell.endswith("</r>"):
                    # XlsxWriter would take this for markup of its own.
                    sheet.write_rich_string(number, column, cell[:1], text, cell[1:], text)
                else:
                    sheet.write_string(number, column, cell, text)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return file.getvalue()


def _parquet(result: Result) -> bytes:
    import polars as pl

    file = io.BytesIO()
    columns = {name: [row[i] for row in result.rows] for i, name in enumerate(result.header)}
    frame, about = pl.DataFrame(columns, strict=False).cast({pl.Null: pl.String}), None
    if result.placed is not None and result.placed.shapes is not None:
        from subcover.formats.maps import geoparquet_parts

        shapes, about = geoparquet_parts(result.placed)
        frame = frame.with_columns(geometry=pl.Series(shapes, dtype=pl.Binary))
    frame.write_parquet(file, metadata=about)
    return file.getvalue()


WRITERS: dict[str, Callable[[Result], str | bytes]] = {
    ".csv": lambda result: csv_text(result.header, result.rows),
    ".tsv": lambda result: csv_text(result.header, result.rows, "\t"),
    ".json": lambda result: json.dumps(result.data, indent=1) + "\n",
    ".jsonl": _json_lines,
    ".ndjson": _json_lines,
    ".xlsx": _workbook,
    ".parquet": _parquet,
}
PAGES, MAPS = (".html", ".htm"), (".geojson", ".gpkg", ".shp", ".zip")


def check_writable(
    path: Path, inputs: Iterable[Path | None], formats: Collection[str] = WRITERS
) -> None:
    """Raise before any work if a result could not go here, or would replace an input."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        cause = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise InputError(f"{path}: cannot write the file: {cause}")
    if path.resolve() in (file_and_layer(other)[0].resolve() for other in inputs if other):
        raise InputError(f"{path}: the output would replace an input or the plan")
    if (kind := _extension(path)) not in formats and (
        kind in WRITERS or _PROMISING.fullmatch(kind)
    ):
        cause = "a layer needs sites with coordinates, so " * (kind in MAPS)
        raise InputError(
            f"{path}: {cause}this result cannot be written as {kind}; use {', '.join(formats)}"
        )
    if kind in MAPS[1:]:
        geo("pyogrio", f"{path}: writing a layer")


def write_result(path: Path, result: Result) -> None:
    """Write a result in the format of the extension, or else as CSV."""
    if result.arguments is not None and _extension(path) in (".txt", ".args"):
        return write_file(path, "".join(f"{argument}\n" for argument in result.arguments))
    if result.page is not None and _extension(path) in PAGES:
        return write_file(path, result.page())
    if _extension(path) in MAPS:
        return _write_layer(path, result)
    try:
        content = WRITERS.get(_extension(path), WRITERS[".csv"])(result)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    write_file(path, content)


def _write_layer(path: Path, result: Result) -> None:
    from subcover.formats import maps

    check_writable(path, [], [*WRITERS, *(MAPS if result.placed else ())])
    layer, kind = maps.Layer(result.header, result.rows, result.placed), _extension(path)
    writers: dict[str, Callable[[maps.Layer], str | bytes]] = {
        ".geojson": maps.geojson,
        ".gpkg": maps.geopackage,
        ".zip": maps.zipped_shapefile,
    }
    if kind in writers:
        return write_file(path, writers[kind](layer))
    files = maps.shapefile(layer, path.stem)
    for name, data in files.items():
        write_file(path.with_name(name), data)
    # Those of an earlier Shapefile would misplace or hide the new shapes.
    for stale in {path.stem + part for part in (".prj", ".qix", ".sbn", ".sbx")} - files.keys():
        path.with_name(stale).unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file's content, compressed if its name says so. If that fails, the old stays."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    if packer := _PACKERS.get(path.suffix.lower()):
        data = import_module(packer).compress(data)
    direct = path.exists() and not path.is_file()
    real = path if direct else path.resolve()
    scratch = real if direct else real.with_name(f".{real.name}.{os.getpid()}")
    try:
        scratch.write_bytes(data)
        if not direct:
            scratch.replace(real)
    except OSError as error:
        if not direct:
            scratch.unlink(missing_ok=True)
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None


def _extension(path: Path) -> str:
    return (Path(path.stem) if path.suffix.lower() in _PACKERS else path).suffix.lower()


def _inert(cell: Any) -> Any:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return cell
