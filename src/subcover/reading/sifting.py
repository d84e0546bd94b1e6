"""A worker's job: read one piece of a table of pairs, and return the demands that pass a sieve."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from subcover.core.flags import LISTED
from subcover.core.jit import kernel
from subcover.core.rows import Rows, starts_of
from subcover.core.types import Floats, Id, Ints, Mask
from subcover.formats.numbering import numbered
from subcover.formats.parts import Opener, Piece
from subcover.formats.table import Table, as_string, as_text

#: In place of the flags of a candidate that the sieve does not have.
UNKNOWN = LISTED
#: Whole-number ids below this are looked up by position.
_DENSE = 2**25


@dataclass(frozen=True)
class Known:
    """The ids of a sieve: as text, and as whole numbers or -1."""

    texts: pl.Series
    numbers: Ints

    @classmethod
    def of(cls, ids: list[str | None]) -> "Known":
        """Return the form that workers take."""
        texts = pl.Series(ids, dtype=pl.String)
        return cls(texts, _whole_numbers(texts).fill_null(-1).to_numpy(writable=True))


class Sifted(NamedTuple):
    """The demands of a piece that passed, with its first and its last, which may go on elsewhere.

    Attributes
    ----------
    places : array
        Where each stood among all `total` demands of the piece.
    keys : array
        A number for the id of each of those. If the ids are rising whole numbers, and all keys
        were not asked for, only the first and the last.
    """

    names: pl.Series
    rows: Rows
    candidates: tuple[Id, ...]
    places: Ints
    total: int
    keys: Ints
    rising: bool


@dataclass(frozen=True)
class Sifter:
    """What a worker must know of a table of pairs. Its methods take a piece and its frame.

    Attributes
    ----------
    columns : tuple
        The headers of the demands, the candidates and, if there is a `reach`, the distances.
    lenient : bool
        Whether a missing distance is out of reach, and no fault.
    """

    opener: Opener
    columns: tuple[Any, ...]
    reach: float | None = None
    lenient: bool = False

    def sift(
        self, piece: Piece, frame: Any, known: Known, flags: Ints, mask: int, all_keys: bool
    ) -> Sifted | None:
        """Return what passes, or None if the piece has no rows."""
        table = self._table(piece, frame)
        if not len(table):
            return None
        marks, near = _marks(_plain(table.columns[1], table.typed), known, flags), self._near(table)
        if near is not None:
            marks[~near] &= UNKNOWN
        names, starts, found = _demands(table, marks)
        passing = (found & (mask | UNKNOWN)) != mask
        passing[[0, -1]] = True
        # To let all through is quicker than to pick most.
        passing |= 2 * np.count_nonzero(passing) > passing.size
        places, keys, lines = np.flatnonzero(passing), _keys(names), None
        if places.size < passing.size:
            lines, names = Rows(starts, marks).entries(places), names.gather(places)
            starts, near = starts_of(np.diff(starts)[places]), near if near is None else near[lines]
        members, candidates = _candidates(table, lines)
        rows = (
            Rows(starts, members) if near is None else Rows(starts_of(near)[starts], members[near])
        )
        rising = bool((keys[1:] > keys[:-1]).all())
        keys = keys[[0, -1]] if rising and not all_keys else keys
        names = names if table.typed else as_string(names)
        return Sifted(names, rows, candidates, places, found.size, keys, rising)

    def keys(self, piece: Piece, frame: Any) -> Ints:
        """Return a number for the id of each demand."""
        return _keys(self._heads(self._table(piece, frame))[0])

    def demand_at(self, piece: Piece, frame: Any, place: int) -> tuple[str, Any]:
        """Return where a demand starts, and its id."""
        table = self._table(piece, frame)
        names, starts = self._heads(table)
        name = names[place] if table.typed else str(names[place])
        return f"{table.name}, {table.place(int(starts[place]))}", name

    def origin(self, piece: Piece, frame: Any, candidate: Id) -> str | None:
        """Return the file and line that first name a candidate."""
        table = self._table(piece, frame)
        codes, ids = _candidates(table)
        rows = np.flatnonzero(codes == (ids.index(candidate) if candidate in ids else -1))
        return f"{table.name}, {table.place(int(rows[0]))}" if rows.size else None

    def costs(self, piece: Piece, frame: Any, column: Any) -> tuple[tuple[Id, ...], Floats]:
        """Return the candidates, and the cost that stands beside each in a column, or NaN."""
        table = self._table(piece, frame, column)
        codes, ids = _candidates(table)
        values = table.numbers(len(self.columns), missing=np.nan)
        costs, given = np.full(len(ids), np.nan), np.flatnonzero(~np.isnan(values))
        costs[codes[given[::-1]]] = values[given[::-1]]
        for row in given[costs[codes[given]] != values[given]][:1]:
            raise table.fault(row, f"candidate {ids[codes[row]]!r} has another {column} further up")
        return ids, costs

    def _table(self, piece: Piece, frame: Any, *more: Any) -> Table:
        """Return the rows of data. Lines that are blank, or that repeat the header, are none."""
        table = self.opener.table(piece, frame, [*self.columns, *more])
        demands, candidates = table.columns[:2]
        if table.top:
            cells = as_text(demands), as_text(candidates)
            headed = (cells[0] == self.columns[0]) & (cells[1] == self.columns[1])
            idle = headed | ((cells[0] == "") & (cells[1] == ""))
        elif demands.null_count():
            idle = demands.is_null() & candidates.is_null()
        else:
            return table
        return table.without(idle.arg_true()) if idle.any() else table

    def _heads(self, table: Table) -> tuple[pl.Series, Ints]:
        return _demands(table, np.zeros(len(table), np.uint8))[:2]

    def _near(self, table: Table) -> Mask | None:
        if self.reach is None:
            return None
        lengths = table.values(2)
        for row in np.flatnonzero(lengths < 0 if self.lenient else ~(lengths >= 0))[:1]:
            fix = "if that means out of reach, pass --missing unreachable"
            cause = f"negative ({lengths[row]:g})" if lengths[row] < 0 else f"missing or NaN; {fix}"
            raise table.fault(row, f"the distance is {cause}")
        return np.asarray(lengths <= self.reach)


def _plain(cells: pl.Series, typed: bool) -> pl.Series:
    """Return ids as 64-bit whole numbers where they all are such, and else as text."""
    if cells.dtype.is_integer() or (cells.dtype.is_float() and (cells % 1 == 0).all()):
        numbers = cells.cast(pl.Int64, strict=False)
        if not numbers.null_count():
            return numbers
        cells = numbers if numbers.null_count() == cells.null_count() else cells
    return cells if typed and cells.dtype.is_integer() else as_string(cells)


def _clean(texts: pl.Series) -> pl.Series:
    texts = texts.fill_null("").str.strip_chars()
    plain = texts.str.len_bytes().equals(texts.str.len_chars())
    return texts if plain else texts.str.normalize("NFC")


def _whole_numbers(texts: pl.Series) -> pl.Series:
    """Return the number that each text is the plain spelling of, or null."""
    numbers = texts.cast(pl.Int64, strict=False)
    if numbers.null_count() == len(numbers):
        return numbers
    return numbers.set((numbers.cast(pl.String) != texts).fill_null(False), None)


def _frozen(cells: pl.Series) -> Ints:
    """Return whole numbers, or hashes of text, as the one type that the kernels take."""
    array = (cells if cells.dtype == pl.Int64 else cells.hash()).to_numpy().view(np.int64)
    array.flags.writeable = False
    return array


def _keys(names: pl.Series) -> Ints:
    """The id 7 has one key, whether its part holds numbers or text."""
    if names.dtype != pl.Int64:
        names = _whole_numbers(names).fill_null(names.hash().reinterpret(signed=True))
    return names.to_numpy(writable=True)


def _demands(table: Table, marks: Ints) -> tuple[pl.Series, Ints, Ints]:
    """Return each run of rows with one demand: its id, its start, and the union of its marks."""
    cells = _plain(table.columns[0], table.typed)
    for row in cells.is_null().arg_true()[:1] if cells.null_count() else ():
        raise table.fault(row, f"the {table.headers[0]!r} cell is empty")
    starts, found = np.empty(len(cells) + 2, np.int64), np.empty(len(cells) + 1, np.uint8)
    count = _runs(_frozen(cells), marks, starts, found)
    names = cells.gather(starts[:count])
    if names.dtype == pl.String:
        if not table.typed and not _clean(names).equals(names):
            return _demands(replace(table, columns=[_clean(cells)]), marks)
        for run in (names == "").arg_true()[:1]:
            raise table.fault(starts[run], f"the {table.headers[0]!r} cell is empty")
    return names, starts[: count + 1], found[:count]


def _candidates(table: Table, lines: Ints | None = None) -> tuple[Ints, tuple[Id, ...]]:
    """Return a number for the candidate on some lines or on all, and their ids."""
    codes, distinct = numbered(
        table.columns[1] if lines is None else table.columns[1].gather(lines)
    )
    if distinct.dtype == pl.String and not table.typed:
        distinct = _clean(distinct)

    def place(code: int) -> str:
        row = int(np.argmax(codes == code))
        return table.place(row if lines is None else int(lines[row]))

    # The last row is no cell of the file, so that no fault is blamed on truncation.
    cells = distinct.append(distinct.head(1))
    merged, ids = Table(table.name, table.headers[1:2], [cells], place, typed=table.typed).ids(0)
    return (codes if len(ids) == len(cells) - 1 else merged[codes]), tuple(ids)


def _marks(cells: pl.Series, known: Known, flags: Ints) -> Ints:
    """Return the flags of the candidate in each cell."""
    marks = np.full(len(cells), UNKNOWN, np.uint8)
    if cells.null_count():
        return marks
    numbers = cells.dtype == pl.Int64
    usable = known.numbers >= 0 if numbers else known.texts.is_not_null().to_numpy()
    keys, flags = (known.numbers if numbers else _frozen(known.texts))[usable], flags[usable]
    if numbers and keys.max(initial=0) < _DENSE:
        by_id = np.full(keys.max(initial=0) + 2, UNKNOWN, np.uint8)
        by_id[keys] = flags
        _look_up(_frozen(cells), by_id, marks)
    else:
        slots = 1 << (4 * keys.size + 1).bit_length()
        table = np.zeros(slots, np.int64), np.full(slots, UNKNOWN, np.uint8)
        _search(_frozen(cells), keys, flags, *table, marks)
    return marks


@kernel
def _look_up(cells: Ints, by_id: Ints, marks: Ints) -> None:
    """The last entry stands for all ids beyond it, and for negative ones."""
    last = np.uint64(by_id.size - 1)
    for row in range(cells.size):
        marks[row] = by_id[min(np.uint64(cells[row]), last)]


@kernel
def _search(cells: Ints, keys: Ints, flags: Ints, held: Ints, values: Ints, marks: Ints) -> None:
    """Put the keys into an empty hash table, and then look each cell up in it."""
    mask, mix = np.uint64(held.size - 1), np.uint64(0x9E3779B97F4A7C15)
    for i in range(keys.size):
        slot = np.uint64(keys[i]) * mix >> np.uint64(32) & mask
        while values[slot] != UNKNOWN:
            slot = slot + np.uint64(1) & mask
        held[slot], values[slot] = keys[i], flags[i]
    for row in range(cells.size):
        slot = np.uint64(cells[row]) * mix >> np.uint64(32) & mask
        while held[slot] != cells[row] and values[slot] != UNKNOWN:
            slot = slot + np.uint64(1) & mask
        marks[row] = values[slot]


@kernel
def _runs(keys: Ints, marks: Ints, starts: Ints, found: Ints) -> int:
    """Note where each run of equal keys starts, and the union of its marks. Return their number.

    Runs are short and uneven, so the loop has no branch for the processor to guess.
    """
    run, union, previous, one = np.uint64(0), np.uint8(0), keys[0], np.uint64(1)
    starts[0] = 0
    for row in range(keys.size):
        fresh, previous = keys[row] != previous, keys[row]
        run += np.uint64(fresh)
        union = np.uint8(union * np.uint8(not fresh)) | marks[row]
        found[run], starts[run + one] = union, row + 1
    return int(run + one)
