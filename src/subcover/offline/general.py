"""The methods for demands that are not all linear: greedy, exchanges, and HiGHS with cuts."""

from collections.abc import Callable

import numpy as np

from subcover.core.types import Ints
from subcover.offline.effort import Effort, Found, Record
from subcover.offline.exchanges import exchanged, pruned
from subcover.offline.greedy import Greedy, is_checkpoint, least_cost
from subcover.offline.pool import Pool

#: `auto` gives HiGHS demands' own LPs up to this many entries, and cuts up to this many gains a
#: round. A repeatable run gets a twentieth, since it has no clock to stop it.
ROOM, _CUT_GAINS = 1_500_000, 200_000
LP_ROUNDS = 40


def solve_general(pool: Pool, method: str, effort: Effort) -> Found:
    """Return a cover of a pool, as its positions, with a bound."""
    record = greedy_record(pool, effort)
    if method == "greedy":
        return record.found()
    rng = np.random.default_rng(effort.seed)

    def exchange() -> None:
        if not (record.proven or effort.spent):
            picks, _, met = exchanged(pool, record.picks, effort, rng)
            if met:
                record.offer(pruned(pool, picks, effort))

    try:
        for _ in range(3):
            exchange()
        room = room_for(pool, method, effort)
        if room and not record.proven and effort.seconds_left > 0:
            _branch_and_cut(pool, record, effort, room, None if effort.repeatable else exchange)
        while not (record.proven or effort.spent) and method == "auto":
            exchange()
    except KeyboardInterrupt:
        effort.interrupted = True
    return record.found()


def greedy_record(pool: Pool, effort: Effort) -> Record:
    """Return the greedy cover without redundant picks, and the best row of (P) along its way."""
    greedy = Greedy(pool.start(), pool.costs, effort)
    progress, picks = greedy.progress, []
    bound = least_cost(greedy.ceilings, pool.costs, progress.residual)
    for position in greedy.picks():
        picks.append(position)
        if is_checkpoint(len(picks)) and not progress.met:
            gains = np.minimum(greedy.ceilings, progress.residual)
            bound = max(bound, least_cost(gains, pool.costs, progress.residual))
    progress.require_met()
    return Record(pool.costs, pruned(pool, np.array(picks, np.int64), effort), bound * (1 - 1e-11))


def room_for(pool: Pool, method: str, effort: Effort) -> float:
    """Return how many entries HiGHS may be given, or 0 if the pool is too large for it."""
    if method == "exact":
        return 20 * ROOM
    share = min(1.0, effort.seconds_left / 5) if not effort.repeatable else 0.05
    gains = sum(places.size for places in pool.places)
    fits = pool.matrix.entries <= share * ROOM and gains <= share * _CUT_GAINS
    return share * ROOM * fits


def _branch_and_cut(
    pool: Pool, record: Record, effort: Effort, room: float, meanwhile: Callable[[], None] | None
) -> None:
    from subcover.offline.highs import cost_scale
    from subcover.offline.master import Master

    scale = cost_scale(record.cost, record.unit)
    master = Master(pool, scale, effort.seed, room)

    def complete(picks: Ints) -> None:
        greedy = Greedy(pool.start(picks), pool.costs, effort)
        picks = np.concatenate([picks, greedy.all_picks()])
        if greedy.progress.met:
            record.offer(pruned(pool, picks, effort))

    for _ in range(LP_ROUNDS):
        outcome = master.program.solve(effort, None, meanwhile)
        record.prove(outcome.bound * scale * (1 - 1e-9))
        if outcome.values is None or record.proven:
            return
        if effort.used(0.3) or not master.separate(outcome.values, effort):
            break
    assert outcome.values is not None
    complete(np.flatnonzero(outcome.values[: pool.costs.size] > 0.5))
    master.program.make_integral(effort.nodes)
    while not record.proven:
        outcome = master.program.solve(effort, record.picks, meanwhile)
        record.prove(outcome.bound * scale)
        if outcome.values is None:
            return
        chosen = outcome.values[: pool.costs.size] > 0.5
        complete(np.flatnonzero(chosen))
        if record.proven or effort.spent:
            return
        if not master.separate_set(chosen, outcome.values, effort):
            # The bound of HiGHS falls short of its optimum's cost by its tolerance.
            record.prove(pool.costs[chosen].sum() * outcome.solved)
            return
