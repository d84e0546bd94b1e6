"""Sums, multiples and truncations of demands."""

import copy
from collections.abc import Hashable, Iterable
from typing import Any, Self

import numpy as np

from subcover.core.adapting import as_demand
from subcover.core.checks import nonnegative, nonnegatives, optional_target
from subcover.core.demand import BatchState, Demand, State
from subcover.core.errors import InputError
from subcover.core.types import TOLERANCE, Floats, Id, Ints


class Sum(Demand):
    """A weighted sum of demands, each cut off at its own target.

    Parameters
    ----------
    terms : iterable of Demand
    weights : array, optional
        A factor for each term, 1 by default.
    target : float, optional
        By default, the sum of the terms' targets, which is met exactly when each term is.

    Examples
    --------
    >>> import subcover as sc
    >>> two_of_three = Sum([sc.AnyOf(["a"]), sc.AnyOf(["b"]), sc.AnyOf(["c"])], target=2)
    >>> sc.solve(two_of_three, {"a": 3, "b": 1, "c": 2}).selected
    ['b', 'c']
    """

    target: float

    def __init__(
        self,
        terms: Iterable[Demand],
        weights: Any = None,
        target: float | None = None,
        *,
        name: Hashable | None = None,
    ) -> None:
        self._terms = [as_demand(term) for term in terms]
        factors = np.ones(len(self._terms)) if weights is None else weights
        self._weights = nonnegatives(factors, lambda i: f"the weight of term {i}")
        if self._weights.size != len(self._terms):
            raise InputError(
                f"there are {len(self._terms)} terms, but {self._weights.size} weights"
            )
        self.support = tuple(dict.fromkeys(j for term in self._terms for j in term.support))
        self._caps = [
            float(term.value(frozenset(term.support))) if term.target is None else term.target
            for term in self._terms
        ]
        whole = float(self._weights @ self._caps)
        self.target = whole if (given := optional_target(target)) is None else given
        if self.target >= whole * (1 - TOLERANCE) and all(t.three_increasing for t in self._terms):
            self.three_increasing = True
        self.min_gain = self._least_step()
        self.name = name

    def value(self, selected: frozenset[Id]) -> float:
        values = [float(term.value(selected.intersection(term.support))) for term in self._terms]
        return float(self._weights @ np.minimum(values, self._caps))

    def state(self) -> State:
        return _SumState(self)

    def arguments(self) -> dict[str, Any]:
        return {"terms": self._terms, "weights": self._weights, "target": self.target}

    def _least_step(self) -> float | None:
        """A term's last step to its target can be short, unless that is a whole number of steps."""
        steps = []
        for term, weight, cap in zip(self._terms, self._weights, self._caps, strict=True):
            if not term.min_gain or cap % term.min_gain:
                return None
            steps += [float(weight * term.min_gain)] if weight else []
        return min(steps, default=None)


class Scaled(Sum):
    """A demand whose values and target are multiplied by a factor.

    Examples
    --------
    >>> import subcover as sc
    >>> Scaled(sc.KOf(["a", "b"], 2), 10).target
    20.0
    """

    def __init__(self, demand: Demand, factor: float, *, name: Hashable | None = None) -> None:
        super().__init__([demand], [nonnegative(factor, "the factor")], name=name)

    def arguments(self) -> dict[str, Any]:
        return {"demand": self._terms[0], "factor": float(self._weights[0])}


class Truncated(Sum):
    """A demand that is met once it reaches `target`, or its own target if that is lower.

    Examples
    --------
    >>> import subcover as sc
    >>> Truncated(sc.KOf(["a", "b", "c"], 3), 2).value(frozenset("abc"))
    2.0
    """

    def __init__(self, demand: Demand, target: float, *, name: Hashable | None = None) -> None:
        super().__init__([demand], None, nonnegative(target, "the target"), name=name)
        self.target = min(self.target, self._caps[0])

    def value(self, selected: frozenset[Id]) -> float:
        return min(super().value(selected), self.target)

    def arguments(self) -> dict[str, Any]:
        return {"demand": self._terms[0], "target": self.target}


class _SumState(BatchState):
    def __init__(self, demand: Sum) -> None:
        position = {candidate: place for place, candidate in enumerate(demand.support)}
        self._places = [np.array([position[j] for j in t.support], int) for t in demand._terms]
        self._states = [term.state() for term in demand._terms]
        self._weights, self._caps, self.width = demand._weights, demand._caps, len(position)
        self._total()

    @property
    def oracle_calls(self) -> int:
        return sum(state.oracle_calls for state in self._states)

    def gains_of(self, positions: Ints) -> Floats:
        total = np.zeros(self.width)
        for term, inside in self._open_terms(positions):
            state = self._states[term]
            gains = np.minimum(state.gains_of(inside), self._caps[term] - state.value)
            total[self._places[term][inside]] += self._weights[term] * gains
        return total[positions]

    def extend(self, positions: Ints) -> None:
        for term, inside in self._open_terms(positions):
            self._states[term] = self._states[term].copy()
            self._states[term].extend(inside)
        self._total()

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._states = [*self._states]
        return twin

    def _open_terms(self, positions: Ints) -> list[tuple[int, Ints]]:
        asked = np.zeros(self.width, bool)
        asked[positions] = True
        found = (
            (term, np.flatnonzero(asked[places]))
            for term, places in enumerate(self._places)
            if self._states[term].value < self._caps[term]
        )
        return [(term, inside) for term, inside in found if inside.size]

    def _total(self) -> None:
        self.value = float(self._weights @ np.minimum([s.value for s in self._states], self._caps))
