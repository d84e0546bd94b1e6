"""Approximate nearest neighbours by k-means and the searches of faiss, partition by partition.

Points are sorted into cells around centres, and a point's neighbours are sought in the cells
nearest to it. A trial on a sample sets how many cells that takes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from subcover.core.extras import of_extra
from subcover.core.jit import kernel
from subcover.core.types import Floats, Ints
from subcover.core.workers import Workers

#: The share of the true neighbours that is aimed at.
RECALL = 0.99
#: A point is compared with at most about so many others.
_MOST_COMPARED = 10_000
#: Comparing all points is so many times quicker for each pair, and is done up to so many points.
EXACT_ADVANTAGE, _MOST_EXACT = 4, 150_000
_TILE = 2**19
_TRIAL, _CHUNK, _PARTITION, _PARTITIONS = 1000, 50_000, 250_000, 8


class Nearest(NamedTuple):
    """Each point's squared distances and neighbours, or -1; and the share found of the true."""

    distances: Floats
    neighbours: Ints
    recall: float | None = None


@dataclass(frozen=True)
class Points:
    """Dense points: an array, or the path of a .npy file that each worker maps for itself."""

    source: Any
    cosine: bool
    centre: Any = 0.0

    def rows(self, rows: Any) -> Floats:
        """Return some points in single precision, such that plain distance is the metric."""
        data = np.load(self.source, "r") if isinstance(self.source, str) else self.source
        part = data[rows]
        if self.cosine:
            lengths = np.linalg.norm(part, axis=1, keepdims=True)
            part = part / np.where(lengths > 0, lengths, 1)
        return np.ascontiguousarray(part - self.centre, np.float32)

    def chunks(self, first: int, last: int) -> Iterator[tuple[int, Floats]]:
        """Yield a range of the points in pieces, each with the number of its first."""
        for start in range(first, last, _CHUNK):
            yield start, self.rows(slice(start, min(start + _CHUNK, last)))


