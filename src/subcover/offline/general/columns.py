"""Lazy greedy and pruning, compiled, for a state whose gains are sparse `Columns`."""

import heapq

import numpy as np

from subcover.core.demand import Columns
from subcover.core.jit import kernel
from subcover.core.rows import Rows
from subcover.core.types import Floats, Ints, Mask


@kernel
def lazy_picks(
    starts: Ints,
    points: Ints,
    values: Floats,
    weights: Floats,
    best: Floats,
    numbers: Ints,
    prices: Floats,
    costs: Floats,
    ceilings: Floats,
    checked: Ints,
    made: int,
    left: float,
    residual: float,
    enough: float,
    noise: float,
    picks: Ints,
    gains: Floats,
) -> tuple[int, int]:
    """Do what `Greedy.picks` does, until `picks` is full or the residual is down to `enough`.

    Return how many picks it made, and how many gains it computed.
    """
    heap, cheapest, count, work = [(0.0, 0.0, 0)][:0], np.inf, 0, 0
    for j in range(ceilings.size):
        if ceilings[j] > 0 and prices[j] < np.inf and costs[j] <= left:
            heap.append((prices[j] / ceilings[j], -ceilings[j], j))
            cheapest = min(cheapest, costs[j])
    heapq.heapify(heap)
    while heap and count < picks.size and residual > enough and cheapest <= left:
        j = heapq.heappop(heap)[2]
        if costs[j] > left:
            continue
        first, last = starts[numbers[j]], starts[numbers[j] + 1]
        if checked[j] < made + count:
            gain = 0.0
            for entry in range(first, last):
                if points[entry] < best.size and values[entry] > best[points[entry]]:
                    gain += weights[points[entry]] * (values[entry] - best[points[entry]])
            ceilings[j] = min(gain, residual) if gain > noise else 0.0
            checked[j], work = made + count, work + 1
            if ceilings[j] > 0:
                heapq.heappush(heap, (prices[j] / ceilings[j], -ceilings[j], j))
            continue
        for entry in range(first, last):
            if points[entry] < best.size:
                best[points[entry]] = max(best[points[entry]], values[entry])
        picks[count], gains[count], ceilings[j] = j, ceilings[j], 0.0
        left, residual, count = left - costs[j], residual - gains[count], count + 1
    return count, work


def needed(columns: Columns, picks: Ints, need: float) -> Mask:
    """Return which picks stay, if each in turn is dropped when the rest still gain `need`."""
    chosen = columns.numbers[picks]
    entries = Rows(columns.starts, columns.points).entries(chosen)
    owners = np.repeat(np.arange(picks.size), columns.starts[chosen + 1] - columns.starts[chosen])
    points = columns.points[entries]
    rises = columns.values[entries] - columns.best.take(points, mode="clip")
    live = (points < columns.best.size) & (rises > 0)
    owners, points = owners[live], points[live]
    gains = rises[live] * columns.weights[points]
    order = np.lexsort((-gains, points))
    ranked = np.append(points[order], -1)
    firsts = np.searchsorted(ranked[:-1], points)
    spare = gains[order[np.flatnonzero(np.diff(ranked[:-1], prepend=-1))]].sum() - need
    keep, starts = np.ones(picks.size, bool), np.searchsorted(owners, np.arange(picks.size + 1))
    _drop(starts, gains, firsts, ranked, owners[order], gains[order], spare, keep)
    return keep


@kernel
def _drop(
    starts: Ints,
    gains: Floats,
    firsts: Ints,
    points: Ints,
    rivals: Ints,
    offers: Floats,
    spare: float,
    keep: Mask,
) -> None:
    """From an entry's place in `firsts` on stand all offers to its point, the best first."""
    for pick in range(keep.size):
        loss, keep[pick] = 0.0, False
        for entry in range(starts[pick], starts[pick + 1]):
            place, point = firsts[entry], points[firsts[entry]]
            while points[place] == point and not keep[rivals[place]]:
                place += 1
            loss += max(gains[entry] - (offers[place] if points[place] == point else 0.0), 0.0)
        keep[pick] = loss > max(spare, 0.0)
        spare -= 0.0 if keep[pick] else loss
