"""Weighted coverage within a budget, or toward a need: annealing, a Lagrangian bound, and HiGHS."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from subcover.core.types import ROUNDOFF, Ints, Mask
from subcover.offline.effort import Effort
from subcover.offline.linear.annealing import Annealer, Room
from subcover.offline.linear.benefits import Aim, Benefits
from subcover.offline.linear.ceilings import Ceiling, evaluate, relax
from subcover.offline.linear.helper import Helper
from subcover.offline.records import Haul, Record, Watch, cost_unit, rounded_down

_READS, _COLDEST = 10_000_000, 0.004
#: Each run's first temperature, and how near the knapsack's margin its columns must be.
_RUNS = ((0.2, 0.9), (0.2, 0.97), (0.3, 0.7), (0.08, 0.95), (0.2, 0.0))
#: `auto` gives HiGHS at most this many entries.
_MIP_ENTRIES, _TINY = 150_000, 6_000


class Best:
    """The best plan so far for an aim, with its bound, and the latest relaxation."""

    def __init__(
        self, benefits: Benefits, aim: Aim, picks: Ints, watch: Watch, cap: float = math.inf
    ) -> None:
        matrix, self.benefits = benefits.matrix, benefits
        self.aim = aim._replace(budget=rounded_down(aim.budget, cost_unit(matrix.costs)))
        self.record: Record | Haul
        if aim.budget < math.inf:
            unit = 0.0 if matrix.row_shares.size else cost_unit(benefits.worth)
            self.record = Haul(picks, benefits.value(picks), cap, watch, unit)
        else:
            self.record = Record(matrix.costs, picks, 0.0, watch)
        self.relaxation: Ceiling | None = None

    def offer(self, picks: Ints) -> None:
        """Keep a plan if it keeps to the aim and is no worse."""
        value = self.benefits.value(picks)
        if isinstance(self.record, Record):
            if value >= self.aim.need:
                self.record.offer(picks)
        elif self.benefits.matrix.costs[picks].sum() <= self.aim.budget * (1 + 1e-12):
            self.record.offer(picks, value)

    def undecided(self) -> Mask:
        """Return the best plan's columns, and all that a better plan could hold."""
        matrix, record, relaxed = self.benefits.matrix, self.record, self.relaxation
        assert relaxed is not None
        hopeless = matrix.costs > self.aim.budget * (1 + ROUNDOFF)
        if isinstance(record, Record):
            room = relaxed.rate * (record.cost * (1 + ROUNDOFF) - record.margin - relaxed.bound)
        else:
            room = relaxed.bound * (1 + ROUNDOFF) - record.value - record.unit
        if relaxed.binding:
            hopeless |= relaxed.rate * matrix.costs * (1 - ROUNDOFF) - relaxed.credits > room
        return ~hopeless | matrix.mask(record.picks)

    def least_cost(self, value: float) -> float:
        """Return a floor on the cost of a value."""
        if self.relaxation is None:
            return 0.0
        return evaluate(self.benefits, Aim(need=value), self.relaxation.stakes).bound


def solve_partial(best: Best, method: str | None, effort: Effort) -> None:
    """Improve a plan and its bound, until time is up or HiGHS has done all it can.

    Without a method, stop after the bound and two runs of annealing. No column may be free, and
    the plan must not be empty.
    """
    first, second = (Searcher(best, effort, number) for number in range(2))
    threads = not effort.repeatable and best.benefits.matrix.entries > _TINY

    def enough(bound: float) -> bool:
        best.record.prove(bound)
        return best.record.proven or effort.used(0.4)

    try:
        with Helper(second, threads) as helper:
            best.relaxation = relax(best.benefits, best.aim, best.record.picks, 2e-5, enough)
            while first.runs < 2 and not first.finished and not effort.used(0.5):
                first.step()
            while effort.repeatable and method == "auto" and not first.finished:
                first.step()
            helper.stop()
            meanwhile = None if effort.repeatable else first.step
            if method is None or _hand_to_highs(best, method, effort, meanwhile):
                return
            if threads:
                helper.start()
            while not first.finished and method == "auto":
                first.step()
    except KeyboardInterrupt:
        effort.interrupted = True


