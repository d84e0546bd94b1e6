"""Check a plan file by plain recomputation. No policy's code, and none of its state, is used."""

import math
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from subcover.core.flags import EXCLUDED, OWNED
from subcover.core.results import brief, number
from subcover.core.rows import Rows
from subcover.core.types import ROUNDOFF, Floats
from subcover.online.history import Entry
from subcover.online.ledger import Ledger
from subcover.online.records import PACKING
from subcover.store import questions
from subcover.store.duals import Dual
from subcover.store.loading import Stored
from subcover.store.planfile import PlanFile

_REPORTED = 20


@dataclass
class Verdict:
    """What `verify` found. It is true if there is no fault.

    Attributes
    ----------
    demands : int
        How many demands were checked.
    cost, lower_bound : float
        As recomputed.
    faults : list of str
    unchecked : list
        The names of the demands whose function the file could not hold.
    trusted : float
        The part of `lower_bound` that rests on those, and was taken on trust.
    passed : int
        How many demands of streams the file does not hold, since they changed nothing.
    """

    demands: int = 0
    cost: float = 0.0
    lower_bound: float = 0.0
    faults: list[str] = field(default_factory=list)
    unchecked: list[Any] = field(default_factory=list)
    trusted: float = 0.0
    passed: int = 0

    def __bool__(self) -> bool:
        return not self.faults

    def __str__(self) -> str:
        lines = [f"FAILED: {fault}" for fault in self.faults[:_REPORTED]]
        if len(self.faults) > _REPORTED:
            lines.append(f"and {len(self.faults) - _REPORTED:,} more faults")
        if self:
            lines.append(
                f"Verified: {self.demands:,} demands were met on arrival, as far as they could be; "
                f"the cost is {number(self.cost)}; the dual proves {number(self.lower_bound)}."
            )
        if self.unchecked:
            lines.append(
                f"Not checked: {brief(self.unchecked)} are Python functions, which a plan file "
                f"does not hold. That they were met, and {number(self.trusted)} of the bound, is "
                "taken on trust."
            )
        if self.passed:
            lines.append(
                f"Not checked: {self.passed:,} streamed demands, which were met when they arrived "
                "and so were not stored. To check them, run their parts again with --dry-run: it "
                "must buy nothing."
            )
        return "\n".join(lines)


def verify(path: str | Path) -> Verdict:
    """Recompute from a plan file that each demand was met on arrival, the cost and the bound.

    It also checks what was asked: the reach, any share and capacities, and the ids.

    Examples
    --------
    >>> import subcover as sc
    >>> path = getfixture("tmp_path") / "plan.db"
    >>> with sc.OnlineCover.open(path, {"a": 3, "b": 1}) as plan:
    ...     _ = plan.add(sc.AnyOf(["a", "b"]))
    >>> bool(sc.verify(path))
    True
    """
    file = PlanFile(Path(path), dry_run=True, may_raise=False)
    try:
        stored, verdict = file.load(), Verdict()
        ledger = stored.ledger
        if not stored.settings:
            return verdict
        since = _check_purchases(stored, verdict)
        for entry in chain(ledger.all_entries(), *map(ledger.all_sequels, (False, True))):
            _check_met(entry, since, ledger, verdict)
        verdict.demands -= int(ledger.totals["uncounted"])
        verdict.passed = ledger.passed
        verdict.faults += questions.faults(ledger, file.purchase_ids())
        packs = ledger.dual_steps["candidate"] == PACKING
        logs = ledger.dual_steps[~packs], ledger.dual_steps[packs], ledger.certificate
        # Ceilings on gains are quick, and mostly prove enough.
        for rough in (True, False):
            duals = [Dual(ledger.candidates, steps, rough) for steps in logs]
            for entry in ledger.binding():
                for dual in duals:
                    dual.charge(entry)
            if not (faults := _check_bounds(duals, stored.totals, verdict)):
                break
        verdict.faults += faults
    finally:
        file.close()
    return verdict


