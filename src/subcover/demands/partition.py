"""The rank of a partition matroid."""

import copy
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any, Self

import numpy as np

from subcover.core.block import Block
from subcover.core.checks import optional_target, whole
from subcover.core.demand import Demand, State
from subcover.core.errors import InputError
from subcover.core.rows import ALL_ONES, Rows, starts_of
from subcover.core.types import Floats, Id


class PartitionRank(Demand):
    """A demand for candidates from many groups, of which each counts only up to its quota.

    Parameters
    ----------
    groups : mapping
        The group of each candidate.
    quotas : int or mapping
        How many candidates count in each group.
    target : float, optional
        By default, the rank of all candidates.

    Examples
    --------
    >>> PartitionRank({"a": "north", "b": "north", "c": "south"}).value(frozenset("abc"))
    2.0
    """

    min_gain = 1.0

    def __init__(
        self,
        groups: Mapping[Id, Hashable],
        quotas: int | Mapping[Hashable, int] = 1,
        target: float | None = None,
        *,
        name: Hashable | None = None,
    ) -> None:
        numbers: dict[Hashable, int] = {}
        self.support = tuple(groups.keys())
        self._groups = np.array(
            [numbers.setdefault(groups[j], len(numbers)) for j in self.support], int
        )
        given = quotas if isinstance(quotas, Mapping) else dict.fromkeys(numbers, quotas)
        for missing in (group for group in numbers if group not in given):
            raise InputError(f"group {missing!r} has no quota")
        self._quotas = np.array([whole(given[g], f"the quota of {g!r}") for g in numbers], int)
        self._quotas = np.minimum(self._quotas, np.bincount(self._groups))
        self.target = optional_target(target)
        self._wants_all = self.target is None or self.target >= self._quotas.sum()
        self.three_increasing = True if self._wants_all and (self._quotas <= 1).all() else None
        self.name = name

    def value(self, selected: frozenset[Id]) -> float:
        pairs = zip(self.support, self._groups.tolist(), strict=True)
        counts = Counter(group for candidate, group in pairs if candidate in selected)
        return float(sum(min(count, self._quotas[group]) for group, count in counts.items()))

    def state(self) -> State:
        return _PartitionState(self)

    def as_block(self) -> Block | None:
        if not self._wants_all:
            return None
        members = np.argsort(self._groups, kind="stable").astype(np.int32)
        goals = ALL_ONES if (self._quotas == 1).all() else self._quotas.astype(np.float64)
        rows = Rows(starts_of(np.bincount(self._groups)), members, ALL_ONES, goals)
        return Block(rows, candidates=self.support)

    def arguments(self) -> dict[str, Any]:
        groups = dict(zip(self.support, self._groups.tolist(), strict=True))
        quotas = dict(enumerate(self._quotas.tolist()))
        return {"groups": groups, "quotas": quotas, "target": self.target}


class _PartitionState(State):
    def __init__(self, demand: PartitionRank) -> None:
        self._groups, self._room = demand._groups, demand._quotas.copy()
        self._open = np.ones(self._groups.size, bool)
        self.value = 0.0

    def gains(self) -> Floats:
        return np.asarray(self._open & (self._room[self._groups] > 0), np.float64)

    def gain(self, position: int) -> float:
        return float(self._open[position] and self._room[self._groups[position]] > 0)

    def add(self, position: int) -> None:
        if self.gain(position):
            self._room[self._groups[position]] -= 1
            self.value += 1
        self._open[position] = False

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._room, twin._open = self._room.copy(), self._open.copy()
        return twin
