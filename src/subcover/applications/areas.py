"""Service areas: a site serves the demands inside its polygon, or on its edge."""

from collections.abc import Callable
from typing import Any

import numpy as np

from subcover.core.errors import InputError
from subcover.core.extras import geo
from subcover.core.projections import moved, moved_shapes
from subcover.core.rows import Rows, starts_of
from subcover.core.types import Floats, Id
from subcover.reading.offers import Offers


def inside(
    points: Floats, crs: Any, areas: Offers, own: Any
) -> tuple[Rows, Callable[[Id], list[Floats]]]:
    """Return the areas around each point, and what gives an area's rings in the points' system.

    `crs` and `own` are the coordinate systems of the points and of the areas.
    """
    shapely, table = geo("shapely", "--areas"), areas.table
    if table is None or table.shapes is None:
        raise InputError("--areas takes a layer of polygons, such as GeoJSON or a Shapefile")
    for row in np.flatnonzero(shapely.get_dimensions(table.shapes) < 2)[:1]:
        raise table.fault(row, f"it is a {table.shapes[row].geom_type}, and --areas takes polygons")
    # Edges are straight in the areas' own system, so the points go there.
    tree = shapely.STRtree(shapely.points(moved(points, crs, own)))
    members, rows = tree.query(shapely.make_valid(table.shapes), "intersects")
    order, shapes = np.lexsort((members, rows)), dict(zip(areas.sites, table.shapes, strict=True))

    def outlines(site: Id) -> list[Floats]:
        shape = shapes[site].simplify(shapes[site].length / 1000)
        rings = shapely.get_rings(shapely.get_parts(moved_shapes(shape, own, crs)))
        return list(map(shapely.get_coordinates, rings))

    starts = starts_of(np.bincount(rows, minlength=len(points)))
    return Rows(starts, members[order].astype(np.int32)), outlines
