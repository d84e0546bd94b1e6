"""Plans that differ from the best and from each other, and the best without each of its picks."""

import math
from dataclasses import replace

import numpy as np

from subcover.core.alternatives import Alternative, Alternatives
from subcover.core.candidates import Candidates
from subcover.core.rows import one_row, stack
from subcover.core.types import Ints
from subcover.offline.effort import Effort
from subcover.offline.limited.search import answer
from subcover.offline.limited.sides import Sides
from subcover.offline.limited.task import Answer, Task
from subcover.offline.limited.variations import BRIEFEST, Variations

#: Each plan leaves out so many picks of each earlier one: this share of the best's replaceable.
_DIFFERENCE = 0.1


def explore(
    task: Task, best: Answer, count: int, method: str, effort: Effort, candidates: Candidates
) -> tuple[Answer, Alternatives]:
    """Return the best plan, which may be a better one by now, and up to `count` others."""
    varied = Variations(task, best, method, effort.seed)
    shelf = _Shelf(varied, count)
    try:
        with effort.part(0.2) as part:
            varied.drop_each(1, part)
        shelf = _Shelf(varied, count)
        with effort.part(0.5) as part:
            shelf.fill(part, 2 * count)
        with effort.part(0.4) as part:
            shelf.prove(part)
        patch = 8 if effort.seconds < math.inf or effort.repeatable else task.width
        while not effort.spent and varied.drop_each(patch, effort):
            patch *= 4
    except KeyboardInterrupt:
        effort.interrupted = True
    best, plans, proven = varied.best, [], varied.best.proven
    for plan in shelf.chosen()[1:]:
        picks, proven = _picks(plan), proven and plan.proven
        cost, loss = (
            float(task.instance.costs[picks].sum()),
            max(plan.objective - best.objective, 0.0),
        )
        plans.append(Alternative(candidates.named(np.sort(picks)), cost, loss, proven))
    picks = varied.picks if task.budget is not None else np.sort(varied.picks)
    without = list(map(varied.without, picks.tolist(), candidates.named(picks)))
    return best, Alternatives(plans, without, shelf.difference)


class _Shelf:
    """The plans found. Those of `_proven` are each the best that differs from those before it."""

    def __init__(self, varied: Variations, count: int) -> None:
        self._varied, self._count = varied, count
        self.difference = max(math.ceil(_DIFFERENCE * varied.replaceable.size), 1)
        self._proven, self._others = list[Answer](), [varied.best]

    def chosen(self) -> list[Answer]:
        """Return the best plan, and then the best others that differ enough."""
        kept = [self._varied.best, *self._proven]
        for plan in sorted(self._others, key=lambda plan: plan.objective):
            left_out = (np.setdiff1d(_picks(other), _picks(plan)).size for other in kept)
            if len(kept) <= self._count and min(left_out) >= self.difference:
                kept.append(plan)
        return kept

    def fill(self, effort: Effort, spare: int = 0) -> None:
        """Find plans by barring picks, more whenever that gives nothing new; then `spare` more."""
        barring, misses = float(self.difference), 0
        while misses < 8 and not effort.spent:
            if not (lack := self._count + 1 - len(self.chosen())):
                barring, spare = self.difference, spare - 1
                if spare < 0:
                    return
            with effort.part(1 / (lack + 1) if lack else 0.3) as part:
                found = self._varied.drop_some(int(barring), part)
            self._others += [found] * (found.picks is not None)
            missed = 0 < lack <= self._count + 1 - len(self.chosen())
            if not lack and len(self.chosen()) <= self._count:
                self._others.pop()
            barring, misses = barring * (1.2 if missed else 1.0), (misses + 1) * missed

    def prove(self, effort: Effort) -> None:
        """Search with limits that make a plan differ: for those that lack, and for proofs."""
        provable = self._varied.best.proven and self._varied.method != "greedy"
        while not effort.spent and len(self._proven) < self._count:
            plans, done = self.chosen(), len(self._proven) + 1
            if not (provable or len(plans) <= self._count):
                return
            earlier = plans[:done] if provable else plans
            start = plans[len(earlier) % len(plans)]
            start = start._replace(floor=earlier[-1].floor if provable else plans[0].floor)
            with effort.part(0.5, least=BRIEFEST) as part:
                found = self._unlike(earlier, start, part)
            if found.picks is None and (found.proven or not provable):
                return
            if provable := provable and found.proven:
                self._proven.append(found)
                if len(self.chosen()) < len(plans):
                    self.fill(effort)
                if len(self.chosen()) < len(plans) and effort.spent:
                    self._proven.pop()
            elif found.picks is not None:
                self._others.append(found._replace(floor=plans[0].floor))

    def _unlike(self, earlier: list[Answer], start: Answer, effort: Effort) -> Answer:
        task, rows = self._varied.task, stack([one_row(_picks(p), None, 1) for p in earlier])
        sides = task.sides.plus(Sides.of(rows, np.diff(rows.starts) - self.difference))
        found = answer(replace(task, sides=sides), self._varied.method, effort, start)
        if found.picks is not None:
            self._varied.note(found.picks)
        return found


def _picks(plan: Answer) -> Ints:
    assert plan.picks is not None
    return plan.picks
