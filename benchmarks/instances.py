"""Generated inputs, and the public files with their best known costs."""

import csv
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

import subcover as sc


class Cover(NamedTuple):
    """Set cover: a CSR matrix of demands by candidates, costs, and the best known cost."""

    matrix: Any
    costs: Any
    best: float = np.nan

    def shuffled(self, seed: int) -> "Cover":
        """Return the problem with its demands in random order."""
        order = np.random.default_rng(seed).permutation(self.matrix.shape[0])
        return self._replace(matrix=self.matrix[order])

    def supports(self) -> list[list[int]]:
        """Return each demand's candidates."""
        return [part.tolist() for part in np.split(self.matrix.indices, self.matrix.indptr[1:-1])]

    def checked_cost(self, selected: Any) -> float:
        """Return the cost of some candidates, computed apart from any solver. They must cover."""
        chosen = np.zeros(self.costs.size)
        chosen[np.asarray(selected, int)] = 1
        if (self.matrix @ chosen).min() <= 0:
            raise AssertionError("the answer leaves a demand uncovered")
        return float(self.costs @ chosen)


def _of_pairs(rows: Any, columns: Any, costs: Any, best: float = np.nan) -> Cover:
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (max(rows) + 1, len(costs)))
    matrix.data[:] = 1
    return Cover(matrix, np.asarray(costs, float), best)


def hubs(size: int = 4000, count: int = 20, price: float = 8) -> Cover:
    """Each demand has a candidate of its own, for 1, and one of a few hubs."""
    each = np.arange(size)
    costs = np.append(np.ones(size), np.full(count, price))
    return _of_pairs(
        np.tile(each, 2), np.append(each, size + each % count), costs, min(count * price, size)
    )


def star(size: int = 2000) -> Cover:
    """One hub, for 5."""
    return hubs(size, 1, 5)


def peel(size: int = 300) -> Cover:
    """Demand i is met by the candidates i and up, which cost a little more each."""
    costs = 1 + np.arange(size) / 1000
    return _of_pairs(*np.triu_indices(size), costs, costs[-1])


def uniform(demands: int, candidates: int, each: int, seed: int = 0) -> Cover:
    """Each demand names so many random candidates, which cost 1 to 100."""
    rng = np.random.default_rng(seed)
    members = rng.integers(0, candidates, demands * each, np.int32)
    starts = np.arange(demands + 1, dtype=np.int32) * each
    matrix = sparse.csr_array((np.ones(members.size), members, starts), (demands, candidates))
    return Cover(matrix, rng.integers(1, 101, candidates).astype(float))


def in_reach(points: Any, sites: Any, radius: float) -> Any:
    """Return the matrix of the points that have a site in reach."""
    near = cKDTree(points).sparse_distance_matrix(cKDTree(sites), radius, output_type="ndarray")
    matrix = sparse.csr_array(
        (np.ones(near.size), (near["i"], near["j"])), (len(points), len(sites))
    )
    return matrix[np.diff(matrix.indptr) > 0]


def unit_square() -> Cover:
    """20,000 points and 2,000 sites, with a radius of 0.05."""
    rng = np.random.default_rng(0)
    return Cover(in_reach(rng.random((20_000, 2)), rng.random((2_000, 2)), 0.05), np.ones(2_000))


def clustered(
    seed: int, sample: int = 0, size: int = 3000, towns: int | None = None, priced: bool = True
) -> Cover:
    """Points around 25 towns, and 1,000 sites. `sample` draws other points; `towns` other towns."""
    rng = np.random.default_rng(seed)
    sites, costs = rng.random((1000, 2)), rng.uniform(1, 2, 1000)
    centres = (rng if towns is None else np.random.default_rng([seed, towns])).random((25, 2))
    rng = np.random.default_rng([seed, sample, 1])
    points = centres[rng.integers(25, size=size)] + rng.normal(0, 0.03, (size, 2))
    return Cover(in_reach(points, sites, 0.06), costs if priced else np.ones(1000))


def data_folder() -> Path:
    """Return the folder of public data."""
    if "SUBCOVER_DATA" not in os.environ:
        raise SystemExit("set SUBCOVER_DATA to the folder of public data; see docs/benchmarks.md")
    return Path(os.environ["SUBCOVER_DATA"])


def records() -> dict[str, float]:
    """Return the best known cost of each public set cover file."""
    with (data_folder() / "best_known.csv").open() as file:
        return {row["file"]: float(row["best_known"]) for row in csv.DictReader(file)}


def public(name: str) -> Cover:
    """Return a public file, by its path in the data folder."""
    problem = sc.read(data_folder() / name)
    (block,) = problem.demands
    costs = (
        np.ones(block.width) if problem.costs is None else np.array(list(problem.costs.values()))
    )
    return Cover(block.rows.matrix(block.width), costs, records().get(name, np.nan))


def weighted_files() -> list[str]:
    """Return the weighted OR-Library files and rail."""
    unit_cost = ("orlib/scpe", "orlib/scpclr", "orlib/scpcyc", "pace/")
    return [name for name in records() if not name.startswith(unit_cost)]


def as_k_of(cover: Cover) -> tuple[list[sc.Demand], dict[Any, float]]:
    """Return a trap as 2-of demands on two copies of each candidate, at half the cost each."""
    costs = {(j, copy): cost / 2 for j, cost in enumerate(cover.costs) for copy in "ab"}
    return [sc.KOf([(j, c) for j in own for c in "ab"], 2) for own in cover.supports()], costs


def as_oracles(cover: Cover) -> tuple[list[sc.Demand], Any]:
    """Return a trap as plain Python functions."""
    return [sc.Oracle(lambda s: min(len(s), 1), own) for own in cover.supports()], cover.costs


def as_block(cover: Cover) -> tuple[Any, Any]:
    """Return a trap as it is."""
    return cover.matrix, cover.costs


def halving(plan: sc.OnlineCover, size: int) -> None:
    """Play the adversary that keeps the half of the last demand of which the plan holds less.

    Candidates are 0 to `size` - 1. One of them meets every demand.
    """
    live = list(range(size))
    while live:
        plan.add(sc.AnyOf(live))
        held, middle = set(plan.selected), len(live) // 2
        halves = live[:middle], live[middle:]
        live = min(halves, key=lambda half: len(held.intersection(half))) if middle else []
