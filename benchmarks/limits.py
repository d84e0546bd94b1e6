"""Hard limits, the boundary penalty and alternatives, at the default 10 s."""

import math
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

import subcover as sc
from benchmarks import direct, instances
from benchmarks.direct import Question
from benchmarks.harness import Section, against
from benchmarks.questions import pair, peer
from subcover.core.geometry import SPHERE, Neighbourhood

#: The best figure that is known for the public Marxan project.
_RESERVE = 16_464_215.11
#: Where costs differ, a cover can do with fewer sites than the cheapest has.
_TIGHT = {"PL": 0.98, "BR": 0.95}


def _towns(country: str, own_sites: bool = True) -> sc.Problem:
    folder, reach = (
        instances.data_folder() / "places",
        (instances.REACHES | {"FR": 20_000})[country],
    )
    sites = folder / f"{country}_sites.csv" if own_sites else None
    with warnings.catch_warnings(action="ignore"):
        return sc.read(
            folder / f"{country}.csv", sites=sites, within=reach, weight_col="population"
        )


def _regions(problem: sc.Problem, question: Question, share: float) -> tuple[Any, dict[str, Any]]:
    """Ten strips from west to east, each with a share of the sites that it has without limits."""
    ids, east = np.array(list(problem.sites)), [x for x, _ in problem.sites.values()]
    strip = np.argsort(np.argsort(east)) * 10 // ids.size
    loose = question.solve(iterations=20_000)[0]
    most = np.ceil(share * np.bincount(strip[loose], minlength=10))
    limits = [sc.Limit(each, ids[strip == each].tolist(), most[each]) for each in range(10)]
    return (sparse.csr_array(np.eye(10)[:, strip]), most), {"limits": limits}


def _spaced(problem: sc.Problem, share: float) -> tuple[Any, dict[str, Any]]:
    """The direct model has a row for each close pair."""
    places, apart = np.array(list(problem.sites.values())), share * problem.service.reach
    near = Neighbourhood(places, apart * (1 - 1e-9), SPHERE).rows(places).matrix(len(places))
    ends = np.column_stack(sparse.triu(near, 1).nonzero())
    entries = np.ones(ends.size), ends.ravel(), np.arange(len(ends) + 1) * 2
    return (sparse.csr_array(entries, (len(ends), len(places))), np.ones(len(ends))), {
        "apart": apart
    }


def grid() -> Iterator[tuple[str, sc.Problem, Question, dict[str, Any]]]:
    """Yield covers and budgets, with regional limits and with spacing."""
    for country, own_sites in [*((each, True) for each in instances.REACHES), ("FR", False)]:
        problem = _towns(country, own_sites)
        (block,) = problem.demands
        costs = np.array([problem.costs[site] for site in block.candidates])
        cover = Question(block.rows.matrix(block.width), costs)
        spent = int(costs[cover.solve(method="greedy")[0]].sum() / 4)
        budget = cover._replace(weights=block.weights, budget=spent)
        for name, question, (sides, asked) in (
            ("cover, regions", cover, _regions(problem, cover, _TIGHT.get(country, 1.0))),
            ("cover, apart", cover, _spaced(problem, 0.3 if country == "BR" else 0.5)),
            ("budget, regions", budget, _regions(problem, budget, 0.8)),
            ("budget, apart", budget, _spaced(problem, 1.5)),
        ):
            yield f"{country}, {name}", problem, question._replace(sides=sides), asked


def ours(problem: sc.Problem, question: Question, asked: dict[str, Any]) -> tuple[float, float]:
    """Return the score, as the direct model's checker has it, and the bound."""
    try:
        found = sc.solve(problem, budget=question.budget, **asked)
    except (sc.ConflictError, sc.NoPlanFoundError) as error:
        return math.nan, math.inf if isinstance(error, sc.ConflictError) else math.nan
    score = question.score(np.flatnonzero(np.isin(list(problem.sites), found.selected)))
    assert not math.isnan(score)
    return score, found.lower_bound if question.budget is None else found.coverage_bound


def beside_highs() -> Section:
    """Return the plan and the bound of subcover and of a direct model."""
    rows = []
    for name, problem, question, asked in grid():
        own, other = ours(problem, question, asked), peer(direct.highs, question)
        sign = 1 if question.budget is None else -1
        worse = not math.isnan(other[0]) and not sign * (own[0] - other[0]) <= 1e-9 * other[0]
        told = "no plan exists" if own[1] == math.inf else pair(*own)
        rows.append([name, told, pair(*other), "**missed**" * worse])
    return Section(
        "Hard limits",
        "The public places, at 10 s and two threads each; in FR every town is a site. The budget "
        "is a quarter of greedy's cover. Ten strips each allow as many sites as they have in a "
        "cover without limits (PL: 98%, BR: 95%), or 80% of those under the budget. Sites are half "
        "the reach apart (BR: 0.3), or under the budget one and a half. Each cell is the cost or "
        "the coverage, and then the bound. The target is no worse a plan.",
    ).table(["question", "subcover", "HiGHS", ""], rows)


def boundary() -> Section:
    """Return the cost with the penalty, on the public Marxan project."""
    problem, rows = sc.applications.reserves(instances.data_folder() / "marxan", boundary=True), []
    for seed in range(3):
        told = sc.solve(problem, seed=seed).details
        over = against(100 * (told["objective"] / _RESERVE - 1), 0.5)
        rows.append([seed, told["objective"], told["objective_bound"], *over])
    return Section(
        "The boundary penalty",
        f"The public Marxan project, at 10 s. HiGHS alone reaches {_RESERVE:,.0f} in 60 s.",
    ).table(["seed", "cost with penalty", "bound", "above that, percent", "target"], rows)


def alternatives() -> Section:
    """Return the time of ten alternatives, and how good they are."""
    folder, rows = instances.data_folder(), []
    cases = {name: (sc.read(folder / f"orlib/{name}.txt"), {}) for name in ("scp41", "scpb1")}
    cases |= {"ES": (_towns("ES"), {}), "FR": (_towns("FR", False), {})}
    cases |= {
        "ES, budget": (_towns("ES"), {"budget": 50}),
        "PL, apart": (_towns("PL"), {"apart": 9e3}),
    }
    cases["Marxan, boundary"] = sc.applications.reserves(folder / "marxan", boundary=True), {}
    for name, (problem, asked) in cases.items():
        sc.solve(problem, time_limit=0.3, alternatives=1, **({} if "apart" in asked else asked))
        began = time.perf_counter()
        sc.solve(problem, **asked)
        middle = time.perf_counter()
        best = sc.solve(problem, alternatives=10, **asked)
        one, ten, others = middle - began, time.perf_counter() - middle, best.alternatives
        whole = best.coverage or best.details.get("objective", best.cost)
        worst = 100 * max(plan.loss for plan in others.plans) / whole
        known = sum(each.proven or each.loss is not None for each in others.without)
        counts = f"{known} / {sum(each.proven for each in others.without)} / {len(best.selected)}"
        rows.append([name, one, *against(ten / one, 3), len(others.plans), worst, counts])
    return Section(
        "Alternatives",
        "A solve with ten alternatives, over one without. The search for them gets at least "
        "0.75 s, which sets the ratio where a solve is quick. The last column counts the chosen "
        "candidates that have a figure for doing without them, those where it is proven, and all.",
    ).table(["question", "solve, s", "ratio", "target", "plans", "worst loss, %", "without"], rows)
