"""All that a map of a plan needs to know."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from subcover.core.rows import Rows
from subcover.core.types import ROUNDOFF, Floats, Id


class Atlas(NamedTuple):
    """Demands and sites, and the order of the purchases.

    Attributes
    ----------
    points, names, steps
        Each demand's place and name, and after how many purchases it has what it needs in reach.
    reach : float
        How far a site serves in a straight line, or 0.
    degrees, unit
        Whether places are longitude and latitude, and if not their unit, where it is known.
    outlines : callable or None
        Gives the rings of a site's service area.
    """

    points: Floats
    names: Sequence[Hashable]
    steps: Floats
    sites: Mapping[Id, tuple[float, float]]
    bought: Sequence[Id]
    owned: Sequence[Id]
    reach: float
    degrees: bool
    unit: str | None = None
    outlines: Callable[[Id], list[Floats]] | None = None


def met_after(rows: Rows, goals: Floats, ranks: Floats) -> Floats:
    """Return the rank of the candidate with which each row reaches its goal, or infinity."""
    live = np.flatnonzero(np.isfinite(ranks)[rows.members])
    owners, own = np.searchsorted(rows.starts, live, "right") - 1, ranks[rows.members[live]]
    order = np.lexsort((own, owners))
    shares = (rows.amounts[live] if rows.amounts.size else 1.0) / goals[owners]
    sums = np.append(0.0, np.minimum(shares, 1.0)[order].cumsum())
    reached = sums[1:] - sums[np.searchsorted(owners, owners)] >= 1 - 100 * ROUNDOFF
    steps = np.full(rows.height, np.inf)
    np.minimum.at(steps, owners[reached], own[order][reached])
    return steps
