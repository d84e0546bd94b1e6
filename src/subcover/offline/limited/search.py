"""The best plan for a task: the unlimited solvers first, then HiGHS, and patches beside it."""

import math
from dataclasses import replace

import numpy as np

from subcover.core.types import TOLERANCE, Ints
from subcover.offline.effort import Effort
from subcover.offline.limited.task import Answer, Task
from subcover.offline.methods import solve_instance

#: With more entries, HiGHS seldom proves much in time, so the bound without limits matters more.
_LARGE = 300_000


def answer(task: Task, method: str, effort: Effort, known: Answer | None = None) -> Answer:
    """Return the best plan found by `auto`, `exact` or `greedy`.

    `known` is a floor, with a plan to start from that may break limits.
    """
    if (tight := task.tightened()) is None:
        return Answer()
    most = _as_spending(tight)
    if tight.boundary is not None or most is None:
        return _limited(tight, method, effort, known)
    if tight.budget is not None:
        return _unlimited(replace(tight, budget=min(tight.budget, most)), method, effort)
    found = _unlimited(tight, method, effort)
    if found.objective <= most:
        return found
    return Answer(floor=math.inf if found.floor > most else found.floor)


def _as_spending(task: Task) -> float | None:
    """Return the spending that the limits allow, if they limit nothing else."""
    if task.sides.most.size != 1:
        return None if task.sides.most.size else math.inf
    costs = task.pool.costs
    amounts = task.sides.over(task.pool.candidates, task.width).matrix(costs.size).toarray()[0]
    rate = costs.max() / amounts.max()
    alike = rate > 0 and np.allclose(amounts * rate, costs, rtol=TOLERANCE / 100, atol=0)
    return float(task.sides.most[0] * rate * (1 - TOLERANCE / 2)) if alike else None


def _unlimited(task: Task, method: str, effort: Effort) -> Answer:
    if task.budget is None:
        picks, bound, _ = solve_instance(task.instance, method, effort)
        return Answer(picks, float(task.instance.costs[picks].sum()), bound, bound)
    from subcover.offline.budget import within

    best = within(task.instance, task.budget, method, effort)
    return Answer(best.picks, -best.coverage, -best.ceiling, best.least_cost)


def _limited(task: Task, method: str, effort: Effort, known: Answer | None) -> Answer:
    from subcover.offline.limited.keeping import Keeping

    search = Keeping(task, effort)

    def start_at(loose: Answer) -> Ints:
        assert loose.picks is not None
        search.take(loose)
        return loose.picks

    try:
        if known is not None:
            start_at(known)
        else:
            large = task.instance.rows.members.size > _LARGE or task.pool.costs.size > _LARGE / 30
            with effort.part(*((0.25, 5.0) if large else (0.04, 1.0))) as part:
                picks = start_at(_unlimited(task, "greedy" if method == "greedy" else "auto", part))
            slack = task.boundary is None and not task.sides.excess(task.mask(picks)).any()
            if slack and not search.record.proven and method != "greedy":
                with effort.part(0.7) as part:
                    start_at(_unlimited(task, method, part))
        if method != "greedy":
            search.improve(method)
    except KeyboardInterrupt:
        effort.interrupted = True
    return search.answer()
