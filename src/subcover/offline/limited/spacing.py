"""Sites that must be kept apart, as limits of one purchase among sites that are all close."""

from typing import Any

import numpy as np

from subcover.core.candidates import Candidates
from subcover.core.distances import Straight
from subcover.core.errors import InputError
from subcover.core.flags import EXCLUDED, HELD
from subcover.core.geometry import ELLIPSOID, PLANE, Neighbourhood
from subcover.core.jit import kernel
from subcover.core.problem import Problem
from subcover.core.projections import DEGREES, moved
from subcover.core.rows import Rows, no_pairs
from subcover.core.types import ROUNDOFF, Floats, Ints
from subcover.core.units import METRE, amount_of, unit_named
from subcover.offline.limited.sides import Sides

_MOST_PAIRS = 20_000_000
#: A group takes in sites that it does not need only up to this size.
_FILLED = 12


def spacing(problem: Problem, candidates: Candidates, apart: float | str) -> Sides:
    """Return the limits that keep each new site so far from the others, and from those owned."""
    numbers = np.flatnonzero(~candidates.mask(EXCLUDED))
    for site in (site for site in candidates.named(numbers) if site not in problem.sites):
        raise InputError(f"--apart needs the coordinates of every candidate, and {site!r} has none")
    places = np.array([problem.sites[site] for site in candidates.named(numbers)]).reshape(-1, 2)
    places, distance, surface = _measured(problem, places, apart)
    order = np.lexsort(places.T)
    places, numbers = places[order], numbers[order].astype(np.int32)
    held = candidates.mask(HELD)[numbers]
    if not distance or held.all():
        return Sides()
    # Sites at just that distance are far enough.
    new, near = numbers[~held], Neighbourhood(places[~held], distance * (1 - ROUNDOFF), surface)
    if (pairs := near.mean_count(places) * len(places)) > _MOST_PAIRS:
        raise InputError(
            f"about {pairs:,.0f} pairs of sites are closer than --apart, and the limit is "
            f"{_MOST_PAIRS:,}"
        )
    starts, members = _cliques(*near.rows(places[~held])[:2])
    beside = near.rows(places[held]) if held.any() else no_pairs(0)
    sides = Sides.of(Rows(starts, new[members]), 1.0)
    return sides.plus(Sides.of(beside._replace(members=new[beside.members]), 0.0))


def _measured(problem: Problem, places: Floats, apart: float | str) -> tuple[Floats, float, int]:
    """Return places, the distance in their unit, and their surface."""
    amount, service = amount_of(apart, "--apart"), problem.service
    surface = problem.geometry.geographic if problem.geometry else PLANE
    if amount.unit is not None and amount.unit.measures != "length":
        raise InputError("--apart is measured in a straight line, so it must be a length")
    if amount.unit is None:
        return places, amount.value, surface
    if surface != PLANE or (service and service.crs):
        degrees = places if surface != PLANE else moved(places, service and service.crs, DEGREES)
        return degrees, amount.converted(METRE), ELLIPSOID
    own = unit_named(service.unit) if service and isinstance(service.distances, Straight) else None
    if own is None or own.measures != "length":
        raise InputError(
            "the unit of the sites' coordinates is not known; give --apart without one"
        )
    return places, amount.converted(own), PLANE


@kernel
def _cliques(starts: Ints, others: Ints) -> tuple[Any, Any]:
    """Return groups of sites that are all close, with each close pair in at least one.

    A row for a group is stronger than rows for its pairs, and shorter.
    """
    done, inside = np.zeros(others.size, np.bool_), np.full(starts.size - 1, -1)
    hits, ends, members = np.zeros(starts.size - 1, np.int64), [0], [np.int32(0)][:0]
    for site in range(starts.size - 1):
        first, last = starts[site], starts[site + 1]
        for entry in range(first, last):
            if done[entry] or others[entry] == site:
                continue
            begin = len(members)
            members.append(np.int32(site))
            for at in range(first, last):
                hits[others[at]] = 1
            # Those whose pair with the site is still open join first, and then any that fit.
            for turn in range(2 * (last - first)):
                at = first + turn % (last - first)
                other, size = others[at], len(members) - begin
                wanted = not done[at] if turn < last - first else size < _FILLED
                if wanted and other != site and hits[other] == size and inside[other] != begin:
                    members.append(np.int32(other))
                    inside[other] = begin
                    for beside in range(starts[other], starts[other + 1]):
                        hits[others[beside]] += 1
            inside[site] = begin
            for member in members[begin:]:
                for at in range(starts[member], starts[member + 1]):
                    done[at] |= inside[others[at]] == begin
            ends.append(len(members))
    return np.array(ends), np.array(members)
