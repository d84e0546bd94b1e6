"""Look back at all demands so far: the best known cover, and a dual of LP strength."""

import numpy as np

from subcover.core.candidates import HELD, OWNED
from subcover.core.results import Solution
from subcover.offline.bounds import certified_bound
from subcover.offline.effort import Effort
from subcover.offline.methods import solve_instance
from subcover.online.dual import steps_for
from subcover.online.history import Past
from subcover.online.ledger import ARRIVALS, EMPTY_SET, SAME_SET, TIGHTENED, Ledger


def best_cover(ledger: Ledger, past: Past, effort: Effort) -> Solution:
    """Return the cheaper of the plan's own purchases and the offline solver's cover."""
    candidates, costs = ledger.candidates, past.instance.costs
    found = solve_instance(past.instance, "auto", effort)
    bought = np.flatnonzero(candidates.mask(HELD) & ~candidates.mask(OWNED))
    # Only the plan's own purchases are known to meet a demand whose function is gone.
    keep = past.missing or costs[bought].sum() < costs[found.picks].sum()
    picks = bought if keep else found.picks
    return Solution(
        candidates.named(picks),
        costs[picks].tolist(),
        min(max(float(found.bound), ledger.lower_bound), sum(costs[picks].tolist(), 0.0)),
        int(ledger.totals[ARRIVALS]),
        [name for _, name, _ in ledger.unmet],
        "auto",
    )


def tighten(ledger: Ledger, past: Past) -> None:
    """Compute a dual for all demands at once, and keep it if it beats the plan's bound."""
    dual = certified_bound(past.instance)
    if dual.value <= ledger.lower_bound:
        return
    priced = np.flatnonzero(dual.row_prices)
    columns = past.row_arrivals[priced], np.full(priced.size, SAME_SET), dual.row_prices[priced]
    steps = [np.column_stack(columns)]
    for other, positions, price in dual.cuts:
        joined = np.append(EMPTY_SET, past.instance.others[other].support[positions])
        steps.append(steps_for(past.other_arrivals[other], joined, price))
    ledger.replace("certificate", np.concatenate(steps))
    ledger.totals[TIGHTENED] = dual.value
