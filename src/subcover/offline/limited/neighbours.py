"""Which candidates are near each other, going by the rows that they share."""

import numpy as np
from scipy import sparse

from subcover.core.rows import ALL_ONES, Rows, stack
from subcover.core.types import Ints, Mask
from subcover.offline.general.benefits import items_of
from subcover.offline.limited.task import Task

#: A row with more than this many members, and more than this share of all, says nothing of place.
_MANY, _WIDE = 100, 0.1
_STEPS = 40


class Neighbours:
    """The nearness of a pool's positions: how soon a random walk through rows gets there."""

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        pool, self._rng = task.pool, rng
        items = map(items_of, pool.parts[-1:], pool.places[-1:])
        groups = [pool.rows, *(each.rows for each in items if each is not None)]
        if task.boundary is not None:
            ends = np.searchsorted(pool.candidates, task.boundary.ends)
            ends = ends[task.mask(pool.candidates)[task.boundary.ends].all(axis=1)]
            groups.append(Rows(np.arange(len(ends) + 1) * 2, ends.ravel().astype(np.int32)))
        rows, width = stack([each._replace(amounts=ALL_ONES) for each in groups]), pool.costs.size
        sizes = np.diff(rows.starts)
        rows = rows.take(np.flatnonzero(sizes <= max(_MANY, _WIDE * width)))
        self._links = sparse.csr_array(
            (rows.all_amounts(), rows.members, rows.starts), (rows.height, width)
        )
        self._sizes = np.maximum(np.diff(rows.starts), 1)
        self._degrees = np.maximum(np.bincount(rows.members, minlength=width), 1)
        #: Whether nearness tells which candidates can stand in for each other.
        self.complete = rows.height == sizes.size and len(groups) > len(pool.parts)

    def nearest(self, seeds: Ints, picks: Ints, count: int) -> Ints:
        """Return about the nearest `count` of some picks. Seeds that are picks come first."""
        mass = np.bincount(seeds, minlength=self._degrees.size).astype(np.float64)
        for _ in range(_STEPS if count > seeds.size else 0):
            seen = np.count_nonzero(mass)
            mass += self._links.T @ (self._links @ (mass / self._degrees) / self._sizes)
            if np.count_nonzero(mass[picks]) >= 1.3 * count or np.count_nonzero(mass) == seen:
                break
        mass[seeds] = np.inf
        scores = ((mass / self._degrees)[picks] + 1e-300) * self._rng.lognormal(0, 0.5, picks.size)
        return picks[np.argsort(-scores)[:count]]

    def beside(self, positions: Ints) -> Mask:
        """Return some positions, and all that share a row with one."""
        own = np.bincount(positions, minlength=self._degrees.size).astype(np.float64)
        return np.asarray(self._links.T @ (self._links @ own) + own > 0)
