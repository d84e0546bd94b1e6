"""Demands whose value is a plain sum, cut off at a target."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from subcover.core.checks import nonnegative, nonnegatives, whole
from subcover.core.demand import Demand, State
from subcover.core.errors import InputError
from subcover.core.ids import as_ids, distinct_ids
from subcover.core.indexed import SumState
from subcover.core.types import Floats, Id


class _Linear(Demand):
    target: float
    _amounts: Floats | None = None

    def value(self, selected: frozenset[Id]) -> float:
        pairs = zip(self.support, self._each_amount().tolist(), strict=True)
        return min(math.fsum(amount for item, amount in pairs if item in selected), self.target)

    def state(self) -> State:
        return SumState(self._each_amount())

    def linear(self) -> tuple[Floats | None, float]:
        return self._amounts, self.target

    def _each_amount(self) -> Floats:
        return np.ones(len(self.support)) if self._amounts is None else self._amounts


class AnyOf(_Linear):
    """A demand that any one of some candidates meets.

    Examples
    --------
    >>> AnyOf(["a", "b"]).value(frozenset("b"))
    1.0
    """

    target = 1.0
    min_gain = 1.0
    three_increasing = True

    def __init__(self, candidates: Iterable[Id], *, name: Hashable | None = None) -> None:
        try:
            self.support = tuple(dict.fromkeys(as_ids(candidates, "the candidates")))
        except TypeError as error:
            raise InputError(f"candidate ids must be hashable: {error}") from None
        self.name = name

    def arguments(self) -> dict[str, Any]:
        return {"candidates": self.support}


class KOf(_Linear):
    """A demand for at least `k` of some candidates.

    Examples
    --------
    >>> KOf(["a", "b", "c"], 2).value(frozenset("abc"))
    2.0
    """

    min_gain = 1.0

    def __init__(self, candidates: Iterable[Id], k: int, *, name: Hashable | None = None) -> None:
        self.support = distinct_ids(candidates, "the candidates")
        self.target = float(whole(k, "k"))
        self.three_increasing = self.target <= 1 or self.target >= len(self.support)
        self.name = name

    def arguments(self) -> dict[str, Any]:
        return {"candidates": self.support, "k": int(self.target)}


class Amounts(_Linear):
    """A demand that is met once the chosen candidates' amounts add up to a target.

    Examples
    --------
    >>> Amounts({"a": 2, "b": 1.5}, target=3).value(frozenset("b"))
    1.5
    """

    def __init__(
        self, amounts: Mapping[Id, float], target: float, *, name: Hashable | None = None
    ) -> None:
        if not hasattr(amounts, "items"):
            raise InputError("amounts must map each candidate to its amount, such as {'a': 2}")
        pairs = list(amounts.items())
        self.support = distinct_ids([item for item, _ in pairs], "the amounts")
        self._amounts = nonnegatives(
            [amount for _, amount in pairs], lambda i: f"the amount of {self.support[i]!r}"
        )
        self.target = nonnegative(target, "the target")
        self.name = name

    def arguments(self) -> dict[str, Any]:
        amounts = dict(zip(self.support, self._each_amount().tolist(), strict=True))
        return {"amounts": amounts, "target": self.target}
