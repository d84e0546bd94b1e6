"""The running lower bound: one pass of dual ascent over rows of (P).

Any set S gives a row that every cover satisfies: with r the residual after S, the sum over j of
min(gain(j | S), r) / r * x_j is at least 1. A price on that row charges each candidate its
coefficient times the price. While no candidate is charged more than its cost, the sum of all
prices is at most the cost of any cover.
"""

import numpy as np

from subcover.core.indexed import IndexedDemand
from subcover.core.types import ROUNDOFF, Floats, Ints
from subcover.online.ledger import LOAD, SAME_SET, TIGHT, Ledger

#: After this many rows, S grows by doubling steps, so that a wide demand takes O(log) more rows.
_CAREFUL_ROWS = 12


def raise_dual(ledger: Ledger, demand: IndexedDemand, arrival: int) -> None:
    """Raise prices on this demand's rows until the candidates that are paid for cover it."""
    tight = ledger.flagged(demand.support, TIGHT)
    progress = demand.start(tight)
    joined = demand.support[tight]
    rows = 0
    while (live := np.flatnonzero(gains := progress.gains())).size:
        indices, shares = demand.support[live], gains[live] / progress.residual
        slack = ledger.candidates.costs[indices] - ledger.tallies[indices, LOAD]
        room = np.maximum(slack, 0.0) / shares
        price = float(room.min())
        ledger.tallies[indices, LOAD] += price * shares
        ledger.log_dual(steps_for(arrival, joined, price))
        joining = room <= price * (1 + ROUNDOFF)
        ledger.candidates.flags[indices[joining]] |= TIGHT
        rows += 1
        if rows > _CAREFUL_ROWS:
            joining[np.argsort(room, kind="stable")[: 2 ** (rows - _CAREFUL_ROWS)]] = True
        joined = indices[joining]
        progress.extend(live[joining])


def steps_for(arrival: int, joined: Ints, price: float) -> Floats:
    """Return the dual steps that add `joined` to a demand's set and then price its row."""
    steps = np.zeros((joined.size + 1, 3))
    steps[:, 0] = arrival
    steps[:-1, 1] = joined
    steps[-1, 1:] = SAME_SET, price
    return steps
