"""Cover demands that narrow, such as the flows to single nodes, by row generation.

Each has all candidates in its support, so their gains together would take quadratic room. But a
set that falls short of one yields a short any-of row: the candidates that still have a gain.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from subcover.core.instance import Instance
from subcover.core.rows import Rows, stack, starts_of
from subcover.core.types import Ints
from subcover.offline.effort import Effort
from subcover.offline.linear.cover import solve_linear
from subcover.offline.linear.matrix import matrix_of
from subcover.offline.records import Found, Record

#: Up to so many pairs of a demand and a candidate the general solvers do better, and up to so many
#: Wolsey's greedy fits.
_FEW_PAIRS, _MOST_GREEDY = 400, 4_000_000


class Learnt(NamedTuple):
    """A row: the demand's number in `others`, a set that falls short of it, and who could help."""

    other: int
    short: Ints
    members: Ints


def is_wide(instance: Instance, method: str = "auto") -> bool:
    """Return whether this is the solver for an instance."""
    pairs = sum(demand.support.size for demand in instance.others)
    many = pairs > (_MOST_GREEDY if method == "greedy" else _FEW_PAIRS)
    return many and all(demand.narrows for demand in instance.others)


def solve_wide(instance: Instance, method: str, effort: Effort) -> tuple[Found, list[Learnt]]:
    """Return a cover with a bound, and the rows that were learnt on the way."""
    learnt = list[Learnt]()

    def solved(method: str, effort: Effort) -> Found:
        rows = with_rows(instance, learnt).rows
        matrix = matrix_of(rows, instance.costs, instance.held, instance.excluded)
        found = solve_linear(matrix, method, effort)
        return found._replace(picks=matrix.columns[found.picks])

    cover = _mended(instance, solved("greedy", Effort(None, None, 0)).picks, learnt)
    record, known = Record(instance.costs, cover, 0.0, effort.watch), 0
    try:
        while True:
            # Once a cover of the rows has met all, the search for a better one gets the rest.
            last, known = known == len(learnt), len(learnt)
            with effort.part(1.0 if last else 0.1) as part:
                found = solved(method, part)
            record.prove(found.bound)
            if not record.proven and instance.costs[found.picks].sum() < record.cost:
                record.offer(_mended(instance, found.picks, learnt))
                effort.iterations -= len(instance.others)
            if record.proven or effort.spent or method == "greedy":
                break
            if last and known == len(learnt):
                break
    except KeyboardInterrupt:
        effort.interrupted = True
    return record.found(), learnt


def with_rows(instance: Instance, learnt: list[Learnt]) -> Instance:
    """Return the instance that has the learnt rows, after its own, in place of the demands."""
    members = np.concatenate([np.zeros(0, np.int32), *(row.members for row in learnt)])
    rows = Rows(starts_of([row.members.size for row in learnt]), members)
    return dataclasses.replace(instance, rows=stack([instance.rows, rows]), others=(), weights=None)


def _mended(instance: Instance, picks: Ints, learnt: list[Learnt]) -> Ints:
    """Return the picks, with the cheapest candidate of each row that they are found to miss."""
    chosen, support, own = instance.held.copy(), None, instance.held
    chosen[picks] = True
    for number, demand in enumerate(instance.others):
        while True:
            if demand.support is not support:
                support, own = demand.support, chosen[demand.support]
            if (progress := (near := demand.narrowed(own)).start()).met:
                break
            inside = chosen[near.support]
            open_ = np.flatnonzero(near.usable & ~inside)
            if not open_.size:
                progress.require_met()
                break
            learnt.append(Learnt(number, near.support[inside], near.support[open_]))
            ratios = instance.costs[near.support[open_]] / (progress.gains_of(open_) + near.noise)
            chosen[near.support[open_[ratios.argmin()]]], support = True, None
    return np.flatnonzero(chosen & ~instance.held)
