"""The search within limits. Its best plan may break them, until it finds one that does not."""

import math
import time
from collections.abc import Iterator

import numpy as np

from subcover.core.types import TOLERANCE, Floats, Ints, Mask
from subcover.offline.effort import Effort
from subcover.offline.general.branching import branch_and_cut, room_for
from subcover.offline.general.exchanges import pruned
from subcover.offline.general.greedy import Greedy, least_cost
from subcover.offline.general.implied import Implied
from subcover.offline.highs import cost_scale
from subcover.offline.limited.annealed import annealed
from subcover.offline.limited.model import Model
from subcover.offline.limited.patches import Patches
from subcover.offline.limited.task import Answer, Task, is_settled
from subcover.offline.records import cost_unit, rounded_up

#: HiGHS has this many seconds alone with few candidates, which is mostly all it needs.
_ALONE, _FEW = 0.2, 300
_ENDED: Ints = np.zeros(0, np.int64)


class Standing:
    """The plan that exceeds the limits least, and of those the best; and a floor on valid plans."""

    def __init__(self, unit: float) -> None:
        self.picks: Ints = np.zeros(0, np.int64)
        self.unit, self.excess, self.score, self.floor = unit, math.inf, math.inf, -math.inf

    @property
    def objective(self) -> float:
        """Infinite until a plan keeps the limits."""
        return math.inf if self.excess else self.score

    @property
    def proven(self) -> bool:
        """Whether no plan is better, or there is none."""
        return is_settled(self.objective, self.floor)


