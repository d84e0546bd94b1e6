"""The rank of a linear matroid."""

import copy
from collections.abc import Hashable, Mapping
from typing import Any, Self

import numpy as np

from subcover.core.checks import optional_target
from subcover.core.demand import Demand, State
from subcover.core.errors import InputError
from subcover.core.types import Floats, Id

#: A unit vector this close to a span lies in it.
_DEPENDENT = 1e-9


class LinearRank(Demand):
    """A demand for vectors that span a space: the value is the dimension of their span.

    Parameters
    ----------
    vectors : mapping
        The vector of each candidate. Their lengths do not matter.
    target : float, optional
        By default, the rank of all vectors.

    Examples
    --------
    >>> LinearRank({"a": [1, 0], "b": [2, 0], "c": [1, 1]}).value(frozenset("ab"))
    1.0
    """

    min_gain = 1.0

    def __init__(
        self,
        vectors: Mapping[Id, Any],
        target: float | None = None,
        *,
        name: Hashable | None = None,
    ) -> None:
        self.support = tuple(vectors.keys())
        try:
            self._given = np.array([vectors[j] for j in self.support] or np.zeros((0, 0)), float)
        except (TypeError, ValueError):
            raise InputError("the vectors must be lists of numbers, all of one length") from None
        if self._given.ndim != 2 or not np.isfinite(self._given).all():
            raise InputError("the vectors must be flat lists of finite numbers")
        lengths = np.linalg.norm(self._given, axis=1, keepdims=True)
        self._units = self._given / np.where(lengths > 0, lengths, 1.0)
        self.target, self.name = optional_target(target), name

    def value(self, selected: frozenset[Id]) -> float:
        chosen = self._units[np.array([j in selected for j in self.support], bool)]
        return float(np.linalg.matrix_rank(chosen, tol=_DEPENDENT)) if chosen.size else 0.0

    def state(self) -> State:
        return _SpanState(self._units)

    def arguments(self) -> dict[str, Any]:
        vectors = dict(zip(self.support, self._given.tolist(), strict=True))
        return {"vectors": vectors, "target": self.target}


class _SpanState(State):
    """Keeps what is left of each vector outside the span (modified Gram-Schmidt)."""

    def __init__(self, units: Floats) -> None:
        self._left, self.value = units, 0.0

    def gains(self) -> Floats:
        return np.asarray(np.linalg.norm(self._left, axis=1) > _DEPENDENT, np.float64)

    def gain(self, position: int) -> float:
        return float(np.linalg.norm(self._left[position]) > _DEPENDENT)

    def add(self, position: int) -> None:
        if self.gain(position):
            axis = self._left[position] / np.linalg.norm(self._left[position])
            self._left = self._left - np.outer(self._left @ axis, axis)
            self.value += 1

    def copy(self) -> Self:
        return copy.copy(self)
