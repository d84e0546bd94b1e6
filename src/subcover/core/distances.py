"""How far each demand is from each site."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from subcover.core.geometry import EARTH, Neighbourhood
from subcover.core.rows import Rows, starts_of
from subcover.core.types import Floats, Id, Ints, Mask

if TYPE_CHECKING:
    from subcover.core.problem import Problem


class Distances(Protocol):
    """Distances from numbered demands to numbered sites. None is above `longest`."""

    @property
    def longest(self) -> float: ...

    def within(self, reach: float) -> Rows:
        """Return each demand's sites in reach, with the distances as `amounts`."""

    def nearest(self, chosen: Mask) -> tuple[Ints, Floats]:
        """Return each demand's two nearest chosen sites, or -1, and their distances, or inf."""


@dataclass(frozen=True)
class Straight:
    """Straight lines on a surface."""

    points: Floats
    sites: Floats
    surface: int

    @property
    def longest(self) -> float:
        """Half way around the Earth, or across all places."""
        spans = np.ptp(np.concatenate([self.points, self.sites]), axis=0)
        return math.pi * EARTH if self.surface else float(np.hypot(*spans))

    def within(self, reach: float) -> Rows:
        """See `Distances`."""
        return Neighbourhood(self.sites, reach, self.surface).rows(self.points, measured=True)

    def nearest(self, chosen: Mask) -> tuple[Ints, Floats]:
        """See `Distances`."""
        sites, lengths = Neighbourhood(self.sites[chosen], 0, self.surface).nearest(self.points, 2)
        return np.append(np.flatnonzero(chosen), -1)[sites], lengths


@dataclass(frozen=True)
class Listed:
    """The pairs that a table lists, with their distances as `amounts`."""

    pairs: Rows

    @property
    def longest(self) -> float:
        """The longest that is listed."""
        return float(self.pairs.amounts[np.isfinite(self.pairs.amounts)].max(initial=0.0))

    def within(self, reach: float) -> Rows:
        """See `Distances`."""
        pairs, keep = self.pairs, self.pairs.amounts <= reach
        return Rows(starts_of(keep)[pairs.starts], pairs.members[keep], pairs.amounts[keep])

    def nearest(self, chosen: Mask) -> tuple[Ints, Floats]:
        """See `Distances`."""
        pairs = self.pairs
        keep = chosen[pairs.members] & np.isfinite(pairs.amounts)
        starts, lengths = starts_of(keep)[pairs.starts], pairs.amounts[keep]
        order = np.lexsort((lengths, np.repeat(np.arange(pairs.height), np.diff(starts))))
        places = starts[:-1, None] + np.arange(2)
        places[places >= starts[1:, None]] = order.size
        sites = np.append(pairs.members[keep][order], -1)
        return sites[places], np.append(lengths[order], np.inf)[places]


@dataclass(frozen=True)
class Service:
    """What a question about facilities knows of who is how far from what.

    Attributes
    ----------
    distances : Distances or None
        None where service areas say who is served.
    reach, unit
        The distance in reach, and the unit of all distances, if that is known.
    at : callable
        Gives the same problem at another reach.
    listing : Listing or None
        The table of the sites, whose columns and shapes results repeat.
    crs : object or None
        The coordinate system of the problem's places, as pyproj takes it.
    outlines : callable or None
        Gives the rings of a service area, in that system.
    """

    distances: Distances | None
    reach: float
    unit: str | None
    at: "Callable[[float], Problem]"
    listing: Any = None
    crs: Any = None
    outlines: Callable[[Id], list[Floats]] | None = None
