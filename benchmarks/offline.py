"""`solve` against the records, and against its peers."""

import math
import statistics
import time
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import optimize

import subcover as sc
from benchmarks import instances
from benchmarks.contest import Result, contest
from benchmarks.harness import Section, against, cell

_LIMITS = (0.1, 1, 10)
_THREADS = {"subcover": 2, "ortools": 1, "pycft": 1, "highs": 2}


def _short(name: str) -> str:
    return name.split("/")[-1].split(".")[0]


def records() -> Section:
    """Return the cost and the bound on each public file."""
    sc.solve(instances.uniform(500, 2000, 30).matrix, time_limit=1)
    rows, weighted = [], instances.weighted_files()
    for name in instances.records():
        cover = instances.public(name)
        limit = (
            10
            if "rail" in name
            else 5
            if "scpnr" in name
            else 1
            if name in weighted or "scpe" in name
            else 30
        )
        began = time.perf_counter()
        found = sc.solve(cover.matrix, cover.costs, time_limit=limit)
        took, share = time.perf_counter() - began, ["", ""]
        if name in weighted:
            lp = optimize.linprog(
                cover.costs, -cover.matrix, -np.ones(cover.matrix.shape[0]), bounds=(0, 1)
            )
            share = against(found.lower_bound / lp.fun, 0.99, at_least=True)
        rows.append(
            [
                _short(name),
                limit,
                took,
                cover.best,
                cover.checked_cost(found.selected),
                found.lower_bound,
                *share,
            ]
        )
    return Section(
        "Offline records",
        "`solve` with the method `auto` and seed 0. It returns before the limit when it has proven "
        "its cover optimal. The LP optimum is from HiGHS.",
    ).table(
        [
            "file",
            "limit, s",
            "took, s",
            "best known",
            "cost",
            "lower bound",
            "bound / LP",
            "target",
        ],
        rows,
    )


def _entry(result: Result, limit: float) -> str:
    late = result.seconds > max(1.1 * limit, limit + 0.2)
    return (
        "none"
        if math.isinf(result.cost)
        else cell(result.cost) + f" ({result.seconds:.1f} s)" * late
    )


def peers() -> Section:
    """Return each solver's cost at each time limit."""
    tables: list[list[list[Any]]] = [[] for _ in _LIMITS]
    gaps: dict[str, list[list[float]]] = {solver: [] for solver in _THREADS}
    losses = []
    for name in instances.records():
        cover = instances.public(name)
        results = {solver: contest(solver, cover, (0.1, *_LIMITS), 45)[1:] for solver in _THREADS}
        for i, limit in enumerate(_LIMITS):
            tables[i].append(
                [_short(name), *(_entry(results[solver][i], limit) for solver in _THREADS)]
            )
            losses += [
                f"{_short(name)} at {limit} s to {solver} ({_entry(runs[i], limit)} against "
                f"{cell(results['subcover'][i].cost)})"
                for solver, runs in results.items()
                if runs[i].cost < results["subcover"][i].cost
            ]
        for solver, runs in results.items():
            gaps[solver].append([run.cost / cover.best for run in runs])
    threads = ", ".join(f"{solver} {count}" for solver, count in _THREADS.items())
    section = Section(
        "Offline cost beside the peers",
        "Each solver runs in its own process, warm, with at most 12 GB and 45 s for all its runs "
        "on "
        f"a file. Threads: {threads}. `benchmarks/peers.py` has the settings. The peers' limit "
        "starts after their model is built. A time in brackets, model included, marks a run that "
        'passed its limit by 10% and 0.2 s; "none" is no cover. '
        "Each cell is the cost at 0.1, 1 and 10 s.",
    )
    rows = [
        [row[0][0], *(" / ".join(cells) for cells in list(zip(*row, strict=True))[1:])]
        for row in zip(*tables, strict=True)
    ]
    section.table(["file", *_THREADS], rows)
    section.text(
        f"Where subcover loses: {'; '.join(losses)}."
        if losses
        else "No peer is lower on any file at any limit."
    )
    return section.picture(
        _within_plot(gaps), "peers.png", "Files solved to within 1% of the best known cost"
    )


