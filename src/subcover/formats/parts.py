"""A table in parts: a folder of Parquet or CSV files, or the partitions of a Dask frame."""

import os
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.room import check_room
from subcover.core.spelling import counted, some
from subcover.core.workers import Workers, computed
from subcover.formats.header import Score
from subcover.formats.table import Table
from subcover.formats.tables import read_table, rust_errors
from subcover.formats.text import MOST_ENTRIES, Dialect

#: Parquet is read in slices of so many rows.
PIECE_ROWS = 4_000_000
_PART = re.compile(r"(?i)\.(parquet|parq|pq|(csv|tsv)(\.(gz|bz2|xz))?)$")
#: Guesses of the bytes of a row of text, plain and packed; and the least that a row takes here.
_ROW_BYTES, _PACKED_ROW_BYTES, _HELD_ROW_BYTES = 16, 4, 50


@dataclass(frozen=True)
class Piece:
    """What a worker reads at a time: a file, a slice of a Parquet file, or a frame's partition.

    `rows` is a guess, unless the piece is Parquet and so has a `first` row.
    """

    name: str
    path: str | None
    rows: int
    first: int | None = None


@dataclass(frozen=True)
class Parts:
    """The parts of one table, in order. `frames` has each one's lazy frame, or None."""

    name: str
    parts: Sequence[Piece]
    frames: Sequence[Any]

    @property
    def rows(self) -> int:
        """About how many rows there are."""
        return sum(part.rows for part in self.parts)

    def pieces(self) -> Iterator[tuple[Piece, Any]]:
        """Yield each piece with its lazy frame."""
        for part, frame in zip(self.parts, self.frames, strict=True):
            if part.first is None:
                yield part, frame
            for first in range(0, 0 if part.first is None else part.rows, PIECE_ROWS):
                yield replace(part, first=first, rows=min(PIECE_ROWS, part.rows - first)), frame


@dataclass(frozen=True)
class Opener:
    """How the parts of one table are read. `headers` are those of the first."""

    score: Score
    dialect: Dialect
    headers: tuple[Any, ...] = ()

    def table(self, piece: Piece, frame: Any, columns: Sequence[Any] | None = None) -> Table:
        """Return a whole part; or if `columns` are named, only those, of the piece alone."""
        if piece.first is not None and columns is not None:
            return self._slice(piece, piece.first, columns)
        try:
            table = read_table(piece.path or frame, self.score, self.dialect)
        except InputError as error:
            if not str(error).endswith("the file is empty"):
                raise InputError(str(error).replace(piece.path or "\0", piece.name)) from None
            empty = [pl.Series([], dtype=pl.Null)] * len(self.headers)
            table = Table("", list(self.headers), empty, str)
        table.name = piece.name
        if table.indexed and table.headers[0] == "index" and "index" not in self.headers[:1]:
            # Partitions number their rows in many ways, and an unnamed index is no data.
            table.headers, table.columns, table.indexed = (
                table.headers[1:],
                table.columns[1:],
                False,
            )
        table = self._as_first(table)
        self._check(piece, table.headers)
        wanted = list(columns or self.headers or table.headers)
        if wanted == table.headers:
            return table
        cells = [table.columns[table.headers.index(name)] for name in wanted]
        return replace(table, headers=wanted, columns=cells)

    def _slice(self, piece: Piece, first: int, columns: Sequence[Any]) -> Table:
        with _scanning(piece.name, str(piece.path)) as scan:
            self._check(piece, names := scan.collect_schema().names())
            frame = scan.select(columns or names).slice(first, piece.rows).collect()
        table = Table(
            piece.name, frame.columns, frame.get_columns(), lambda row: f"row {first + row + 1}"
        )
        table.decimal = self.dialect.decimal
        return table

    def _as_first(self, table: Table) -> Table:
        """Return a part with the first one's spelling of each header, and its empty columns."""
        spelt = {_bare(header): header for header in self.headers}
        if len(spelt) < len(self.headers) or not spelt or table.headers == list(self.headers):
            return table
        named = [
            (spelt.get(_bare(header), header), cells)
            for header, cells in zip(table.headers, table.columns, strict=True)
            if _bare(header) in spelt or cells.null_count() < len(cells)
        ]
        if "" in spelt and all(_bare(header) for header, _ in named):
            named.append((spelt[""], pl.Series([None] * len(table))))
        return replace(table, headers=[h for h, _ in named], columns=[c for _, c in named])

    def _check(self, piece: Piece, headers: Sequence[Any]) -> None:
        if self.headers and sorted(map(str, headers)) != sorted(map(str, self.headers)):
            raise InputError(
                f"{piece.name}: its columns are {some(map(repr, headers), 8)}, but those of the "
                f"first part are {some(map(repr, self.headers), 8)}; every part needs the same "
                "header, and other tables belong outside the folder"
            )


def _bare(header: Any) -> str:
    return str(header).strip().casefold()


