"""Reach along a large street network, against SciPy's bounded Dijkstra."""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import subcover as sc
from benchmarks.harness import Section, against, peak_memory, ran
from subcover.applications import roads
from subcover.formats.streets import Streets, read_streets
from subcover.formats.text import load

_SIDE, _BLOCK, _REACHES = 500, 0.0009, (1000, 3000)


def _graphml(rng: np.random.Generator) -> Iterator[str]:
    """A grid of blocks of about 100 m near the equator. A tenth of the links is missing."""
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, name in ("node", "x"), ("node", "y"), ("edge", "length"), ("graph", "crs"):
        yield f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="string"/>'
    yield '<graph edgedefault="directed">'
    for node in range(_SIDE**2):
        x, y = (_BLOCK * each for each in divmod(node, _SIDE))
        yield f'<node id="{node}"><data key="x">{x:.6f}</data><data key="y">{y:.6f}</data></node>'
    grid = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    ends = np.c_[
        np.r_[grid[1:].ravel(), grid[:, 1:].ravel()], np.r_[grid[:-1].ravel(), grid[:, :-1].ravel()]
    ]
    ends = np.r_[ends, ends[:, ::-1]][rng.random(2 * len(ends)) < 0.9]
    for (tail, head), length in zip(ends.tolist(), rng.uniform(100, 130, len(ends)), strict=True):
        yield f'<edge source="{tail}" target="{head}"><data key="length">{length:.3f}</data></edge>'
    yield '<data key="crs">epsg:4326</data></graph></graphml>'


def _scipy(streets: Streets, sites: Any, reach: float) -> None:
    links = sparse.csr_array((streets.metres, (streets.heads, streets.tails)))
    for some in np.array_split(sites, sites.size // 50):
        dijkstra(links, indices=some, limit=reach)


def measure() -> Section:
    """Return the time to find all pairs in reach, and the memory of the whole job."""
    rng, rows = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        homes, sites, path = (Path(folder, name) for name in ("h.csv", "s.csv", "streets.graphml"))
        path.write_text("\n".join(_graphml(rng)))
        junctions = rng.choice(_SIDE**2, 5000, replace=False)
        spots = rng.uniform(0, _SIDE - 1, (2, 100_000)), np.divmod(junctions, _SIDE)
        for file, (x, y) in zip((homes, sites), spots, strict=True):
            pl.DataFrame({"lon": _BLOCK * x, "lat": _BLOCK * y}).write_csv(file)
        streets = read_streets(load(path))
        # The file is read once, outside the clock.
        roads.read_streets, roads.load = lambda _: streets, lambda _: None
        for reach in (_REACHES[0], *_REACHES):
            began = time.perf_counter()
            sc.read(homes, sites=sites, roads=path, within=reach)
            middle = time.perf_counter()
            _scipy(streets, junctions, reach)
            ours, theirs = middle - began, time.perf_counter() - middle
            whole = (
                ran([sys.executable, "-m", __name__, homes, sites, path, reach]) if rows else None
            )
            memory = against(int(whole.output) / 1e9, 2) if whole else []
            rows.append(
                [reach, ours, theirs, *against(ours / theirs, 3), whole and whole.seconds, *memory]
            )
        roads.read_streets, roads.load = read_streets, load
    return Section(
        "Along streets",
        "100,000 demands and 5,000 sites on a generated grid of 250,000 junctions. The time is "
        "that of posing the problem once the network has been read; SciPy searches from the same "
        "sites with `limit`. The whole job is a process that reads the files, and solves by "
        "`greedy`.",
    ).table(
        ["reach, m", "time, s", "SciPy, s", "ratio", "target", "whole job, s", "its GB", "target"],
        rows[1:],
    )


if __name__ == "__main__":
    problem = sc.read(sys.argv[1], sites=sys.argv[2], roads=sys.argv[3], within=sys.argv[4])
    sc.solve(problem, method="greedy", unmet="partial")
    print(peak_memory())
