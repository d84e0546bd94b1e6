"""Demands on data that grows: each stage sees the first part of the same arrays."""

import copy
from collections.abc import Hashable
from typing import Self

from subcover.core.checks import optional_target
from subcover.core.demand import Demand
from subcover.core.types import Id


class Growing(Demand):
    """A sum over terms, of which only the first `_first[0]` count, on `_first[1]` candidates.

    Without a target of its own it is 3-increasing, as each term is.
    """

    _ids: tuple[Id, ...]

    def head(
        self, first: tuple[int, int], target: float | None, name: Hashable | None = None
    ) -> Self:
        """Return the demand for another `first` and target. It shares this one's arrays."""
        twin = copy.copy(self)
        twin._limit(first, target, name)
        return twin

    def _limit(self, first: tuple[int, int], target: float | None, name: Hashable | None) -> None:
        self._first, self.support = first, self._ids[: first[1]]
        self.target, self.name = optional_target(target), name
        self.three_increasing = True if target is None else None
