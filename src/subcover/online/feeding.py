"""Feed a whole problem to a plan: its candidates, and then its demands in order and in groups."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from subcover.core.block import Block
from subcover.core.checks import whole
from subcover.core.demand import Demand
from subcover.core.errors import InputError, SubcoverWarning
from subcover.core.geometry import Geometry
from subcover.core.problem import Problem
from subcover.core.running import SERVED, usual_stride
from subcover.core.spelling import counted
from subcover.core.types import Ints
from subcover.online import changes, numbering
from subcover.online.admission import Gate
from subcover.online.history import Origin, Recorded
from subcover.online.memory import warn_of_changes
from subcover.online.store import ROWS_A_COMMIT, atomic


class How(NamedTuple):
    """How demands arrive: shuffled by a seed, so many at a time, after a forecast; whom to tell."""

    seed: int | None
    batch_size: int | None
    expects: Callable[[], object] | None
    progress: Callable[[int, int], object]


class Arrivals(NamedTuple):
    """Demands, whether they are known together, and how many have arrived once they have."""

    items: Sequence[Demand | Block]
    together: bool
    done: int


def feed(gate: Gate, problem: Problem, how: How) -> None:
    """Give a plan a problem's candidates and places, check its demands, and let them arrive."""
    ledger, store = gate.policy.ledger, gate.store
    size = None if how.batch_size is None else whole(how.batch_size, "the batch size", 1)
    if problem.batches is not None and (size is not None or problem.stages is not None):
        raise InputError("--batch-col goes with neither --batch-size nor a running target")
    if problem.boundary is not None:
        raise InputError("only solve can add a boundary penalty; read the problem without it")
    if problem.stream is not None:
        from subcover.online import streaming

        if how.seed is size is None and not how.expects and streaming.takes_streams(gate.policy):
            warn_of_changes(ledger, store, problem, 0)
            atomic(ledger, store, _take_candidates, gate, problem)
            gate = _for_input(gate, problem)._replace(origin=Origin())
            return streaming.feed(gate, problem.stream, how.progress)
        problem = problem.whole()
    table, prepared = numbering.table_of(problem), list[Any]()
    legacy = 0 if table is None else _in_format_1(gate, problem, table)

    def prepare(gate: Gate, problem: Problem) -> None:
        if numbering.lacks_ids(problem) and not (legacy and problem.running is None):
            problem = numbering.numbered_on(ledger, problem)
        gate = _for_input(gate, problem)
        _take_candidates(gate, problem)
        if problem.running is not None:
            from subcover.online.pooling import pooled

            prepared.extend([gate, problem, pooled(gate, problem, how.seed, size)])
            return
        ledger.derived["details"] = None
        for item in gate.rehearse(problem.demands):
            gate.one(item)
        changes.note_points(ledger, problem.points)
        prepared.extend([gate, problem, None])

    warn_of_changes(ledger, store, problem, legacy)
    atomic(ledger, store, prepare, gate, problem)
    gate, problem, pool = prepared
    if how.expects is not None:
        how.expects()
    if pool is not None:
        from subcover.online.pooling import feed as feed_pool

        for done in feed_pool(gate, pool, legacy):
            how.progress(done + len(problem) - pool.fresh.size, len(problem))
        return
    for items, together, done in _arrivals(problem, how.seed, size):
        if together:
            atomic(ledger, store, gate.together, list(items), None)
        else:
            gate.commit_many(items)
        how.progress(done, len(problem))


def _in_format_1(gate: Gate, problem: Problem, table: Block) -> int:
    """Return how many of a table's rows, or stages named after them, came in that format."""
    ledger, names = gate.policy.ledger, table.names or ()
    if not ledger.totals["format_1"] or problem.source is None:
        return 0
    known = gate.store.count_known(names, problem.source)
    if known or problem.running is None or not table.rows.amounts.size:
        return known
    # The source is a digest of computed amounts, whose last bits depend on the processor.
    old = takewhile(lambda entry: entry.first <= ledger.totals["format_1"], ledger.all_entries())
    return len({e.name(0) for e in old if isinstance(e.part, Recorded)}.intersection(names))


