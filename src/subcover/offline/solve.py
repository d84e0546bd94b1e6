"""`solve` and `cost_curve`: the front door for demands that are all known."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from subcover.core.candidates import Candidates, listed_ids
from subcover.core.checks import nonnegative, whole
from subcover.core.errors import InputError, UnmetDemandError
from subcover.core.instance import Gathered, Instance, gather
from subcover.core.options import one_of
from subcover.core.problem import Problem
from subcover.core.results import Curve, Solution
from subcover.core.types import Id, Mask, Unmet
from subcover.offline import METHODS
from subcover.offline.effort import Effort
from subcover.offline.limited.rules import Rules
from subcover.offline.limited.search import answer
from subcover.offline.limited.sides import Limit
from subcover.offline.limited.task import Answer, Task
from subcover.offline.methods import linearised
from subcover.offline.records import improving


def solve(
    demands: Any,
    costs: Any = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    budget: float | None = None,
    owned: Iterable[Id] = (),
    excluded: Iterable[Id] = (),
    unmet: Unmet = "error",
    limits: Sequence[Limit] = (),
    at_most: int | None = None,
    apart: float | str | None = None,
    alternatives: int | None = None,
    seed: int = 0,
    progress: Callable[[float, float], object] | None = None,
) -> Solution:
    """Return a cheap cover of demands that are all known, with a lower bound.

    Ctrl-C returns the best cover so far.

    Parameters
    ----------
    demands : Demand, Block, SciPy matrix, an iterable of these, or Problem
    costs : mapping, Series or sequence, optional
        The cost of each candidate; a sequence gives those of the ids 0, 1, ... By default, a
        problem's own costs, or 1 each.
    method : {"auto", "greedy", "lp-rounding", "exact"}
    time_limit : float, optional
        Seconds. Without any limit, `auto` takes at most 10 and the others run to their end.
    iterations : int, optional
        A limit on steps of search in place of time. The same seed then gives the same result.
    budget : float, optional
        Spend at most this, for the most coverage. Demands that stay unmet are then no error.
    owned, excluded : iterable of ids
        Candidates held at no charge, and never to be bought.
    unmet : {"error", "partial"}
        Whether a demand that cannot be met raises, or is met as far as it can be and listed.
    limits : sequence of Limit
        Limits on what is bought. `details["limits"]` says how much of each is used. Only
        `lp-rounding` may exceed one. If no plan keeps them, `ConflictError` names a few that
        conflict; if none was found in time, `NoPlanFoundError` is raised.
    at_most : int, optional
        A limit on the number of purchases.
    apart : float or str, optional
        A limit too: the least distance of a new site from any other that is held, such as "2km".
    alternatives : int, optional
        Find up to so many other plans, and the cost of doing without each chosen candidate.
    progress : callable, optional
        Is called with the best cost so far and its bound; under a budget, with the coverage and its
        ceiling. If it returns True, the search ends. Calls may come from a second thread.

    Examples
    --------
    >>> import subcover as sc
    >>> sc.solve([sc.AnyOf(["a", "b"]), sc.AnyOf(["a", "c"])], {"a": 3, "b": 2, "c": 2})
    Solution(selected=['a'], cost=3, lower_bound=3, gap=0.00%)
    """
    one_of(method, METHODS, "method")
    one_of(unmet, ("error", "partial"), "value of unmet")
    if alternatives is not None and method == "lp-rounding":
        raise InputError("lp-rounding finds no alternatives; use the method auto")
    wanted = None if alternatives is None else whole(alternatives, "the number of alternatives")
    if budget is not None and method == "lp-rounding":
        raise InputError("lp-rounding covers every demand, so it takes no budget; pass it a limit")
    effort = (Effort.bounded if method == "auto" else Effort)(time_limit, iterations, seed)
    if progress is not None:
        effort.watch = improving(
            lambda *told: effort.end() if progress(*told) is True else None, budget is not None
        )
    problem = _problem(demands, costs, owned, excluded)
    plain = budget is at_most is apart is wanted is None and not limits and method != "lp-rounding"
    if problem.stream is not None and plain:
        from subcover.offline.generation import generate

        candidates = Candidates(problem.costs, problem.owned, problem.excluded)
        with problem.located():
            return generate(problem.stream, candidates, method, effort, unmet)
    problem, candidates, gathered = _indexed(problem)
    if gathered.unmet and unmet == "error" and budget is None:
        raise UnmetDemandError(gathered.unmet)
    rules = Rules(problem, candidates, limits, at_most, apart)
    task = _task(problem, candidates, gathered, rules, budget, method)
    details: dict[str, Any] = {}
    if method == "lp-rounding":
        best, details = _rounded(task, rules, effort)
    else:
        best = answer(task, method, effort)
    if best.picks is None:
        raise rules.failure(task, gathered, best.floor == math.inf, effort)
    others = None
    if wanted is not None:
        from subcover.offline.limited.alternatives import explore

        effort = effort.sequel(1.6, 0.75)
        best, others = explore(task, best, wanted, method, effort, candidates)
    assert best.picks is not None
    picks = best.picks if budget is not None else np.sort(best.picks)
    prices, held = task.instance.costs[picks].tolist(), task.instance.held | task.mask(picks)
    details |= rules.usage(task.mask(picks)) | _of_boundary(task, best, held)
    if effort.interrupted:
        details["interrupted"] = True
    if problem.details is not None:
        details |= problem.details(frozenset(candidates.named(np.flatnonzero(held))))
    return Solution(
        candidates.named(picks),
        prices,
        min(float(best.least_cost), sum(prices, 0.0)),
        gathered.count if problem.count is None else problem.count,
        [name for name, _ in gathered.unmet] if budget is None else gathered.unmet_by(held),
        method,
        None if budget is None else 0.0 - best.objective,
        None if budget is None else 0.0 - best.floor,
        details,
        others,
    )


def cost_curve(
    demands: Any,
    costs: Any = None,
    *,
    budget: float | None = None,
    owned: Iterable[Id] = (),
    excluded: Iterable[Id] = (),
) -> Curve:
    """Return nested plans, by gain per cost, up to full coverage or to a budget.

    Examples
    --------
    >>> import subcover as sc
    >>> demands = [sc.AnyOf(["a"]), sc.AnyOf(["a", "b"]), sc.AnyOf(["c"])]
    >>> curve = sc.cost_curve(demands, {"a": 1, "b": 1, "c": 4})
    >>> curve.within(2), curve.within(5), curve.coverage
    (['a'], ['a', 'c'], [2.0, 3.0])
    """
    from subcover.offline.general.greedy import Greedy
    from subcover.offline.general.pool import Pool

    limit = np.inf if budget is None else nonnegative(budget, "the budget")
    problem, candidates, gathered = _indexed(_problem(demands, costs, owned, excluded))
    pool = Pool(_worth(problem, candidates, gathered), for_budget=True)
    greedy = Greedy(pool.start(), pool.costs, Effort(None, None, 0))
    curve, spent = Curve([], [], [], pool.base, pool.base + pool.total.span), 0.0
    for position in greedy.picks():
        spent += pool.costs.item(position)
        if spent > limit * (1 + 1e-12):
            break
        curve.selected.append(candidates.ids[pool.candidates[position]])
        curve.spent.append(spent)
        curve.coverage.append(float(pool.base + greedy.value))
    return curve


def _problem(demands: Any, costs: Any, owned: Iterable[Id], excluded: Iterable[Id]) -> Problem:
    owned, excluded = listed_ids(owned, "owned"), listed_ids(excluded, "excluded")
    return Problem.of(demands, costs).holding(owned, excluded)


def _indexed(problem: Problem) -> tuple[Problem, Candidates, Gathered]:
    problem = problem.whole()
    candidates = Candidates(problem.costs, problem.owned, problem.excluded)
    with problem.located():
        return problem, candidates, gather(problem, candidates)


def _worth(problem: Problem, candidates: Candidates, gathered: Gathered) -> Instance:
    """Return the instance whose coverage a budget is spent on."""
    if problem.reading is not None:
        problem.reading.warn("weights")
    if problem.under_budget is not None:
        gathered = gather(problem.under_budget, candidates)
    return gathered.instance(candidates)


def _task(
    problem: Problem,
    candidates: Candidates,
    gathered: Gathered,
    rules: Rules,
    budget: float | None,
    method: str,
) -> Task:
    if (edges := problem.boundary) is not None:
        if budget is not None or method == "lp-rounding":
            raise InputError("a boundary penalty goes with neither a budget nor lp-rounding")
        edges = edges._replace(ends=candidates.index(edges.ids)[edges.ends])
    if budget is None:
        return Task(gathered.instance(candidates), rules.sides, None, edges)
    instance = _worth(problem, candidates, gathered)
    return Task(instance, rules.sides, nonnegative(budget, "the budget"))


def _rounded(task: Task, rules: Rules, effort: Effort) -> tuple[Answer, dict[str, Any]]:
    from subcover.offline.general.lp_rounding import round_lp

    if (found := round_lp(linearised(task.instance), task.sides, effort)) is None:
        raise InputError(f"no cover keeps to the limits ({rules}), not even a fractional one")
    return Answer(found.picks, least_cost=found.bound), found.details or {}


def _of_boundary(task: Task, best: Answer, held: Mask) -> dict[str, float]:
    if task.boundary is None:
        return {}
    length = task.boundary.length(held)
    told = {"boundary": length, "boundary_penalty": task.boundary.weight * length}
    return told | {"objective": best.objective, "objective_bound": min(best.floor, best.objective)}
