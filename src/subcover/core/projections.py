"""Move places and shapes between coordinate systems."""

from typing import Any

import numpy as np

from subcover.core.errors import InputError
from subcover.core.extras import geo
from subcover.core.types import Floats

#: Longitude and latitude on WGS 84. It needs no pyproj until something is moved.
DEGREES = "EPSG:4326"


def moved(places: Floats, source: Any, target: Any) -> Floats:
    """Return rows of (x, y) in another coordinate system."""
    if source is target or source == target:
        return places
    transformer = geo("pyproj", "a coordinate system").Transformer.from_crs(
        source, target, always_xy=True
    )
    result = np.column_stack(transformer.transform(places[:, 0].tolist(), places[:, 1].tolist()))
    for x, y in places[~np.isfinite(result).all(axis=1)][:1]:
        names = [getattr(each, "name", each) for each in (source, target)]
        raise InputError(f"the place {x:g}, {y:g} in {names[0]} has no place in {names[1]}")
    return result


def moved_shapes(shapes: Any, source: Any, target: Any) -> Any:
    """Return Shapely shapes in another coordinate system."""
    return geo("shapely", "a shape").transform(shapes, lambda xy: moved(xy, source, target))


def worst_scale(places: Floats, crs: Any) -> float:
    """Return the length on the map of a length 1 on the ground, where that is furthest from 1."""
    sample, size = places[:: len(places) // 200 + 1], crs.axis_info[0].unit_conversion_factor
    start, earth = moved(sample, crs, DEGREES), geo("pyproj", "a projection").Geod(ellps="WGS84")
    ends = (moved(sample + step / size, crs, DEGREES) for step in 10 * np.eye(2))
    scales = 10 / np.concatenate([earth.inv(*start.T.tolist(), *end.T.tolist())[2] for end in ends])
    return float(scales[np.abs(np.log(scales)).argmax()])
