"""An instance with its limits, and the smaller ones that are left once some choices are made."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subcover.core.boundary import Boundary
from subcover.core.indexed import IndexedDemand
from subcover.core.instance import Instance
from subcover.core.types import ROUNDOFF, TOLERANCE, Ints, Mask
from subcover.offline.limited.sides import Sides
from subcover.offline.methods import linearised

if TYPE_CHECKING:
    from subcover.offline.general.pool import Pool


class Answer(NamedTuple):
    """The best plan found or None, its objective, and a floor on that of any plan.

    The objective is the cost with any penalty, or under a budget minus the coverage. An infinite
    floor proves that there is no plan. `least_cost` is a floor on the cost of a plan as good.
    """

    picks: Ints | None = None
    objective: float = math.inf
    floor: float = math.inf
    least_cost: float = 0.0

    @property
    def proven(self) -> bool:
        """Whether no plan is better."""
        return is_settled(self.objective, self.floor)


def is_settled(objective: float, floor: float) -> bool:
    """Return whether a floor reaches an objective. Both may be infinite."""
    return bool(floor >= objective * (1 - math.copysign(ROUNDOFF, objective)))


@dataclass(frozen=True)
class Task:
    """The cheapest cover within limits, or with a `budget` the most coverage."""

    instance: Instance
    sides: Sides
    budget: float | None = None
    #: Its ends are the candidates' numbers.
    boundary: Boundary | None = None

    @cached_property
    def pool(self) -> "Pool":
        """The sum of the demands. With a boundary, a candidate may be of use without any."""
        from subcover.offline.general.pool import Pool

        if self.budget is not None:
            return Pool(self.instance, for_budget=True)
        return Pool(linearised(self.instance), also=self.boundary and self.boundary.ends)

    @property
    def width(self) -> int:
        """The number of candidates."""
        return self.instance.costs.size

    def mask(self, picks: Ints) -> Mask:
        """Return some candidates as a mask."""
        mask = np.zeros(self.width, bool)
        mask[picks] = True
        return mask

    def positions(self, picks: Ints) -> Ints:
        """Return candidates as positions of the pool, without those that it lacks."""
        return np.flatnonzero(self.mask(picks)[self.pool.candidates])

    def objective(self, picks: Ints) -> float:
        """Return the objective of a plan, whether or not it is valid."""
        if self.budget is not None:
            return -float(self.pool.base + self.pool.start(self.positions(picks)).state.value)
        cost, edges = float(self.instance.costs[picks].sum()), self.boundary
        return (
            cost + edges.weight * edges.length(self.mask(picks) | self.instance.held)
            if edges
            else cost
        )

    def fixing(self, picks: Ints) -> "Task":
        """Return what is left to do once some candidates are bought."""
        instance, bought = self.instance, self.mask(picks)
        budget = self.budget and max(
            self.budget * (1 + TOLERANCE / 2) - instance.costs[picks].sum(), 0
        )
        instance = replace(instance, held=instance.held | bought)
        return Task(instance, self.sides.after(bought), budget, self.boundary)

    def barring(self, barred: Mask) -> "Task | None":
        """Return the task without some candidates, or None if there is then no cover.

        Under a budget, each goal is lowered to what can be reached.
        """
        instance, rows = self.instance, self.instance.rows
        if not (barred := barred & ~instance.held & ~instance.excluded).any():
            return self
        excluded, weights, goals = instance.excluded | barred, instance.weights, rows.all_goals()
        reach = np.minimum(rows.totals(~excluded), goals)
        others = [_usable_only(demand, ~excluded[demand.support]) for demand in instance.others]
        if (short := reach < goals * (1 - TOLERANCE)).any():
            weights = np.ones(rows.height) if weights is None else weights.copy()
            weights[short] *= reach[short] / goals[short]
            rows = rows._replace(goals=reach)
        lowered = any(new.goal < old.goal for new, old in zip(others, instance.others, strict=True))
        if self.budget is None and (lowered or short.any()):
            return None
        changed = replace(instance, excluded=excluded, rows=rows, others=others, weights=weights)
        return replace(self, instance=changed)

    def tightened(self) -> "Task | None":
        """Return the task without candidates that alone break a limit, or limits that are slack."""
        sides = self.sides
        if not sides.most.size:
            return self
        too_much = sides.rows.members[sides.rows.all_amounts() > sides.most[sides.owners]]
        if sides.most.min() < 0 or (task := self.barring(self.mask(too_much))) is None:
            return None
        binding = np.flatnonzero(sides.excess(task.mask(task.pool.candidates)))
        return replace(task, sides=sides.take(binding))


def _usable_only(demand: IndexedDemand, usable: Mask) -> IndexedDemand:
    if np.array_equal(usable, demand.usable):
        return demand
    whole = demand.start(usable)
    goal = demand.goal if whole.met else whole.state.value
    return IndexedDemand(demand.support, usable, goal, demand.empty, demand.demand, demand.name)