def parts_in(folder: Path, others: Collection[Path] = ()) -> Parts | None:
    """Return the parts in a folder and below it, but for `others`. A file is its own only part.

    They are in name order, in which part-9 comes before part-10.
    """
    apart = {path.resolve() for path in others}
    files = [path for path in _visible(folder) if path.resolve() not in apart]
    paths = [path for path in files if _PART.search(path.name) or _is_parquet(path)]
    if not paths:
        return None
    if left := [os.path.relpath(path, folder) for path in sorted(set(files) - set(paths))]:
        what = f"{folder}: left out as neither Parquet nor CSV: {some(left)}"
        warnings.warn(what, SubcoverWarning, stacklevel=2)
    if empty := [path.name for path in paths if not path.stat().st_size]:
        what = f"{folder}: these parts are empty files, as a failed export leaves: {some(empty)}"
        warnings.warn(what, SubcoverWarning, stacklevel=2)
    parts = [part for part in map(_part, paths) if part.rows]
    if not parts:
        raise InputError(f"{folder}: {counted(len(paths), 'part')}, and no rows in any")
    title = f"{folder} ({counted(len(paths), 'part')})" if folder.is_dir() else str(folder)
    return Parts(title, parts, [None] * len(parts))


def partitions_of(frame: Any) -> Parts:
    """Return the partitions of a Dask frame."""
    frames = frame.to_delayed()
    rows = len(computed(frames[0]))
    parts = [Piece(f"partition {i} of the DataFrame", None, rows) for i in range(len(frames))]
    return Parts(f"the DataFrame ({counted(len(parts), 'partition')})", parts, frames)


def head_of(parts: Parts, opener: Opener, rows: int) -> Table:
    """Return the first rows of the first part that has any."""
    for piece, frame in parts.pieces():
        sliced = None if piece.first is None else ()
        table = opener.table(replace(piece, rows=rows), computed(frame), sliced)
        if len(table):
            break
    return replace(table, columns=[column.head(rows) for column in table.columns], labels=None)


def joined(parts: Parts, opener: Opener, workers: Workers, remedy: str = "") -> Table:
    """Return all parts as one table. `remedy` is for the error if that is too large."""
    if parts.parts[0].first is not None and parts.rows > MOST_ENTRIES:
        cause = f"it has {parts.rows:,} rows, and the limit in memory is {MOST_ENTRIES:,}"
        raise InputError(f"{parts.name}: {cause}{'; ' * bool(remedy)}{remedy}")
    check_room(parts.rows * _HELD_ROW_BYTES, f"{parts.name}: all its rows at once", remedy)
    each = list(zip(parts.parts, parts.frames, strict=True))
    while not (first := opener.table(each[0][0], computed(each[0][1]))).columns and each[1:]:
        del each[0]
    opener = replace(opener, headers=tuple(first.headers))
    tables = [first, *workers.each((_without_places, opener, *part) for part in each[1:])]
    starts = np.cumsum([0, *map(len, tables)])

    @lru_cache(1)
    def places(number: int) -> Callable[[int], str]:
        return opener.table(each[number][0], computed(each[number][1])).place

    def place(row: int) -> str:
        number = min(int(np.searchsorted(starts, row, "right")), len(tables)) - 1
        return f"{places(number)(int(row - starts[number]))} of {each[number][0].name}"

    columns = [_stacked([table.columns[i] for table in tables]) for i in range(len(first.columns))]
    shapes = None if first.shapes is None else np.concatenate([table.shapes for table in tables])
    for other in (table for table in tables if table.crs != first.crs):
        raise InputError(f"{other.name}: its coordinate system is not that of the first part")
    top = [(f"{line} of {first.name}", cells) for line, cells in first.top]
    changes = {"columns": columns, "place": place, "shapes": shapes, "top": top, "labels": None}
    return replace(first, name=parts.name, **changes)  # type: ignore[arg-type]


def _without_places(opener: Opener, piece: Piece, frame: Any) -> Table:
    """Return a part that is cheap to send: its `place` would hold the whole file."""
    return replace(opener.table(piece, frame), place=str, labels=None)


def _stacked(columns: list[pl.Series]) -> pl.Series:
    # Beside text, the 7.0 of a part that had gaps must be the id 7.
    if any(column.dtype == pl.String for column in columns):
        columns = [
            c.cast(pl.Int64) if c.dtype.is_float() and (c % 1 == 0).all() else c for c in columns
        ]
    frames = [column.to_frame("cells") for column in columns]
    return pl.concat(frames, how="vertical_relaxed", rechunk=True).to_series()


def _visible(path: Path) -> Iterator[Path]:
    """Yield files in name order. Writers keep their own notes under names like _SUCCESS."""
    if not path.is_dir():
        yield path
        return

    def order(inner: Path) -> list[Any]:
        words = re.split(r"([0-9]+)", inner.name)
        return [[int(word) if i % 2 else word for i, word in enumerate(words)], inner.name]

    for inner in sorted(path.iterdir(), key=order):
        circular = path.resolve().is_relative_to(inner.resolve())
        if not inner.name.startswith((".", "_")) and not circular:
            yield from _visible(inner)


def _is_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PAR1"
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None


def _part(path: Path) -> Piece:
    name, whole = str(path), str(path.absolute())
    if _is_parquet(path):
        with _scanning(name, whole) as scan:
            return Piece(name, whole, scan.select(pl.len()).collect().item(), 0)
    packed = path.suffix.lower() in (".gz", ".bz2", ".xz")
    return Piece(
        name, whole, -(-path.stat().st_size // (_PACKED_ROW_BYTES if packed else _ROW_BYTES))
    )


@contextmanager
def _scanning(name: str, path: str) -> Iterator[pl.LazyFrame]:
    with rust_errors(name):
        yield pl.scan_parquet(path, glob=False, hive_partitioning=False)
