"""What earlier runs asked, and the warnings for a run that asks otherwise."""

import warnings
from collections.abc import Iterator
from typing import Any

from subcover.core.errors import SubcoverWarning
from subcover.core.options import flag
from subcover.core.problem import Problem
from subcover.core.results import number
from subcover.core.units import METRE, amount_of
from subcover.online.ledger import Ledger
from subcover.online.store import Store

#: These change what is asked of demands that could also do without, so a run must repeat them.
TARGETS = ("times", "fraction", "capacity", "mean_impact")


def readings(store: Store) -> list[dict[str, Any]]:
    """Return the readings of the runs that stand, the latest first."""
    return [run.reading for run in reversed(store.runs) if run.reading and not run.undone]


def warn_of_changes(ledger: Ledger, store: Store, problem: Problem, legacy: int) -> None:
    """Warn of what a problem asks otherwise than the plan's earlier inputs did.

    `legacy` is how many of its names the plan had in format 1.
    """
    for message in _changes(ledger, store, problem, legacy):
        warnings.warn(message, SubcoverWarning, stacklevel=4)


def _changes(ledger: Ledger, store: Store, problem: Problem, legacy: int) -> Iterator[str]:
    if problem.reading is None or not problem.demands:
        return
    asked = problem.reading.question
    earlier = [each["question"] for each in readings(store)]
    reach = next((question["within"] for question in earlier if "within" in question), None)
    if reach is not None and _size(asked.get("within", reach)) != _size(reach):
        yield (
            f"--within is {_told(asked['within'])}, but the last reach was {_told(reach)}; "
            "earlier demands keep the sites that they had in reach"
        )
    for name in ("roads", "areas"):
        if earlier and name in earlier[0] and name not in asked and "within" in asked:
            yield f"the last run had {flag(name)}, and this one measures without"
    for name in TARGETS:
        had = next((question[name] for question in earlier if name in question), None)
        given = name in asked or (
            name == "capacity" and bool(problem.running and problem.running.asked.get("capacity"))
        )
        if had is not None and not given and (name, had) not in (("times", 1), ("fraction", 1)):
            value = f" {number(had)}" if isinstance(had, int | float) else ""
            yield f"an earlier run had {flag(name)}{value}, and this one leaves it out"
    unpooled = ledger.totals["format_1"] and not ledger.totals["staged"]
    if problem.running is not None and unpooled and not legacy:
        yield (
            "this plan began in an older format, whose demands do not count toward a running "
            "target; if they should, feed their files again with the same flags"
        )
    if problem.geometry is not None and problem.geometry.at_points:
        from subcover.online.places import sites_apart

        if sites_apart(ledger):
            yield "the plan has sites of its own, but these points are taken as further sites"


def _size(reach: float | str) -> float:
    return amount_of(reach, "the reach").converted(METRE)


def _told(reach: float | str) -> str:
    return reach if isinstance(reach, str) else number(reach)
