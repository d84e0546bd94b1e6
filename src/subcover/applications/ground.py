"""Bring points and sites into one coordinate system, and say what a distance in it means."""

from typing import Any, NamedTuple

from subcover.core.errors import InputError
from subcover.core.geometry import ELLIPSOID, PLANE, SPHERE
from subcover.core.projections import DEGREES, moved, worst_scale
from subcover.core.results import number
from subcover.core.types import Floats
from subcover.core.units import METRE, Amount, unit_named
from subcover.reading.places import Places, look_like_degrees
from subcover.reading.reader import Reader

#: A projection that is off by more than this share gets a warning.
_DISTORTED = 0.01


class Ground(NamedTuple):
    """Points and sites on one surface, its coordinate system, and the reach in its unit."""

    points: Floats
    sites: Floats
    surface: int
    crs: Any
    reach: float
    unit: str | None


def common_ground(
    points: Places, sites: Places, within: Amount, geographic: bool | None, reader: Reader
) -> Ground:
    """Return the ground on which a reach is measured. `geographic` is what the user said.

    A length with a unit is on the Earth. A bare number is in the unit of the points' coordinates.
    """
    if within.unit is not None and within.unit.measures == "time":
        raise InputError(
            f"--within is a time, but {points.titles or 'coordinates'} give only straight "
            "distances; pass --roads or --areas, or give a table of travel times"
        )
    ours, theirs = systems(points, sites, geographic, reader)
    if ours is None:
        return _on_a_plane(points, sites, within, geographic, reader)
    if within.unit is not None or _in_degrees(ours):
        target = ours if within.unit is None else DEGREES
        both = moved(points.spots, ours, target), moved(sites.spots, theirs, target)
        surface = SPHERE if within.unit is None else ELLIPSOID
        return Ground(*both, surface, target, within.converted(METRE), "m")
    name = ours.axis_info[0].unit_name
    unit = getattr(unit_named(name.split()[-1]), "name", name)
    if abs((scale := worst_scale(points.spots, ours)) - 1) > _DISTORTED:
        reader.doubt(
            f"{ours.name} distorts: a reach of {number(within.value)} {unit} can be "
            f"{number(float(f'{within.value / scale:.3g}'))} {unit} on the ground; to measure "
            f"there, give it a unit, as in --within {within.value:.12g}{unit}"
        )
    return Ground(points.spots, moved(sites.spots, theirs, ours), PLANE, ours, within.value, unit)


def systems(points: Places, sites: Places, geographic: bool | None, reader: Reader) -> list[Any]:
    """Return the coordinate systems of the points and of the sites: both, or None for both."""
    both = points, sites
    known = [each.crs or (DEGREES if each.degrees else None) for each in both]
    if geographic:
        return [crs or DEGREES for crs in known]
    if geographic is not None and _in_degrees(known[0] or known[1] or DEGREES):
        return [None, None]
    for each, crs, other in zip(both, known, known[::-1], strict=True):
        if crs is None and other is not None and each.titles:
            if _in_degrees(other) and not each.shaped:
                raise InputError(
                    "of the points and the sites, one has degrees and the other x and y; if these "
                    "are degrees too, pass --geographic"
                )
            if each.shaped:
                name = getattr(other, "name", "longitude and latitude")
                reader.doubt(f"{each.name} has no coordinate system, and was taken to be in {name}")
    return [crs or known[0] or known[1] for crs in known]


def _in_degrees(crs: Any) -> bool:
    return crs is DEGREES or bool(crs.is_geographic)


def _on_a_plane(
    points: Places, sites: Places, within: Amount, geographic: bool | None, reader: Reader
) -> Ground:
    own, unsure = unit_named(points.unit), geographic is None and not points.unit
    reach = within.converted(own or METRE)
    if unsure and points.titles and look_like_degrees(points.spots, reach):
        remedy = "pass --geographic to measure in metres, or else --planar"
        unknown = f"{points.name} has no coordinate system, and its coordinates"
        looks = f"{unknown if points.shaped else points.titles} look like longitude and latitude"
        if within.unit is not None:
            raise InputError(f"{looks}; {remedy}")
        reader.doubt(
            f"{looks}, but were read as a plane, with a reach of {number(reach)} in their unit; "
            f"{remedy}"
        )
    elif unsure and points.shaped and (within.unit is not None or not points.typed):
        taken = "as a plane" if within.unit is None else "as metres on a plane"
        reader.doubt(
            f"{points.name} has no coordinate system, so its coordinates were read {taken}; give "
            "it one, or pass --planar"
        )
    elif unsure and within.unit is not None:
        reader.doubt(
            f"{points.titles or 'the coordinates'} have no unit, and were read as metres; if they "
            "are, pass --planar, and if not, give --within as a bare number"
        )
    unit = points.unit or (None if within.unit is None else "m")
    return Ground(points.spots, sites.spots, PLANE, None, reach, unit)
