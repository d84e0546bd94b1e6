"""Offline LP rounding (T = 1): cutting planes on HiGHS, with round-or-separate (section 4).

An LP solved offline loses no factor ln n. The expected cost is O(log(f(N) / f_min)) times the LP's,
and O(log(f_max / f_min)) times for 3-increasing demands, whose cuts come from (Q). Each side
constraint is exceeded by at most the same factor in expectation, apart from alterations.
"""

import dataclasses
from collections.abc import Iterable

import numpy as np

from subcover.analysis.mutual import mutual_functions, three_increasing
from subcover.analysis.separation import find_violated, rounds_for, trials_for
from subcover.core.indexed import IndexedDemand, Progress, SumState
from subcover.core.instance import Instance
from subcover.core.types import ROUNDOFF, TOLERANCE, Floats, Ints, Mask
from subcover.offline.effort import Effort
from subcover.offline.general.cheapest import alterations
from subcover.offline.general.cover import greedy_record
from subcover.offline.general.exchanges import pruned
from subcover.offline.general.master import Master
from subcover.offline.general.pool import Pool
from subcover.offline.highs import cost_scale
from subcover.offline.limited.sides import Sides
from subcover.offline.records import Found

#: The best of this many roundings is returned.
_ROUNDINGS = 8


def round_lp(instance: Instance, sides: Sides, effort: Effort) -> Found | None:
    """Return a rounded cover, as candidates, and the LP's bound; or None if it has no point."""
    pool = Pool(_with_amounts_apart(instance))
    record = greedy_record(pool, effort)
    scale = cost_scale(record.cost, record.unit)
    master = Master(pool, scale, effort.seed, room=0)
    sides = sides.over(pool.candidates, instance.costs.size)
    sizes = np.where(sides.most > 0, sides.most, 1.0)
    amounts = sides.rows.all_amounts() / sizes[sides.owners]
    master.program.add_rows(*sides.rows[:2], amounts, 0, sides.most / sizes)
    mutual = [bool(three_increasing(part.demand)) for part in pool.parts]
    rounder = _Rounder(master, mutual, effort)
    covers, bound, outcome = list[Ints](), record.bound, None
    try:
        while len(covers) < _ROUNDINGS and pool.costs.size and effort.seconds_left > 0:
            outcome = outcome or master.program.solve(effort)
            if outcome.infeasible and sizes.size:
                return None
            if outcome.values is None:
                break
            bound = max(bound, outcome.bound * scale * (1 - 1e-9))
            chosen = rounder.round_or_separate(outcome.values[: pool.costs.size])
            if chosen is None:
                outcome = None
                continue
            fixes = alterations(pool.start(np.flatnonzero(chosen)), pool.costs)
            covers.append(
                pruned(pool, np.append(np.flatnonzero(chosen), fixes).astype(int), effort)
            )
    except KeyboardInterrupt:
        effort.interrupted = True

    def rank(picks: Ints) -> tuple[float, float]:
        used = sides.rows.totals(np.bincount(picks, minlength=pool.costs.size) > 0)
        return (used / np.maximum(sides.most, 1e-200)).max(initial=1.0), pool.costs[picks].sum()

    best = min(covers or [record.picks], key=rank)
    details = {
        "lp_bound": bound,
        "rounds": rounder.rounds,
        "rounded": bool(covers) or not best.size,
    }
    record.prove(bound)
    return Found(pool.candidates[best], record.bound, details)


class _Rounder:
    def __init__(self, master: Master, mutual: list[bool], effort: Effort) -> None:
        self._master, self._pool, self._mutual, self._effort = master, master.pool, mutual, effort
        self._rng = np.random.default_rng(effort.seed)
        self.rounds = rounds_for(self._spread())
        self._trials = trials_for(1 / (10 * self.rounds * max(len(mutual), 1)))

    def round_or_separate(self, x: Floats) -> Mask | None:
        """Return the union of the rounds' samples, or None after adding cuts that x violates."""
        pool, chosen = self._pool, np.zeros(x.size, bool)
        for _ in range(self.rounds):
            cuts = 0
            for number, places in enumerate(pool.places):
                if not self._effort.used(0.8):
                    cuts += self._separate(number, pool.part_on(number, chosen), x, places)
            if cuts:
                return None
            chosen |= self._rng.random(x.size) < x
            if pool.start(np.flatnonzero(chosen)).met:
                break
        return chosen

    def _separate(self, number: int, progress: Progress, x: Floats, places: Ints) -> int:
        local, cuts = np.where(places >= 0, x[places], 0.0), 0
        functions: Iterable[Progress] = (
            mutual_functions(progress) if self._mutual[number] else [progress]
        )
        for function in functions:
            if function is not progress:
                # A demand is 3-increasing only up to round-off, which a row of (Q) must allow for.
                function.demand.scale *= 10 * ROUNDOFF / TOLERANCE
            if violated := find_violated(function, local, self._rng, self._trials):
                self._master.cut(number, violated, np.zeros(0, np.int64))
                cuts += 1
        return cuts

    def _spread(self) -> float:
        """Return f_max / f_min or f(N) / f_min of the sum, with each demand scaled to f_min = 1."""
        pool = self._pool
        if not all(self._mutual):
            return pool.matrix.height + sum(p.residual / p.demand.min_gain() for p in pool.parts)
        gains = np.zeros(pool.costs.size + 1)
        gains[pool.columns] = np.diff(pool.matrix.column_starts)
        for part, places in zip(pool.parts, pool.places, strict=True):
            gains[places] += part.gains() / part.demand.min_gain()
        return float(gains.max())


def _with_amounts_apart(instance: Instance) -> Instance:
    """Return the instance with each row of unequal amounts as a demand that gets cuts from (P).

    Any-of and k-of rows imply all of their (P) as they stand.
    """
    rows = instance.rows
    if rows.any_of:
        return instance
    goals, others = rows.all_goals().copy(), list(instance.others)
    for row in np.flatnonzero(goals).tolist():
        members, amounts, goal = rows.row(row)
        if amounts.min() < goal and (amounts.min() < amounts.max() or goal % amounts[0]):
            others.append(
                IndexedDemand(members, ~instance.excluded[members], goal, SumState(amounts))
            )
            goals[row] = 0.0
    return dataclasses.replace(instance, rows=rows._replace(goals=goals), others=others)
