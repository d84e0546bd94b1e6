"""Limits on what is bought, as sparse rows."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from subcover.core.candidates import Candidates
from subcover.core.checks import nonnegative
from subcover.core.ids import distinct_ids
from subcover.core.rows import ALL_ONES, Rows, no_pairs, one_row, stack, starts_of
from subcover.core.types import TOLERANCE, Floats, Id, Ints, Mask


class Limit(NamedTuple):
    """What is bought may add up to at most `at_most`. What is owned does not count.

    `amounts` maps candidates to amounts, or lists candidates that count 1 each.

    Examples
    --------
    >>> import subcover as sc
    >>> north = sc.Limit("north", ["a", "b"], at_most=0)
    >>> best = sc.solve(sc.AnyOf(["a", "c"]), {"a": 1, "b": 1, "c": 2}, limits=[north])
    >>> best.selected, best.details["limits"]
    (['c'], [{'name': 'north', 'at_most': 0.0, 'used': 0.0, 'excess': 0.0}])
    """

    name: Hashable
    amounts: Mapping[Id, float] | Iterable[Id]
    at_most: float


class Sides(NamedTuple):
    """Rows whose amounts may add up to at most `most`, which has room for round-off."""

    rows: Rows = no_pairs(0)
    most: Floats = np.zeros(0)

    @classmethod
    def of(cls, rows: Rows, most: Any) -> "Sides":
        """Return rows with their limits as a user gave them."""
        limits = np.broadcast_to(most, rows.height) * (1 + TOLERANCE)
        return cls(rows._replace(goals=ALL_ONES), limits)

    @property
    def owners(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(self.most.size), np.diff(self.rows.starts))

    def excess(self, bought: Mask) -> Floats:
        """Return how far each limit is exceeded."""
        return np.maximum(self.rows.totals(bought) - self.most, 0.0)

    def after(self, bought: Mask) -> "Sides":
        """Return the room that some purchases leave."""
        return self._replace(most=self.most - self.rows.totals(bought))

    def take(self, numbers: Ints) -> "Sides":
        """Return some of the limits."""
        return Sides(self.rows.take(numbers), self.most[numbers])

    def plus(self, other: "Sides") -> "Sides":
        """Return these limits, and then others."""
        return Sides(stack([self.rows, other.rows]), np.append(self.most, other.most))

    def over(self, candidates: Ints, width: int) -> "Sides":
        """Return the limits on some of `width` candidates, which are numbered anew."""
        numbers, rows = np.full(width, -1, np.int32), self.rows
        numbers[candidates] = np.arange(candidates.size)
        keep = (numbers[rows.members] >= 0) & (rows.all_amounts() > 0)
        entries = numbers[rows.members[keep]], rows.all_amounts()[keep]
        return Sides(Rows(starts_of(keep)[rows.starts], *entries), self.most)

    def matrix(self, width: int) -> Any:
        """Return the rows as a SciPy matrix."""
        from scipy import sparse

        entries = self.rows.all_amounts(), self.rows.members, self.rows.starts
        return sparse.csr_array(entries, (self.most.size, width))

    def gate(self, bought: Mask) -> Callable[[int], bool]:
        """Return a function that counts one more purchase if it fits, and says whether it did."""
        columns, left = self.matrix(bought.size).tocsc(), self.after(bought).most

        def admit(candidate: int) -> bool:
            own = slice(*columns.indptr[candidate : candidate + 2])
            if fits := bool((columns.data[own] <= left[columns.indices[own]]).all()):
                left[columns.indices[own]] -= columns.data[own]
            return fits

        return admit


def sides_of(limits: Sequence[Limit], candidates: Candidates) -> Sides:
    """Return a user's limits."""
    rows, most = [], []
    for name, listed, at_most in limits:
        what = f"limit {name}"
        if hasattr(listed, "items"):
            given = dict(listed.items())
        else:
            given = dict.fromkeys(distinct_ids(listed, what), 1)
        amounts = np.array([nonnegative(each, f"an amount of {what}") for each in given.values()])
        rows.append(one_row(candidates.index(list(given)), amounts, 1))
        most.append(nonnegative(at_most, what))
    return Sides.of(stack(rows), most)