def _hand_to_highs(
    best: Best, method: str, effort: Effort, meanwhile: Callable[[], bool] | None
) -> bool:
    """Solve on the columns that the LP uses, then on all that matter. Return whether that ended."""
    assert best.relaxation is not None
    most = math.inf if method == "exact" else _TINY if effort.repeatable else _MIP_ENTRIES
    for bar in (0.05, 1e-3, -1.0):
        if best.record.proven or effort.seconds_left < 0.1:
            break
        undecided = best.undecided()
        keep = undecided & (best.relaxation.usage > bar)
        keep[best.record.picks] = True
        whole = 2 * keep.sum() >= undecided.sum() or undecided.sum() < 200
        rest = best.benefits.restricted(undecided if whole else keep)
        if rest.matrix.entries * (1 if rest.adds or not rest.matrix.row_shares.size else 4) > most:
            break
        nodes = effort.nodes if whole else 500
        solved = _branch(best, rest, whole, effort, meanwhile, nodes)
        if whole:
            return solved
    return False


def _branch(
    best: Best,
    rest: Benefits,
    whole: bool,
    effort: Effort,
    meanwhile: Callable[[], bool] | None,
    nodes: int | None,
) -> bool:
    """Let HiGHS search `rest`. Its bound counts only if that is the `whole` of what matters."""
    from subcover.offline.highs import cost_scale
    from subcover.offline.linear.model import program_of

    record, columns = best.record, rest.matrix.columns
    known = record.cost if isinstance(record, Record) else -record.value
    scale = cost_scale(abs(known), record.unit)
    program = program_of(rest, best.aim, scale, effort.seed)
    program.make_integral(nodes)
    start = np.flatnonzero(np.isin(columns, record.picks))
    outcome = program.solve(effort, start, meanwhile, 1.0 if whole else 0.3)
    if outcome.values is not None:
        best.offer(columns[outcome.values[: columns.size] > 0.5])
    if whole and outcome.bound > -math.inf:
        bound = min(outcome.bound * scale, known)
        record.prove(bound if isinstance(record, Record) else -bound)
    return outcome.solved


class Searcher:
    """Runs of annealing, each longer than the last. `step` does a few milliseconds of work."""

    def __init__(self, best: Best, effort: Effort, number: int, room: Room | None = None) -> None:
        self.effort, self.runs, self._best, self._number = effort, 0, best, number
        self._room = room
        self._rng = np.random.default_rng([effort.seed, number])
        self._work = self._runs()

    @property
    def finished(self) -> bool:
        return self._best.record.proven or self.effort.spent

    def step(self) -> bool:
        if not self.finished:
            next(self._work)
        return self._best.record.proven

    def _runs(self) -> Iterator[None]:
        length = 100 * self._best.record.picks.size + 500
        while True:
            yield from self._run(*_RUNS[(self.runs + 2 * self._number) % len(_RUNS)], length)
            length, self.runs = min(length + length // 2, 20 * 10**6), self.runs + 1

    def _run(self, hottest: float, nearness: float, length: int) -> Iterator[None]:
        best, effort = self._best, self.effort
        matrix, picks, relaxed = best.benefits.matrix, best.record.picks, best.relaxation
        keep = matrix.costs <= best.aim.budget * (1 + ROUNDOFF)
        rate = best.benefits.value(picks) / matrix.costs[picks].sum() / 3
        if relaxed is not None and relaxed.binding:
            rate = relaxed.rate
            keep &= best.undecided() & (relaxed.credits >= nearness * rate * matrix.costs)
        core = best.benefits.restricted(keep | matrix.mask(picks))
        columns, seed = core.matrix.columns, int(self._rng.integers(2**62))
        room = self._room and self._room._replace(uses=self._room.uses.take(columns))
        start = np.flatnonzero(np.isin(columns, picks))
        annealer = Annealer(core, best.aim, start, rate, seed, room)
        length, made, done = int(min(length, effort.iterations)), 0, 0.0
        seconds, reads, latest = effort.seconds_left, max(_READS, 4 * core.matrix.entries), None
        while done < 1:
            heat = hottest * (_COLDEST / hottest) ** done
            moves = annealer.advance(heat, length // 24 + 1, reads)
            made, effort.iterations = made + moves, effort.iterations - moves
            # A run that would outlast the time limit cools faster.
            passed = 1 - effort.seconds_left / seconds if 0 < seconds < math.inf else 0.0
            done = max(made / max(length, 1), 0.0 if effort.repeatable else passed * 1.05)
            if annealer.best.size and not np.array_equal(annealer.best, latest):  # type: ignore[arg-type]
                latest = annealer.best
                best.offer(columns[latest])
            yield