def approximate(data: Any, cosine: bool, keep: int, workers: Workers) -> Nearest | None:
    """Return the `keep` nearest of each point, or None if it is better to compare all here."""
    count, rng = len(data), np.random.default_rng(0)
    source = str(data.filename) if workers.remote and _is_all_of_its_file(data) else data
    cells = min(int(2 * math.sqrt(count)), count // 40 + 1)
    drawn = np.sort(rng.choice(count, min(40 * cells, count), replace=False))
    # Centring keeps the products small, and so their round-off.
    points = Points(source, cosine, Points(data, cosine).rows(drawn).mean(axis=0))
    means = _faiss().Kmeans(data.shape[1], cells, niter=10, min_points_per_centroid=1)
    means.train(points.rows(drawn))
    centres, shared = means.centroids, workers.share(points)
    parts = max(-(-count // _PARTITION), max(workers.count, _PARTITIONS) * workers.remote)
    spans = list(pairwise(np.unique(np.linspace(0, count, parts + 1).astype(int)).tolist()))
    trial = points.rows(np.sort(rng.choice(count, min(_TRIAL, count), replace=False)))
    surveys = list(workers.each((_survey, shared, span, centres, trial, keep) for span in spans))
    homes = np.concatenate([home for home, _ in surveys])
    probes, recall, compared = _probes(centres, homes, trial, [true for _, true in surveys], keep)
    if count <= _MOST_EXACT and (recall < RECALL or compared * EXACT_ADVANTAGE > count):
        if not workers.remote:
            return None
        found = list(workers.each((_exact, shared, span, count, keep) for span in spans))
        return _joined(found, None)
    index = shared, centres, workers.share(homes)
    found = list(workers.each((_search, *index, span, probes, keep) for span in spans))
    return _joined(found, recall)


def _joined(found: list[Any], recall: float | None) -> Nearest:
    distances, neighbours = map(np.concatenate, zip(*found, strict=True))
    return Nearest(distances, neighbours, recall)


def _faiss() -> Any:
    return of_extra("select", "faiss", "finding neighbours approximately")


def _is_all_of_its_file(data: Any) -> bool:
    """Return whether a mapped array is a whole .npy file that nobody can have changed."""
    if (
        not isinstance(data, np.memmap)
        or data.mode != "r"
        or not str(data.filename).endswith(".npy")
    ):
        return False
    stored = np.load(str(data.filename), "r")
    return all(
        getattr(stored, name) == getattr(data, name) for name in ("shape", "strides", "dtype")
    )


def _survey(
    points: Points, span: tuple[int, int], centres: Floats, trial: Floats, keep: int
) -> tuple[Ints, Any]:
    """Return the cell of each point of a partition, and the trial's true neighbours in it."""
    homes = [_faiss().knn(chunk, centres, 1)[1][:, 0] for _, chunk in points.chunks(*span)]
    return np.concatenate(homes).astype(np.int32), _compared(points, span, trial, keep)


def _compared(points: Points, span: tuple[int, int], queries: Floats, keep: int) -> Any:
    heap = _faiss().ResultHeap(len(queries), keep)
    for start, chunk in points.chunks(*span):
        distances, places = _faiss().knn(queries, chunk, min(keep, len(chunk)))
        heap.add_result(distances, places + start)
    heap.finalize()
    return heap.D, heap.I


def _exact(points: Points, span: tuple[int, int], count: int, keep: int) -> Any:
    return _compared(points, (0, count), points.rows(slice(*span)), keep)


def _probes(
    centres: Floats, homes: Ints, trial: Floats, found: list[Any], keep: int
) -> tuple[int, float, float]:
    """Return how many cells to search, the share of neighbours in them, and their points."""
    distances, true = (np.hstack(part) for part in zip(*found, strict=True))
    # A point finds itself in any case.
    true = np.take_along_axis(true, np.argsort(distances, axis=1)[:, min(1, keep - 1) : keep], 1)
    order = _faiss().knn(trial, centres, len(centres))[1]
    ranks = np.take_along_axis(np.argsort(order, axis=1), homes[true], 1)
    recalls = np.bincount(ranks.ravel(), minlength=len(centres)).cumsum() / ranks.size
    compared = np.bincount(homes, minlength=len(centres))[order].mean(axis=0).cumsum()
    most = np.searchsorted(compared, max(_MOST_COMPARED, 10 * keep))
    last = min(int(np.searchsorted(recalls, RECALL)), int(most), len(centres) - 1)
    return last + 1, float(recalls[last]), float(compared[last])


def _search(
    points: Points, centres: Floats, homes: Ints, span: tuple[int, int], probes: int, keep: int
) -> tuple[Any, Ints]:
    """Return the neighbours of one partition's points.

    An index of faiss would take the points one by one. To take all that search a cell at once is
    a product of matrices, which is several times quicker.
    """
    faiss, queries = _faiss(), points.rows(slice(*span))
    near = faiss.knn(queries, centres, probes)[1].ravel()
    distances = np.full((len(queries), keep), np.inf)
    nearest = np.full((len(queries), keep), -1, np.int64)
    cells = zip(_grouped(near, len(centres)), _grouped(homes, len(centres)), strict=True)
    for places, members in cells:
        inside, step = points.rows(members), _TILE // (members.size + 1) + 1
        for first in range(0, places.size if members.size else 0, step):
            asking = places[first : first + step] // probes
            tile = faiss.pairwise_distances(queries[asking], inside)
            _offer(tile, asking, members, distances, nearest)
    return distances.astype(np.float32), nearest.astype(np.int32)


@kernel
def _offer(tile: Floats, asking: Ints, members: Ints, distances: Floats, nearest: Ints) -> None:
    for i in range(asking.size):
        line, bar = tile[i], np.float32(distances[asking[i], -1])
        for j in range(members.size):
            if line[j] < bar:
                bar = np.float32(
                    insert(distances[asking[i]], nearest[asking[i]], line[j], members[j])
                )


@kernel
def insert(distances: Floats, nearest: Ints, distance: float, point: int) -> float:
    """Put a point into a sorted list of neighbours, and return the distance of the last."""
    place = distances.size - 1
    while place and distances[place - 1] > distance:
        distances[place], nearest[place] = distances[place - 1], nearest[place - 1]
        place -= 1
    distances[place], nearest[place] = distance, point
    return float(distances[-1])


def _grouped(cells: Ints, count: int) -> list[Ints]:
    """Return, for each cell, the positions that name it."""
    order = np.argsort(cells.astype(np.min_scalar_type(count)), kind="stable")
    return np.split(order, np.bincount(cells, minlength=count).cumsum()[:-1])
