"""The running lower bound: one pass of dual ascent over rows of (P).

Any set S gives a row that every cover satisfies: with r the residual after S, the sum over j of
min(gain(j | S), r) / r * x_j is at least 1. A price on that row charges each candidate its
coefficient times the price. While no candidate is charged more than its cost, the sum of all
prices is at most the cost of any cover.

Where costs are close, one row's price pays for all its candidates at once, and the bound stalls.
Then a second dual runs beside it, the packing, whose prices on any-of rows are small steps.
"""

import math
from typing import Any

import numpy as np

from subcover.core.flags import EXCLUDED, PACKED, TIGHT
from subcover.core.indexed import IndexedDemand
from subcover.core.jit import kernel
from subcover.core.types import ROUNDOFF, Floats, Ints
from subcover.online.ledger import Ledger
from subcover.online.records import DUAL_STEP, PACKING, SAME_SET

#: The packing runs while the spending is above this multiple of the first dual.
PACKS_FROM = 4.5
#: It charges a candidate at most this share of its cost for one row.
_PACKING_STEP = 1 / 16
#: After this many rows, S grows by doubling steps, so that a wide demand takes O(log) more rows.
_CAREFUL_ROWS = 12


def raise_dual(ledger: Ledger, demand: IndexedDemand, arrival: int) -> None:
    """Raise prices on this demand's rows until the candidates that are paid for cover it."""
    if demand.narrows:
        demand = demand.narrowed(ledger.flagged(demand.support, TIGHT))
        ledger.protect(demand.support)
    tight = ledger.flagged(demand.support, TIGHT)
    progress = demand.start(tight)
    joined = demand.support[tight]
    rows = 0
    while (live := np.flatnonzero(shares := progress.shares(progress.rough_gains()))).size:
        indices, shares = demand.support[live], shares[live]
        slack = ledger.candidates.costs[indices] - ledger.tallies["load"][indices]
        room = np.maximum(slack, 0.0) / shares
        price = float(room.min())
        ledger.tallies["load"][indices] += price * shares
        _log(ledger, steps_for(arrival, joined, price))
        joining = room <= price * (1 + ROUNDOFF)
        ledger.candidates.flags[indices[joining]] |= TIGHT
        rows += 1
        if rows > _CAREFUL_ROWS:
            joining[np.argsort(room, kind="stable")[: 2 ** (rows - _CAREFUL_ROWS)]] = True
        joined = indices[joining]
        progress.extend(live[joining])


def steps_for(arrival: int, joined: Ints, price: float) -> Any:
    """Return the dual steps that add `joined` to a demand's set and then price its row."""
    steps = np.zeros(joined.size + 1, DUAL_STEP)
    steps["arrival"], steps["candidate"][:-1] = arrival, joined
    steps[-1] = arrival, SAME_SET, price
    return steps


def refresh_duals(ledger: Ledger) -> None:
    """Make both duals valid for the present costs, by charging them for every overload."""
    ledger.fit()
    count = len(ledger.candidates)
    flags, costs = ledger.candidates.flags[:count], ledger.candidates.costs[:count]
    allowed = flags & EXCLUDED == 0
    for load, bit, overload in ("load", TIGHT, "overload"), ("packed", PACKED, "packing_overload"):
        excess = ledger.tallies[load][:count] - costs
        flags &= ~np.uint8(bit)
        flags[allowed & (excess >= -ROUNDOFF * costs)] |= bit
        ledger.totals[overload] = excess[allowed & (excess > 0)].sum()


@kernel
def price_row(
    live: Ints,
    size: int,
    arrival: int,
    flags: Ints,
    costs: Floats,
    tallies: Any,
    totals: Any,
    steps: Any,
) -> None:
    """Do what `raise_dual` does, for the any-of row of the first `size` candidates of `live`."""
    price = math.inf
    for i in range(size):
        j = np.uint32(live[i])
        price = min(price, costs[j] - tallies[j]["load"])
    for i in range(size):
        j = np.uint32(live[i])
        tallies[j]["load"] += price
        flags[j] |= TIGHT * int(tallies[j]["load"] >= costs[j] * (1 - ROUNDOFF))
    totals["dual"] += price
    _log_step(steps, totals, arrival, SAME_SET, price)


@kernel
def pack_row(
    live: Ints,
    size: int,
    arrival: int,
    flags: Ints,
    costs: Floats,
    tallies: Any,
    totals: Any,
    steps: Any,
) -> None:
    """Put one step of the packing on an any-of row."""
    price = math.inf
    for i in range(size):
        j = np.uint32(live[i])
        price = min(price, min(costs[j] * _PACKING_STEP, costs[j] - tallies[j]["packed"]))
    for i in range(size):
        j = np.uint32(live[i])
        tallies[j]["packed"] += price
        flags[j] |= PACKED * int(tallies[j]["packed"] >= costs[j] * (1 - ROUNDOFF))
    totals["packing"] += price
    _log_step(steps, totals, arrival, PACKING, price)


@kernel
def _log_step(steps: Any, totals: Any, arrival: int, kind: int, price: float) -> None:
    step = steps[totals["dual_steps"]]
    step["arrival"], step["candidate"], step["price"] = arrival, kind, price
    totals["dual_steps"] += 1


def _log(ledger: Ledger, steps: Any) -> None:
    used = ledger.totals["dual_steps"]
    ledger.reserve(0, len(steps))
    ledger.dual_steps[used : used + len(steps)] = steps
    ledger.totals["dual_steps"] += len(steps)
    ledger.totals["dual"] += steps["price"].sum()
