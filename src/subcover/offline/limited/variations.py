"""Vary the best plan: bar some of its picks, and choose anew around them."""

import math

import numpy as np

from subcover.core.alternatives import Without
from subcover.core.types import Id, Ints
from subcover.offline.effort import Effort
from subcover.offline.limited.neighbours import Neighbours
from subcover.offline.limited.search import answer
from subcover.offline.limited.task import Answer, Task, is_settled

#: A search for a figure gets no fewer seconds, since HiGHS could do nothing in them.
BRIEFEST = 0.1


class Variations:
    """The `best` plan so far, and for each candidate the best without it, and a floor on that."""

    def __init__(self, task: Task, best: Answer, method: str, seed: int) -> None:
        assert best.picks is not None
        self.task, self.method, self.best, self.picks = task, method, best, best.picks
        self._rng = np.random.default_rng(seed)
        self._near, self._barred = Neighbours(task, self._rng), np.zeros(task.width)
        self._objectives, self._costs = np.full((2, task.width), math.inf)
        self._floors = np.full(task.width, best.floor)
        if task.budget is None:
            rows, everything = task.pool.rows, np.ones(task.pool.costs.size, bool)
            spare = np.repeat(rows.totals(everything) - 1, np.diff(rows.starts))
            needed = rows.members[rows.all_amounts() > spare + 1e-13]
            self._floors[task.pool.candidates[needed]] = math.inf
        self.note(best.picks)

    @property
    def replaceable(self) -> Ints:
        """The picks that are not known to be irreplaceable."""
        return np.compress(np.isfinite(self._floors[self.picks]), self.picks)

    def without(self, pick: int, name: Id) -> Without:
        """Return what is known of doing without one pick."""
        objective, floor, best = self._objectives.item(pick), self._floors.item(pick), self.best
        if objective == math.inf:
            least = None if floor == math.inf else floor - best.objective
            return Without(name, None, None, least, least is None, least is None)
        proven, loss = is_settled(objective, floor), max(objective - best.objective, 0.0)
        least = loss if proven else floor - best.objective
        return Without(name, self._costs.item(pick), loss, least, False, proven)

    def drop_each(self, patch: int, effort: Effort) -> bool:
        """Do without each pick, and choose anew in a patch of so many. Return whether to go on."""
        whole, before = patch > 1 and 2 * patch >= self.picks.size, self.best
        waiting = [pick for pick in self.picks.tolist() if self._is_open(pick)]
        for done, pick in enumerate(waiting):
            if self._is_open(pick) and not effort.spent:
                with effort.part(min(2 / (len(waiting) - done), 1.0), least=BRIEFEST) as part:
                    method, barred = self.method if patch > 1 else "greedy", np.array([pick])
                    self._without(barred, self.picks.size if whole else patch, method, part)
        return not whole or self.best is not before

    def drop_some(self, count: int, effort: Effort) -> Answer:
        """Return a plan without about so many picks: rather those that are cheaply replaced."""
        task, rows, options = self.task, self.task.instance.rows, self.replaceable
        losses = self._objectives[options] - self.best.objective
        known = losses[np.isfinite(losses) & (losses > 0)]
        ranks = np.minimum(losses / (np.median(known) if known.size else 1.0), 9)
        ranks = (ranks + 0.1 + 0.05 * self._barred[options]) * self._rng.lognormal(
            0, 0.4, ranks.size
        )
        barred = task.mask(options[np.argsort(ranks)[:count]])
        self._barred += barred
        if task.budget is None:
            short = rows.totals(~(barred | task.instance.excluded)) < rows.all_goals()
            barred &= ~task.mask(rows.take(np.flatnonzero(short)).members)
        # Greedy's refill is always finished, since a larger patch may not be in time.
        quick = self._without(np.flatnonzero(barred), 0, "greedy", Effort(None, None, 0))
        found = self._without(np.flatnonzero(barred), 4 * count + 20, self.method, effort)
        return min(quick, found, key=lambda plan: plan.objective)

    def note(self, picks: Ints) -> Answer:
        """Take note of a valid plan."""
        task = self.task
        objective = task.objective(picks)
        better = ~task.mask(picks) & (objective < self._objectives)
        self._objectives[better], self._costs[better] = objective, task.instance.costs[picks].sum()
        if not is_settled(self.best.objective, objective):
            self.best, self.picks = self.best._replace(picks=picks, objective=objective), picks
        return Answer(picks, objective, self.best.floor)

    def _is_open(self, pick: int) -> bool:
        return not is_settled(self._objectives[pick], self._floors[pick])

    def _without(self, barred: Ints, patch: int, method: str, effort: Effort) -> Answer:
        task, picks = self.task, self.picks
        loose = self._near.nearest(task.positions(barred), task.positions(picks), patch)
        fixed = np.setdiff1d(picks, np.append(task.pool.candidates[loose], barred))
        rest = task.fixing(fixed).barring(task.mask(barred))
        start = Answer(np.setdiff1d(picks, np.append(fixed, barred)), floor=-math.inf)
        start = start if fixed.size else start._replace(floor=self.best.floor)
        found = Answer() if rest is None else answer(rest, method, effort, start)
        if barred.size == 1 and (rest is None or not fixed.size):
            self._floors[barred] = max(found.floor, self._floors[barred[0]])
        return Answer() if found.picks is None else self.note(np.append(fixed, found.picks))
