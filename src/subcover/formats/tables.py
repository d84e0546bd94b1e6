"""The one reader of tables: text files, workbooks, Parquet files and DataFrames."""

import io
import os
import re
from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from subcover.core.checks import one_of
from subcover.core.errors import InputError
from subcover.formats.delimited import TOP, header_row, read_delimited, tidy
from subcover.formats.table import Table, key
from subcover.formats.text import DETECT, MOST_BYTES, MOST_ENTRIES, Dialect, Source, load

_MOST_CELLS = 100_000_000


def read_table(source: Any, wanted: Collection[str | None], dialect: Dialect = DETECT) -> Table:
    """Return the table in a file, a DataFrame or a mapping of columns.

    `wanted` are column names that mark the header, and in a workbook the sheet.
    """
    if isinstance(source, Table):
        return source
    if not isinstance(source, str | os.PathLike | Source):
        return _of_frame(source)
    if dialect.decimal is not None:
        one_of(dialect.decimal, (".", ","), "decimal mark")
    source, keys = load(source, dialect.encoding), {key(name) for name in wanted if name}
    if source.binary is None:
        return read_delimited(source, keys, dialect)
    try:
        table = _parquet(source) if source.binary == "parquet" else _workbook(source, keys, dialect)
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:
        # The readers are written in Rust, and a damaged file can surface as a panic.
        cause = str(error).strip().split("\n")[0]
        raise source.fault(None, f"the file is truncated, damaged or no table: {cause}") from None
    if not len(table):
        raise source.fault(None, "the table has no rows")
    table.decimal = dialect.decimal
    table.columns = [c.str.normalize("NFC") if c.dtype == pl.String else c for c in table.columns]
    return tidy(table)


def _parquet(source: Source) -> Table:
    scan = pl.scan_parquet(io.BytesIO(source.data))
    if (rows := scan.select(pl.len()).collect().item()) > MOST_ENTRIES:
        raise source.fault(None, f"it claims {rows:,} rows, and the limit is {MOST_ENTRIES:,}")
    frame = scan.collect()
    flat = [c for c in frame.get_columns() if not (c.dtype.is_nested() or c.dtype == pl.Binary)]
    return Table(source.name, [column.name for column in flat], flat, lambda row: f"row {row + 1}")


def _workbook(source: Source, wanted: set[str], dialect: Dialect) -> Table:
    import fastexcel

    if source.binary == "zip":
        _check_size(source)
    book = fastexcel.read_excel(source.data)
    if dialect.sheet is not None and dialect.sheet not in book.sheet_names:
        raise source.fault(None, f"no sheet is called {dialect.sheet!r}; it has {book.sheet_names}")

    def cells(sheet: str, kind: Any) -> pl.DataFrame:
        return book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind).to_polars()

    found = {}
    for sheet in [dialect.sheet] if dialect.sheet else book.sheet_names:
        if (frame := cells(sheet, "string")).height:
            top = [[cell or "" for cell in row] for row in frame.head(2 * TOP).rows()]
            at = header_row(top, wanted)
            found[sheet] = len({key(cell) for cell in top[at]} & wanted), at, top[at], frame
    if not found:
        raise source.fault(None, "the workbook is empty")
    best = [name for name in found if found[name][0] == max(entry[0] for entry in found.values())]
    if len(best) > 1:
        raise source.fault(None, f"the table could be on any of {best}; choose one with --sheet")
    _, at, headers, frame = found[best[0]]
    columns = frame[at + 1 :].get_columns()
    table = Table(source.name, headers, columns, lambda row: f"row {at + 2 + row}", delimiter="\t")
    # As text, a cell's number has nine decimals at most.
    for i, exact in enumerate(cells(best[0], "float")[at + 1 :].get_columns()):
        table.exact[i] = exact
    return table


def _check_size(source: Source) -> None:
    """A sheet is read into a full grid, so one stray cell far away could take all memory."""
    import zipfile

    archive = zipfile.ZipFile(io.BytesIO(source.data))
    if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
        raise source.fault(None, f"unpacked, it passes the limit of {MOST_BYTES >> 30} GiB")
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")):
        with archive.open(name) as sheet:
            corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
        if corner is not None:
            columns = sum((letter - 64) * 26**i for i, letter in enumerate(corner[1][::-1]))
            if columns * int(corner[2]) > _MOST_CELLS:
                last = (corner[1] + corner[2]).decode()
                cause = f"a sheet reaches to cell {last}, and the limit is {_MOST_CELLS:,} cells"
                raise source.fault(None, cause)


def _of_frame(frame: Any) -> Table:
    geographic = None
    if hasattr(frame, "geometry") and hasattr(frame, "crs"):
        shapes = frame.geometry if (frame.geom_type == "Point").all() else _centres(frame.geometry)
        geographic = bool(frame.crs and frame.crs.is_geographic)
        rest = (
            frame.drop(columns=frame.geometry.name)
            if hasattr(frame, "columns")
            else shapes.to_frame()[[]]
        )
        frame = rest.assign(x=shapes.x, y=shapes.y)
    if hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        numbered = frame.index.name is None and frame.index.dtype.kind == "i"
        headers = list(frame.columns) if numbered else [frame.index.name or "index", *frame.columns]
        series = [frame.iloc[:, i] for i in range(frame.shape[1])]
        columns = [
            _of_pandas(s) for s in (series if numbered else [frame.index.to_series(), *series])
        ]
        labels = frame.index.tolist() if numbered else None
    elif isinstance(frame, pl.DataFrame | Mapping):
        frame = pl.DataFrame(frame, strict=False)
        headers, columns, labels = frame.columns, frame.get_columns(), None
    else:
        raise InputError(f"expected a path or a DataFrame, got a {type(frame).__name__}")
    table = Table("the DataFrame", headers, columns, lambda row: f"row {row}", typed=True)
    table.geographic, table.labels = geographic, labels
    if not len(table):
        raise InputError("the DataFrame has no rows")
    return table


def _centres(shapes: Any) -> Any:
    import warnings

    with warnings.catch_warnings():
        # In degrees a centroid is a little off, which is nothing beside a shape's own extent.
        warnings.simplefilter("ignore", UserWarning)
        return shapes.centroid


def _of_pandas(series: Any) -> pl.Series:
    if series.dtype.kind in "fiub" and series.to_numpy().dtype != object:
        return pl.Series(series.to_numpy(), nan_to_null=True)
    cells = series.astype(object).where(series.notna(), None).tolist()
    if len(set(map(type, cells)) - {type(None)}) > 1 or not isinstance(
        cells[0] if cells else "", str | int | float
    ):
        cells = [None if cell is None else str(cell) for cell in cells]
    return pl.Series(cells, strict=False)
