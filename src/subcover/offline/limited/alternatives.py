"""Search for plans that differ from the best, and for the best without each of its picks."""

import math
from dataclasses import replace

import numpy as np

from subcover.core.alternatives import Alternative, Alternatives, Without
from subcover.core.candidates import Candidates
from subcover.core.rows import one_row, stack
from subcover.core.types import Ints, Mask
from subcover.offline.effort import Effort
from subcover.offline.limited.neighbours import Neighbours
from subcover.offline.limited.search import answer
from subcover.offline.limited.sides import Sides
from subcover.offline.limited.task import Answer, Task, is_settled

#: Each plan leaves out this share of each earlier one, of as many picks as can be replaced.
_DIFFERENCE = 0.1
#: No search gets fewer seconds, since HiGHS could do nothing in them.
_BRIEFEST = 0.1


def explore(
    task: Task, best: Answer, count: int, method: str, effort: Effort, candidates: Candidates
) -> tuple[Answer, Alternatives]:
    """Return the best plan, which may be a better one by now, and up to `count` others."""
    explorer = _Explorer(task, best, method)
    difference, plans = explorer.difference(), [best]
    try:
        with effort.part(0.2) as part:
            explorer.drop_each(1, part)
        difference, plans = explorer.difference(), [explorer.best]
        with effort.part(0.65) as part:
            explorer.add_others(plans, count, difference, part)
        patch = 8 if effort.seconds < math.inf or effort.repeatable else task.width
        while not effort.spent and explorer.drop_each(patch, effort):
            patch *= 4
    except KeyboardInterrupt:
        effort.interrupted = True
    best, kept, costs = explorer.best, list[Alternative](), task.instance.costs
    sets, proven = [explorer.picks], best is plans[0] and best.proven
    for plan in sorted(plans, key=lambda plan: plan.objective):
        assert plan.picks is not None
        if all(np.setxor1d(plan.picks, other).size >= difference for other in sets):
            proven, loss = proven and plan.proven, plan.objective - best.objective
            ids = candidates.named(np.sort(plan.picks))
            kept.append(Alternative(ids, float(costs[plan.picks].sum()), loss, proven))
            sets.append(plan.picks)
    picks = explorer.picks if task.budget is not None else np.sort(explorer.picks)
    without = list(map(explorer.without, picks.tolist(), candidates.named(picks)))
    return best, Alternatives(kept[:count], without, difference)


