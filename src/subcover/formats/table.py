"""A table with named columns, whose errors name the file and the line."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from subcover.core.errors import InputError
from subcover.core.jit import kernel
from subcover.core.types import Floats, Id, Ints
from subcover.formats import numbers

_FEW_ROWS = 50_000


def key(name: object) -> str:
    """Return a header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name)).casefold()


@dataclass
class Table:
    """Columns of text or numbers. Empty rows are gone, and `place` names what is left.

    Attributes
    ----------
    headers, columns
        The names as they were written, and the cells.
    place : callable
        Gives "line 7" or "row 7" for a row, counted from 0.
    typed : bool
        Whether ids keep their Python type, as they do from a DataFrame. From a file they are text.
    exact : dict
        For columns of a workbook, the cells that are numbers, at full precision.
    geographic : bool or None
        Whether the columns x and y are longitude and latitude, where a GeoDataFrame says.
    labels : list or None
        A DataFrame's index, where it is plain numbers and so no column.
    """

    name: str
    headers: list[Any]
    columns: list[pl.Series]
    place: Callable[[int], str]
    delimiter: str = ","
    decimal: str | None = None
    typed: bool = False
    exact: dict[int, pl.Series] = field(default_factory=dict)
    geographic: bool | None = None
    labels: list[Id] | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def fault(self, row: int, cause: str) -> InputError:
        """Return the error for a fault in one row."""
        return InputError(f"{self.name}, {self.place(int(row))}: {cause}")

    def find(self, *names: str | None) -> int | None:
        """Return the column with the first of these names that the table has."""
        for name in filter(None, names):
            found = [i for i, header in enumerate(self.headers) if header == name] or [
                i for i, header in enumerate(self.headers) if key(header) == key(name) != ""
            ]
            if len(found) > 1:
                raise InputError(
                    f"{self.name}: {len(found)} columns are called {name!r}; rename one"
                )
            if found:
                return found[0]
        return None

    def column(self, given: str | None, usual: Sequence[str], flag: str | None = None) -> int:
        """Return the column that the user named, or else one with a usual name."""
        found = self.find(*([given] if given else usual))
        if found is None:
            listed = ", ".join(repr(header) for header in self.headers[:12])
            more = ", ..." if len(self.headers) > 12 else ""
            fix = f"; name it with {flag}" if flag else ""
            raise InputError(
                f"{self.name}: no column is called {given or usual[0]!r}. The header has "
                f"{listed}{more}{fix}"
            )
        return found

    def optional(
        self, given: str | None, usual: Sequence[str], flag: str | None = None
    ) -> int | None:
        """Like `column`, but None if the user named none and there is no usual one."""
        return self.column(given, usual, flag) if given else self.find(*usual)

    def ids(self, column: int) -> tuple[Ints, Sequence[Id]]:
        """Return a number for each row's id, and the ids in order of first appearance."""
        cells = self.columns[column]
        if cells.dtype.is_float() and (cells.fill_nan(None).drop_nulls() % 1 == 0).all():
            cells = cells if self.typed else cells.fill_nan(None).cast(pl.Int64, strict=False)
        if not self.typed:
            cells = cells.cast(pl.String)
        codes, distinct = _numbered(cells)
        if cells.dtype == pl.String and not self.typed:
            trimmed = distinct.str.strip_chars()
            if not trimmed.equals(distinct):
                merged, distinct = _numbered(trimmed)
                codes = merged[codes]
        ids = distinct.to_list() if len(distinct) < _FEW_ROWS else _Cells(distinct)
        if distinct.null_count() or (cells.dtype == pl.String and (distinct == "").any()):
            empty = next(code for code, item in enumerate(ids) if item is None or item == "")
            cause = f"the {self.headers[column]!r} cell is empty"
            row = int(np.argmax(codes == empty))
            raise self.fault(
                row, cause + ("; the file may be truncated" if row == len(self) - 1 else "")
            )
        return codes, ids

    def distinct_ids(self, column: int, what: str) -> list[Id]:
        """Return the ids of a column in which none may stand twice."""
        codes, ids = self.ids(column)
        if len(ids) < codes.size:
            row = int(np.argmax(codes != np.arange(codes.size)))
            first = self.place(int(np.argmax(codes == codes[row])))
            raise self.fault(row, f"{what} {ids[codes[row]]!r} is repeated; it is also on {first}")
        return list(ids)

    def texts(self, column: int) -> list[str]:
        """Return a column's cells as text; empty where there is none."""
        return self.columns[column].cast(pl.String).fill_null("").str.strip_chars().to_list()

    def values(self, column: int) -> Floats:
        """Return a column's numbers, unchecked. A missing one is NaN."""
        cells = self.columns[column]
        if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
            return cells.cast(pl.Float64).fill_null(float("nan")).to_numpy(writable=True)
        cells, exact = cells.cast(pl.String), self.exact.get(column)
        if exact is not None:
            cells = cells.set(exact.is_not_null(), "")
        parsed = numbers.parse(cells, self.decimal, self.delimiter)
        if isinstance(parsed, numbers.Ambiguous):
            raise self.fault(
                parsed.row,
                f"{cells[parsed.row]!r} could have a decimal mark or a thousands separator; "
                "name the decimal mark with --decimal . or --decimal ,",
            )
        for row in parsed.is_null().arg_true()[:1]:
            raise self.fault(
                row, f"{self.headers[column]} is {cells[row]!r}, which is not a number"
            )
        return (parsed if exact is None else exact.fill_null(parsed)).to_numpy(writable=True)

    def numbers(
        self,
        column: int,
        *,
        signed: bool = False,
        missing: float | None = None,
        most: float = np.inf,
    ) -> Floats:
        """Return finite numbers, 0 or more unless `signed`. `missing` stands in for empty cells."""
        values = self.values(column)
        if missing is not None:
            values[np.isnan(values)] = missing
        good = np.isfinite(values) & (signed | (values >= 0)) & (np.abs(values) <= most)
        for row in np.flatnonzero(~good)[:1]:
            value, cause = values[row], f"beyond {most:g}"
            if not np.isfinite(value):
                cause = "missing or NaN" if np.isnan(value) else "infinite"
            elif value < 0 and not signed:
                cause = "negative"
            shown = f" ({value:g})" if np.isfinite(value) else ""
            raise self.fault(row, f"{self.headers[column]} is {cause}{shown}")
        return values

    def is_numeric(self, column: int) -> bool:
        """Return whether the first cells of a column are all numbers or empty."""
        cells = self.columns[column].head(200)
        if cells.dtype != pl.String:
            return bool(cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null))
        parsed = numbers.parse(cells, self.decimal, self.delimiter)
        return isinstance(parsed, numbers.Ambiguous) or not parsed.null_count()


