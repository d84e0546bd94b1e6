"""`solve` and `cost_curve`: the front door for demands that are all known."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from subcover.core.candidates import Candidates, listed_ids
from subcover.core.checks import nonnegative
from subcover.core.errors import InputError, UnmetDemandError
from subcover.core.ids import distinct_ids
from subcover.core.instance import Gathered, Instance, gather
from subcover.core.options import one_of
from subcover.core.problem import Problem
from subcover.core.results import Curve, Solution
from subcover.core.types import Id, Ints, Unmet
from subcover.offline import METHODS
from subcover.offline.effort import Effort
from subcover.offline.methods import linearised, solve_instance
from subcover.offline.records import Found, improving


class Limit(NamedTuple):
    """A side constraint for `lp-rounding`: what is bought may add up to at most `at_most`.

    `amounts` maps candidates to amounts, or lists candidates that count 1 each.

    Examples
    --------
    >>> import subcover as sc
    >>> north = sc.Limit("north", ["a", "b"], at_most=0)
    >>> best = sc.solve(sc.AnyOf(["a", "c"]), {"a": 1, "b": 1, "c": 2}, method="lp-rounding",
    ...                 limits=[north])
    >>> best.selected, best.details["limits"]
    (['c'], [{'name': 'north', 'at_most': 0.0, 'used': 0.0, 'excess': 0.0}])
    """

    name: Hashable
    amounts: Mapping[Id, float] | Iterable[Id]
    at_most: float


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
        Side constraints for `lp-rounding`. `details["limits"]` says how far each was exceeded.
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
    if limits and method != "lp-rounding":
        raise InputError("limits need the method lp-rounding")
    if budget is not None and method == "lp-rounding":
        raise InputError("lp-rounding covers every demand, so it takes no budget; pass it a limit")
    effort = (Effort.bounded if method == "auto" else Effort)(time_limit, iterations, seed)
    if progress is not None:
        effort.watch = improving(
            lambda *told: effort.end() if progress(*told) is True else None, budget is not None
        )
    problem, candidates, gathered = _indexed(demands, costs, owned, excluded)
    if gathered.unmet and unmet == "error" and budget is None:
        raise UnmetDemandError(gathered.unmet)
    instance = gathered.instance(candidates)
    names = [name for name, _ in gathered.unmet]
    coverage: tuple[float | None, float | None] = None, None
    if budget is not None:
        from subcover.offline.budget import within

        worth = _worth(problem, candidates, gathered)
        best = within(worth, nonnegative(budget, "the budget"), method, effort)
        found, coverage = Found(best.picks, best.least_cost), (best.coverage, best.ceiling)
        names = gathered.unmet_by(_with(instance.held, found.picks))
    elif method == "lp-rounding":
        found = _rounded(instance, candidates, limits, effort)
    else:
        found = solve_instance(instance, method, effort)
    picks = found.picks if budget is not None else np.sort(found.picks)
    prices, details = instance.costs[picks].tolist(), dict(found.details or {})
    if effort.interrupted:
        details["interrupted"] = True
    if problem.details is not None:
        held = candidates.named(np.flatnonzero(_with(instance.held, picks)))
        details |= problem.details(frozenset(held))
    count = gathered.count if problem.count is None else problem.count
    bound = min(float(found.bound), sum(prices, 0.0))
    return Solution(
        candidates.named(picks), prices, bound, count, names, method, *coverage, details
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
    problem, candidates, gathered = _indexed(demands, costs, owned, excluded)
    pool = Pool(_worth(problem, candidates, gathered), for_budget=True)
    greedy = Greedy(pool.start(), pool.costs, Effort(None, None, 0))
    curve, spent = Curve([], [], [], pool.base, pool.base + pool.total.span), 0.0
    for position in greedy.picks():
        spent += pool.costs.item(position)
        if spent > limit * (1 + 1e-12):
            break
        curve.selected.append(candidates.ids[pool.candidates[position]])
        curve.spent.append(spent)
        curve.coverage.append(float(pool.base + greedy.progress.state.value))
    return curve


def _indexed(
    demands: Any, costs: Any, owned: Iterable[Id], excluded: Iterable[Id]
) -> tuple[Problem, Candidates, Gathered]:
    owned, excluded = listed_ids(owned, "owned"), listed_ids(excluded, "excluded")
    problem = Problem.of(demands, costs).holding(owned, excluded)
    candidates = Candidates(problem.costs, problem.owned, problem.excluded)
    with problem.located():
        return problem, candidates, gather(problem, candidates)


def _with(held: np.ndarray, picks: Ints) -> np.ndarray:
    chosen = held.copy()
    chosen[picks] = True
    return chosen


def _worth(problem: Problem, candidates: Candidates, gathered: Gathered) -> Instance:
    """Return the instance whose coverage a budget is spent on."""
    if problem.reading is not None:
        problem.reading.warn("weights")
    if problem.under_budget is not None:
        gathered = gather(problem.under_budget, candidates)
    return gathered.instance(candidates)


def _rounded(
    instance: Instance, candidates: Candidates, limits: Sequence[Limit], effort: Effort
) -> Found:
    from subcover.offline.general.lp_rounding import Side, round_lp

    sides = []
    for name, listed, at_most in limits:
        what = f"limit {name}"
        given = (
            dict(listed.items())
            if hasattr(listed, "items")
            else dict.fromkeys(distinct_ids(listed, what), 1)
        )
        indices = candidates.index(list(given))
        amounts = np.zeros(len(candidates))
        amounts[indices] = [
            nonnegative(amount, f"an amount of {what}") for amount in given.values()
        ]
        sides.append(Side(name, amounts[: instance.costs.size], nonnegative(at_most, what)))
    found = round_lp(linearised(instance), sides, effort)
    used = [float(side.amounts[found.picks].sum()) for side in sides]
    report = [
        {
            "name": side.name,
            "at_most": side.limit,
            "used": total,
            "excess": max(total - side.limit, 0.0),
        }
        for side, total in zip(sides, used, strict=True)
    ]
    return found._replace(
        details={**(found.details or {}), **({"limits": report} if sides else {})}
    )
