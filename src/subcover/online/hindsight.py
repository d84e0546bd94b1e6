"""Look back at all demands so far: the best known cover, and a dual of LP strength."""

import numpy as np

from subcover.core.flags import HELD, OWNED
from subcover.core.results import Solution
from subcover.offline.bounds import certified_bound
from subcover.offline.effort import Effort
from subcover.offline.methods import solve_instance
from subcover.online.dual import steps_for
from subcover.online.history import past_of
from subcover.online.ledger import Ledger
from subcover.online.records import CONCEDING, DUAL_STEP, EMPTY_SET, FIRST_ITEM, SAME_SET


def best_cover(ledger: Ledger, effort: Effort) -> Solution:
    """Return the cheaper of the plan's own purchases and the offline solver's cover."""
    past = past_of(ledger.binding(), ledger.candidates)
    candidates, costs = ledger.candidates, past.instance.costs
    found = solve_instance(past.instance, "auto", effort)
    bought = np.flatnonzero(candidates.mask(HELD) & ~candidates.mask(OWNED))
    # Only the plan's own purchases are known to meet a demand whose function is gone, or
    # that a stream did not keep.
    outdated = 0 < ledger.totals["staged"] < ledger.totals["revised"]
    keep = (
        past.missing or ledger.passed or outdated or costs[bought].sum() < costs[found.picks].sum()
    )
    picks = bought if keep else found.picks
    return Solution(
        candidates.named(picks),
        costs[picks].tolist(),
        min(max(float(found.bound), ledger.lower_bound), sum(costs[picks].tolist(), 0.0)),
        ledger.demands,
        [short.name for short in ledger.shortfalls],
        "auto",
    )


def tighten(ledger: Ledger) -> None:
    """Compute a dual for all demands at once, and keep it if it beats the plan's bound."""
    past = past_of(ledger.binding(), ledger.candidates)
    dual = certified_bound(past.instance)
    if dual.value <= ledger.lower_bound:
        return
    priced = np.flatnonzero(dual.row_prices)
    rows = np.zeros(priced.size, DUAL_STEP)
    rows["arrival"], rows["candidate"] = past.row_arrivals[priced], SAME_SET
    rows["price"], steps = dual.row_prices[priced], [rows]
    for other, positions, price in dual.cuts:
        joined = np.append(EMPTY_SET, past.instance.others[other].support[positions])
        steps.append(steps_for(past.other_arrivals[other], joined, price))
    if (row := dual.conceding) is not None:
        steps.append(steps_for(past.other_arrivals[row.other], FIRST_ITEM - row.items, row.price))
        steps[-1]["candidate"][-1], steps[-1]["price"][:-1] = CONCEDING, row.conceded
    ledger.replace("certificate", np.concatenate(steps))
    ledger.totals["tightened"] = dual.value