class _Explorer:
    """For each candidate, the objective and cost of the best plan seen without it, and a floor."""

    def __init__(self, task: Task, best: Answer, method: str) -> None:
        assert best.picks is not None
        self._task, self._method, self.best, self.picks = task, method, best, best.picks
        self._rng = np.random.default_rng(0)
        self._near = Neighbours(task, self._rng)
        self._objectives, self._costs = np.full((2, task.width), math.inf)
        self._floors = np.full(task.width, best.floor)
        if task.budget is None:
            rows = task.pool.rows
            spare = np.repeat(
                rows.totals(np.ones(task.pool.costs.size, bool)) - 1, np.diff(rows.starts)
            )
            needed = rows.members[rows.all_amounts() > spare + 1e-13]
            self._floors[task.pool.candidates[needed]] = math.inf
        self._note(best.picks)

    def difference(self) -> int:
        return max(math.ceil(_DIFFERENCE * np.isfinite(self._floors[self.picks]).sum()), 1)

    def without(self, pick: int, name: object) -> Without:
        objective, floor, best = self._objectives.item(pick), self._floors.item(pick), self.best
        if objective == math.inf:
            least = None if floor == math.inf else floor - best.objective
            return Without(name, None, None, least, least is None, least is None)
        proven, loss = is_settled(objective, floor), objective - best.objective
        least = loss if proven else floor - best.objective
        return Without(name, self._costs.item(pick), loss, least, False, proven)

    def drop_each(self, patch: int, effort: Effort) -> bool:
        """Do without each pick, and choose anew in a patch of so many. Return whether to go on."""
        whole = patch > 1 and 2 * patch >= self.picks.size
        open_ = [
            j for j in self.picks.tolist() if not is_settled(self._objectives[j], self._floors[j])
        ]
        before = self.best
        for done, pick in enumerate(open_):
            if effort.spent or is_settled(self._objectives[pick], self._floors[pick]):
                continue
            with effort.part(min(2 / (len(open_) - done), 1.0), least=_BRIEFEST) as part:
                method, barred = self._method if patch > 1 else "greedy", np.array([pick])
                self._try(barred, self.picks.size if whole else patch, method, part)
        return not whole or self.best is not before

    def add_others(self, plans: list[Answer], count: int, difference: int, effort: Effort) -> None:
        """Add plans that each leave out `difference` picks of every earlier one."""
        task, misses = self._task, 0
        while len(plans) <= count and not effort.spent and misses < count:
            earlier = [plan.picks for plan in plans if plan.picks is not None]
            rows = stack([one_row(picks.astype(np.int32), None, 1) for picks in earlier])
            apart = Sides.of(rows, np.diff(rows.starts) - difference)
            provable = all(plan.proven for plan in plans) and self._method != "greedy"
            with effort.part(1 / (count + 1 - len(plans)), least=_BRIEFEST) as slot:
                with slot.part(0.5 if provable else 1.0) as part:
                    barred = self._to_bar(earlier, difference)
                    found = self._try(barred, 4 * barred.size + 20, self._method, part)
                valid = found.picks is not None and not apart.excess(task.mask(found.picks)).any()
                floor = plans[-1].floor if provable else self.best.floor
                found = found._replace(floor=floor) if valid else Answer(floor=floor)
                if not found.proven and (provable or not valid):
                    start = found._replace(picks=found.picks if valid else self.picks)
                    limited = replace(task, sides=task.sides.plus(apart))
                    better = answer(limited, self._method, slot, start)
                    found = min(better, found, key=lambda plan: plan.objective)
                    found = found._replace(floor=better.floor)
            if found.floor == math.inf:
                return
            if found.picks is None:
                misses += 1
            else:
                plans.append(found)
                self._note(found.picks)

    def _to_bar(self, earlier: list[Ints], difference: int) -> Ints:
        """Return enough picks of each plan: those that many have, and that are soon replaced."""
        task, rows = self._task, self._task.instance.rows
        losses = np.nan_to_num(self._objectives - self.best.objective, posinf=np.nan)
        usual = np.nanmean(np.append(losses[self.picks], 0.0)) or 1.0
        shared = np.bincount(np.concatenate(earlier), minlength=task.width) + 1e-9
        rank = (np.nan_to_num(losses / usual, nan=2.0) + 1) / shared
        rank *= self._rng.lognormal(0, 0.3, task.width)
        barred, free = np.zeros(task.width, bool), np.isfinite(self._floors)
        for _ in range(5):
            for picks in earlier:
                options, lack = (
                    picks[free[picks] & ~barred[picks]],
                    difference - barred[picks].sum(),
                )
                barred[options[np.argsort(rank[options])[: max(lack, 0)]]] = True
            short = np.flatnonzero(
                rows.totals(~(barred | task.instance.excluded)) < rows.all_goals()
            )
            if task.budget is not None or not short.size:
                break
            spared: Mask = task.mask(rows.take(short).members) & barred & task.mask(self.picks)
            barred, free = barred & ~spared, free & ~spared
        return np.flatnonzero(barred)

    def _try(self, barred: Ints, patch: int, method: str, effort: Effort) -> Answer:
        """Choose anew around some candidates, and without them."""
        task, picks = self._task, self.picks
        loose = self._near.nearest(task.positions(barred), task.positions(picks), patch)
        fixed = np.setdiff1d(picks, np.append(task.pool.candidates[loose], barred))
        rest = task.fixing(fixed).barring(task.mask(barred))
        found = Answer() if rest is None else answer(rest, method, effort)
        if barred.size == 1 and (rest is None or not fixed.size):
            self._floors[barred] = max(found.floor, self._floors[barred[0]])
        return Answer() if found.picks is None else self._note(np.append(fixed, found.picks))

    def _note(self, picks: Ints) -> Answer:
        task = self._task
        objective = task.objective(picks)
        better = ~task.mask(picks) & (objective < self._objectives)
        self._objectives[better], self._costs[better] = objective, task.instance.costs[picks].sum()
        if not is_settled(self.best.objective, objective):
            self.best, self.picks = self.best._replace(picks=picks, objective=objective), picks
        return Answer(picks, objective, self.best.floor)
