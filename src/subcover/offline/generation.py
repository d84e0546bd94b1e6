"""Cover a stream by row generation: solve some rows, add those left uncovered, and repeat.

A bound on some rows holds for all. Each pass mends the cover as it goes, so that it always ends
with a cover of every row.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from subcover.core.candidates import Candidates, grown
from subcover.core.errors import UnmetDemandError
from subcover.core.flags import EXCLUDED, HELD
from subcover.core.instance import Instance
from subcover.core.intake import index_block
from subcover.core.jit import working_time
from subcover.core.results import Solution
from subcover.core.rows import Rows, stack
from subcover.core.stream import Sieve, Stream
from subcover.core.types import ROUNDOFF, Ints, Unmet
from subcover.offline.effort import Effort
from subcover.offline.linear.greedy import greedy_cover
from subcover.offline.linear.matrix import matrix_of
from subcover.offline.methods import solve_instance

#: A pass adds at most twice so many pairs to the rows that are kept.
PAIRS_A_PASS = 2_000_000
#: `auto` searches so many times, or more while that fits into its limit with the scans.
_ROUNDS = 6


@dataclass
class _Pass:
    """What one scan found: a cover of all rows, and the rows that the last cover missed."""

    flags: Ints
    rows: list[Rows] = field(default_factory=list)
    unmet: list[Hashable] = field(default_factory=list)
    count: int = 0


def generate(
    stream: Stream, candidates: Candidates, method: str, effort: Effort, unmet: Unmet
) -> Solution:
    """Return a cover of a stream, and a bound. The time limit is for search, and not for scans."""
    due = working_time() + effort.seconds_left

    def scan(start: Ints, unmet: Unmet) -> _Pass:
        began, found = working_time(), _scan(stream, candidates, start, unmet)
        effort.seconds += (working_time() - began) * bool(effort.seconds)
        return found

    first = last = scan(np.zeros(0, np.int64), unmet)
    costs, held = candidates.costs[: len(candidates)], candidates.mask(HELD)
    best, bound, kept = _picks(first, candidates), 0.0, stack(first.rows)
    left = {"greedy": 1, "auto": _ROUNDS}.get(method, math.inf)
    try:
        while left and costs[best].sum() > bound * (1 + ROUNDOFF):
            # Once a cover of the kept rows has covered all, more rows will not be needed.
            left = left if last.rows else 1
            with effort.part(max(1 / left, 1 / _ROUNDS) if method != "exact" else 1) as part:
                instance = Instance(costs, held, candidates.mask(EXCLUDED), kept)
                found = solve_instance(instance, method, part)
            bound, left = max(bound, found.bound), left - 1
            if costs[found.picks].sum() < costs[best].sum() and not effort.interrupted:
                last = scan(found.picks, "partial")
                kept = stack([kept, *last.rows])
                best = min(best, _picks(last, candidates), key=lambda picks: costs[picks].sum())
            else:
                last = _Pass(first.flags)
            effort.watch(costs[best].sum(), bound)
            if method == "auto" and last.rows and not effort.repeatable and working_time() < due:
                left = max(left, 2)
            left = 0 if effort.spent else left
    except KeyboardInterrupt:
        effort.interrupted = True
    prices = costs[best].tolist()
    details = {"demands_kept": kept.height} | ({"interrupted": True} if effort.interrupted else {})
    bound = min(float(bound), sum(prices, 0.0))
    return Solution(
        candidates.named(best), prices, bound, first.count, first.unmet, method, details=details
    )


def _picks(found: _Pass, candidates: Candidates) -> Ints:
    return np.flatnonzero((found.flags[: len(candidates)] & HELD != 0) & ~candidates.mask(HELD))


def _scan(stream: Stream, candidates: Candidates, start: Ints, unmet: Unmet) -> _Pass:
    found, room = _Pass(candidates.flags[: len(candidates)].copy()), PAIRS_A_PASS
    found.flags[start] |= HELD
    for window in stream.windows(lambda: Sieve(candidates.ids, found.flags, HELD)):
        rows, reasons = index_block(window.block, candidates)
        names = window.block.names or ()
        if reasons and unmet == "error":
            raise UnmetDemandError([(names[row], why) for row, why in reasons.items()])
        found.unmet += [names[row] for row in reasons]
        found.count, found.flags = found.count + window.count, grown(found.flags, len(candidates))
        held = found.flags & HELD != 0
        rows = Rows(*rows[:2]).take(np.flatnonzero(rows.totals(held) < rows.all_goals()))
        if rows.height:
            costs = candidates.costs[: len(candidates)]
            matrix = matrix_of(rows, costs, held, candidates.mask(EXCLUDED))
            found.flags[matrix.columns[greedy_cover(matrix)[0]]] |= HELD
            found.rows.append(_shortest(rows, max(room, PAIRS_A_PASS // stream.pieces)))
            room -= found.rows[-1].members.size
    return found


def _shortest(rows: Rows, pairs: int) -> Rows:
    """Return the rows with the fewest candidates, which bind most: about so many pairs of them."""
    if rows.members.size <= pairs:
        return rows
    sizes = np.diff(rows.starts)
    # Among equals, an even spread serves a sorted stream better than its start.
    order = np.lexsort((np.arange(sizes.size) * 0.6180339887 % 1, sizes))
    return rows.take(np.sort(order[: np.searchsorted(sizes[order].cumsum(), pairs) + 1]))
