"""The search that covers and budgets share: exchanges, and beside them HiGHS with cuts."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol

import numpy as np

from subcover.core.rows import Rows
from subcover.core.types import ROUNDOFF, Floats, Ints, Mask
from subcover.offline.effort import Effort, OutOfTimeError
from subcover.offline.general.pool import Pool

if TYPE_CHECKING:
    from subcover.offline.general.master import Master

#: `auto` gives HiGHS demands' own LPs up to this many entries, and cuts up to this many gains a
#: round. A repeatable run gets a twentieth, since it has no clock to stop it.
_ROOM, _CUT_GAINS = 1_500_000, 200_000
LP_ROUNDS = 40
#: What the tolerances of HiGHS can leave between its bound and its optimum, as a share.
_SLACK = 5e-8


class Kept(Protocol):
    """The best plan so far. Every objective is a multiple of `unit`, unless that is 0."""

    picks: Ints
    unit: float

    @property
    def proven(self) -> bool:
        """Whether no plan is better."""


class Search(Protocol):
    """A search for the least objective: the cost of a cover, or under a budget minus the value."""

    pool: Pool
    effort: Effort

    @property
    def record(self) -> Kept:
        """The best plan and its bound."""

    @property
    def budget(self) -> float | None:
        """None for a cover."""

    @property
    def objective(self) -> float:
        """That of the best plan."""

    def prove(self, floor: float) -> None:
        """Take note of a floor on the objective."""

    def complete(self, picks: Ints) -> None:
        """Make a plan of some picks, and keep it if it is better."""

    def exchange(self) -> None:
        """Try one neighbour of the best plan."""


def improve(search: Search, method: str, implied: Sequence[Rows] = ()) -> None:
    """Search until the plan is proven best, or the effort is spent.

    `implied` are rows with goals of 1 that every plan meets.
    """
    pool, effort = search.pool, search.effort

    def step() -> bool:
        if not (search.record.proven or effort.spent):
            search.exchange()
        return search.record.proven

    pool.deadline = effort
    try:
        for _ in range(3):
            step()
        room = room_for(pool, method, effort)
        if room and not search.record.proven and effort.seconds_left > 0:
            from subcover.offline.general.master import Master
            from subcover.offline.highs import cost_scale

            scale = cost_scale(abs(search.objective), search.record.unit)
            master = Master(pool, scale, effort.seed, room, search.budget, implied)
            cuts = not (pool.parts and all(master.written))
            branch_and_cut(search, master, None if effort.repeatable else step, cuts)
        while method == "auto" and not (search.record.proven or effort.spent):
            search.exchange()
    except OutOfTimeError:
        pass
    except KeyboardInterrupt:
        effort.interrupted = True
    pool.deadline = None


def room_for(pool: Pool, method: str, effort: Effort, least: float = 0.0) -> float:
    """Return how many entries HiGHS may be given, or 0 if the pool is too large for it."""
    if method == "exact":
        return 20 * _ROOM
    share = min(1.0, max(effort.seconds_left / 5, least)) if not effort.repeatable else 0.05
    gains = sum(places.size for places in pool.places)
    fits = pool.matrix.entries <= share * _ROOM and gains <= share * _CUT_GAINS
    return share * _ROOM * fits


def branch_and_cut(
    search: Search, master: "Master", step: Callable[[], bool] | None, cuts: bool
) -> bool:
    """Solve the program, with `cuts` first on its LP. Return False if it has no solution."""
    pool, effort, record, scale = search.pool, search.effort, search.record, master.scale

    def meanwhile() -> bool:
        with suppress(OutOfTimeError):
            return step is not None and step()
        return False

    def complete(values: Floats) -> Mask:
        # HiGHS hands in its best point as the time ends, and that must not be thrown away.
        chosen, deadline, pool.deadline = values[: pool.costs.size] > 0.5, pool.deadline, None
        search.complete(np.flatnonzero(chosen))
        pool.deadline = deadline
        return chosen

    for _ in range(LP_ROUNDS * cuts):
        outcome = master.program.solve(effort, None, step and meanwhile)
        search.prove((outcome.bound - ROUNDOFF / 10 * abs(outcome.bound)) * scale)
        if outcome.values is None or record.proven:
            return not outcome.infeasible
        if effort.used(0.3) or not master.separate(outcome.values, effort):
            complete(outcome.values)
            break
    master.program.make_integral(effort.nodes)
    while not record.proven:
        outcome = master.program.solve(effort, record.picks, step and meanwhile)
        search.prove(outcome.bound * scale)
        if outcome.values is None:
            return not outcome.infeasible
        chosen, objective = complete(outcome.values), search.objective
        if (
            outcome.solved
            and objective - outcome.bound * scale <= _SLACK * abs(objective) < math.inf
        ):
            search.prove(objective)
        if record.proven or effort.spent or not master.separate_set(chosen, outcome.values, effort):
            break
    return True