class Keeping:
    """A `Search` of branching.py. Its objective leaves out the coverage of what is held."""

    def __init__(self, task: Task, effort: Effort) -> None:
        self.pool, self.effort, self.budget = task.pool, effort, task.budget
        self._task, self._sides = task, task.sides.over(task.pool.candidates, task.width)
        self._rng, self._least_cost = np.random.default_rng(effort.seed), 0.0
        self._base = 0.0 if task.budget is None else task.pool.base
        plain = task.budget is None and task.boundary is None
        self.record = Standing(cost_unit(task.pool.costs) * plain)
        self._sizes = np.full(self._sides.most.size, 1e-300)
        np.maximum.at(self._sizes, self._sides.owners, self._sides.rows.all_amounts())
        self._patches: Patches | None = None
        self._annealing: Iterator[Ints | None] | None = None

    @property
    def objective(self) -> float:
        return self.record.objective

    def take(self, loose: Answer) -> None:
        """Take the answer to a task with fewer limits."""
        assert loose.picks is not None
        self.prove(loose.floor + self._base)
        self._least_cost = max(self._least_cost, loose.least_cost)
        picks = self._task.positions(loose.picks)
        self.complete(picks)
        if self.record.excess:
            self.complete(self._fitting(picks))

    def prove(self, floor: float) -> None:
        record = self.record
        whole = record.unit and math.isfinite(floor)
        record.floor = max(record.floor, rounded_up(floor, record.unit) if whole else floor)
        self._tell()

    def complete(self, picks: Ints, prices: Floats | None = None) -> None:
        pool, effort, record = self.pool, self.effort, self.record
        budget = math.inf if self.budget is None else self.budget * (1 + TOLERANCE)
        if budget < math.inf and (self._excess(picks).any() or pool.costs[picks].sum() > budget):
            picks = self._fitting(picks)
        progress, left = pool.start(picks), (self.budget or 0) - pool.costs[picks].sum()
        # A cover is completed within the limits as far as that goes, and then beyond them.
        for within in (True, False)[: 2 if self.budget is None else 1]:
            if not progress.met:
                gate = self._sides.gate(self._mask(picks)) if within else None
                most = math.inf if self.budget is None else max(left, 0.0)
                more = Greedy(progress, pool.costs, effort, most, prices, gate).all_picks()
                picks = np.concatenate([picks, more])
        if progress.met and self._task.boundary is None:
            picks = pruned(pool, picks, effort)
        score = self._task.objective(pool.candidates[picks]) + self._base
        excess = float((self._excess(picks) / self._sizes).sum())
        if (progress.met or budget < math.inf) and (excess, score) <= (record.excess, record.score):
            record.picks, record.excess, record.score = picks, excess, score
            self._tell()

    def exchange(self) -> None:
        """Make one run of annealing if that applies, and otherwise, or then, try one patch."""
        if self._annealing is None and not self.record.excess:
            self._annealing = annealed(self._task, self.record.picks, self.effort)
        if (found := next(self._annealing or iter(()), _ENDED)) is None:
            return
        if found is not _ENDED:
            self.complete(found)
        if not self.effort.spent:
            self._patch()

    def _patch(self) -> None:
        picks, rng, sides = self.record.picks, self._rng, self._sides
        patches = self._patches = self._patches or Patches(self._task, rng)
        excess = self._excess(picks)
        blamed = sides.rows.members[excess[sides.owners] > 0]
        suspects = np.intersect1d(blamed, picks) if excess.any() else picks
        suspects = suspects if suspects.size else np.arange(self.pool.costs.size)
        if patches.size >= 3:
            if (found := patches.around(picks, suspects, excess, self.effort)) is not None:
                self.complete(found)
            return
        # Even a small patch is too slow for HiGHS, so greedy refills it, at blurred prices.
        patches.size, gone = patches.size * 1.01, rng.choice(suspects, rng.geometric(0.4))
        prices = self.pool.costs * rng.lognormal(0, 0.15, self.pool.costs.size)
        prices[gone[0]] *= 1e6
        self.complete(np.setdiff1d(picks, gone), prices)

    def improve(self, method: str) -> None:
        """Search until the plan is proven best, or the effort is spent."""
        effort, record, began = self.effort, self.record, time.monotonic()

        def step() -> bool:
            if time.monotonic() - began < _ALONE and self.pool.costs.size < _FEW:
                time.sleep(0.002)
            elif not (record.proven or effort.spent):
                self.exchange()
            return record.proven

        room = room_for(self.pool, method, effort, least=0.1)
        if room and not record.proven and effort.seconds_left > 0:
            stake = abs(record.score) or self.pool.costs[self.pool.costs > 0].min(initial=1.0)
            implied = Implied(self.pool).learnt if self.budget is None else []
            model = Model(self._task, cost_scale(stake, record.unit), effort.seed, room, implied)
            model.add_sides()
            cuts = not all(model.written)
            if not branch_and_cut(self, model, None if effort.repeatable else step, cuts):
                self.prove(math.inf if record.excess else -math.inf)
        while method == "auto" and not (record.proven or effort.spent):
            self.exchange()

    def answer(self) -> Answer:
        """Return the result; under a budget in greedy order, without picks that add nothing."""
        pool, record = self.pool, self.record
        floor = (record.objective if record.proven else record.floor) - self._base
        if record.excess:
            return Answer(floor=floor)
        picks, least = record.picks, self._least_cost if self._task.boundary else floor
        if self.budget is not None:
            picks, gained = self._fitting(picks), -record.score * (1 - TOLERANCE)
            least = least_cost(pool.start().gains(), pool.costs, gained)
        return Answer(pool.candidates[picks], record.score - self._base, floor, least)

    def _fitting(self, picks: Ints) -> Ints:
        """Return those of some picks that greedy takes within the limits and the budget."""
        pool, gate = self.pool, self._sides.gate(self._mask(picks[:0]))
        prices = np.where(self._mask(picks), pool.costs, math.inf)
        budget = math.inf if self.budget is None else self.budget
        return Greedy(pool.start(), pool.costs, self.effort, budget, prices, gate).all_picks()

    def _mask(self, picks: Ints) -> Mask:
        return np.bincount(picks, minlength=self.pool.costs.size) > 0

    def _excess(self, picks: Ints) -> Floats:
        return self._sides.excess(self._mask(picks))

    def _tell(self) -> None:
        record, sign = self.record, 1 if self.budget is None else -1
        if not record.excess:
            floor = min(record.floor, record.score)
            self.effort.watch(sign * (record.score - self._base), sign * (floor - self._base))