def _check_bounds(duals: list[Dual], totals: dict[str, float], verdict: Verdict) -> list[str]:
    best = max(duals, key=Dual.bound)
    verdict.lower_bound, verdict.trusted = max(best.bound(), 0.0), best.trusted
    packing = totals.get("packing", 0.0) - totals.get("packing_overload", 0.0)
    claims = (
        totals["lower_bound"],
        totals["dual"] - totals["overload"],
        packing,
        totals["tightened"],
    )
    for claimed, dual in zip(claims, (best, *duals), strict=True):
        if not claimed <= (proven := max(dual.bound(), 0.0)) + 100 * ROUNDOFF * dual.prices:
            fault = f"a lower bound of {number(claimed)} is stored, but its dual proves only"
            return [f"{fault} {number(proven)}"]
    return []


def _check_purchases(stored: Stored, verdict: Verdict) -> Floats:
    """Return the arrival from which each candidate was held, or infinity."""
    ledger, candidates = stored.ledger, stored.ledger.candidates
    since = np.where(candidates.mask(OWNED), 0.0, np.inf)
    for arrivals, kind, candidate, _ in ledger.changes:
        if kind == "own":
            since[candidate] = arrivals + 0.5
    for arrival, index, cost, _ in ledger.purchases.tolist():
        what = f"candidate {candidates.ids[(candidate := int(index))]!r}"
        if since[candidate] < np.inf or candidates.flags[candidate] & EXCLUDED:
            verdict.faults.append(f"{what} was bought although it was held or excluded")
        if cost != candidates.costs[candidate]:
            verdict.faults.append(f"{what} was booked at {number(cost)}, not at its cost")
        since[candidate] = min(since[candidate], arrival)
    verdict.cost, counted = math.fsum(ledger.purchases["cost"]), stored.totals["purchases"]
    if len(ledger.purchases) != counted:
        verdict.faults.append(f"{len(ledger.purchases):,} purchases are listed, of {counted:,.0f}")
    if not math.isclose(verdict.cost, stored.totals["cost"], rel_tol=ROUNDOFF):
        verdict.faults.append(
            f"the purchases cost {number(verdict.cost)}, not {number(stored.totals['cost'])}"
        )
    return since


def _check_met(entry: Entry, since: Floats, ledger: Ledger, verdict: Verdict) -> None:
    """A demand that is listed as unmet must have got all that was within reach: its stored goal."""
    numbers = entry.arrivals
    # What was owned just after an arrival counts for the sequels that follow it.
    moments = numbers if entry.first > 0 else np.full(entry.size, entry.at + 0.5)
    listed = np.isin(numbers, [short.arrival for short in ledger.unmet])
    if isinstance(part := entry.part, Rows):
        rows = np.repeat(np.arange(part.height), np.diff(part.starts))
        values = np.bincount(
            rows, part.all_amounts() * (since[part.members] <= moments[rows]), part.height
        )
        goals = np.where(listed, part.all_goals(), entry.wanted)
    elif part.demand is None:
        verdict.unchecked.append(entry.name(0))
        return
    else:
        held, target = since.take(part.support) <= moments[0], part.demand.target
        if part.demand.narrows:
            values = np.array([part.demand.narrowed(held, np.inf)[1].value])
        else:
            ids = ledger.candidates.named(part.support[held])
            values = np.array([part.demand.value(frozenset(ids))])
        if target is None and not listed[0] and ledger.candidates.any_excluded:
            target = part.demand.value(frozenset(part.demand.support))
        goals = np.array([part.goal if listed[0] else max(part.goal, target or 0.0)])
    verdict.demands += entry.size * (entry.first > 0)
    for row in np.flatnonzero(~(values >= goals * (1 - 2 * ROUNDOFF))).tolist():
        reached = f"{values[row]:g} of {goals[row]:g}"
        verdict.faults.append(
            f"demand {entry.name(row)!r} was not met on arrival: it had {reached}"
        )
