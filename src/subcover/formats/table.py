"""A table with named columns, whose errors name the file and the line."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.types import Floats, Id, Ints
from subcover.formats import numbers
from subcover.formats.numbering import FEW_ROWS, Cells, numbered


@dataclass
class Table:
    """Columns of text or numbers. A reading gives them their roles.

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
        For a layer: whether the columns x and y are longitude and latitude.
    shapes, crs
        For a layer: each row's Shapely shape, and their pyproj system if it is known. The last two
        columns are then x and y.
    plain_first : bool
        Whether columns of coordinates come before the shapes, as they do in Parquet.
    labels : list or None
        A DataFrame's index, where it is plain numbers and so no column.
    indexed : bool
        Whether the first column is a DataFrame's index.
    top : list of (place, cells)
        The rows above the columns, of which the header is the last. Parquet and frames have none.
    spilled : int
        How many of the last columns hold only cells beyond the end of the header.
    sheet : str or None
        Its sheet, in a workbook that has several.
    other_sheets : dict
        The header of each of the others.
    numbered : bool
        Whether its ids are only the file's own numbering.
    foreign : str or None
        Why its shapes could not be read, which matters only if its columns do not suffice.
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
    shapes: Any = None
    crs: Any = None
    plain_first: bool = False
    labels: list[Id] | None = None
    indexed: bool = False
    top: list[tuple[str, list[str]]] = field(default_factory=list)
    spilled: int = 0
    sheet: str | None = None
    other_sheets: dict[str, list[str]] = field(default_factory=dict)
    numbered: bool = False
    foreign: str | None = None
    _coded: dict[int, tuple[Ints, pl.Series]] = field(default_factory=dict, init=False)
    _plain: set[int] = field(default_factory=set, init=False)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def fault(self, row: int, cause: str) -> InputError:
        """Return the error for a fault in one row."""
        return InputError(f"{self.name}, {self.place(int(row))}: {cause}")

    def without(self, rows: Sequence[int] | pl.Series) -> "Table":
        """Return the table without some rows. The others keep their places."""
        keep = pl.repeat(True, len(self), eager=True).scatter(rows, False)
        kept, place = keep.arg_true(), self.place
        rest = replace(
            self,
            columns=[column.filter(keep) for column in self.columns],
            exact={i: column.filter(keep) for i, column in self.exact.items()},
            labels=self.labels and [self.labels[row] for row in kept],
            shapes=None if self.shapes is None else self.shapes[kept.to_numpy()],
            place=lambda row: place(kept[row]),
        )
        for column, (codes, distinct) in self._coded.items():
            # The numbers hold if no id that stays first appears in a row that goes.
            left = codes[keep.to_numpy()]
            steps = np.diff(highest := np.maximum.accumulate(left), prepend=-1)
            if left.size and steps.max() <= 1:
                rest._coded[column] = left, distinct.head(int(highest[-1]) + 1)
        return rest

    def coded(self, column: int) -> tuple[Ints, pl.Series]:
        """Return a number for each row's cell, and the distinct cells. Empty ones count too."""
        if column not in self._coded:
            codes, distinct, plain = coded(self.columns[column], self.typed)
            self._coded[column] = codes, distinct
            if plain:
                self._plain.add(column)
        return self._coded[column]

    def is_plain(self, column: int) -> bool:
        """Return whether a column has many ids, all like "17" or "d17", which need no checks."""
        self.coded(column)
        return column in self._plain

    def ids(self, column: int) -> tuple[Ints, Sequence[Id]]:
        """Return a number for each row's id, and the ids in order of first appearance."""
        codes, distinct = self.coded(column)
        ids = distinct.to_list() if len(distinct) < FEW_ROWS else Cells(distinct)
        if distinct.null_count() or (distinct.dtype == pl.String and (distinct == "").any()):
            empty = next(code for code, item in enumerate(ids) if item is None or item == "")
            cause = f"the {self.headers[column]!r} cell is empty"
            row = int(np.argmax(codes == empty))
            raise self.fault(
                row, cause + ("; the file may be truncated" if row == len(self) - 1 else "")
            )
        return codes, ids

    def texts(self, column: int) -> list[str]:
        """Return a column's cells as text; empty where there is none."""
        return as_text(self.columns[column]).to_list()

    def values(self, column: int) -> Floats:
        """Return a column's numbers, unchecked. A missing one is NaN."""
        cells = self.columns[column]
        if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
            return cells.cast(pl.Float64).fill_null(float("nan")).to_numpy(writable=True)
        cells, exact = as_string(cells), self.exact.get(column)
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
            hint = "; for times, give --within a unit, as in 15min" * (cells[row].count(":") == 2)
            raise self.fault(
                row, f"{self.headers[column]} is {cells[row]!r}, which is not a number{hint}"
            )
        if self.decimal is None and (row := numbers.thousands(cells)) is not None:
            warnings.warn(
                f"{self.name}, {self.place(row)}: {cells[row]!r} was read as {parsed[row]:g}; if "
                "the dot separates thousands, pass --decimal , and if not --decimal .",
                SubcoverWarning,
                stacklevel=2,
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
        good = np.isfinite(values) & (signed | (values >= 0)) & (np.abs(values) <= most)
        if missing is not None:
            good |= np.isnan(values)
            values[np.isnan(values)] = missing
        for row in np.flatnonzero(~good)[:1]:
            value, cause = values[row], f"beyond {most:g}"
            if not np.isfinite(value):
                cause = "missing or NaN" if np.isnan(value) else "infinite"
            elif value < 0 and not signed:
                cause = "negative"
            shown = f" ({value:g})" if np.isfinite(value) else ""
            raise self.fault(row, f"{self.headers[column]} is {cause}{shown}")
        return values


def as_string(cells: pl.Series) -> pl.Series:
    """Return cells of any type as strings, or null."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object, pl.Duration):
        return pl.Series([None if c is None else str(c) for c in cells.to_list()], dtype=pl.String)
    return cells.cast(pl.String)


def as_text(cells: pl.Series) -> pl.Series:
    """Return cells as trimmed text, which is empty where there is none."""
    return as_string(cells).fill_null("").str.strip_chars()


def coded(cells: pl.Series, typed: bool) -> tuple[Ints, pl.Series, bool]:
    """Return a number for each cell, the distinct ids, and whether these are many and plain.

    Ids are text, unless `typed`.
    """
    if not typed and cells.dtype.is_float() and (cells.fill_nan(None).drop_nulls() % 1 == 0).all():
        cells = cells.fill_nan(None).cast(pl.Int64, strict=False)
    codes, distinct = numbered(cells if typed and not cells.dtype.is_nested() else as_string(cells))
    many = len(distinct) >= FEW_ROWS and distinct.dtype == pl.String and not distinct.null_count()
    if many and distinct.str.contains(r"^[a-z]{0,2}[_-]?[0-9]+$").all():
        return codes, distinct, True
    if not typed and not (trimmed := distinct.str.strip_chars()).equals(distinct):
        merged, distinct = numbered(trimmed)
        codes = merged[codes]
    return codes, distinct, False
