"""Linear demands as sparse rows of integers: the form that kernels read."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from subcover.core.types import Floats, Ints

ALL_ONES: Floats = np.zeros(0)
_PIECE = 32_768


class Rows(NamedTuple):
    """Row i is met once the amounts of its chosen candidates add up to its goal.

    `starts` (int64) and `members` (int32) are as in a CSR matrix. An empty `amounts` or `goals`
    stands for all ones, so any-of rows carry neither. Amounts are positive. A row with a goal of 0
    asks for nothing. Rows need not be sorted, and an any-of row may name a candidate twice.
    """

    starts: Ints
    members: Ints
    amounts: Floats = ALL_ONES
    goals: Floats = ALL_ONES

    @property
    def height(self) -> int:
        """The number of rows."""
        return self.starts.size - 1

    @property
    def any_of(self) -> bool:
        """Whether the rows carry neither amounts nor goals."""
        return not (self.amounts.size or self.goals.size)

    def all_amounts(self) -> Floats:
        """Return one amount for each entry."""
        return self.amounts if self.amounts.size else np.ones(self.members.size)

    def all_goals(self) -> Floats:
        """Return one goal for each row."""
        return self.goals if self.goals.size else np.ones(self.height)

    def row(self, row: int) -> tuple[Ints, Floats, float]:
        """Return one row's distinct members in rising order, their amounts, and its goal."""
        start, stop = self.starts[row], self.starts[row + 1]
        members, first = np.unique(self.members[start:stop], return_index=True)
        amounts = self.amounts[start:stop][first] if self.amounts.size else np.ones(members.size)
        return members, amounts, float(self.goals[row]) if self.goals.size else 1.0

    def between(self, first: int, last: int) -> "Rows":
        """Return the rows from `first` up to `last`, sharing their arrays."""
        start, stop = self.starts[first], self.starts[last]
        return Rows(
            self.starts[first : last + 1] - start,
            self.members[start:stop],
            self.amounts[start:stop],
            self.goals[first:last],
        )

    def entries(self, order: Ints) -> Ints:
        """Return the positions of the members of these rows, in this order."""
        sizes = self.starts[1:][order] - self.starts[:-1][order]
        starts = starts_of(sizes)
        return np.repeat(self.starts[:-1][order] - starts[:-1], sizes) + np.arange(starts[-1])

    def take(self, order: Ints) -> "Rows":
        """Return a copy of these rows, in this order."""
        entries = self.entries(order)
        return Rows(
            starts_of(self.starts[1:][order] - self.starts[:-1][order]),
            self.members[entries],
            self.amounts[entries] if self.amounts.size else ALL_ONES,
            self.goals[order] if self.goals.size else ALL_ONES,
        )

    def totals(self, chosen: Any) -> Floats:
        """Return, for each row, the sum of the amounts of its candidates in the mask `chosen`."""
        entries = chosen[self.members]
        if self.amounts.size:
            entries = entries * self.amounts
        totals = np.zeros(self.height)
        filled = self.starts[:-1] < self.starts[1:]
        if entries.size:
            totals[filled] = np.add.reduceat(entries, self.starts[:-1][filled], dtype=np.float64)
        return totals

    def matrix(self, width: int) -> Any:
        """Return a SciPy CSR copy with sorted, distinct entries, each at most its row's goal."""
        from scipy.sparse import csr_array

        parts = (self.all_amounts(), self.members, self.starts)
        matrix = csr_array(parts, shape=(self.height, width), copy=True)
        matrix.sum_duplicates()
        limits = np.repeat(self.goals, np.diff(matrix.indptr)) if self.goals.size else 1.0
        np.minimum(matrix.data, limits, out=matrix.data)
        matrix.eliminate_zeros()
        return matrix


def starts_of(sizes: Any) -> Ints:
    """Return where rows of these sizes start, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def one_row(members: Ints, amounts: Floats | None, goal: float) -> Rows:
    """Return the rows of a single demand."""
    return Rows(
        np.array((0, members.size), np.int64),
        members,
        ALL_ONES if amounts is None else amounts,
        ALL_ONES if goal == 1 else np.array((goal,), np.float64),
    )


def no_pairs(height: int) -> Rows:
    """Return so many rows without members."""
    return Rows(np.zeros(height + 1, np.int64), np.zeros(0, np.int32))


def stack(parts: Sequence[Rows]) -> Rows:
    """Return the rows of all parts, in order. A single part is not copied."""
    if len(parts) == 1:
        return parts[0]
    if not parts:
        return Rows(np.zeros(1, np.int64), np.zeros(0, np.int32))
    amounts = any(part.amounts.size for part in parts)
    goals = any(part.goals.size for part in parts)
    return Rows(
        starts_of(np.concatenate([part.starts[1:] - part.starts[:-1] for part in parts])),
        np.concatenate([part.members for part in parts]),
        np.concatenate([part.all_amounts() for part in parts]) if amounts else ALL_ONES,
        np.concatenate([part.all_goals() for part in parts]) if goals else ALL_ONES,
    )


def renumbered(members: Ints, numbers: Ints) -> Ints:
    """Return `numbers[members]`, in pieces, since NumPy first copies its indices to 64 bits."""
    result = np.empty(members.size, np.int32)
    for start in range(0, members.size, _PIECE):
        numbers.take(
            members[start : start + _PIECE], out=result[start : start + _PIECE], mode="clip"
        )
    return result


def side_by_side(left: Rows, right: Rows) -> Rows:
    """Return the rows of `left`, each with the members of that row of `right`, which are new."""
    rows = stack([left._replace(goals=ALL_ONES), right._replace(goals=ALL_ONES)])
    woven = rows.take(np.arange(2 * left.height).reshape(2, -1).T.ravel())
    return Rows(woven.starts[::2].copy(), woven.members, woven.amounts, left.goals)
