"""One arrival, start to finish: record it, raise the dual and let the policy act."""

from collections.abc import Iterator

import numpy as np

from subcover.core.flags import ACCOUNT, EXCLUDED, HELD
from subcover.core.indexed import IndexedDemand
from subcover.core.intake import index_row
from subcover.core.rows import Rows
from subcover.online.dual import raise_dual, refresh_duals
from subcover.online.history import Entry, again
from subcover.online.ledger import Shortfall
from subcover.online.policies.policy import BOUND_ONLY, Policy
from subcover.online.quotes import as_quoted, quotes
from subcover.online.records import DUAL_STEP
from subcover.online.sweep import (
    ASK,
    FOR_ADVICE,
    FOR_POLICY,
    FOR_ROOM,
    NO_FAVOURITE,
    UNADVISED,
    sweep,
)
from subcover.online.undo import Restarted


def process(policy: Policy, entry: Entry, demand: IndexedDemand | None) -> None:
    """Record an entry as the next arrivals, and meet its demands in order.

    `demand` is the entry's demand, if it is not linear.
    """
    ledger = policy.ledger
    first = ledger.arrivals + 1
    if entry.first != first:
        entry = entry._replace(first=first)
    if demand is None:
        ledger.protect(entry.rows.members)
    ledger.entries.append(entry)
    ledger.present, ledger.totals["arrivals"] = entry, first + entry.size - 1
    for row, reason in entry.reasons.items():
        ledger.unmet.append(Shortfall(first + row, entry.name(row), reason))
    if demand is None:
        for row in _swept(policy, entry, policy.mode):
            _meet(
                policy, index_row(entry.rows, row, ledger.candidates, entry.name(row)), first + row
            )
    else:
        _meet(policy, demand, first)


def meet_again(policy: Policy, demand: IndexedDemand, key: int | None) -> None:
    """Meet a demand that is no new arrival. Its dual's steps go under `key`, if there is one."""
    ledger, before = policy.ledger, len(policy.ledger.bought)
    _meet(policy, demand, ledger.arrivals, key or 0)
    ledger.totals["revisits"] += 1
    ledger.labels.update(dict.fromkeys(range(before, len(ledger.bought)), demand.name))


def restart_duals(policy: Policy) -> None:
    """Compute the running duals anew, for the demands as they stand now."""
    ledger = policy.ledger
    ledger.protect()
    ledger.undo.append(Restarted(ledger.dual_steps))
    ledger.replace("certificate", ledger.certificate[:0])
    ledger.dual_steps = np.zeros(64, DUAL_STEP)
    ledger.tallies["load"] = ledger.tallies["packed"] = 0.0
    for name in ("dual_steps", "dual", "packing", "tightened"):
        ledger.totals[name] = 0
    refresh_duals(ledger)
    for entry in ledger.current_entries():
        if isinstance(entry.part, Rows):
            for row in _swept(policy, entry, BOUND_ONLY):
                raise_dual(ledger, index_row(entry.part, row, ledger.candidates), entry.first + row)
        elif entry.part.demand is not None:
            raise_dual(ledger, again(entry, ledger.candidates), entry.first)


def _swept(policy: Policy, entry: Entry, mode: int) -> Iterator[int]:
    """Sweep an entry's rows, and yield each that is handed back."""
    ledger, rows, row = policy.ledger, entry.rows, 0
    advice = usual = ASK if mode != BOUND_ONLY and policy.advises(entry) else UNADVISED, 0
    while row < rows.height:
        row, why = sweep(
            *rows,
            row,
            entry.first,
            mode,
            policy.seed % 2**63,
            *advice,
            ledger.candidates.flags,
            ledger.candidates.costs,
            ledger.tallies,
            ledger.totals,
            ledger.purchases,
            ledger.dual_steps,
            ledger.guarded,
        )
        advice = _favourite(policy, rows, row, entry.first + row) if why == FOR_ADVICE else usual
        if why == FOR_POLICY:
            yield row
            row += 1
        elif why == FOR_ROOM:
            room = min(rows.height - row, len(ledger.tallies)) + 1
            ledger.reserve(room, 2 * room)


def _favourite(policy: Policy, rows: Rows, row: int, arrival: int) -> tuple[int, int]:
    """Return the candidate that is advised for an any-of row, and by which rule."""
    ledger = policy.ledger
    members = np.sort(rows.members[rows.starts[row] : rows.starts[row + 1]])
    if np.count_nonzero(members[1:] == members[:-1]):
        members = np.unique(members)
    prices = quotes(ledger, members)
    if ledger.candidates.any_excluded or ledger.totals["quoted"]:
        allowed = ~ledger.flagged(members, EXCLUDED) & (prices < np.inf)
        members, prices = members[allowed], prices[allowed]
    advice = policy.advice(members, np.ones(members.size), arrival) if members.size else None
    if advice is None:
        return NO_FAVOURITE, 0
    return int(members[(prices / advice.worth).argmin()]), advice.rule


def _meet(policy: Policy, demand: IndexedDemand, arrival: int, key: int | None = None) -> None:
    policy.admit(demand)
    ledger, key = policy.ledger, arrival if key is None else key
    whole = demand
    if demand.narrows and policy.narrows and not ledger.totals["quoted"]:
        flags = ledger.candidates.flags.take(demand.support)
        demand = demand.narrowed(flags & (ACCOUNT | HELD) == ACCOUNT | HELD)
    ledger.protect(demand.support)
    account = as_quoted(ledger, demand).start(ledger.flagged(demand.support, ACCOUNT))
    # The gains of a demand that is met are not worth their time, unless it is linear.
    if key and (demand.amounts is not None or not account.met):
        raise_dual(ledger, whole, key)
    policy.meet(demand, account, arrival)
    ledger.totals["oracle_calls"] += demand.empty.oracle_calls
