"""A solution's alternatives, as JSON and as tables to read."""

from typing import Any

from subcover.core.alternatives import Without
from subcover.core.results import Solution, number
from subcover.core.spelling import counted, some

_Table = tuple[list[str], list[list[Any]]]


def as_json(solution: Solution) -> dict[str, Any]:
    """Return the keys `alternatives`, `frequency` and `without`, if there are alternatives."""
    if (others := solution.alternatives) is None:
        return {}
    return {
        "alternatives": [p._asdict() | {"selected": [*map(str, p.selected)]} for p in others.plans],
        "frequency": {str(site): share for site, share in others.frequency.items()},
        "without": [each._asdict() | {"candidate": str(each.candidate)} for each in others.without],
    }


def in_words(solution: Solution) -> tuple[_Table, _Table, str]:
    """Return a table of the chosen candidates, one of the other plans, and a note on both."""
    others, best = solution.alternatives, set(solution.selected)
    assert others is not None
    loss = "extra cost" if solution.coverage is None else "coverage lost"
    total, frequency = len(others.plans) + 1, others.frequency
    chosen = [
        [
            str(each.candidate),
            cost,
            f"{frequency[each.candidate] * total:.0f} of {total}",
            _told(each),
        ]
        for each, cost in zip(others.without, solution.costs, strict=True)
    ]
    plans = [
        [
            step,
            plan.cost,
            plan.loss,
            "yes" if plan.proven else "no",
            some(str(site) for site in plan.selected if site not in best),
            some(sorted(map(str, best.difference(plan.selected)))),
        ]
        for step, plan in enumerate(others.plans, 1)
    ]
    note = (
        f"{counted(total - 1, 'other plan')} found; any two plans differ in at least "
        f"{counted(others.difference, 'candidate')}. A figure that is not proven is the best found."
    )
    return (
        (["candidate", "cost", "in plans", f"{loss} without it"], chosen),
        (["plan", "cost", loss, "proven", "adds", "drops"], plans),
        note,
    )


def _told(without: Without) -> str:
    if without.loss is None:
        return "irreplaceable, proven" if without.irreplaceable else "no plan found"
    return number(without.loss) + ", proven" * without.proven
