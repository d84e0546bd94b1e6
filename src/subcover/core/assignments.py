"""Who is served by what."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from subcover.core.block import Block
from subcover.core.distances import Listed, Straight
from subcover.core.errors import InputError
from subcover.core.problem import Problem
from subcover.core.results import frame, number
from subcover.core.rows import Rows
from subcover.core.running import SERVED
from subcover.core.types import TOLERANCE, Floats, Id, Ints


@dataclass(frozen=True)
class Assignments:
    """Each demand's nearest site of those that are held, and the next best.

    Under capacities a demand may be split, and then has a row for each site that serves it.

    Attributes
    ----------
    share : float
        The share of the weight that is served.
    mean, worst : float or None
        The distance of what is served: its mean by weight, and the longest.
    unit : str or None
        The unit of the distances, if the input tells.
    """

    share: float
    mean: float | None
    worst: float | None
    unit: str | None
    _names: Sequence[Hashable]
    _sites: Sequence[Id]
    #: For each row: the demand, the weight served, both sites or -1, and their distances.
    _columns: tuple[Ints, Floats, Ints, Floats]
    _served: Any

    header = ("demand", "served", "amount", "site", "distance", "next_site", "next_distance")

    def rows(self) -> list[tuple[Any, ...]]:
        """Return a row for each demand, under `header`. `amount` is the weight that is served."""
        demands, amounts, sites, lengths = self._columns
        ids = np.fromiter([*self._sites, None], object)[sites].T.tolist()
        known = lengths.astype(object)
        known[~np.isfinite(lengths)] = None
        far = known.T.tolist()
        names = (self._names[demand] for demand in demands.tolist())
        told = names, self._served.tolist(), amounts.tolist(), ids[0], far[0], ids[1], far[1]
        return list(zip(*told, strict=True))

    def to_frame(self) -> Any:
        """Return the rows as a DataFrame: pandas if it is installed, else Polars."""
        return frame(self.header, self.rows())

    def __repr__(self) -> str:
        # Rounding must not make it seem that everyone is served.
        share = f"{min(self.share, 0.9999) if self.share < 1 else 1:.2%}".replace(".00%", "%")
        if self.mean is None or self.worst is None:
            return f"{share} served"
        mean, worst = (
            number(float(f"{each:.5g}")) + f" {self.unit}" * bool(self.unit)
            for each in (self.mean, self.worst)
        )
        return f"{share} served, at a mean distance of {mean} and at worst {worst}"


def assignments(
    problem: Problem, selected: Iterable[Id], *, places: Mapping[Id, Any] | None = None
) -> Assignments:
    """Return who is served by what, if some candidates are held beside those that are owned.

    Parameters
    ----------
    problem : Problem
        One with a row for each demand, such as `facilities` gives.
    selected : iterable of ids
    places : mapping, optional
        Where held sites lie that the problem does not list, such as those of earlier months.

    Examples
    --------
    >>> import subcover as sc
    >>> problem = sc.applications.facilities_at([[0, 0], [4, 0], [9, 0]], [[1, 0], [5, 0]], 3)
    >>> served = sc.assignments(problem, [0, 1])
    >>> served
    66.67% served, at a mean distance of 1 and at worst 1
    >>> served.rows()[1]
    (1, True, 1.0, 1, 1.0, 0, 3.0)
    """
    block, service = rows_of(problem), problem.service
    if block is None:
        raise InputError("assignments need demands that each list their candidates")
    held, rows = frozenset((*selected, *problem.owned)), block.rows
    ids = list(block.candidates or problem.costs or range(block.width))
    chosen = np.array([each in held for each in ids], bool)
    distances, unit = (service.distances, service.unit) if service else (None, None)
    served = rows.totals(chosen) >= rows.all_goals() * (1 - TOLERANCE)
    more = sorted(held & (places or {}).keys() - {*ids}, key=str)
    if more and service and isinstance(distances, Straight):
        spots = np.array([(places or {})[each] for each in more])
        distances = replace(distances, sites=np.concatenate([distances.sites, spots]))
        ids, chosen = ids + more, np.append(chosen, np.ones(len(more), bool))
        served = distances.within(service.reach).totals(chosen) >= rows.all_goals()
    measured = distances or Listed(rows._replace(amounts=np.zeros(rows.members.size)))
    sites, lengths = measured.nearest(chosen)
    lengths += 0 if distances else np.nan
    weights = np.ones(len(block)) if block.weights is None else block.weights
    demands: Ints = np.arange(len(block))
    names, amounts = block.names or range(1, len(block) + 1), weights * served
    if problem.running and problem.running.asked.get("capacity") is not None and problem.details:
        pairs = distances.within(service.reach) if service and distances else None
        split = _split(problem.details(held)["assignment"], names, ids, sites, lengths, pairs)
        demands, amounts, sites, lengths = split
        served = (np.bincount(demands, amounts) >= weights * (1 - 1e-9))[demands]
    far, used = lengths[amounts > 0, 0], amounts[amounts > 0]
    mean = worst = None
    if distances and far.size:
        mean, worst = float(far @ used / used.sum()), float(far.max())
    share = 1.0 if served.all() else float(amounts.sum() / (weights.sum() or 1))
    columns = demands, amounts, sites, lengths
    return Assignments(share, mean, worst, unit, names, ids, columns, served)


def rows_of(problem: Problem) -> Block | None:
    """Return the block that has a row for each of a problem's demands, if there is one."""
    if problem.running is not None:
        return problem.running.table if problem.running.kind == SERVED else None
    only = problem.demands[0] if len(problem.demands) == 1 else None
    return only if isinstance(only, Block) else None


def _split(
    flows: list[dict[str, Any]],
    names: Sequence[Hashable],
    ids: Sequence[Id],
    nearest: Ints,
    lengths: Floats,
    pairs: Rows | None,
) -> tuple[Ints, Floats, Ints, Floats]:
    """Return a row for each flow, and one for each demand without any."""
    row_of, column_of = ({name: i for i, name in enumerate(each)} for each in (names, ids))
    listed = [(row_of[flow["demand"]], column_of[flow["candidate"]]) for flow in flows]
    demands, sites = np.array(listed, np.int64).reshape(-1, 2).T
    far = np.full(demands.size, np.nan)
    for flow, (row, site) in enumerate(listed if pairs else ()):
        members, amounts, _ = pairs.row(row)  # type: ignore[union-attr]
        far[flow] = amounts[np.searchsorted(members, site)]
    other = (nearest[demands, 0] == sites).astype(int)
    left = np.setdiff1d(np.arange(len(names)), demands)
    order = np.argsort(np.append(demands, left), kind="stable")
    return (
        np.append(demands, left)[order],
        np.append([flow["amount"] for flow in flows], np.zeros(left.size))[order],
        np.concatenate([np.column_stack([sites, nearest[demands, other]]), nearest[left]])[order],
        np.concatenate([np.column_stack([far, lengths[demands, other]]), lengths[left]])[order],
    )
