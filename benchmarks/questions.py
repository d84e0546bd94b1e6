"""Budgets, shares, k-of, amounts, capacities and large covers, at the default 10 s."""

import math
import multiprocessing
import statistics
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

import subcover as sc
from benchmarks import direct, instances
from benchmarks.direct import Question
from benchmarks.harness import Section, against, cell

_SECONDS = 10.0
#: The records of the PACE 2025 files, and the winner's result in 11 s on one core.
_PACE = {
    "private_ds003.gr.gz": (1577, 1603),
    "private_ds063.gr.gz": (3005, 3036),
    "private_hs005.hgr.gz": (910, 911),
    "private_hs027.hgr.gz": (26294, 26394),
}


def _prices(count: int, equal: bool, seed: int = 0) -> Any:
    return np.ones(count) if equal else np.random.default_rng(seed).integers(100, 400, count) * 1.0


def towns(country: str, equal: bool) -> Question:
    """Return a country's towns, by population, each of which is a site."""
    reach, path = (instances.REACHES | {"FR": 20_000})[country], f"places/{country}.csv"
    with warnings.catch_warnings(action="ignore"):
        problem = sc.read(instances.data_folder() / path, within=reach, weight_col="population")
    (block,) = problem.demands
    return Question(block.rows.matrix(block.width), _prices(block.width, equal), block.weights)


def _generated(points: int, sites: int, each: float, equal: bool = False) -> Question:
    matrix = instances.scattered(points, sites, each, 7).cover().matrix
    weights = np.ceil(np.random.default_rng(1).lognormal(2, 1, matrix.shape[0]))
    return Question(matrix, _prices(sites, equal), weights)


def reserve(units: int, features: int, seed: int = 0) -> Question:
    """Return planning units on a square, with patchy features of which 30% must be held."""
    rng = np.random.default_rng(seed)
    places, centres = rng.random((units, 2)), rng.random((features, 1, 2))
    far = np.linalg.norm(places - centres, axis=2) / rng.uniform(0.05, 0.3, (features, 1))
    present = rng.random(far.shape) < np.exp(-(far**2))
    matrix = sparse.csr_array(np.ceil(rng.lognormal(3, 1, far.shape)) * present)
    costs = np.ceil(rng.lognormal(5, 0.5, units))
    return Question(matrix, costs, targets=np.ceil(0.3 * matrix.sum(axis=1)))


