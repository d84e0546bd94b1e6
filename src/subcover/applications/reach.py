"""Which sites each demand has in reach: by a table, straight lines, streets or service areas."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from subcover.applications.ground import common_ground, systems
from subcover.applications.questions import Facilities
from subcover.core.distances import Distances, Listed, Straight
from subcover.core.errors import InputError
from subcover.core.geometry import ELLIPSOID, PLANE, Geometry, Neighbourhood
from subcover.core.projections import DEGREES, moved
from subcover.core.results import number
from subcover.core.rows import Rows
from subcover.core.types import Floats, Id
from subcover.core.units import SECOND, Amount, unit_named
from subcover.formats.text import most_pairs
from subcover.reading.offers import Offers
from subcover.reading.pairs import Pairs
from subcover.reading.places import Places, look_like_degrees
from subcover.reading.points import Points
from subcover.reading.reader import Reader


class Reached(NamedTuple):
    """Each demand's sites, and what gives the reason of a demand that has too few."""

    rows: Rows
    explain: Callable[[int], str]


@dataclass
class Measure:
    """A way to tell who is in reach. `at` gives that for any reach, in `unit`.

    `geometry` has a reach only where that is a straight line. The rest is as in `Service`.
    """

    at: Callable[[float], Reached]
    distances: Distances | None
    reach: float
    unit: str | None
    words: str = ""
    points: Floats | None = None
    geometry: Geometry | None = None
    crs: Any = None
    outlines: Callable[[Id], list[Floats]] | None = None


def by_table(pairs: Pairs, within: Amount, reader: Reader) -> Measure:
    """Return the measure of a table of distances or times."""
    own, listed = SECOND if reader.clocked else unit_named(reader.unit), Listed(pairs.rows)
    if within.unit is not None and (own is None or own.measures != within.unit.measures):
        told = "do not say their unit" if own is None else f"are in {own.name}"
        example = "distance_m" if within.unit.measures == "length" else "time_min"
        raise InputError(
            f"--within is in {within.unit.name}, but the table's values {told}; give a bare number "
            f"in their unit, or name a column with its unit, such as {example}"
        )

    def at(reach: float) -> Reached:
        return _of_distances(listed, pairs.candidates, reach, "no site has a distance to it")

    unit = own.name if own and (reader.clocked or within.unit) else reader.unit
    return Measure(at, listed, within.converted(own) if own else within.value, unit)


def by_places(
    question: Facilities, points: Points, sites: Offers, within: Amount, reader: Reader
) -> Measure:
    """Return the measure of points and sites that have coordinates."""
    ids, spots = tuple(sites.sites), np.array(list(sites.sites.values()), np.float64)
    theirs = (sites.places or Places(spots, bool(sites.geographic), ""))._replace(spots=spots)
    if question.roads is not None:
        return _by_roads(question, points, sites, theirs, within, reader)
    ground = common_ground(points.places, theirs, within, question.geographic, reader)
    placed = _placed(ids, ground.sites)

    def at(reach: float) -> Reached:
        near = Neighbourhood(ground.sites, reach, ground.surface)
        if (pairs := near.mean_count(ground.points) * len(ground.points)) > most_pairs():
            raise InputError(
                f"about {pairs:,.0f} pairs are within {reach:g}, and the limit here is "
                f"{most_pairs():,}; lower --within"
                + ", which for longitude and latitude is in metres"
                * (ground.surface != PLANE)
            )
        rows = near.rows(ground.points)

        def explain(row: int) -> str:
            if count := int(rows.starts[row + 1] - rows.starts[row]):
                return _too_few(count, reach)
            site, distance = near.nearest(ground.points[row : row + 1], 1)
            return _too_far(ids[site.item()], distance.item(), reach)

        return Reached(rows, explain)

    geometry = Geometry(placed, ground.reach, ground.surface, sites is points.offers)
    words = " on the ground" * (ground.surface == ELLIPSOID)
    distances = Straight(ground.points, ground.sites, ground.surface)
    return Measure(
        at, distances, ground.reach, ground.unit, words, ground.points, geometry, ground.crs
    )


def by_areas(question: Facilities, points: Points, areas: Offers, reader: Reader) -> Measure:
    """Return the measure of points in service areas."""
    from subcover.applications.areas import inside

    assert areas.places is not None
    ours, theirs = systems(points.places, areas.places, question.geographic, reader)
    rows, outlines = inside(points.places.spots, ours, areas, theirs)

    def explain(row: int) -> str:
        count = int(rows.starts[row + 1] - rows.starts[row])
        return (
            f"only {count} of the areas {'hold' if count > 1 else 'holds'} it"
            if count
            else "it lies in no area"
        )

    surface = ELLIPSOID if ours is DEGREES or (ours and ours.is_geographic) else PLANE
    geometry = Geometry(
        _placed(tuple(areas.sites), moved(areas.places.spots, theirs, ours)), 0, surface
    )
    reached, spots = Reached(rows, explain), points.places.spots
    return Measure(lambda _: reached, None, 0.0, None, "", spots, geometry, ours, outlines)


def _by_roads(
    question: Facilities,
    points: Points,
    offers: Offers,
    sites: Places,
    within: Amount,
    reader: Reader,
) -> Measure:
    from subcover.applications.roads import along_roads

    ours, theirs = systems(points.places, sites, question.geographic, reader)
    if ours is None and question.geographic is None and look_like_degrees(points.places.spots, 100):
        # OSMnx calls longitude and latitude x and y.
        ours = theirs = DEGREES
    crs, ids = ours and DEGREES, tuple(offers.sites)
    spots, others = moved(points.places.spots, ours, crs), moved(sites.spots, theirs, crs)
    places = {"demand": (points.ids, spots), "site": (ids, others)}
    roads, unit = along_roads(question.roads, reader, within, places, crs)

    def at(reach: float) -> Reached:
        roads.horizon, beyond = 3 * reach, f"no site is within {number(reach)} {unit.name} by road"
        return _of_distances(Listed(roads.within(reach)), ids, reach * (1 + 1e-12), beyond)

    surface = ELLIPSOID if crs else PLANE
    geometry = Geometry(_placed(ids, others), 0, surface, offers is points.offers)
    measure = Measure(at, roads, within.converted(unit), unit.name, " by road, to the site")
    return replace(measure, points=spots, geometry=geometry, crs=crs)


def _placed(ids: tuple[Id, ...], spots: Floats) -> dict[Id, tuple[float, float]]:
    return {site: (x, y) for site, (x, y) in zip(ids, spots.tolist(), strict=True)}


def _of_distances(listed: Listed, ids: tuple[Id, ...], reach: float, lonely: str) -> Reached:
    starts, members, lengths, _ = listed.pairs

    def explain(row: int) -> str:
        own = np.nan_to_num(lengths[starts[row] : starts[row + 1]], nan=np.inf, posinf=np.inf)
        if count := int(np.count_nonzero(own <= reach)):
            return _too_few(count, reach)
        if own.min(initial=np.inf) == np.inf:
            return lonely
        return _too_far(ids[members[starts[row] + own.argmin()]], own.min(), reach)

    return Reached(Rows(*listed.within(reach)[:2]), explain)


def _too_far(site: Any, distance: float, within: float) -> str:
    return f"the nearest site is {site}, at {number(distance)}, beyond {number(within)}"


def _too_few(count: int, within: float) -> str:
    return f"only {count} {'site is' if count == 1 else 'sites are'} within {number(within)}"
