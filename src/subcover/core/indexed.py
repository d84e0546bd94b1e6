"""A demand once its ids are integers: what policies and solvers work on."""

import copy
import math
from collections.abc import Hashable
from typing import Self

import numpy as np

from subcover.core.demand import Demand, State
from subcover.core.errors import OracleError
from subcover.core.rows import Rows
from subcover.core.types import ROUNDOFF, TOLERANCE, Floats, Ints, Mask


class SumState(State):
    """The state of a linear demand: the sum of the chosen amounts."""

    def __init__(self, amounts: Floats) -> None:
        self._left = amounts.copy()
        self.value = 0.0

    def gains(self) -> Floats:
        return self._left

    def add(self, position: int) -> None:
        self.value += float(self._left[position])
        self._left[position] = 0.0

    def extend(self, positions: Ints) -> None:
        self.value += float(self._left[np.unique(positions)].sum())
        self._left[positions] = 0.0

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._left = self._left.copy()
        return twin


class IndexedDemand:
    """A demand that can be met, with its support as the candidates' integers.

    Attributes
    ----------
    support : int32 array
        The candidate at each position.
    usable : bool array
        False at the positions of excluded candidates, whose gains then read as 0.
    goal : float
        The value to reach: the target, or all that can be reached if that is less.
    span : float
        The goal less the value of the empty set (f(N)).
    amounts : array or None
        A linear demand's amounts.
    demand : Demand or None
        The original. A row of a block has none.
    """

    def __init__(
        self,
        support: Ints,
        usable: Mask,
        goal: float,
        empty: State,
        demand: Demand | None = None,
        name: Hashable = None,
    ) -> None:
        self.support = support
        self.usable = usable
        self.goal = goal
        self.empty = empty
        self.demand = demand
        self.name = name
        self.span = max(goal - empty.value, 0.0)
        self.scale = max(abs(goal), abs(empty.value))
        self.noise = self.scale * 4e-16
        self.amounts = empty.gains() if isinstance(empty, SumState) else None

    def start(self, chosen: Mask | None = None) -> "Progress":
        """Return the progress of a set, given as a mask over the support; None is empty."""
        progress = Progress(self, self.empty.copy())
        if chosen is not None:
            progress.extend(np.flatnonzero(chosen))
        return progress

    @property
    def narrows(self) -> bool:
        """Whether `narrowed` makes it smaller."""
        return self.demand is not None and self.demand.narrows

    def narrowed(self, chosen: Mask) -> "IndexedDemand":
        """Return a demand with fewer candidates, which is the same to any set with these in it."""
        assert self.demand is not None
        positions, state = self.demand.narrowed(chosen, self.goal)
        support, usable = self.support[positions], self.usable[positions]
        return IndexedDemand(support, usable, self.goal, state, name=self.name)

    def as_rows(self) -> Rows | None:
        """Return linear rows over positions that have the same covers, if there are such rows."""
        block = None if self.demand is None else self.demand.as_block()
        if block is None:
            return None
        rows: Rows = block.rows
        reach = np.minimum(rows.all_goals(), rows.totals(self.usable))
        return rows.take(np.flatnonzero(reach)) if rows.any_of else rows._replace(goals=reach)

    def min_gain(self) -> float:
        """Return a floor on any gain that counts, after clipping to the goal (f_min).

        The last step to a goal can be as short as the tolerance, unless values move in whole steps.
        """
        floor = max(self.scale * TOLERANCE, math.ulp(0.0))
        if self.amounts is not None:
            steps = np.minimum(self.amounts[self.usable & (self.amounts > 0)], self.span)
            if not steps.size:
                return floor
            unit = float(steps.min())
            multiples = np.append(steps, self.span) / unit
            return unit if np.abs(multiples - np.round(multiples)).max() < ROUNDOFF else floor
        unit = self.demand.min_gain or 0.0 if self.demand is not None else 0.0
        if unit <= floor:
            return floor
        last = self.span % unit
        return last if ROUNDOFF * unit < last else unit


class Progress:
    """How far a growing set is toward one demand's goal. Gains are clipped to the residual."""

    def __init__(self, demand: IndexedDemand, state: State) -> None:
        self.demand = demand
        self.state = state

    @property
    def residual(self) -> float:
        """What is missing to the goal; exactly 0 once the demand is met."""
        missing = self.demand.goal - self.state.value
        return missing if missing > TOLERANCE * self.demand.scale else 0.0

    @property
    def met(self) -> bool:
        """Whether the goal is reached."""
        return self.residual == 0.0

    @property
    def need(self) -> float:
        """The least gain that meets the demand: the residual, less the tolerance."""
        return max(self.residual - TOLERANCE * self.demand.scale, 0.0)

    def shares(self, gains: Floats | None = None) -> Floats:
        """Return the set's row of (P): each gain, or a bound on it, as a share of the need.

        Where little is missing, round-off is a large part of the residual. A row that asked for all
        of it could shut out a cover, and prove a false bound.
        """
        return np.minimum((self.gains() if gains is None else gains) / (self.need or 1.0), 1.0)

    def is_any_of(self) -> bool:
        """Return whether nothing is gained yet, and each candidate with a gain meets the demand."""
        if self.state.value != self.demand.empty.value:
            return False

        def suffice(gains: Floats) -> bool:
            short = self.residual - gains[gains > 0]
            return bool(short.size and short.max() <= TOLERANCE * self.demand.scale)

        return ((bounds := self.ceilings()) is None or suffice(bounds)) and suffice(self.gains())

    def gains(self) -> Floats:
        """Return a new array with the clipped gain of each position."""
        usable = self.demand.usable
        if self.met:
            return np.zeros(usable.size)
        if usable.all():
            return self._clipped(self.state.gains())
        gains = np.zeros(usable.size)
        gains[usable] = self.gains_of(np.flatnonzero(usable))
        return gains

    def ceilings(self) -> Floats | None:
        """Return a clipped bound on each gain, if that is quicker than the gains."""
        bounds = None if self.met else self.state.ceilings()
        return None if bounds is None else self._clipped(bounds * self.demand.usable)

    def rough_gains(self) -> Floats:
        """Return the ceilings if there are any, or else the gains."""
        return self.gains() if (bounds := self.ceilings()) is None else bounds

    def gains_of(self, positions: Ints) -> Floats:
        """Return the clipped gains of some usable positions."""
        return self._clipped(self.state.gains_of(positions))

    def gain(self, position: int) -> float:
        """Return the clipped gain of one usable position."""
        if not (residual := self.residual):
            return 0.0
        gain = self.state.gain(position)
        return min(gain, residual) if gain > self.demand.noise else 0.0

    def add(self, position: int) -> None:
        """Put one position into the set."""
        self.state.add(position)

    def extend(self, positions: Ints) -> None:
        """Put several positions into the set."""
        if positions.size:
            self.state.extend(positions)

    def copy(self) -> "Progress":
        """Return a progress that can grow apart from this one."""
        return Progress(self.demand, self.state.copy())

    def require_met(self) -> None:
        """Call this once no candidate has a gain: more than round-off must not be missing then."""
        if self.residual > ROUNDOFF * self.demand.scale:
            raise OracleError(
                f"demand {self.demand.name} is not submodular: it is {self.residual:g} short of "
                "a value that its support reaches, yet no single candidate adds anything"
            )

    def _clipped(self, gains: Floats) -> Floats:
        return np.where(gains > self.demand.noise, np.minimum(gains, self.residual), 0.0)
