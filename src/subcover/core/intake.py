"""The edge: turn what users pass as demands into integers, and find what cannot be met."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from subcover.core.adapting import each_given
from subcover.core.block import Block
from subcover.core.candidates import Candidates
from subcover.core.checks import nonnegative
from subcover.core.demand import Demand, State
from subcover.core.errors import InputError
from subcover.core.flags import EXCLUDED
from subcover.core.indexed import IndexedDemand, SumState
from subcover.core.problem import Problem
from subcover.core.rows import Rows, one_row, renumbered
from subcover.core.spelling import some
from subcover.core.types import TOLERANCE, Ints, Mask


def each_item(demands: Any) -> Iterator[Demand | Block]:
    """Yield each demand and block in a demand, a block, a matrix, many of these or a problem."""
    return each_given(demands.demands if isinstance(demands, Problem) else demands)


def index_block(block: Block, candidates: Candidates) -> tuple[Rows, dict[int, str]]:
    """Return a block's rows, and the reason for each row that cannot be met.

    Such a row's goal is lowered to what can be reached.
    """
    rows = block.rows
    if block.candidates is not None or candidates.accepts_new:
        ids = range(block.width) if block.candidates is None else block.candidates
        columns = candidates.index(ids)
        if not np.array_equal(columns, np.arange(columns.size)):
            rows = rows._replace(members=renumbered(rows.members, columns))
    elif block.width != len(candidates):
        raise InputError(
            f"the matrix has {block.width:,} columns, but there are {len(candidates):,} "
            "candidates; name the columns with Block(matrix, candidates=...)"
        )
    if rows.any_of and not candidates.any_excluded and (rows.starts[:-1] < rows.starts[1:]).all():
        return rows, {}
    goals = rows.all_goals()
    if rows.amounts.size or candidates.any_excluded:
        reach = rows.totals(candidates.flags & EXCLUDED == 0)
    else:
        reach = np.diff(rows.starts).astype(np.float64)
    short = np.flatnonzero(reach < goals * (1 - TOLERANCE))
    reasons = {}
    for row in short.tolist():
        members, amounts, goal = rows.row(row)
        whole = float(amounts.sum())
        own = block.explain(row) if block.explain and whole < goal else None
        reasons[row] = _reason(candidates, members, reach[row], whole, goal, own)
    if not rows.any_of or short.size:
        rows = rows._replace(goals=np.minimum(goals, reach))
    return rows, reasons


def index_demand(
    demand: Demand, candidates: Candidates, name: Hashable
) -> tuple[Rows | IndexedDemand, str | None]:
    """Return a demand in integers, and the reason if it cannot be met.

    A linear demand comes back as one row. The goal is lowered to what can be reached.
    """
    support = candidates.index(demand.support)
    linear = demand.linear()
    counts = linear is not None and linear[0] is None and not candidates.any_excluded
    if linear is not None and counts and linear[1] <= support.size:
        return one_row(support, None, linear[1]), None
    usable = candidates.usable(support)
    empty = demand.state() if linear is None else SumState(_amounts(linear[0], support))
    reach = whole = _value(demand, empty, usable)
    if candidates.any_excluded and not usable.all():
        whole = _value(demand, empty, np.ones_like(usable))
    target = demand.target if linear is None else linear[1]
    target = whole if target is None else nonnegative(target, f"the target of demand {name}")
    reason = None
    if reach < target - TOLERANCE * abs(target):
        own = demand.reason if whole < target else None
        reason = _reason(candidates, support, reach, whole, target, own)
    goal = min(target, reach)
    if linear is None:
        return IndexedDemand(support, usable, goal, empty, demand, name), reason
    if linear[0] is None:
        return one_row(support, None, goal), reason
    return one_row(support[linear[0] > 0], linear[0][linear[0] > 0], goal), reason


def index_row(rows: Rows, row: int, candidates: Candidates, name: Hashable = None) -> IndexedDemand:
    """Return one row as a demand of its own."""
    members, amounts, goal = rows.row(row)
    usable = candidates.flags[members] & EXCLUDED == 0
    return IndexedDemand(members, usable, goal, SumState(amounts), name=name)


def _value(demand: Demand, empty: State, chosen: Mask) -> float:
    if demand.narrows:
        return demand.narrowed(chosen, np.inf)[1].value
    state = empty.copy()
    state.extend(np.flatnonzero(chosen))
    return state.value


def _amounts(amounts: Any, support: Ints) -> Any:
    return np.ones(support.size) if amounts is None else amounts


def _reason(
    candidates: Candidates,
    support: Ints,
    reach: float,
    whole: float,
    target: float,
    own: str | None,
) -> str:
    if own is not None:
        return own
    if not support.size:
        return "no candidate serves it"
    if whole <= reach:
        return f"its candidates together reach {reach:.12g} of its target {target:.12g}"
    listed = some(candidates.named(support[candidates.flags[support] & EXCLUDED != 0]))
    if reach <= 0:
        return f"only excluded candidates serve it ({listed})"
    return f"it reaches {reach:.12g} of its target {target:.12g} without the excluded {listed}"
