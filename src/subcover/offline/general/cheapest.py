"""The cheapest cover of a single demand, given what is there already."""

import heapq
from collections.abc import Callable
from itertools import count

import numpy as np

from subcover.core.indexed import Progress
from subcover.core.jit import kernel
from subcover.core.types import TOLERANCE, Floats, Ints, Mask

#: The search for the cheapest amounts stops after this many steps past its first, greedy answer.
_SEARCH_STEPS = 20_000
#: Where gains are slow, so many are tried for one pick before the ceilings are renewed.
_TRIED = 12
#: And only about so many picks are checked for being redundant.
_PRUNING_STEPS = 100


def cheapest_cover(start: Progress, prices: Floats) -> list[int]:
    """Return positions that meet the demand at a low price, none of them redundant.

    A position with an infinite price is never taken. Linear demands are solved exactly, unless the
    search runs out of steps. Others get Wolsey's greedy, which is within 1 + ln(f(N) / f_min) of
    the cheapest, unless their gains are too slow for it. Ties go to the candidate listed first.
    """
    bounds = start.ceilings()
    gains = start.gains() if bounds is None else bounds
    useful = np.flatnonzero((gains > 0) & (prices < np.inf))
    ratios = prices[useful] / gains[useful]
    order = useful[np.lexsort((start.demand.support[useful], -gains[useful], ratios))]
    if start.demand.amounts is not None:
        need = start.residual - TOLERANCE * start.demand.scale
        return _cheapest_amounts(order, gains[order], prices[order], need)
    if bounds is None:
        picks = drop_redundant(start, _greedy(start.copy(), order, gains, prices), prices)
    else:
        picks, steps = _settling(start.copy(), order, gains, prices), count()
        if picks and bounds[picks].sum() - bounds[picks].min() >= start.need:
            picks = drop_redundant(start, picks, prices, lambda: next(steps) > _PRUNING_STEPS)
    for alone in order[gains[order] >= start.need][:1].tolist():
        if prices[alone] < prices[picks].sum() and start.gain(alone) >= start.need:
            return [alone]
    return picks


def drop_redundant(
    start: Progress, picks: list[int], prices: Floats, give_up: Callable[[], bool] = bool
) -> list[int]:
    """Return `picks`, in order, without those that the rest make needless, dearest first."""

    def needed(others: Progress, group: list[int]) -> list[int]:
        # Halving shares the work of adding "all but one" among the picks.
        if others.met:
            return []
        if len(group) == 1 or give_up():
            return group
        dear, cheap = group[: len(group) // 2], group[len(group) // 2 :]
        with_cheap = others.copy()
        with_cheap.extend(np.array(cheap))
        kept = needed(with_cheap, dear)
        others.extend(np.array(kept, np.int64))
        return kept + needed(others, cheap)

    if len(picks) < 2:
        return picks
    order = sorted(picks, key=lambda position: -prices[position])
    kept = set(_needed_columns(start, np.array(order)) or needed(start.copy(), order))
    return [position for position in picks if position in kept]


def _needed_columns(start: Progress, order: Ints) -> list[int]:
    """Return the same by the compiled way, or nothing if that does not apply."""
    if (columns := start.state.columns()) is None:
        return []
    from subcover.offline.general.columns import needed

    kept, trial = order[needed(columns, order, start.residual)], start.copy()
    trial.extend(kept)
    return kept.tolist() if trial.met else []


def _greedy(progress: Progress, order: Ints, gains: Floats, prices: Floats) -> list[int]:
    ratios = (prices[order] / gains[order]).tolist()
    heap = list(zip(ratios, range(order.size), order.tolist(), [0] * order.size, strict=True))
    picks: list[int] = []
    while heap and not progress.met:
        _, rank, position, checked = heapq.heappop(heap)
        if checked == len(picks):
            progress.add(position)
            picks.append(position)
        elif (gain := progress.gain(position)) > 0:
            heapq.heappush(heap, (float(prices[position]) / gain, rank, position, len(picks)))
    progress.require_met()
    return picks


def _settling(progress: Progress, order: Ints, ceilings: Floats, prices: Floats) -> list[int]:
    """Like greedy, but the more gains a pick has taken, the further it may be from the best."""
    picks, prices = list[int](), prices[order]
    promised = prices / ceilings[order]
    tried, stale, best, least = 0, 0, -1, np.inf
    while not progress.met and promised.size and promised[rank := int(promised.argmin())] < np.inf:
        if least <= promised[rank] * (1 + max(tried / _TRIED - 1, 0) / 4):
            picks.append(int(order[best]))
            progress.add(picks[-1])
            promised[best], tried, least = np.inf, 0, np.inf
            continue
        gain, tried, stale = progress.gain(order[rank]), tried + 1, stale + 1
        promised[rank] = prices[rank] / gain if gain > 0 else np.inf
        if promised[rank] < least:
            best, least = rank, promised[rank]
        if tried == _TRIED and stale > order.size / 200:
            bounds, stale = progress.rough_gains()[order], 0
            newer = np.divide(prices, bounds, out=np.full(order.size, np.inf), where=bounds > 0)
            promised = np.maximum(promised, newer)
    progress.require_met()
    return picks


def _cheapest_amounts(order: Ints, amounts: Floats, prices: Floats, need: float) -> list[int]:
    if not order.size:
        return []
    best = np.arange(order.size) <= np.searchsorted(np.cumsum(amounts), need)
    if amounts.min() < amounts.max():
        _search(amounts, prices, need, best, np.zeros(order.size, np.int64))
    spare = amounts[best].sum() - need
    chosen = np.flatnonzero(best)
    if amounts[chosen].min() <= spare:
        for item in chosen[np.argsort(-prices[chosen], kind="stable")].tolist():
            if amounts[item] <= spare:
                spare -= amounts[item]
                best[item] = False
    picks: list[int] = order[best].tolist()
    return picks


@kernel
def _search(amounts: Floats, prices: Floats, need: float, best: Mask, path: Ints) -> None:
    """Improve `best` by depth-first branch and bound over items sorted by price per amount."""
    size = amounts.size
    record = 0.0
    for item in range(size):
        record += prices[item] * best[item]
    depth, item, spent, left = 0, 0, 0.0, need
    for _ in range(_SEARCH_STEPS + 4 * size):
        if item < size and spent + left * prices[item] / amounts[item] < record * (1 - TOLERANCE):
            if amounts[item] < left:
                path[depth] = item
                depth, spent, left = depth + 1, spent + prices[item], left - amounts[item]
            elif spent + prices[item] < record * (1 - TOLERANCE):
                record = spent + prices[item]
                for other in range(size):
                    best[other] = other == item
                for step in range(depth):
                    best[path[step]] = True
        elif depth == 0:
            return
        else:
            depth -= 1
            item = path[depth]
            spent, left = spent - prices[item], left + amounts[item]
        item += 1


def alterations(progress: Progress, costs: Floats) -> list[int]:
    """Add the cheapest position that has a gain until the demand is met; return those added."""
    live = np.flatnonzero(progress.gains())
    return add_in_order(progress, live[np.lexsort((progress.demand.support[live], costs[live]))])


def add_in_order(progress: Progress, order: Ints) -> list[int]:
    """Add each position of `order` that still has a gain; the demand must be met at the end."""
    picks = []
    for position in order.tolist():
        if progress.met:
            break
        if progress.gain(position) > 0:
            progress.add(position)
            picks.append(position)
    progress.require_met()
    return picks