def _capacitated(points: int, sites: int, each: float, equal: bool, load: float) -> Question:
    """A site can serve `load` times the weight that is in its reach on average."""
    base = _generated(points, sites, each, equal)
    usual = load * (base.weights @ base.matrix).mean()
    base = base._replace(weights=np.minimum(base.weights, usual // 4), capacity=int(usual))
    keep = base.matrix.sum(axis=1) >= 3
    return base._replace(matrix=base.matrix[keep], weights=base.weights[keep])


def grid() -> Iterator[tuple[str, Question]]:
    """Yield each kind of question at two sizes, with equal and unequal costs."""
    for equal in (True, False):
        pricing, unit = ("equal", 1) if equal else ("unequal", 150)
        for points, sites in (1000, 300), (20_000, 3000):
            base, size = _generated(points, sites, 15, equal), f"{points:,} by {sites:,}, {pricing}"
            yield f"budget, {size}", base._replace(budget=unit * sites // 25)
            yield f"90%, {size}", base._replace(share=0.9)
            times = np.minimum(base.matrix.sum(axis=1), 3)
            yield f"3-of, {size}", base._replace(weights=None, targets=times)
        for points, sites, load in (1000, 200, 0.5), (5000, 1000, 0.7):
            name = f"capacities, {points:,} by {sites:,}, {pricing}"
            yield name, _capacitated(points, sites, 12, equal, load)
    for units, features in (2000, 30), (20_000, 100):
        yield f"amounts, {features} by {units:,}", reserve(units, features)


def peer(solver: Any, question: Question) -> tuple[float, float]:
    """Return a peer's score and bound. It runs in its own process, and gets 6 times its limit."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            picks, bound = pool.apply_async(solver, (question, _SECONDS)).get(6 * _SECONDS)
        except multiprocessing.TimeoutError:
            return math.nan, math.nan
    return question.score(picks), abs(bound) if math.isfinite(bound) else math.nan


def _ours(question: Question, **limits: Any) -> tuple[float, float]:
    question.solve(time_limit=0.5)
    picks, bound = question.solve(**limits)
    score = question.score(picks)
    assert not math.isnan(score)
    return score, bound


def pair(score: float, bound: float) -> str:
    return " / ".join("none" if math.isnan(each) else cell(each) for each in (score, bound))


def beside_models() -> Section:
    """Return the plan and the bound of subcover, HiGHS and CP-SAT."""
    rows = []
    for name, question in grid():
        results = _ours(question), peer(direct.highs, question), peer(direct.cp_sat, question)
        power = 1 if question.budget is None else -1
        (score, bound), *others = np.array(results) ** power
        scores, bounds = np.transpose(others)
        plan = score / min(scores[~np.isnan(scores)], default=np.inf)
        weak = bound < 0.99 * max(bounds[~np.isnan(bounds)], default=0)
        misses = ["plan"] * bool(plan > 1 + 1e-9) + ["bound"] * bool(weak)
        missed = f"**{' and '.join(misses)}**" if misses else ""
        rows.append([name, *(pair(*result) for result in results), missed])
    return Section(
        "Beside direct models",
        "Generated questions, at 10 s and two threads each. The peers' time starts after their "
        "model is built; `benchmarks/direct.py` has the models. Each cell is the plan's cost, or "
        "under a budget its coverage, and then the bound. The target is no worse a plan than "
        "either peer's, and a bound within 1% of the better of theirs.",
    ).table(["question", "subcover", "HiGHS", "CP-SAT", "missed"], rows)


def on_places() -> Section:
    """Return the proven gaps of a budget and of a share, on the public places."""
    rows = []
    for country in ("FR", *instances.REACHES):
        for equal in (True, False):
            base = towns(country, equal)
            most, ceiling = _ours(base._replace(budget=100 if equal else 15_000))
            cost, floor = _ours(base._replace(share=0.9))
            gaps = against(100 * (1 - most / ceiling), 0.5), against(100 * (1 - floor / cost), 3)
            rows.append([country, "1" if equal else "100 to 400", most, *gaps[0], cost, *gaps[1]])
    return Section(
        "Budgets and shares",
        "Every town is a site, and weighs its population. The reach is 20 km in FR, 30 in ES, 25 "
        "in PL, and 100 in BR and AU. The budget is 100, or 15,000 at unequal costs. Gaps are "
        "proven, in percent, after at most 10 s.",
    ).table(
        ["towns", "costs", "people in budget", "gap", "target", "cost of 90%", "gap", "target"],
        rows,
    )


def large_covers() -> Section:
    """Return the size of covers at equal costs, after 10 s and after 60 s."""
    rows: list[list[Any]] = []
    for name, known in _PACE.items():
        question = Question(*instances.public(f"pace/{name}")[:2])
        sizes = (_ours(question, time_limit=limit)[0] for limit in (10, 60))
        rows.append([name.split(".")[0], *known, *sizes])
    means = [statistics.geometric_mean(row[at] / row[1] for row in rows) for at in (3, 4)]
    france = towns("FR", True)._replace(weights=None)
    rows.append(["FR within 20 km", "", 502, *(_ours(france, time_limit=t)[0] for t in (10, 60))])
    return (
        Section(
            "Large covers at equal costs",
            "Four private files of PACE 2025, and every town of France. The figures of that "
            "contest's winner (Luo, Zhang, Su and Lü) are from an earlier run of 11 s, on one "
            "core of this kind of machine. subcover uses two.",
        )
        .table(["file", "record", "the winner", "10 s", "60 s"], rows)
        .text(
            "The geometric mean over the records is {:.4f} at 10 s (target: {}), ".format(
                *against(means[0], 1.01)
            )
            + f"and {means[1]:.4f} at 60 s."
        )
    )
