"""The mutual coverage functions I(v; .) whose rows make up the LP (Q) of section 3."""

import copy
from collections.abc import Iterator
from typing import Self

import numpy as np

from subcover.analysis.table import tabulate
from subcover.core.demand import State
from subcover.core.indexed import IndexedDemand, Progress
from subcover.core.types import ROUNDOFF, Floats, Ints

#: The largest support on which a demand that does not say is checked for being 3-increasing.
CHECKED_SUPPORT = 12


class _MutualState(State):
    """The value is I(v; B) less f(v), that is, minus what v still gains on B."""

    def __init__(self, progress: Progress, element: int) -> None:
        self._without, self._with = progress.copy(), progress.copy()
        self._with.add(element)
        self.value = self._with.residual - self._without.residual

    def gains(self) -> Floats:
        return self._without.gains() - self._with.gains()

    def gains_of(self, positions: Ints) -> Floats:
        return self._without.gains_of(positions) - self._with.gains_of(positions)

    def add(self, position: int) -> None:
        self._without.add(position)
        self._with.add(position)
        self.value = self._with.residual - self._without.residual

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._without, twin._with = self._without.copy(), self._with.copy()
        return twin


def mutual_functions(progress: Progress) -> Iterator[Progress]:
    """Yield I(v; . | S) for each candidate v that still has a gain on the set S of `progress`."""
    demand = progress.demand
    for element in np.flatnonzero(progress.gains()).tolist():
        state = _MutualState(progress, element)
        function = IndexedDemand(demand.support, demand.usable, 0.0, state, name=demand.name)
        # Its values are differences of the demand's, and carry the demand's round-off.
        function.scale, function.noise = demand.scale, demand.noise
        yield function.start()


def three_increasing(demand: IndexedDemand) -> bool | None:
    """Return whether a demand is known, declared or checked to be 3-increasing, or None."""
    if demand.demand is not None and demand.demand.three_increasing is not None:
        return demand.demand.three_increasing
    positions = np.flatnonzero(demand.usable)
    if demand.amounts is not None:
        positions = positions[demand.amounts[positions] > 0]
        steps = np.minimum(demand.amounts[positions], demand.span)
        if (steps >= demand.span).all() or steps.sum() <= demand.span * (1 + ROUNDOFF):
            return True
        if steps.min() == steps.max() and positions.size > CHECKED_SUPPORT:
            return False
    if positions.size > CHECKED_SUPPORT:
        return None
    return tabulate(demand.start(), positions).is_increasing(3)
