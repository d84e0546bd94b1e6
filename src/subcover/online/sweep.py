"""The compiled path for linear demands, which single arrivals and whole blocks share.

`sweep` skips rows that need nothing, and does all the work of `greedy` and of the thrifty rule for
any-of rows. It hands every other row back to the policy.
"""

import math

import numpy as np

from subcover.core.candidates import EXCLUDED, HELD
from subcover.core.jit import kernel
from subcover.core.types import ROUNDOFF, TOLERANCE, Floats, Ints
from subcover.online.ledger import (
    ACCOUNT,
    BATCH_BOUND,
    BY_CREDIT,
    CHANCES,
    COST,
    CREDIT,
    CREDITED,
    DUAL,
    DUAL_STEPS,
    GREEDY,
    LOAD,
    OVERLOAD,
    PLANNED,
    POPULATION,
    PURCHASES,
    RETURNS,
    RIPEST,
    SAME_SET,
    SEEN,
    SPENT,
    THRIFTY,
    TIGHT,
    WIDEST,
)

#: What `sweep` does with an any-of row: hand back each one, hand back those that need a purchase,
#: buy the cheapest candidate, or follow the thrifty rule.
HAND_BACK_ALL, HAND_BACK_UNMET, BUY_CHEAPEST, BUY_THRIFTILY = range(4)

#: A candidate is bought in place of the cheapest once its credit passes this multiple of its cost.
RIPE = 4 * (1 + ROUNDOFF)

_SETTLED = HELD | ACCOUNT | TIGHT
_LISTED = 64


@kernel
def allowance(totals: Floats, width: float, picks: int) -> float:
    """Return what the thrifty rule may have spent: beta times a proven lower bound.

    `width` is the size of the present support, and `picks` the size of the cover to pay for.
    """
    beta = max(6.0, 1.5 * math.log(1.0 + max(totals[WIDEST], width))) + math.log(max(picks, 1))
    fitted = totals[CREDITED] / totals[RIPEST] if totals[RIPEST] > 0 else 0.0
    return beta * max(totals[DUAL] - totals[OVERLOAD], fitted, totals[BATCH_BOUND])


@kernel
def sweep(
    starts: Ints,
    members: Ints,
    amounts: Floats,
    goals: Floats,
    row: int,
    first: int,
    mode: int,
    account_rule: int,
    flags: Ints,
    costs: Floats,
    tallies: Floats,
    totals: Floats,
    purchases: Floats,
    dual_steps: Floats,
) -> int:
    """Work from `row` on, and return the first row that the policy must see, or the row count.

    Row 0 is arrival `first`. A purchase from the account is put down to `account_rule`.
    """
    live = np.empty(64, np.int32)
    height = starts.size - 1
    while True:
        if mode != HAND_BACK_ALL and amounts.size == 0 and goals.size == 0:
            row = _next_unsettled(starts, members, flags, row)
        if row >= height:
            return height
        start, stop = starts[row], starts[row + 1]
        goal = goals[row] if goals.size else 1.0
        if goal <= 0.0:
            row += 1
            continue
        if mode == HAND_BACK_ALL:
            return row
        if amounts.size or goal != 1.0:
            least, held, account, tight = math.inf, 0.0, 0.0, 0.0
            for entry in range(start, stop):
                amount, flag = amounts[entry] if amounts.size else 1.0, flags[members[entry]]
                least = min(least, amount)
                held += amount * (flag & HELD != 0)
                account += amount * (flag & ACCOUNT != 0)
                tight += amount * (flag & TIGHT != 0)
            if goal - min(held, account, tight) <= TOLERANCE * goal:
                row += 1
                continue
            if least < goal:
                return row

        if stop - start > live.size:
            live = np.empty(2 * (stop - start), np.int32)
        size, found = 0, 0
        for entry in range(start, stop):
            candidate = members[entry]
            if not flags[candidate] & (EXCLUDED | _LISTED):
                found |= flags[candidate]
                flags[candidate] |= _LISTED
                live[size] = candidate
                size += 1
        for i in range(size):
            flags[live[i]] ^= _LISTED

        if not found & TIGHT:
            price = math.inf
            for i in range(size):
                price = min(price, costs[live[i]] - tallies[live[i], LOAD])
            for i in range(size):
                tallies[live[i], LOAD] += price
                if tallies[live[i], LOAD] >= costs[live[i]] * (1 - ROUNDOFF):
                    flags[live[i]] |= TIGHT
            step = int(totals[DUAL_STEPS])
            dual_steps[step, 0], dual_steps[step, 1] = first + row, SAME_SET
            dual_steps[step, 2] = price
            totals[DUAL_STEPS] += 1
            totals[DUAL] += price

        if not found & ACCOUNT and (mode == HAND_BACK_UNMET or found & PLANNED):
            return row
        pick = _cheapest(live, size, flags, costs, found & ACCOUNT)
        rule = account_rule if found & ACCOUNT else GREEDY
        if mode == BUY_THRIFTILY and not found & ACCOUNT:
            cheapest = costs[pick]
            pick, rule = _ripest(live, size, costs, tallies), BY_CREDIT
            if pick < 0 or cheapest == 0.0:
                pick, rule = _break_tie(live, size, costs, tallies, totals, cheapest), THRIFTY
            if totals[SPENT] + costs[pick] > allowance(totals, float(size), 1):
                return row
            _credit(live, size, pick, cheapest, costs, tallies, totals)
        flags[pick] |= ACCOUNT
        if not found & HELD:
            flags[pick] |= HELD
            made = int(totals[PURCHASES])
            purchases[made, 0], purchases[made, 1] = first + row, pick
            purchases[made, 2], purchases[made, 3] = costs[pick], rule
            totals[PURCHASES] += 1
            totals[COST] += costs[pick]
        row += 1


