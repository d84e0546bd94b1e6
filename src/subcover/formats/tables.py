"""The one reader of tables: text files, workbooks, Parquet files and DataFrames."""

import io
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from subcover.core.errors import InputError
from subcover.core.options import one_of
from subcover.formats import FORMATS
from subcover.formats.delimited import read_delimited
from subcover.formats.frames import read_frame
from subcover.formats.header import Score
from subcover.formats.table import Table
from subcover.formats.text import Dialect, Source, load, most_pairs


def read_table(source: Any, score: Score, dialect: Dialect, taken: Collection[str] = ()) -> Table:
    """Return the table in a file, a DataFrame or a mapping of columns.

    `score` finds the header, and in a workbook the sheet among those that are not `taken`.
    """
    if isinstance(source, Table):
        return source
    if not isinstance(source, str | os.PathLike | Source):
        return read_frame(source)
    if dialect.decimal is not None:
        one_of(dialect.decimal, (".", ","), "decimal mark")
    source = load(source, dialect.encoding)
    if source.is_layer:
        from subcover.formats.layers import read_layer

        return read_layer(source)
    if source.binary is None:
        return read_delimited(source, score, dialect)
    for other in FORMATS.values():
        if source.binary in other.containers and other.holds != "table":
            raise source.fault(None, f"this is {other.title}, and a table is needed here")
    with rust_errors(source.name):
        parquet = source.binary == "parquet"
        table = _parquet(source) if parquet else _sheet(source, score, dialect, taken)
    table.decimal = dialect.decimal
    table.columns = [c.str.normalize("NFC") if c.dtype == pl.String else c for c in table.columns]
    return table


@contextmanager
def rust_errors(name: str) -> Iterator[None]:
    """Blame a file for what its reader raises. That is written in Rust, and may even panic."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, Warning):
        raise
    except BaseException as error:
        cause = str(error).strip().split("\n")[0]
        raise InputError(f"{name}: the file is truncated, damaged or no table: {cause}") from None


def _sheet(source: Source, score: Score, dialect: Dialect, taken: Collection[str]) -> Table:
    from subcover.formats.workbook import read_workbook

    return read_workbook(source, score, dialect, taken)


def _parquet(source: Source) -> Table:
    scan = pl.scan_parquet(io.BytesIO(source.data))
    if (rows := scan.select(pl.len()).collect().item()) > (limit := most_pairs(64)):
        remedy = "pairs are streamed if the file is in a folder of its own"
        cause = f"it claims {rows:,} rows, and the limit here is {limit:,}; {remedy}"
        raise source.fault(None, cause)
    frame = scan.collect()
    table = Table(source.name, frame.columns, frame.get_columns(), lambda row: f"row {row + 1}")
    about = pl.read_parquet_metadata(io.BytesIO(source.data)).get("geo")
    if about is None:
        if frame.schema.get("geometry") == pl.Binary:
            table.foreign = f"{source.name}: it has shapes, but no description as GeoParquet"
        return table
    from subcover.formats.layers import with_geoparquet_shapes

    try:
        return with_geoparquet_shapes(table, about)
    except InputError as error:
        table.foreign = str(error)
        return table
