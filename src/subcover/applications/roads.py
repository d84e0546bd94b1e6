"""Distances and travel times along a street network, from each demand to the sites."""

import heapq
import os
from typing import Any

import numpy as np

from subcover.core.distances import Listed
from subcover.core.errors import InputError
from subcover.core.extras import geo
from subcover.core.geometry import ELLIPSOID, PLANE, Neighbourhood
from subcover.core.jit import kernel
from subcover.core.projections import DEGREES, moved
from subcover.core.reading import Part
from subcover.core.results import number
from subcover.core.rows import Rows, starts_of
from subcover.core.spelling import counted
from subcover.core.types import Floats, Ints, Mask
from subcover.core.units import METRE, Amount, Unit
from subcover.formats.streets import Streets, read_streets, streets_of
from subcover.formats.text import MOST_ENTRIES, load, most_pairs
from subcover.reading.reader import Reader

#: A place is far from the network beyond a quarter of the reach, kept within these metres.
_NEAR, _FAR = 100.0, 500.0


class Roads:
    """The shortest ways from junctions where demands are, to junctions where sites are."""

    def __init__(self, streets: Streets, lengths: Floats, points: Ints, sites: Ints) -> None:
        # Each search starts at a site and runs against the streets' direction.
        count, order = len(streets.places), np.argsort(streets.heads, kind="stable")
        starts = starts_of(np.bincount(streets.heads, minlength=count))
        self._links = starts, streets.tails[order], lengths[order]
        self._points, self._sites = points, sites
        self._wanted = np.bincount(points, minlength=count)
        self.longest = float(lengths[np.isfinite(lengths)].sum())
        #: How far `nearest` looks.
        self.horizon = 0.0

    def within(self, reach: float, chosen: Mask | None = None) -> Rows:
        """Return each demand's sites in reach, or only the chosen ones, with their distances."""
        numbers = np.arange(self._sites.size) if chosen is None else np.flatnonzero(chosen)
        limits = reach * (1 + 1e-12), min(most_pairs(), MOST_ENTRIES // 5)
        ends, junctions, lengths = _search(
            *self._links, self._wanted, self._sites[numbers], *limits
        )
        if ends.size <= numbers.size:
            raise InputError(f"over {limits[1]:,} pairs are within {reach:g}; lower --within")
        order = np.argsort(junctions, kind="stable")
        members = np.repeat(numbers.astype(np.int32), np.diff(ends))[order]
        starts = starts_of(np.bincount(junctions, minlength=self._wanted.size))
        return Rows(starts, members, lengths[order]).take(self._points)

    def nearest(self, chosen: Mask) -> tuple[Ints, Floats]:
        """Return each demand's two nearest chosen sites within the horizon, and their distances."""
        return Listed(self.within(self.horizon, chosen)).nearest(chosen)


def along_roads(
    source: Any, reader: Reader, within: Amount, places: dict[str, tuple[Any, Floats]], crs: Any
) -> tuple[Roads, Unit]:
    """Return the ways between the ids and places of each "demand" and "site", and their unit.

    Without a `crs`, the places are taken to be in the network's.
    """
    if isinstance(source, str | os.PathLike):
        streets = read_streets(load(source))
    elif hasattr(source, "nodes"):
        streets = streets_of(source)
    else:
        raise InputError("roads must be a GraphML file or a NetworkX graph")
    timed = within.unit is not None and within.unit.measures == "time"
    lengths = streets.seconds if timed else streets.metres
    if missing := int(np.isnan(lengths).sum()):
        remedy = "add them with osmnx.add_edge_speeds and add_edge_travel_times" * timed
        raise InputError(
            f"{streets.name}: {missing:,} of {lengths.size:,} streets have no "
            f"{'travel_time' if timed else 'length'}; {remedy or 'OSMnx gives it in metres'}"
        )
    if streets.lost_ways:
        reader.doubt(f"{streets.name}: the network is undirected, so one-way streets go both ways")
    own = _system_of(streets, crs)
    junctions = Neighbourhood(
        moved(streets.places, own, own and DEGREES), 0, ELLIPSOID if own else PLANE
    )
    far, snapped = _FAR if timed else min(max(within.converted(METRE) / 4, _NEAR), _FAR), []
    for what, (ids, spots) in places.items():
        found, gaps = junctions.nearest(moved(spots, crs or own, own and DEGREES), 1)
        snapped.append(found[:, 0])
        if count := int(np.count_nonzero(gaps > far)):
            reader.doubt(
                f"{streets.name}: for {counted(count, what)}, the nearest junction is over "
                f"{number(far)} m away, and for {ids[int(gaps.argmax())]!r} {gaps.max():,.0f} m; "
                "the way there is not counted"
            )
    sizes = counted(len(streets.places), "junction"), counted(lengths.size, "link")
    about = f"{' and '.join(sizes)}, with {'travel times' if timed else 'lengths'}"
    reader.add(Part(streets.name, f"{about}; places go to the nearest junction"), main=False)
    unit = within.unit if timed and within.unit else METRE
    return Roads(streets, lengths / unit.size, *snapped), unit


def _system_of(streets: Streets, crs: Any) -> Any:
    """Return the network's coordinate system. OSMnx's own is longitude and latitude."""
    if streets.crs is None:
        degrees = (np.abs(streets.places) <= (180, 90)).all()
        return crs and (DEGREES if degrees else crs)
    if streets.crs.lower().removeprefix("+init=") == DEGREES.lower():
        return DEGREES
    pyproj = geo("pyproj", f"{streets.name}: a projected network")
    try:
        return pyproj.CRS(streets.crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{streets.name}: its crs is not one that PROJ knows") from None


@kernel
def _search(
    starts: Ints, tails: Ints, lengths: Floats, wanted: Ints, sources: Ints, reach: float, most: int
) -> tuple[Ints, Ints, Floats]:
    """Dijkstra's search from each source, as far as the reach. It stops after `most` pairs.

    Return where each source's finds start, the wanted junctions found, and their distances.
    """
    best, seen = np.empty(wanted.size), np.full(wanted.size, -1)
    ends, pairs, found, distances = [0], 0, [np.int32(0)][:0], [0.0][:0]
    for source in range(sources.size):
        heap = [(0.0, sources[source])]
        best[sources[source]], seen[sources[source]] = 0.0, source
        while heap:
            distance, junction = heapq.heappop(heap)
            if distance > best[junction]:
                continue
            if wanted[junction]:
                pairs += wanted[junction]
                found.append(np.int32(junction))
                distances.append(distance)
            for link in range(starts[junction], starts[junction + 1]):
                tail, further = tails[link], distance + lengths[link]
                if further <= reach and (seen[tail] != source or further < best[tail]):
                    best[tail], seen[tail] = further, source
                    heapq.heappush(heap, (further, tail))
        if pairs > most:
            break
        ends.append(len(found))
    return np.array(ends), np.array(found), np.array(distances)