def _for_input(gate: Gate, problem: Problem) -> Gate:
    running, reading = problem.running, problem.reading
    source = problem.source
    if running is not None:
        # A running target's own source is of the whole input, and so of no use for a row.
        names = [running.kind] * (running.kind != SERVED) + [source or ""] * (
            source == numbering.ROWS
        )
        source = " ".join(names) or None
    origin = Origin(source, "" if reading is None else SERVED)
    return gate._replace(
        origin=origin, derived=reading is not None and "within" in reading.question
    )


def _take_candidates(gate: Gate, problem: Problem) -> None:
    ledger, costs = gate.policy.ledger, problem.costs
    if not problem.priced and costs is not None:
        costs = {each: cost for each, cost in costs.items() if not ledger.candidates.knows(each)}
        if costs and not np.isin(ledger.candidates.costs, (0, 1)).all():
            warnings.warn(
                f"{counted(len(costs), 'new site')} without a cost, such as {next(iter(costs))!r}, "
                "now cost 1 each, unlike the plan's others; give their costs with --costs",
                SubcoverWarning,
                stacklevel=2,
            )
    changes.update(ledger, costs, problem.owned, problem.excluded)
    if problem.sites:
        gate.locate(problem.geometry or Geometry(problem.sites))
    if problem.capacities:
        changes.note_capacities(ledger, problem.capacities)


def _arrivals(problem: Problem, seed: int | None, size: int | None) -> Iterator[Arrivals]:
    """Return a problem's demands in groups, shuffled by a seed if there is one."""
    rng = None if seed is None else np.random.default_rng([seed, 1])
    if problem.stages is not None:
        step = size or usual_stride(len(problem))
        stages = zip(problem.stages(rng, size), count(step, step), strict=False)
        return (Arrivals([stage], False, min(done, len(problem))) for stage, done in stages)
    return _grouped(problem, rng, size)


def _grouped(
    problem: Problem, rng: np.random.Generator | None, size: int | None
) -> Iterator[Arrivals]:
    items = problem.demands
    starts = np.cumsum([0] + [len(item) if isinstance(item, Block) else 1 for item in items])
    total = int(starts[-1])
    order = np.arange(total) if rng is None else rng.permutation(total)
    if problem.batches is not None:
        # Shuffling changes the order of the batches, never what is in them.
        rank = np.arange(problem.batches.max() + 1)
        labels = (rank if rng is None else rng.permutation(rank))[problem.batches]
        order = order[np.argsort(labels[order], kind="stable")]
        ends = [*(np.flatnonzero(np.diff(labels[order])) + 1).tolist(), total]
    elif size is not None:
        ends = [*range(size, total, size), total]
    else:
        # Groups start small, since early demands buy the most and a progress bar should move.
        ends, step = [0], 64 if len(items) < total else 1
        while ends[-1] < total:
            ends.append(min(ends[-1] + step, total))
            step = min(4 * step, ROWS_A_COMMIT if len(items) < total else 1 + total // 200)
    together = size is not None or problem.batches is not None
    for first, last in zip([0, *ends], ends, strict=False):
        if last > first:
            yield Arrivals(_picked(items, starts, order[first:last]), together, last)


def _picked(items: Sequence[Demand | Block], starts: Ints, numbers: Ints) -> list[Demand | Block]:
    owners = np.searchsorted(starts, numbers, "right") - 1
    cuts = np.flatnonzero(np.diff(owners)) + 1
    picked = []
    for owner, run in zip(
        owners[np.append(0, cuts)].tolist(), np.split(numbers, cuts), strict=True
    ):
        item, rows = items[owner], run - starts[owner]
        if isinstance(item, Block):
            in_order = (np.diff(rows) == 1).all()
            item = item.take(slice(int(rows[0]), int(rows[-1]) + 1) if in_order else rows)
        picked.append(item)
    return picked
