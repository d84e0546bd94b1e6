"""The methods for demands that are not all linear: greedy, exchanges, and HiGHS with cuts."""

import math
from collections.abc import Iterator

import numpy as np

from subcover.core.rows import Rows
from subcover.core.types import Ints
from subcover.offline.effort import Effort, OutOfTimeError
from subcover.offline.general.benefits import need_of, table_of_part
from subcover.offline.general.branching import improve
from subcover.offline.general.cheapest import cheapest_cover
from subcover.offline.general.exchanges import exchanged, pruned
from subcover.offline.general.greedy import Greedy, cover_and_bound, least_cost
from subcover.offline.general.implied import Implied
from subcover.offline.general.pool import Pool
from subcover.offline.linear.benefits import Aim
from subcover.offline.linear.cover import solve_linear
from subcover.offline.linear.partial import Best, solve_partial
from subcover.offline.records import Found, Record, unwatched

_MANY_DEMANDS, _FIRST_ROUNDS = 20, 30
#: With more candidates than this, greedy goes by the ceilings of a demand whose gains are slow.
_WIDE = 2500


def solve_general(pool: Pool, method: str, effort: Effort) -> Found:
    """Return a cover of a pool, as its positions, with a bound."""
    search = _Search(pool, greedy_record(pool, effort), effort)
    if method != "greedy":
        try:
            search.anneal(method)
            search.relax()
        except KeyboardInterrupt:
            effort.interrupted = True
        improve(search, method, search.rows)
    return search.record.found()


class _Search:
    budget = None

    def __init__(self, pool: Pool, record: Record, effort: Effort) -> None:
        self.pool, self.record, self.effort = pool, record, effort
        self._rng = np.random.default_rng(effort.seed)
        self.rows: list[Rows] = []
        self._relaxed: Iterator[Ints | None] | None = None

    @property
    def objective(self) -> float:
        return self.record.cost

    def prove(self, floor: float) -> None:
        self.record.prove(floor)

    def complete(self, picks: Ints) -> None:
        greedy = Greedy(self.pool.start(picks), self.pool.costs, self.effort)
        picks = np.concatenate([picks, greedy.all_picks()])
        if greedy.progress.met:
            self.record.offer(pruned(self.pool, picks, self.effort))

    def exchange(self) -> None:
        if self._relaxed is not None and self._rng.random() < (0.97 if self.rows else 0.5):
            if (picks := next(self._relaxed)) is not None:
                self.complete(picks)
            return
        picks, _, met = exchanged(self.pool, self.record.picks, self.effort, self._rng)
        if met:
            self.record.offer(pruned(self.pool, picks, self.effort))

    def relax(self) -> None:
        """Search and bound the rows, with those that the other demands imply."""
        record, effort = self.record, self.effort
        if record.proven or effort.spent:
            return
        implied = Implied(self.pool)
        self.rows = implied.learnt
        if self.rows or self.pool.matrix.height:
            self._relaxed, rounds = implied.search(record, effort), 0
            while rounds < _FIRST_ROUNDS and not (
                record.proven or effort.spent or effort.used(0.15)
            ):
                self.exchange()
                rounds += 1
            implied.bound(record, effort)

    def anneal(self, method: str) -> None:
        """Run the compiled search on the last demand, if that is weighted coverage.

        The last stage of a running target asks the most. Any one demand's bound holds for all.
        """
        pool, record, effort = self.pool, self.record, self.effort
        table = None if record.proven or effort.spent or not pool.parts else table_of_part(pool, -1)
        if table is None or not (start := table.columns(record.picks)).size:
            return
        if (need := need_of(pool.parts[-1]) - table.base) <= 0:
            return
        alone = len(pool.parts) == 1 and not pool.matrix.height
        best = Best(table.benefits, Aim(need=need), start, effort.watch if alone else unwatched)
        with effort.part(1.0 if alone else 0.3) as part:
            solve_partial(best, method if alone else None, part)
        assert isinstance(best.record, Record)
        picks = table.positions(best.record.picks)
        if alone and pool.start(picks).met:
            # Time is up by now, but a moment more drops what is needless.
            record.offer(pruned(pool, picks, Effort(0.2, None, 0)))
        self.complete(picks)
        record.prove(best.record.found().bound)


def greedy_record(pool: Pool, effort: Effort) -> Record:
    """Return the greedy cover without redundant picks, and the best row of (P) along its way.

    One pass over all gains of many demands can outlast a time limit, so under one a cover is first
    made demand by demand, which asks only those that are still unmet.
    """
    if not pool.parts:
        found = solve_linear(pool.matrix, "greedy", effort)
        return Record(pool.costs, pool.columns[found.picks], found.bound, effort.watch)
    if effort.seconds == math.inf or len(pool.parts) < _MANY_DEMANDS:
        return _greedy_record(pool, effort)
    first = in_turn(pool)[0]
    record, pool.deadline = Record(pool.costs, first.picks, first.bound, effort.watch), effort
    try:
        record.offer(pruned(pool, record.picks, effort))
        better = _greedy_record(pool, effort)
        record.offer(better.picks)
        record.prove(better.bound)
    except OutOfTimeError:
        pass
    pool.deadline = None
    return record


def in_turn(pool: Pool) -> tuple[Record, list[int]]:
    """Cover one demand after another, and prove a bound by one pass of dual ascent.

    Also return the parts that needed a purchase.
    """
    needy = []
    chosen, slack, bound = np.zeros(pool.costs.size, bool), pool.costs.copy(), 0.0
    chosen[pool.columns[solve_linear(pool.matrix, "greedy", Effort(0, None, 0)).picks]] = True
    for number, places in enumerate(pool.places):
        if not (progress := pool.part_on(number, chosen)).met:
            chosen[places[cheapest_cover(progress, pool.costs[places])]] = True
            shares = progress.shares(progress.rough_gains())
            live, shares = places[shares > 0], shares[shares > 0]
            price = max((slack[live] / shares).min(), 0.0)
            slack[live] -= price * shares
            bound += price
            needy.append(number)
    return Record(pool.costs, np.flatnonzero(chosen), bound * (1 - 1e-11)), needy


def _greedy_record(pool: Pool, effort: Effort) -> Record:
    part, places = pool.parts[0], pool.places[0]
    alone = len(pool.parts) == 1 and not pool.matrix.height
    if alone and places.size > _WIDE and (bounds := part.ceilings()) is not None:
        prices = np.where(places >= 0, pool.costs[places], np.inf)
        bound = least_cost(bounds, pool.costs[places], part.need) * (1 - 1e-11)
        picks = places[cheapest_cover(part, prices)]
        return Record(pool.costs, picks, bound, effort.watch)
    picks, bound = cover_and_bound(pool.start(), pool.costs, effort)
    return Record(pool.costs, pruned(pool, picks, effort), bound, effort.watch)