@kernel
def _next_unsettled(starts: Ints, members: Ints, flags: Ints, row: int) -> int:
    # Unsigned indices spare Numba's test for negative ones. Eight reads a branch keep the
    # processor from guessing wrong about where a row's first held candidate stands.
    while row < starts.size - 1:
        entry, stop = np.uint64(starts[row]), np.uint64(starts[row + 1])
        found = np.uint8(0)
        while entry + np.uint64(8) <= stop and found & _SETTLED != _SETTLED:
            for offset in range(8):
                found |= flags[np.uint32(members[entry + np.uint64(offset)])]
            entry += np.uint64(8)
        while entry < stop and found & _SETTLED != _SETTLED:
            found |= flags[np.uint32(members[entry])]
            entry += np.uint64(1)
        if found & _SETTLED != _SETTLED:
            break
        row += 1
    return row


@kernel
def _cheapest(live: Ints, size: int, flags: Ints, costs: Floats, required: int) -> int:
    least, best = math.inf, costs.size
    for i in range(size):
        j = np.uint32(live[i])
        least = min(least, costs[j] if flags[j] & required == required else math.inf)
    for i in range(size):
        j = np.uint32(live[i])
        best = min(
            best, live[i] if (costs[j] == least) & (flags[j] & required == required) else best
        )
    return best


@kernel
def _ripest(live: Ints, size: int, costs: Floats, tallies: Floats) -> int:
    best, record = -1, RIPE
    for i in range(size):
        j = live[i]
        if tallies[j, CREDIT] < (RIPE - 1) * costs[j]:
            continue
        # Rounding makes equal ratios tie, whatever the unit of cost.
        ratio = float(np.float32(tallies[j, CREDIT] / costs[j]))
        if ratio > record or (ratio == record and j < best):
            best, record = j, ratio
    return best


@kernel
def _break_tie(
    live: Ints, size: int, costs: Floats, tallies: Floats, totals: Floats, cheapest: float
) -> int:
    """Choose among the cheapest candidates: by how often they were seen, if many of them tie.

    Having been seen marks a popular candidate in some input, and in other input one that overlaps
    what was bought. Whether those seen twice come back more often than those seen once tells which.
    """
    tied = 0
    for i in range(size):
        tied += costs[live[i]] == cheapest
    once = (totals[RETURNS] + 1) / (totals[CHANCES] + 1)
    twice = (totals[RETURNS + 1] + 1) / (totals[CHANCES + 1] + 1)
    taste = 0.0 if 8 * tied < size else 1.0 if twice > 1.5 * once else -1.0
    best, record = -1, -math.inf
    for i in range(size):
        j = live[i]
        score = taste * tallies[j, SEEN]
        if costs[j] == cheapest and (score > record or (score == record and j < best)):
            best, record = j, score
    return best


@kernel
def _credit(
    live: Ints, size: int, pick: int, saving: float, costs: Floats, tallies: Floats, totals: Floats
) -> None:
    totals[SPENT] += costs[pick]
    totals[WIDEST] = max(totals[WIDEST], size)
    totals[CREDITED] += saving
    totals[CHANCES] += totals[POPULATION]
    totals[CHANCES + 1] += totals[POPULATION + 1]
    fresh, once, twice, ripest = 0, 0, 0, totals[RIPEST]
    for i in range(size):
        j = np.uint32(live[i])
        tallies[j, CREDIT] += saving
        if saving > 0.0 and tallies[j, CREDIT] > 0.999 * ripest * costs[j]:
            ripest = max(ripest, tallies[j, CREDIT] / costs[j])
        seen = tallies[j, SEEN]
        tallies[j, SEEN] = seen + 1
        fresh, once, twice = fresh + (seen == 0), once + (seen == 1), twice + (seen == 2)
    totals[RIPEST] = ripest
    totals[RETURNS] += once
    totals[RETURNS + 1] += twice
    totals[POPULATION] += fresh - once - (tallies[pick, SEEN] == 1)
    totals[POPULATION + 1] += once - twice - (tallies[pick, SEEN] == 2)