def _within_plot(gaps: dict[str, list[list[float]]]) -> Figure:
    figure = Figure((7, 3.2), layout="constrained")
    axes = figure.add_subplot(xticks=range(3), xticklabels=[f"{limit} s" for limit in _LIMITS])
    for i, (solver, ratios) in enumerate(gaps.items()):
        bars = axes.bar(
            np.arange(3) + 0.2 * i - 0.3, (np.array(ratios) <= 1.01).sum(axis=0), 0.19, label=solver
        )
        axes.bar_label(bars)
    axes.set(ylabel=f"files within 1%, of {len(gaps['subcover'])}")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def race() -> Section:
    """Return how soon subcover reaches what pycft ends with."""
    rows, limits = [], [0.01 * 2 ** (step / 2) for step in range(21)]
    for name in instances.weighted_files():
        if _short(name)[3].isdigit():
            continue
        cover = instances.public(name)
        cold, theirs = contest("pycft", cover, (60, 60), 150)
        for first in range(0, len(limits), 7):
            our_cold, *ours = contest("subcover", cover, (1, *limits[first : first + 7]), 90)
            if reached := next((run for run in ours if run.cost <= theirs.cost), None):
                break
        took = reached.seconds if reached else math.inf
        rows.append(
            [
                _short(name),
                theirs.cost,
                cold.seconds,
                theirs.seconds,
                took,
                theirs.seconds / took,
                f"{cell(our_cold.cost)} in {our_cold.seconds:.1f} s",
            ]
        )
    mean = statistics.geometric_mean(max(row[5], 1e-9) for row in rows)
    return (
        Section(
            "Time to reach pycft's cost",
            "pycft runs to its own end. subcover runs anew with limits that rise from 0.01 s by "
            "a factor "
            "of 1.41, until one gives that cost or less. A cold run is the first in its process, "
            "with "
            "imports and the loading of compiled kernels; subcover's has a limit of 1 s.",
        )
        .table(
            [
                "file",
                "pycft's cost",
                "pycft cold, s",
                "pycft warm, s",
                "subcover warm, s",
                "times sooner",
                "subcover cold",
            ],
            rows,
        )
        .text(
            "The geometric mean is {:.1f} times sooner (target: {}).".format(
                *against(mean, 5, at_least=True)
            )
        )
    )


def large() -> Section:
    """Return the results on two generated inputs."""
    square, rows = instances.unit_square(), []
    for solver in (*_THREADS, "submodlib", "spopt"):
        runs = [contest(solver, square, [5], 120)[0]]
        rows.append(
            [solver, "none" if math.isinf(runs[0].cost) else runs[0].cost, *_figures(runs[0])]
        )
    section = Section(
        "Large generated inputs",
        "20,000 points and 2,000 sites in the unit square, radius 0.05, with a limit of 5 s, cold, "
        "and a cap of 120 s. The target is at most 195 sites.",
    ).table(["solver", "sites", "whole time, s", "peak memory, GB"], rows)
    wide = instances.uniform(100_000, 100_000, 50)
    ours, theirs = (
        contest(solver, wide, [0] * 6, 120) for solver in ("subcover_greedy", "ortools_greedy")
    )
    own, whole, alone = (
        statistics.median(times)
        for times in (
            [r.seconds for r in ours[1:]],
            [r.seconds for r in theirs[1:]],
            [r.solving for r in theirs[1:]],
        )
    )
    return section.text(
        "Greedy on 100,000 by 100,000 with 5 million entries, from a SciPy matrix. subcover's time "
        "includes removing redundant picks and proving a bound."
    ).table(
        ["solver", "cost", "cold, s", "warm, s", "times subcover's", "target"],
        [
            ["subcover", ours[1].cost, ours[0].seconds, own, "", ""],
            [
                "ortools, with its model",
                theirs[1].cost,
                theirs[0].seconds,
                whole,
                *against(whole / own, 3, at_least=True),
            ],
            [
                "ortools, without",
                theirs[1].cost,
                theirs[0].solving,
                alone,
                *against(alone / own, 3, at_least=True),
            ],
        ],
    )


def _figures(run: Result) -> list[Any]:
    return ["stopped", ""] if math.isinf(run.seconds) else [run.seconds, run.memory / 1e9]
