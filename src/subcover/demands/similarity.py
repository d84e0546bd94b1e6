"""Facility location: each point counts with its similarity to the best chosen candidate."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from scipy import sparse

from subcover.core.checks import nonnegative
from subcover.core.demand import BatchState, Columns, Formulation, State
from subcover.core.errors import InputError
from subcover.core.ids import distinct_ids
from subcover.core.jit import kernel, summing_kernel
from subcover.core.types import Floats, Id, Ints
from subcover.demands.growing import Growing
from subcover.demands.items import each_of

#: A larger dense matrix is not copied into a sparse one.
_MOST_BENEFITS = 5_000_000


class FacilityLocation(Growing):
    """A demand for candidates that represent points: the weighted sum of each point's best.

    Parameters
    ----------
    similarity : dense or sparse matrix of points by candidates
        Entries are 0 or more. A dense matrix in Fortran order is not copied.
    weights : array, optional
        The weight of each point, 1 by default.
    target : float, optional
        By default, the value of all candidates.
    candidates : sequence of ids, optional
        The id of each column. By default 0, 1, ...
    first : pair of ints, optional
        Only so many of the first points, and of the first candidates, count.

    Examples
    --------
    >>> FacilityLocation([[1, 0.5], [0.25, 1]], candidates=["a", "b"]).value(frozenset("a"))
    1.25
    """

    def __init__(
        self,
        similarity: Any,
        weights: Any = None,
        target: float | None = None,
        *,
        candidates: Sequence[Id] | None = None,
        first: tuple[int, int] | None = None,
        name: Hashable | None = None,
    ) -> None:
        self._matrix = _checked(similarity)
        height, width = self._matrix.shape
        self._ids = distinct_ids(range(width) if candidates is None else candidates, "the columns")
        if len(self._ids) != width:
            raise InputError(f"the matrix has {width:,} columns, but {len(self._ids):,} candidates")
        self._weights = each_of(1 if weights is None else weights, range(height), "weight")
        self._limit(first or (height, width), target, name)

    def value(self, selected: frozenset[Id]) -> float:
        columns = np.flatnonzero([candidate in selected for candidate in self.support])
        if not columns.size:
            return 0.0
        best = self._matrix[:, columns].max(axis=1)
        best = best.toarray().ravel() if sparse.issparse(best) else best
        return float(self._weights[: self._first[0]] @ best[: self._first[0]])

    def state(self) -> State:
        return _BestState(self._matrix, self._weights[: self._first[0]], len(self.support))

    def as_benefits(self) -> Any:
        height, width = self._first
        if not sparse.issparse(self._matrix) and height * width > _MOST_BENEFITS:
            return None
        pairs = sparse.csr_array(self._matrix[:height, :width], dtype=np.float64)
        return sparse.diags_array(self._weights[:height]) @ pairs

    def formulation(self) -> Formulation:
        pairs = sparse.coo_array(self._matrix[: self._first[0], : self._first[1]])
        count, (height, width) = pairs.nnz, pairs.shape
        each = np.arange(count)
        # A point is assigned at most once, and only to a chosen candidate.
        place = np.append(pairs.row, height + each), np.tile(each, 2)
        inner = sparse.csr_array((np.ones(2 * count), place), (height + count, count))
        outer = sparse.csr_array(
            (np.ones(count), (height + each, pairs.col)), (height + count, width)
        )
        limits = np.repeat([1.0, 0.0], [height, count])
        return Formulation(
            self._weights[pairs.row] * pairs.data, np.ones(count), inner, outer, limits
        )

    def formulation_size(self) -> float:
        # Each entry is a variable and a row, which cost HiGHS far more than an entry does.
        return 20 * int(self._matrix.size)

    def arguments(self) -> dict[str, Any]:
        shape = {"similarity": self._matrix, "candidates": self._ids, "first": self._first}
        return {**shape, "weights": self._weights, "target": self.target}


def _checked(similarity: Any) -> Any:
    try:
        if sparse.issparse(similarity):
            matrix = sparse.csc_array(similarity, dtype=np.float64, copy=True)
            matrix.sum_duplicates()
            matrix.indptr, matrix.indices = matrix.indptr.astype(int), matrix.indices.astype(int)
            values = matrix.data
        else:
            single = getattr(similarity, "dtype", None) == np.float32
            values = matrix = np.require(
                similarity, np.float32 if single else float, ("F", "W", "E")
            )
        _, _ = matrix.shape
    except (TypeError, ValueError):
        raise InputError(
            "the similarity must be a matrix of numbers, with two dimensions"
        ) from None
    for extreme in (values.min(initial=0), values.max(initial=0)):
        nonnegative(extreme, "a similarity")
    return matrix


class _BestState(BatchState):
    def __init__(self, matrix: Any, weights: Floats, width: int) -> None:
        self._matrix, self._weights, self.width = matrix, weights, width
        self._dense = None if sparse.issparse(matrix) else matrix.T
        self._best, self.value = np.zeros(weights.size, matrix.dtype), 0.0

    def gain(self, position: int) -> float:
        if self._dense is None:
            return super().gain(position)
        return _dense_gain(self._dense, self._weights, self._best, position)

    def gains_of(self, positions: Ints) -> Floats:
        if self._dense is not None:
            return np.array([self.gain(position) for position in positions.tolist()], np.float64)
        gains = np.empty(positions.size)
        self._visit(positions.astype(np.int64, copy=False), False, gains)
        return gains

    def extend(self, positions: Ints) -> None:
        if self._dense is not None:
            for column in positions.tolist():
                np.maximum(self._best, self._dense[column, : self._best.size], out=self._best)
            self.value = float((self._weights * self._best).sum())
        else:
            gains = np.empty(positions.size)
            self._visit(positions.astype(np.int64), True, gains)
            self.value += float(gains.sum())

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._best = self._best.copy()
        return twin

    def columns(self) -> Columns | None:
        if self._dense is not None:
            return None
        entries = self._matrix.indptr, self._matrix.indices, self._matrix.data
        return Columns(*entries, self._weights, self._best, np.arange(self.width))

    def _visit(self, columns: Ints, adding: bool, gains: Floats) -> None:
        entries = self._matrix.indptr, self._matrix.indices, self._matrix.data
        _sparse_gains(*entries, self._weights, self._best, columns, adding, gains)


@summing_kernel
def _dense_gain(matrix: Floats, weights: Floats, best: Floats, column: int) -> float:
    line, gain = matrix[column], 0.0
    for point in range(best.size):
        rise = np.float64(line[point]) - np.float64(best[point])
        gain += weights[point] * (rise if rise > 0 else 0.0)
    return gain


@kernel
def _sparse_gains(
    starts: Ints,
    points: Ints,
    values: Floats,
    weights: Floats,
    best: Floats,
    columns: Ints,
    adding: bool,
    gains: Floats,
) -> None:
    for i in range(columns.size):
        gains[i] = 0.0
        for entry in range(starts[columns[i]], starts[columns[i] + 1]):
            point = points[entry]
            if point < best.size and values[entry] > best[point]:
                gains[i] += weights[point] * (values[entry] - best[point])
                if adding:
                    best[point] = values[entry]
