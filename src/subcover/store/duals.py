"""Recompute what a stored dual proves, from the demands alone."""

from collections import defaultdict
from typing import Any

import numpy as np

from subcover.core.candidates import Candidates
from subcover.core.flags import EXCLUDED
from subcover.core.rows import Rows
from subcover.core.types import Floats
from subcover.online.history import Entry, Recorded
from subcover.online.records import CONCEDING, EMPTY_SET, FIRST_ITEM


class Dual:
    """Prices on rows of (P). Their sum, less what they charge beyond any cost, is a lower bound."""

    def __init__(self, candidates: Candidates, steps: Any, rough: bool = False) -> None:
        """With `rough`, ceilings stand for gains where a family has them, and may prove less."""
        self._candidates, self._rough = candidates, rough
        self._steps = steps[np.argsort(steps["arrival"], kind="stable")]
        self._arrivals = self._steps["arrival"].copy()
        self._loads = np.zeros(len(self._candidates))
        self.prices = self.trusted = 0.0

    def bound(self) -> float:
        """Return what the prices prove, once every demand has been charged."""
        excess = self._loads - self._candidates.costs[: self._loads.size]
        return self.prices - float(excess[(excess > 0) & ~self._candidates.mask(EXCLUDED)].sum())

    def charge(self, entry: Entry) -> None:
        """Count the prices on an entry's demands."""
        first, last = np.searchsorted(self._arrivals, [entry.first, entry.first + entry.size])
        by_row = defaultdict(list)
        for arrival, candidate, price in self._steps[first:last].tolist():
            by_row[int(arrival) - entry.first].append((int(candidate), max(price, 0.0)))
        for row, steps in by_row.items():
            if isinstance(entry.part, Rows):
                self._charge_row(*entry.part.row(row), steps)
            else:
                self._charge_other(entry.part, steps)

    def _charge_row(
        self, members: Any, amounts: Floats, goal: float, steps: list[tuple[int, float]]
    ) -> None:
        inside: list[int] = []
        for candidate, price in steps:
            inside = [] if candidate == EMPTY_SET else inside
            inside += [candidate] if candidate >= 0 else []
            if price:
                gains = np.where(np.isin(members, inside), 0.0, amounts) if inside else amounts
                self._price(price, members, gains, goal - (amounts - gains).sum())

    def _charge_other(self, part: Recorded, steps: list[tuple[int, float]]) -> None:
        conceded = {FIRST_ITEM - kind: worth for kind, worth in steps if kind <= FIRST_ITEM}
        steps = [step for step in steps if step[0] > FIRST_ITEM]
        if part.demand is None:
            self.trusted += sum(price for _, price in steps)
            self.prices += sum(price for _, price in steps)
            return
        state, support, waiting = None, part.support, list[int]()
        for candidate, price in steps:
            if candidate == EMPTY_SET:
                state, support, waiting = None, part.support, []
            waiting += [candidate] if candidate >= 0 else []
            if candidate == CONCEDING:
                self._charge_conceding(part, part.demand.as_benefits(), conceded, price)
            elif price:
                joining, waiting = np.isin(support, waiting), []
                if state is None and part.demand.narrows:
                    positions, state = part.demand.narrowed(joining, part.goal)
                    support = support[positions]
                else:
                    state = state or part.demand.state()
                    state.extend(np.flatnonzero(joining))
                bounds = state.ceilings() if self._rough else None
                gains = state.gains() if bounds is None else bounds
                self._price(price, support, gains, part.goal - state.value)

    def _charge_conceding(
        self, part: Recorded, benefits: Any, conceded: dict[int, float], price: float
    ) -> None:
        if benefits is not None:
            entries, each = benefits.tocoo(), np.zeros(max([benefits.shape[0], *conceded]) + 1)
            each[list(conceded)] = list(conceded.values())
            beyond = np.maximum(entries.data - each[entries.row], 0.0)
            credits = np.bincount(entries.col, beyond, part.support.size).astype(np.float64)
            self._price(price, part.support, credits, part.goal - each.sum())

    def _price(self, price: float, members: Any, gains: Floats, residual: float) -> None:
        if residual > 0:
            self.prices += price
            self._loads[members] += price * np.minimum(gains / residual, 1.0)
