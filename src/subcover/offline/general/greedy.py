"""Wolsey's greedy with lazy gains, for any demand, and the bounds that its gains prove."""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from itertools import count
from typing import Any

import numpy as np

from subcover.core.demand import Columns
from subcover.core.indexed import Progress
from subcover.core.types import ROUNDOFF, TOLERANCE, Floats, Ints
from subcover.offline.effort import Effort
from subcover.offline.general.columns import lazy_picks


class Greedy:
    """Grows a progress by price per gain. A gain that is out of date is still a ceiling.

    `prices` order the picks and `costs` count against the budget; infinite prices are never taken.
    `admit` may turn a pick down.
    """

    def __init__(
        self,
        progress: Progress,
        costs: Floats,
        effort: Effort,
        budget: float = math.inf,
        prices: Floats | None = None,
        admit: Callable[[int], bool] | None = None,
    ) -> None:
        self._admit = admit
        self.progress, self._costs, self._effort = progress, costs, effort
        self._prices = costs if prices is None else prices
        self._left = float(budget) * (1 + ROUNDOFF / 1000)
        self.ceilings, self.value = progress.gains(), progress.state.value
        effort.iterations -= costs.size

    def picks(self) -> Iterator[int]:
        """Add positions until the goal is met or nothing affordable has a gain; yield each.

        `value` is then that of the picks so far. `progress` may be ahead, but not at a checkpoint.
        Once time is up it makes one last pass, in the order known so far.
        """
        progress, ceilings, prices = self.progress, self.ceilings, self._prices
        checked, made = np.zeros(ceilings.size, np.int64), 0
        if self._admit is None and (columns := progress.state.columns()) is not None:
            made = yield from self._compiled(columns, checked)
        if progress.met:
            return
        live = np.flatnonzero((ceilings > 0) & (prices < np.inf) & (self._costs <= self._left))
        ratios = (prices[live] / ceilings[live]).tolist()
        heap = sorted(zip(ratios, (-ceilings[live]).tolist(), live.tolist(), strict=True))
        cheapest = float(self._costs[live].min(initial=math.inf))
        while heap and not progress.met and cheapest <= self._left:
            position = heapq.heappop(heap)[2]
            if self._costs.item(position) > self._left:
                continue
            if checked[position] < made:
                gain = ceilings[position] = progress.gain(position)
                checked[position] = made
                self._effort.iterations -= 1
                if gain == 0:
                    continue
                if self._effort.seconds_left > 0:
                    heapq.heappush(heap, (prices.item(position) / gain, -gain, position))
                    continue
            if self._admit is not None and not self._admit(position):
                continue
            progress.add(position)
            ceilings[position] = 0.0
            self._left -= self._costs.item(position)
            made, self.value = made + 1, progress.state.value
            yield position

    def _compiled(self, columns: Columns, checked: Ints) -> Generator[int, None, int]:
        """Do the same from one checkpoint to the next. Return the number of picks."""
        progress, made = self.progress, 0
        state = *columns._replace(best=columns.best.copy()), self._prices, self._costs
        slight = TOLERANCE * progress.demand.scale, progress.demand.noise
        while not progress.met:
            size = next(size for size in count(1) if is_checkpoint(made + size))
            picks, gains, before = np.empty(size, np.int64), np.empty(size), progress.state.value
            standing = self.ceilings, checked, made, self._left, progress.residual
            arguments: tuple[Any, ...] = *state, *standing, *slight, picks, gains
            found, work = lazy_picks(*arguments)
            progress.extend(picks := picks[:found])
            self._left -= self._costs[picks].sum()
            self._effort.iterations -= work
            values = np.append(before + gains[:found].cumsum()[:-1], progress.state.value)
            for position, self.value in zip(picks.tolist(), values.tolist(), strict=False):
                yield position
            made += found
            if found < size:
                break
        return made

    def all_picks(self) -> Ints:
        """Return all that `picks` yields."""
        return np.fromiter(self.picks(), np.int64)


def cover_and_bound(progress: Progress, costs: Floats, effort: Effort) -> tuple[Ints, float]:
    """Return the greedy cover, and the best bound that one row of (P) along its way proves."""
    greedy, picks = Greedy(progress, costs, effort), []
    bound = least_cost(greedy.ceilings, costs, progress.need)
    for position in greedy.picks():
        picks.append(position)
        if is_checkpoint(len(picks)) and not progress.met:
            gains = np.minimum(greedy.ceilings, progress.need)
            bound = max(bound, least_cost(gains, costs, progress.need))
    progress.require_met()
    return np.array(picks, np.int64), bound * (1 - 1e-11)


def least_cost(gains: Floats, costs: Floats, need: float) -> float:
    """Return the least cost of shares of candidates whose gains add up to `need`."""
    spent, gained = _frontier(gains, costs)
    return float(np.interp(need, gained, spent))


def most_gain(gains: Floats, costs: Floats, budget: float) -> float:
    """Return the largest sum of gains that shares of affordable candidates give within a budget."""
    gains = np.where(costs <= budget * (1 + ROUNDOFF), gains, 0.0)
    if costs.size > 10_000 and budget < costs.min() * costs.size / 2:
        # No more than so many fit, and to find the best of them is quicker than to sort all.
        most = int(budget / costs.min()) + 1
        best = np.argpartition(-gains / costs, most)[:most]
        gains, costs = gains[best], costs[best]
    spent, gained = _frontier(gains, costs)
    free = np.count_nonzero(spent == 0) - 1
    return float(np.interp(budget, spent[free:], gained[free:]))


def _frontier(gains: Floats, costs: Floats) -> tuple[Floats, Floats]:
    live = np.flatnonzero(gains > 0)
    order = live[np.argsort(costs[live] / gains[live], kind="stable")]
    return np.append(0.0, costs[order].cumsum()), np.append(0.0, gains[order].cumsum())


def is_checkpoint(picks: int) -> bool:
    """Return whether a bound is worth its sort after this many picks: about twice a doubling."""
    return (
        picks < 8
        or picks & (picks - 1) == 0
        or (picks % 3 == 0 and picks // 3 & (picks // 3 - 1) == 0)
    )
