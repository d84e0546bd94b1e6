"""Find a few demands and limits that no plan can satisfy together."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from subcover.core.rows import Rows, side_by_side
from subcover.core.types import Ints
from subcover.offline.effort import Effort
from subcover.offline.highs import Program
from subcover.offline.limited.search import answer
from subcover.offline.limited.task import Task
from subcover.offline.linear.matrix import matrix_of

#: The most seconds for one trial.
_TRIAL = 0.5


def conflict(task: Task, effort: Effort) -> tuple[Ints, Ints]:
    """Return the numbers of some demands and limits of a task without a plan, that have none.

    Rows are numbered first, and then the other demands. Given time, none of either can be left out.
    """
    whole, height = task.instance, task.instance.rows.height

    def part_of(demands: Ints, limits: Ints) -> Task:
        rows, others = whole.rows.take(demands[demands < height]), demands[demands >= height]
        parts = [whole.others[number - height] for number in others.tolist()]
        instance = replace(whole, costs=0 * whole.costs, rows=rows, others=parts, weights=None)
        return Task(instance, task.sides.take(limits))

    def hopeless(demands: Ints, limits: Ints) -> bool:
        with effort.part(1.0, _TRIAL) as part:
            return answer(part_of(demands, limits), "exact", part).floor == math.inf

    demands: Ints = np.arange(height + len(whole.others))
    limits = np.arange(task.sides.most.size)
    if (priced := _priced(task, effort)).size and hopeless(priced, limits):
        demands = priced
    demands = _fewest(demands, lambda some: hopeless(some, limits), effort, 0.7)
    left = part_of(demands, limits)
    limits = np.flatnonzero(task.sides.excess(left.mask(left.pool.candidates)))
    return demands, _fewest(limits, lambda some: hopeless(demands, some), effort, 1.0)


def _fewest(items: Ints, hopeless: Callable[[Ints], bool], effort: Effort, share: float) -> Ints:
    """Leave out ever shorter runs of items, as long as the rest is proven to have no plan."""
    length = items.size
    while length > 1:
        length, start = (min(length, items.size) + 1) // 2, 0
        while start < items.size and not effort.used(share):
            rest = np.delete(items, slice(start, start + length))
            items, start = (
                (rest, start) if rest.size and hopeless(rest) else (items, start + length)
            )
    return items


def _priced(task: Task, effort: Effort) -> Ints:
    """Return the rows that have a price, in the LP of falling short of them by the least."""
    instance = task.instance
    matrix = matrix_of(instance.rows, instance.costs, instance.held, instance.excluded)
    if not matrix.height:
        return matrix.rows
    program, sides = Program(np.zeros(matrix.width)), task.sides.over(matrix.columns, task.width)
    short = program.add_variables(np.ones(matrix.height), np.full(matrix.height, 2.0))
    rows = side_by_side(Rows(*matrix.by_row), Rows(np.arange(short.size + 1), short))
    program.add_rows(rows.starts, rows.members, rows.all_amounts(), 1.0)
    program.add_rows(*sides.rows[:2], sides.rows.all_amounts(), -math.inf, sides.most)
    outcome = program.solve(effort, share=0.4)
    if outcome.prices is None or outcome.bound < 1e-6:
        return matrix.rows[:0]
    return np.compress(outcome.prices[: matrix.height] > 1e-9, matrix.rows)
