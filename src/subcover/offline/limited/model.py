"""The model for HiGHS, with a task's limits and its boundary."""

import math
from collections.abc import Sequence

import numpy as np

from subcover.core.rows import Rows, side_by_side
from subcover.core.types import TOLERANCE, Floats, Ints, Mask
from subcover.offline.effort import Effort
from subcover.offline.general.master import Master
from subcover.offline.limited.task import Task


class Model(Master):
    """Its objective is the task's, divided by `scale`, but for the coverage of what is held."""

    def __init__(
        self, task: Task, scale: float, seed: int, room: float, implied: Sequence[Rows] = ()
    ) -> None:
        super().__init__(task.pool, scale, seed, room, task.budget, implied)
        self._task, self._sides = task, task.sides.over(task.pool.candidates, task.width)
        if task.boundary is not None:
            self._add_boundary(task)

    def add_sides(self, excess: Floats | None = None, price: float = 0.0) -> None:
        """Add the limits. Each may be exceeded by up to its `excess`, at a `price` for one pick."""
        sides, program = self._sides, self.program
        excess = np.zeros(sides.most.size) if excess is None else excess
        keep = np.flatnonzero(sides.excess(np.ones(self.pool.costs.size, bool)))
        sides, excess, sizes = sides.take(keep), excess[keep], np.full(keep.size, 1e-300)
        rows, owners, over = sides.rows, sides.owners, np.flatnonzero(excess)
        np.maximum.at(sizes, owners, rows.all_amounts())
        rows = rows._replace(amounts=rows.all_amounts() / sizes[owners])
        if over.size:
            sizes[over] = np.where(np.diff(rows.starts)[over], sizes[over], excess[over])
            prices = np.full(over.size, price / self.scale)
            slack = program.add_variables(prices, excess[over] / sizes[over] * (1 + 1e-9))
            starts = np.searchsorted(over, np.arange(keep.size + 1))
            rows = side_by_side(rows, Rows(starts, slack.astype(np.int32), -np.ones(over.size)))
        program.add_rows(rows.starts, rows.members, rows.amounts, -math.inf, sides.most / sizes)

    def separate_set(self, chosen: Mask, values: Floats, effort: Effort) -> int:
        """Also cut off a point that keeps a row only within the tolerance of HiGHS."""
        pool, budget, before = self.pool, self._task.budget, self.program.height
        for side in np.flatnonzero(self._sides.excess(chosen)).tolist():
            members = self._sides.rows.row(side)[0]
            self._not_all(members[chosen[members]])
        if budget is not None and pool.costs[chosen].sum() > budget * (1 + TOLERANCE):
            self._not_all(np.flatnonzero(chosen))
        for row in np.flatnonzero((pool.rows.totals(chosen) < 1) & (budget is None)).tolist():
            members = pool.rows.row(row)[0]
            self.program.add_row(members[~chosen[members]], np.ones((~chosen[members]).sum()), 1.0)
        return self.program.height - before + super().separate_set(chosen, values, effort)

    def _not_all(self, positions: Ints) -> None:
        self.program.add_row(positions, np.ones(positions.size), -math.inf, positions.size - 1)

    def _add_boundary(self, task: Task) -> None:
        """An edge between open units x and y counts 2 max(x - y, 0) - x + y times."""
        assert task.boundary is not None
        edges, held, count = task.boundary, task.instance.held, self.pool.costs.size
        position = np.full(task.width, count)
        position[self.pool.candidates] = np.arange(count)
        ends, prices = position[edges.ends], edges.weight * edges.lengths / self.scale
        inner = (ends < count).all(axis=1) & (ends[:, 0] != ends[:, 1])
        signs = np.where(held[edges.ends[:, ::-1]], -1.0, 1.0)
        signs[inner, 0], signs[ends[:, 0] == ends[:, 1], 0] = -1.0, 0.0
        linear = np.bincount(ends.ravel(), (signs * prices[:, None]).ravel(), count + 1)
        self.program.set_costs(self.pool.costs / self.scale + linear[:count])
        rises = self.program.add_variables(2 * prices[inner], np.ones(inner.sum()))
        entries = np.column_stack([rises, ends[inner]]).ravel(), np.tile([1.0, -1, 1], rises.size)
        self.program.add_rows(np.arange(rises.size + 1) * 3, *entries, 0.0)
        constant = np.array([edges.weight * edges.length(held) / self.scale])
        self.program.add_row(self.program.add_variables(constant, np.ones(1)), np.ones(1), 1.0)
