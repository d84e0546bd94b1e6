"""Improve a plan patch by patch: HiGHS chooses anew around a few picks, and the rest stay."""

import numpy as np

from subcover.core.types import Floats, Ints
from subcover.offline.effort import Effort
from subcover.offline.highs import cost_scale
from subcover.offline.limited.model import Model
from subcover.offline.limited.neighbours import Neighbours
from subcover.offline.limited.task import Task

#: What one patch may take: seconds, or in a repeatable run iterations; and entries, and strangers.
_SECONDS, _ITERATIONS, _ROOM, _STRANGERS = 0.5, 2000, 100_000, 1500


class Patches:
    """`size` is how many picks a patch has. It grows while patches are solved in time."""

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self._task, self._rng, self._near = task, rng, Neighbours(task, rng)
        self.size = 12.0

    def around(self, picks: Ints, suspects: Ints, excess: Floats, effort: Effort) -> Ints | None:
        """Return other positions for a plan, with no more `excess` in any limit, and rather less.

        The patch lies at some of the `suspects`.
        """
        task, pool, rng = self._task, self._task.pool, self._rng
        # Where all demand shares one budget or target, a pick can move anywhere.
        pooled = bool(task.budget is not None or pool.parts or not self._near.complete)
        seeds = rng.choice(suspects, rng.integers(1, 5 if pooled or excess.any() else 3))
        seeds = np.append(seeds, rng.integers(pool.costs.size, size=rng.integers(3) * pooled))
        loose = self._near.nearest(seeds, picks, max(int(self.size), seeds.size))
        allowed = self._near.beside(np.append(loose, seeds))
        if not (self._near.complete or task.boundary):
            allowed |= rng.random(allowed.size) * allowed.size < _STRANGERS
        fixed = np.setdiff1d(picks, loose)
        rest = task.fixing(pool.candidates[fixed]).barring(~task.mask(pool.candidates[allowed]))
        if rest is None or not rest.pool.costs.size:
            return fixed
        before, effort.iterations = effort.seconds_left, effort.iterations - _ITERATIONS
        with effort.part(1.0, _SECONDS) as part:
            found = _solved(rest, rest.positions(pool.candidates[loose]), excess, part)
        took = 0.0 if effort.repeatable else before - effort.seconds_left
        slow = part.seconds_left < 0.1 * _SECONDS or found is None
        change = 0.7 if slow else 1.25 if not took > 0.4 * _SECONDS else 1.0
        self.size = min(self.size * change, picks.size + 5, 40 if effort.repeatable else np.inf)
        return None if found is None else np.append(fixed, task.positions(found))


def _solved(task: Task, start: Ints, excess: Floats, effort: Effort) -> Ints | None:
    pool = task.pool
    stake = abs(task.objective(pool.candidates[start])) or pool.costs.max()
    model = Model(task, cost_scale(stake, 0.0), effort.seed, _ROOM)
    model.add_sides(excess, 3 * (pool.costs[start].sum() + pool.costs.max()) or 1.0)
    model.program.make_integral(200, briefly=True)
    for _ in range(10):
        if (values := model.program.solve(effort, start).values) is None:
            return None
        chosen = values[: pool.costs.size] > 0.5
        if (
            excess.any()
            or effort.seconds_left == 0
            or not model.separate_set(chosen, values, effort)
        ):
            break
    return np.asarray(pool.candidates[chosen])
