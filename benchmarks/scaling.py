"""Each application at its usual size and at ten times that, each in a process of its own."""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import subcover as sc
from benchmarks.harness import Section, against, peak_memory, ran

Maker = Callable[[int, Path], sc.Problem]
_RNG = np.random.default_rng(0)


def _pairs(size: int, **columns: Callable[[int], Any]) -> pl.DataFrame:
    """Return so many demands, each with about 8 of a tenth as many candidates."""
    pairs = {
        "demand": np.arange(8 * size) // 8,
        "candidate": _RNG.integers(size // 10, size=8 * size),
    }
    table = pl.DataFrame(pairs).unique(maintain_order=True)
    return table.with_columns(**{name: make(len(table)) for name, make in columns.items()})


def _places(**options: Any) -> Maker:
    def make(size: int, _: Path) -> sc.Problem:
        points, sites = (_RNG.random((count, 2)) * size**0.5 for count in (size, size // 5))
        return sc.applications.facilities_at(points, np.vstack([sites, points[::50]]), 6, **options)

    return make


def _links(size: int) -> pl.DataFrame:
    """Return a ring of nodes with four neighbours each. A tenth of the links go anywhere."""
    tails = np.tile(np.arange(size), 2)
    heads = (tails + np.repeat([1, 2], size)) % size
    heads = np.where(_RNG.random(2 * size) < 0.1, _RNG.integers(size, size=2 * size), heads)
    return pl.DataFrame(
        {"source": tails, "target": heads, "capacity": _RNG.uniform(1, 10, 2 * size)}
    )


def _sensors(size: int, _: Path) -> sc.Problem:
    impacts = _pairs(size, impact=lambda count: _RNG.uniform(0, 100, count))
    scenarios = {"scenario": np.arange(size), "undetected impact": np.full(size, 200.0)}
    return sc.applications.sensors(impacts, scenarios=scenarios, mean_impact=80)


def _chances(**options: float) -> Maker:
    return lambda size, _: sc.applications.detection(
        _pairs(size, probability=lambda count: _RNG.uniform(0.4, 0.9, count)), **options
    )


def _reserve(size: int, home: Path) -> sc.Problem:
    units = {"id": np.arange(size), "cost": _RNG.uniform(1, 10, size)}
    pl.DataFrame(units).write_csv(home / "pu.dat")
    pl.DataFrame({"id": np.arange(50), "prop": 0.2}).write_csv(home / "spec.dat")
    pairs = {"species": _RNG.integers(50, size=5 * size), "pu": np.arange(5 * size) // 5}
    table = pl.DataFrame(pairs).unique(maintain_order=True)
    table.with_columns(amount=_RNG.uniform(1, 9, len(table))).write_csv(home / "puvspr.dat")
    return sc.applications.reserves(home)


def _suite(size: int, home: Path) -> sc.Problem:
    from coverage import CoverageData

    data = CoverageData(str(home / f"coverage-{size}"))
    for test in range(size):
        data.set_context(f"tests/test_all.py::test_{test}|run")
        data.add_lines(
            {f"/code/{_RNG.integers(size // 10)}.py": _RNG.integers(1, 200, 40).tolist()}
        )
    data.write()
    return sc.applications.minimal_suite(data.data_filename())


def _selection(**options: Any) -> Maker:
    def make(size: int, _: Path) -> sc.Problem:
        points = _RNG.random((size // 100, 32))[_RNG.integers(size // 100, size=size)]
        return sc.applications.data_selection(points + 0.1 * _RNG.random((size, 32)), **options)

    return make


_apply = sc.applications
CASES: dict[str, tuple[int, Maker]] = {
    "set cover": (100_000, lambda size, _: sc.read(_pairs(size))),
    "facilities": (20_000, _places()),
    "facilities, a share": (2_000, _places(fraction=0.9)),
    "facilities, capacities": (2_000, _places(capacity=20, fraction=0.99)),
    "set cover, capacities": (2_000, lambda size, _: sc.read(_pairs(size), capacity=20)),
    "sensors": (2_000, _sensors),
    "detection": (2_000, _chances(probability=0.8)),
    "detection on average": (2_000, _chances(mean_probability=0.8)),
    "influence, one hop": (5_000, lambda size, _: _apply.influence(_links(size), 0.5)),
    "influence, cascades": (
        5_000,
        lambda size, _: _apply.influence(_links(size), 0.3, model="cascade"),
    ),
    "servers": (2_000, lambda size, _: _apply.servers(_links(size), 12)),
    "servers, all at once": (
        200,
        lambda size, _: _apply.servers(_links(size), 2, simultaneous=True),
    ),
    "reserves": (10_000, _reserve),
    "data selection": (5_000, _selection(fraction=0.6, neighbours=10)),
    "data selection by features": (2_000, _selection(fraction=0.2, objective="features")),
    "test suites": (500, _suite),
}


def measure() -> Section:
    """Return the growth of time and memory."""
    section = Section(
        "Ten times the size",
        "Generated input, at a usual size and at ten times that. A process reads it and then does "
        "`run`, or `solve` with greedy, since `auto` stops at its time limit; for servers one at a "
        "time, `auto` ends with a proof and is used. The targets are for "
        "the whole process, which is what a user waits for. The work alone leaves out the start "
        "of Python and the loading of kernels.",
    )
    rows = []
    for name, (size, _) in CASES.items():
        for command in ("run", "solve"):
            runs = [
                ran([sys.executable, "-m", __name__, name, command, n]) for n in (size, 10 * size)
            ]
            (work, memory), (more_work, more_memory) = (map(float, r.output.split()) for r in runs)
            slower = against(runs[1].seconds / runs[0].seconds, 15)
            larger = against(more_memory / memory, 12)
            rows.append([name, command, size, runs[1].seconds, *slower, more_work / work, *larger])
    head = ["application", "command", "usual size", "tenfold, s", "times the time", "target"]
    return section.table([*head, "the work alone", "times the memory", "target"], rows)


def _work(name: str, command: str, size: int) -> float:
    with tempfile.TemporaryDirectory() as home:
        began, problem = time.perf_counter(), CASES[name][1](size, Path(home))
        if command == "run":
            sc.run(problem, unmet="partial")
        else:
            sc.solve(problem, method="auto" if name == "servers" else "greedy", unmet="partial")
        return time.perf_counter() - began


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    _work(sys.argv[1], sys.argv[2], 200)
    print(_work(sys.argv[1], sys.argv[2], int(sys.argv[3])), peak_memory())