class _Cells(Sequence[Id]):
    """Many ids, which become Python objects only once more than a few are asked for."""

    def __init__(self, cells: pl.Series) -> None:
        self._cells, self._asked = cells, 0

    @cached_property
    def _all(self) -> list[Id]:
        return self._cells.to_list()

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[Id]:
        return iter(self._all)

    def __getitem__(self, position: Any) -> Any:
        self._asked += 1
        return (
            self._cells[position]
            if self._asked < 1000 and type(position) is int
            else self._all[position]
        )


def _numbered(cells: pl.Series) -> tuple[Ints, pl.Series]:
    if len(cells) < _FEW_ROWS:
        seen: dict[Any, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells.to_list()], np.int32)
        return codes, cells.gather(np.unique(codes, return_index=True)[1])
    # Telling cells apart by 64-bit hashes is several times faster than Polars' categories. Among a
    # million ids, two share a hash once in 30 million files.
    hashes = cells.hash().to_numpy()
    hashes.flags.writeable = False
    codes, firsts = np.empty(hashes.size, np.int32), np.empty(hashes.size, np.int32)
    size, done, count = 1 << 18, 0, 0
    while done < hashes.size:
        done, count = _number(hashes, done, count, np.zeros((size, 2), np.uint64), codes, firsts)
        size *= 8
    return codes, cells.gather(firsts[:count])


@kernel
def _number(
    hashes: Ints, done: int, count: int, slots: Ints, codes: Ints, firsts: Ints
) -> tuple[int, int]:
    """Number hashes from `done` on, until the table `slots` of (hash, code + 1) is half full."""
    mask, known = np.uint64(len(slots) - 1), count
    for step in range(done - known, hashes.size):
        row = step if step >= done else firsts[step - done + known]
        if step > done and hashes[row] == hashes[row - 1]:
            codes[row] = codes[row - 1]
            continue
        slot = hashes[row] >> np.uint64(20) & mask
        while slots[slot, 1] and slots[slot, 0] != hashes[row]:
            slot = slot + np.uint64(1) & mask
        if not slots[slot, 1]:
            if step >= done:
                if 2 * count > len(slots):
                    return step, count
                codes[row], firsts[count] = count, row
                count += 1
            slots[slot, 0], slots[slot, 1] = hashes[row], codes[row] + 1
        codes[row] = np.int64(slots[slot, 1]) - 1
    return hashes.size, count
