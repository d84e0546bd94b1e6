"""Similarities between data points: all of them, or each point's nearest neighbours."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

from subcover.applications.cells import Nearest, approximate, insert
from subcover.core.errors import SubcoverWarning
from subcover.core.extras import installing
from subcover.core.jit import kernel
from subcover.core.room import check_room
from subcover.core.rows import starts_of
from subcover.core.types import Floats, Ints
from subcover.core.workers import Workers

#: Above this many dimensions a KD-tree is slower than comparing everything.
_TREE_DIMENSIONS = 10
#: Beyond this many points, similarities have single precision, which halves time and memory.
_DOUBLE_POINTS = 5_000
#: Up to this many points, comparing everything takes under a second.
_MOST_PLAIN = 20_000
#: The least that an entry of the graph takes, in all its forms together.
_ENTRY_BYTES = 60
_TILE = 1024


def all_similarities(data: Any, metric: str) -> Floats:
    """Return the symmetric matrix of cosines, or of the largest squared distance less each."""
    data, count = _prepared(data, metric), data.shape[0]
    left, right = _factors(data.astype(np.float32) if count > _DOUBLE_POINTS else data)
    matrix = np.empty((count, count), left.dtype)
    tiles = [slice(start, start + _TILE) for start in range(0, count, _TILE)]
    with ThreadPoolExecutor(2) as helpers:
        # Most of the time goes into touching new memory, which the library does in one thread.
        list(helpers.map(lambda rows: matrix[rows].fill(0), tiles))
    for rows in tiles:
        _product(left[rows], right, matrix[rows])
    np.fill_diagonal(matrix, 0)
    return _similarity(matrix, metric)


def nearest_similarities(
    data: Any, metric: str, neighbours: int, workers: Workers
) -> tuple[Any, float | None]:
    """Return a sparse matrix in which each point's row holds itself and its nearest neighbours.

    Also return the share of the true ones that were found, if the search was not exact.
    """
    count = data.shape[0]
    keep, own = min(neighbours + 1, count), np.arange(count)[:, None]
    what = f"--neighbours {neighbours:,} for {count:,} points"
    check_room(count * keep * _ENTRY_BYTES, what, "ask for fewer")
    distances, nearest, recall = _nearest(data, metric, keep, workers)
    # Among many equal points, one may not have been found as its own neighbour.
    lost = (nearest != own).all(axis=1)
    nearest[lost, -1] = np.flatnonzero(lost)
    found = nearest >= 0
    distances[(nearest == own) | ~found] = 0.0
    similar = _similarity(np.maximum(distances, 0, dtype=np.float64), metric)
    entries = similar[found], nearest[found], starts_of(found.sum(axis=1))
    return sparse.csr_array(entries, (count, count)), recall


def _nearest(data: Any, metric: str, keep: int, workers: Workers) -> Nearest:
    if not sparse.issparse(data) and data.shape[1] <= _TREE_DIMENSIONS:
        from scipy.spatial import cKDTree

        data = _prepared(data, metric)
        distances, nearest = cKDTree(data).query(data, range(1, keep + 1), workers=-1)
        return Nearest(distances**2, nearest)
    if not sparse.issparse(data) and (workers.remote or len(data) > _MOST_PLAIN):
        if workers.remote or find_spec("faiss"):
            if found := approximate(data, metric == "cosine", keep, workers):
                return found
        elif len(data) > 5 * _MOST_PLAIN:
            slow = (
                f"all {len(data):,} points are compared with all, which is slow; a quicker search"
            )
            warnings.warn(
                f"{slow} comes with {installing('select')}", SubcoverWarning, stacklevel=2
            )
    return Nearest(*_compare_all(_prepared(data, metric), keep))


def _prepared(data: Any, metric: str) -> Any:
    if metric == "cosine":
        lengths = np.sqrt(_square_lengths(data))
        return sparse.diags_array(1 / np.where(lengths > 0, lengths, 1)) @ data
    # Centring keeps the products small, and so their round-off.
    return data if sparse.issparse(data) else data - data.mean(axis=0)


def _square_lengths(data: Any) -> Any:
    return np.asarray((data * data).sum(axis=1))


def _similarity(squares: Floats, metric: str) -> Floats:
    if metric == "cosine":
        squares *= -0.5
        squares += 1
        return np.clip(squares, 0, 1, out=squares)
    return np.subtract(max(squares.max(), 0) or 1, squares, out=squares)


def _factors(data: Any) -> tuple[Any, Any]:
    """Return two matrices whose product, with the second transposed, is the squared distances."""
    lengths, ones = _square_lengths(data)[:, None], np.ones((data.shape[0], 1), data.dtype)
    if sparse.issparse(data):
        return sparse.hstack([data, lengths, ones], "csr"), sparse.hstack(
            [-2 * data, ones, lengths], "csr"
        )
    return np.hstack([data, lengths, ones]), np.hstack([-2 * data, ones, lengths])


def _product(left: Any, right: Any, out: Any = None) -> Any:
    if sparse.issparse(left):
        return (left @ right.T).toarray(out=out)
    return np.matmul(left, right.T, out=out)


def _compare_all(data: Any, keep: int) -> tuple[Floats, Ints]:
    left, right = _factors(data.astype(np.float32))
    count = left.shape[0]
    distances, nearest = np.full((count, keep), np.inf), np.zeros((count, keep), np.int64)
    for first in range(0, count, _TILE):
        rows = slice(first, first + _TILE)
        # Distances are symmetric, so each tile serves its rows and its columns.
        for second in range(first, count, _TILE):
            tile = _product(left[rows], right[second : second + _TILE])
            _keep_nearest(tile, first, second, distances, nearest)
    return distances, nearest


@kernel
def _keep_nearest(tile: Floats, first: int, second: int, distances: Floats, nearest: Ints) -> None:
    """Offer each distance of a tile to both its points, whose lists are sorted."""
    bars = np.empty(tile.shape[1], np.float32)
    for j in range(bars.size):
        bars[j] = distances[second + j, -1] if second > first else -np.inf
    for i in range(tile.shape[0]):
        line, bar = tile[i], np.float32(distances[first + i, -1])
        for start in range(0, bars.size, 64):
            part, limits, hits = line[start : start + 64], bars[start : start + 64], 0
            for j in range(part.size):
                hits |= (part[j] < bar) | (part[j] < limits[j])
            for j in range(start, start + part.size * hits):
                if line[j] < bar:
                    bar = np.float32(
                        insert(distances[first + i], nearest[first + i], line[j], second + j)
                    )
                if line[j] < bars[j]:
                    bars[j] = insert(distances[second + j], nearest[second + j], line[j], first + i)
