"""The joint entropy of discrete variables."""

import copy
import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from subcover.core.checks import nonnegatives, optional_target
from subcover.core.demand import Demand, State
from subcover.core.errors import InputError
from subcover.core.ids import as_ids
from subcover.core.types import Floats, Id, Ints


class Entropy(Demand):
    """A demand for variables that hold enough information: their joint entropy, in bits.

    Parameters
    ----------
    variables : mapping or pandas DataFrame
        For each candidate, its discrete value in each of the same outcomes.
    weights : array, optional
        How likely each outcome is, in any unit. By default, all are equal.
    target : float, optional
        By default, the entropy of all variables: the chosen ones must determine the others.

    Examples
    --------
    >>> Entropy({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "c": [0, 1, 1, 0]}).value(frozenset("abc"))
    2.0
    """

    def __init__(
        self,
        variables: Mapping[Id, Sequence[Hashable]],
        weights: Any = None,
        target: float | None = None,
        *,
        name: Hashable | None = None,
    ) -> None:
        self.support = tuple(variables.keys())
        columns = [_numbered(variables[j]) for j in self.support]
        count = len(columns[0]) if columns else 1
        self._weights = nonnegatives(
            np.ones(count) if weights is None else weights, lambda i: f"the weight of outcome {i}"
        )
        if any(len(column) != self._weights.size for column in columns):
            raise InputError(
                "every variable, and the weights, must have one value for each outcome"
            )
        if not self._weights.sum() > 0:
            raise InputError("entropy needs an outcome whose weight is not 0")
        self._values = np.array(columns, np.int64).reshape(len(columns), self._weights.size)
        self._chances = self._weights / self._weights.sum()
        self.target, self.name = optional_target(target), name

    def value(self, selected: frozenset[Id]) -> float:
        chosen = self._values[np.array([j in selected for j in self.support], bool)]
        cells: Counter[tuple[int, ...]] = Counter()
        for outcome, chance in zip(chosen.T.tolist(), self._chances.tolist(), strict=True):
            cells[tuple(outcome)] += chance
        chances = [chance for chance in cells.values() if chance > 0]
        return -math.fsum(p * math.log2(p) for p in chances) if len(chances) > 1 else 0.0

    def state(self) -> State:
        possible = self._chances > 0
        return _EntropyState(self._values[:, possible], self._chances[possible])

    def arguments(self) -> dict[str, Any]:
        variables = dict(zip(self.support, self._values, strict=True))
        return {"variables": variables, "weights": self._weights, "target": self.target}


def _numbered(values: Any) -> list[int]:
    numbers: dict[Hashable, int] = {}
    listed = as_ids(values, "a variable")
    # NaN differs from itself, but missing values are one value.
    return [numbers.setdefault(v if v == v else None, len(numbers)) for v in listed]


class _EntropyState(State):
    """Keeps the cells: the outcomes that the chosen variables cannot tell apart."""

    def __init__(self, values: Ints, chances: Floats) -> None:
        self._values, self._chances = values, chances
        self._cells, self._count, self.value = np.zeros(chances.size, np.int64), 1, 0.0

    def gains(self) -> Floats:
        return self.gains_of(np.arange(len(self._values)))

    def gains_of(self, positions: Ints) -> Floats:
        return np.array([self.gain(position) for position in positions.tolist()], np.float64)

    def gain(self, position: int) -> float:
        return max(self._split(position)[2] - self.value, 0.0)

    def add(self, position: int) -> None:
        self._cells, self._count, self.value = self._split(position)

    def copy(self) -> Self:
        return copy.copy(self)

    def _split(self, position: int) -> tuple[Any, int, float]:
        _, cells = np.unique(
            self._values[position] * self._count + self._cells, return_inverse=True
        )
        chances = np.bincount(cells, self._chances)
        if chances.size == self._count:
            return self._cells, self._count, self.value
        return cells, chances.size, float(-chances @ np.log2(chances))
