"""The compiled search for weighted coverage, kept within limits."""

from collections.abc import Iterator

import numpy as np

from subcover.core.rows import Rows
from subcover.core.types import Ints
from subcover.offline.effort import Effort
from subcover.offline.general.benefits import Table, need_of, table_of_part, table_of_sum
from subcover.offline.limited.task import Task
from subcover.offline.linear.annealing import Room
from subcover.offline.linear.benefits import Aim
from subcover.offline.linear.partial import Best, Searcher
from subcover.offline.records import unwatched


def annealed(task: Task, picks: Ints, effort: Effort) -> Iterator[Ints | None]:
    """Work a moment at a time, from a valid plan, and yield the positions of each better one.

    It ends at once unless the task is weighted coverage within a budget, or toward one target.
    """
    pool, table = task.pool, _table(task)
    if table is None or table.free.size or not (start := table.columns(picks)).size:
        return
    aim = Aim(need=need_of(pool.parts[0])) if task.budget is None else Aim(budget=task.budget)
    columns = pool.candidates[table.benefits.matrix.columns]
    uses = task.sides.over(columns, task.width).matrix(columns.size).tocsc()
    room = Room(Rows(uses.indptr.astype(np.int64), uses.indices, uses.data), task.sides.most)
    best = Best(table.benefits, aim, start, unwatched)
    searcher, runs = Searcher(best, effort, 0, room), 0
    while not searcher.finished:
        searcher.step()
        if searcher.runs > runs or searcher.finished:
            yield table.positions(best.record.picks)
        runs = searcher.runs
        yield None


def _table(task: Task) -> Table | None:
    pool = task.pool
    if task.budget is not None:
        return table_of_sum(pool)
    alone = len(pool.parts) == 1 and not pool.matrix.height and task.boundary is None
    return table_of_part(pool, 0) if alone else None
