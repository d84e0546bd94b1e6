"""A target over all demand so far, as an application hands it to a plan."""

import math
import zlib
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from subcover.core.block import Block
from subcover.core.demand import Demand
from subcover.core.hashing import mix
from subcover.core.types import Floats, Id, Ints

#: Given how many rows the last stage had, how many this one has, and its name: what to meet now.
Stager = Callable[[int, int, Hashable], Iterable[Demand]]
#: The kind of the rows that any one candidate serves. A share or capacities can be asked of them.
SERVED = "served"
#: A target is checked at each arrival of up to this many, and beyond in `_STAGES` stages.
_ONE_BY_ONE, _STAGES = 1000, 100


def usual_stride(count: int) -> int:
    """Return how many arrivals a stage has by default, when so many come."""
    return 1 if count <= _ONE_BY_ONE else math.ceil(count / _STAGES)


@dataclass(frozen=True)
class Running:
    """The rows of one input, and how to ask the same target of more.

    Attributes
    ----------
    kind : str
        A plan pools the rows of one kind.
    table : Block
        What the user wrote: each row's name, pairs, weight and place.
    values : array or None
        Further numbers, with a row for each of the table's.
    arrange : callable
        Given an order of the rows, or None for their own, returns their stages.
    over : callable
        Given another table, its values and the candidates' capacities, returns the same target.
    whole : callable
        Returns what all rows together ask.
    details : callable or None
        As for `Problem`.
    numbered : bool
        Whether the names are only the input's own numbering.
    are_candidates : bool
        Whether each row is also the candidate of its name.
    steps : array or None
        Where rows arrive in steps, each row's label. By default a stage has a hundredth of many.
    asked : dict
        For rows of the kind `SERVED`: the `share`, and any `capacity`, which `verify` checks.
    """

    kind: str
    table: Block
    values: Floats | None
    arrange: Callable[[Ints | None], Stager]
    over: Callable[[Block, Any, dict[Id, float]], "Running"]
    whole: Callable[[], Iterable[Demand]]
    details: Callable[[frozenset[Id]], dict[str, Any]] | None = None
    numbered: bool = False
    are_candidates: bool = False
    steps: Floats | None = None
    asked: dict[str, Any] = field(default_factory=dict)

    def shuffled(self, seed: int) -> Ints:
        """Return the rows in a random order, in which any two stand as they do in any table."""
        labels = self.table.names or () if self.steps is None else self.steps.tolist()
        keys = np.array([zlib.crc32(ascii(label).encode()) for label in labels], np.uint64)
        return np.argsort(mix(keys ^ mix(np.array([seed % 2**64], np.uint64))), kind="stable")

    def stride(self, count: int) -> int:
        """Return how many rows, or steps, a stage has by default when so many rows arrive."""
        return 1 if self.steps is not None else usual_stride(count)

    def ends(self, order: Ints | None, first: int, size: int | None) -> list[int]:
        """Return how many rows each stage has, when those from `first` on arrive."""
        count = len(self.table)
        ends = np.arange(first + 1, count + 1)
        if self.steps is not None:
            steps = self.steps if order is None else self.steps[order]
            ends = ends[np.append(steps[first + 1 :] != steps[first:-1], True)[: ends.size]]
        size = size or self.stride(count - first)
        return [*ends[size - 1 : -1 : size].tolist(), *ends[-1:].tolist()]
