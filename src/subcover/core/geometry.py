"""Places on a plane or on the Earth, and how far a site reaches."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from subcover.core.checks import nonnegative
from subcover.core.errors import InputError
from subcover.core.rows import ALL_ONES, Rows, stack, starts_of
from subcover.core.types import Floats, Id, Ints

#: The mean radius of the Earth, in metres.
EARTH = 6_371_008.8
#: The surfaces that places lie on. On the last two they are longitude and latitude.
PLANE, SPHERE, ELLIPSOID = range(3)
#: The radius at the equator, and the squared eccentricity, of WGS 84.
_EQUATOR, _ECCENTRIC = 6_378_137.0, 6.69437999014e-3
_PAIRS_A_CHUNK = 2_000_000


class Geometry(NamedTuple):
    """Where candidates lie, and within what distance each serves a point. 0 is "not known".

    `geographic` is the surface. Unless that is `PLANE`, the distance is in metres.
    `at_points` says that the demands' own points are the sites.
    """

    sites: Mapping[Id, tuple[float, float]]
    reach: float = 0.0
    geographic: int = PLANE
    at_points: bool = False


def checked_place(place: Any, what: str) -> Floats:
    """Return two finite coordinates."""
    try:
        pair = np.array(place, np.float64)
    except (TypeError, ValueError):
        pair = np.zeros(0)
    if pair.shape != (2,) or not np.isfinite(pair).all():
        raise InputError(f"{what} must be two finite numbers, not {place!r}")
    return pair


def checked_geometry(sites: Any, within: float, geographic: bool) -> Geometry:
    """Return what a user says of sites."""
    if not hasattr(sites, "items"):
        raise InputError("sites must map each id to its two coordinates")
    if not (reach := nonnegative(within, "within")):
        raise InputError("within must be above 0")
    places = {site: checked_place(place, f"the place of {site!r}") for site, place in sites.items()}
    if geographic and places:
        in_space(np.array(list(places.values())), SPHERE)
    return Geometry({site: (x, y) for site, (x, y) in places.items()}, reach, bool(geographic))


def in_space(places: Floats, surface: int) -> Any:
    """Return places as points between which straight lines are measured."""
    if surface == PLANE:
        return places
    if np.abs(places[:, 1]).max(initial=0.0) > 90:
        raise InputError("a latitude is beyond 90 degrees; coordinates go longitude first")
    longitude, latitude = np.radians(places).T
    level, up, radius = np.cos(latitude), np.sin(latitude), np.full(1, EARTH)
    if surface == ELLIPSOID:
        radius, up = _EQUATOR / np.sqrt(1 - _ECCENTRIC * up**2), up * (1 - _ECCENTRIC)
    return radius[:, None] * np.column_stack(
        [level * np.cos(longitude), level * np.sin(longitude), up]
    )


def along(lines: Floats, surface: int) -> Any:
    """Return the distances on a surface that straight lines span."""
    arcs = 2 * EARTH * np.arcsin(np.minimum(lines / (2 * EARTH), 1.0))
    return np.where(np.isinf(lines) | (surface == PLANE), lines, arcs)


def straight(reach: float, geographic: int) -> float:
    """Return a reach as the length of a straight line, with a margin that makes it inclusive.

    On a sphere, the order of distances is that of the chords. On the ellipsoid that is so to one
    part in a million, up to 250 km.
    """
    chord = 2 * EARTH * math.sin(min(reach / (2 * EARTH), math.pi / 2)) if geographic else reach
    return chord * (1 + 1e-12) + 1e-8 * bool(geographic)


class Neighbourhood:
    """Sites in a KD-tree, to find those in reach of many points. No matrix is ever dense."""

    def __init__(self, sites: Floats, reach: float, geographic: int) -> None:
        from scipy.spatial import cKDTree

        self._geographic, self._radius = geographic, straight(reach, geographic)
        self._tree = cKDTree(self._placed(sites))

    def mean_count(self, points: Floats) -> float:
        """Return about how many sites a point has in reach, by a sample."""
        sample = self._placed(points[:: len(points) // 500 + 1])
        return float(self._tree.query_ball_point(sample, self._radius, return_length=True).mean())

    def rows(self, points: Floats, measured: bool = False) -> Rows:
        """Return each point's sites in rising order; if `measured`, with distances as amounts."""
        from scipy.spatial import cKDTree

        parts, width = [], max(self._tree.n, 1)
        step = int(_PAIRS_A_CHUNK / max(self.mean_count(points), 4)) + 1
        for start in range(0, len(points), step):
            chunk = cKDTree(self._placed(points[start : start + step]), balanced_tree=False)
            near = chunk.sparse_distance_matrix(self._tree, self._radius, output_type="ndarray")
            keys = near["i"] * width + near["j"]
            lengths = along(near["v"][np.argsort(keys)], self._geographic) if measured else ALL_ONES
            rows, members = np.divmod(np.sort(keys), width)
            sizes = np.bincount(rows, minlength=chunk.n)
            parts.append(Rows(starts_of(sizes), members.astype(np.int32), lengths))
        return stack(parts)

    def nearest(self, points: Floats, count: int) -> tuple[Ints, Floats]:
        """Return the numbers of each point's nearest sites, and their distances.

        Where there are too few, the number is that of all sites, and the distance infinite.
        """
        lines, sites = self._tree.query(self._placed(points), list(range(1, count + 1)))
        return sites, along(lines, self._geographic)

    def _placed(self, places: Floats) -> Any:
        return in_space(places, self._geographic)
