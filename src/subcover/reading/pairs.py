"""Which candidate serves which demand: what a table of pairs and a matrix both come to."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from subcover.core.block import Block, is_matrix
from subcover.core.errors import InputError
from subcover.core.geometry import SPHERE, Geometry
from subcover.core.jit import kernel
from subcover.core.options import one_of
from subcover.core.problem import Problem
from subcover.core.rows import ALL_ONES, Rows, starts_of
from subcover.core.types import Floats, Id, Ints, Mask
from subcover.formats.table import Table
from subcover.reading.offers import Offers

PLURALS = {name: f"{name}s" for name in ("distance", "impact", "amount")}
PLURALS["probability"] = "probabilities"
_REPEATS = {"min": np.fmin, "max": np.fmax, "sum": np.add}


@dataclass
class Pairs:
    """Distinct pairs, grouped by demand. Ids are in order of first appearance.

    `rows.amounts` holds each pair's value, unchecked, or nothing. `origins` holds each pair's row
    of `table`, for errors. `weights`, `targets` and `batches` have an entry for each demand.
    """

    demands: Sequence[Hashable]
    candidates: tuple[Id, ...]
    rows: Rows
    table: Table | None = None
    origins: Ints | None = None
    weights: Floats | None = None
    targets: Floats | None = None
    batches: Ints | None = None
    offers: Offers = field(default_factory=Offers)

    @property
    def values(self) -> Floats:
        """The value of each pair."""
        return self.rows.amounts

    def kept(self, keep: Mask, values: Floats = ALL_ONES) -> Rows:
        """Return the rows with some of the pairs, and with values for all pairs or none."""
        starts = starts_of(keep)[self.rows.starts]
        return Rows(starts, self.rows.members[keep], values[keep] if values.size else values)

    def problem(self, rows: Rows, explain: Callable[[int], str] | None = None) -> Problem:
        """Return the problem of some rows of these pairs."""
        block = Block(
            rows,
            candidates=self.candidates,
            names=self.demands,
            weights=self.weights,
            explain=explain,
        )
        costs, sites = self.offers.costs, self.offers.sites
        owned, batches = self.offers.owned, self.batches
        problem = Problem([block], costs, owned, batches=batches, sites=sites, origin=self.origin)
        problem.geometry = (
            Geometry(sites, 0.0, SPHERE) if sites and self.offers.geographic else None
        )
        return problem

    def refuse(self, bad: Mask, cause: Callable[[float], str]) -> None:
        """Raise for the first pair that is bad, if there is one."""
        for entry in np.flatnonzero(bad)[:1].tolist():
            demand = self.demands[int(np.searchsorted(self.rows.starts, entry, "right")) - 1]
            candidate = self.candidates[self.rows.members[entry]]
            message = f"for {demand!r} and {candidate!r}, {cause(self.values[entry])}"
            if self.table is None or self.origins is None:
                raise InputError(message)
            raise self.table.fault(self.origins[entry], message)

    def checked(self, what: str, most: float = np.inf) -> Floats:
        """Return the values, which must be finite, 0 or more, and at most `most`."""
        self.refuse(np.isnan(self.values), lambda _: f"the {what} is missing or NaN")
        self.refuse(self.values < 0, lambda value: f"the {what} is negative ({value:g})")
        self.refuse(np.isinf(self.values), lambda _: f"the {what} is infinite")
        self.refuse(self.values > most, lambda value: f"the {what} is {value:g}, above {most:g}")
        return self.values

    def origin(self, candidate: Id) -> str | None:
        """Return the file and line that first name a candidate."""
        if self.table is None or self.origins is None or candidate not in self.candidates:
            return None
        rows = self.origins[self.rows.members == self.candidates.index(candidate)]
        return f"{self.table.name}, {self.table.place(int(rows.min()))}" if rows.size else None


def of_each(
    table: Table, column: int, groups: Ints, names: Sequence[Hashable], what: str, values: Floats
) -> Floats:
    """Return each group's number among a column's. It may stand on one of its rows, or on all."""
    result, given = np.full(len(names), np.nan), np.flatnonzero(~np.isnan(values))
    result[groups[given[::-1]]] = values[given[::-1]]
    for row in np.flatnonzero(np.isnan(result[groups]))[:1]:
        raise table.fault(row, f"{table.headers[column]} is missing or NaN")
    for row in given[result[groups[given]] != values[given]][:1]:
        name = names[groups[row]]
        raise table.fault(row, f"{what} {name!r} has another {table.headers[column]} further up")
    return result


def grouped(
    owners: Ints,
    columns: Ints,
    values: Floats,
    demands: Sequence[Hashable],
    candidates: Sequence[Id],
    table: Table | None = None,
    repeats: str | None = None,
    lines: Ints | None = None,
) -> Pairs:
    """Return the distinct pairs among (owner, column, value) triples.

    `lines` has each triple's row of the table, unless these are the same.
    """
    if repeats is not None:
        one_of(repeats, _REPEATS, "value of --repeats")
    owners, columns = owners.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    starts = np.zeros(len(demands) + 1, np.int64)
    origins, members = np.empty(owners.size, np.int32), np.empty(owners.size, np.int32)
    twins = np.empty(values.size, np.int32)
    _group(owners, columns, np.full(len(candidates), -1), starts, origins, members, twins)
    origins, members = origins[: starts[-1]], members[: starts[-1]]
    merged = values[origins] if values.size else ALL_ONES
    if values.size > origins.size:
        again = np.flatnonzero(origins[twins] != np.arange(values.size))
        first, later = merged[twins[again]], values[again]
        if repeats is not None:
            _REPEATS[repeats].at(merged, twins[again], later)
        for row in again[
            (first != later) & ~(np.isnan(first) & np.isnan(later)) & (repeats is None)
        ][:1]:
            pair = f"{demands[owners[row]]!r} and {candidates[columns[row]]!r}"
            both = f"{merged[twins[row]]:g} and {values[row]:g}"
            cause = f"the pair {pair} is repeated, with the values {both}"
            cause += "; merge them with --repeats min, max or sum"
            raise (
                InputError(cause)
                if table is None
                else table.fault(row if lines is None else lines[row], cause)
            )
    rows = Rows(starts, members, merged)
    return Pairs(
        demands, tuple(candidates), rows, table, origins if lines is None else lines[origins]
    )


def matrix_pairs(matrix: Any, demands: Any = None, candidates: Any = None) -> Pairs:
    """Return the cells of a dense matrix, or the stored entries of a sparse one."""
    if hasattr(matrix, "tocsr"):
        csr = matrix.tocsr()
        rows = Rows(
            csr.indptr.astype(np.int64), csr.indices.astype(np.int32), csr.data.astype(float)
        )
    else:
        matrix = np.asarray(matrix, np.float64)
        if not is_matrix(matrix):
            raise InputError("expected a matrix of demands by candidates")
        members = np.tile(np.arange(matrix.shape[1], dtype=np.int32), len(matrix))
        rows = Rows(np.arange(len(matrix) + 1) * matrix.shape[1], members, matrix.flatten())
    height, width = matrix.shape
    return Pairs(demands or range(height), tuple(candidates or range(width)), rows)


@kernel
def _group(
    owners: Ints,
    columns: Ints,
    places: Ints,
    starts: Ints,
    origins: Ints,
    members: Ints,
    twins: Ints,
) -> None:
    """A stable counting sort by owner that drops repeats. `twins` gets each triple's place."""
    in_order, previous = True, 0
    for row in range(owners.size):
        in_order, previous = in_order & (previous <= owners[row]), owners[row]
        starts[previous] = row + 1
    if not in_order or (starts[:-1] == 0).any():
        in_order, starts[:] = False, 0
        for owner in owners:
            starts[owner + 1] += 1
        for owner in range(1, starts.size):
            starts[owner] += starts[owner - 1]
        for row in range(owners.size):
            origins[starts[owners[row]]] = row
            starts[owners[row]] += 1
    used, first = 0, 0
    for owner in range(starts.size - 1):
        last, starts[owner] = starts[owner], used
        for entry in range(first, last):
            row = entry if in_order else origins[entry]
            if places[columns[row]] < starts[owner]:
                places[columns[row]], origins[used], members[used] = used, row, columns[row]
                used += 1
            if twins.size:
                twins[row] = places[columns[row]]
        first = last
    starts[-1] = used
