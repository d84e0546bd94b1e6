"""What a map shows, on a plane with true proportions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subcover.core.assignments import rows_of
from subcover.core.geometry import ELLIPSOID, along, in_space
from subcover.core.places import Atlas, met_after
from subcover.core.problem import Problem
from subcover.core.types import Floats, Id


class Flat(NamedTuple):
    """A plane that touches the Earth at `centre`, and keeps the distances from there."""

    centre: Floats
    axes: Floats

    @classmethod
    def around(cls, degrees: Floats) -> "Flat":
        """Return the plane for some longitudes and latitudes. North is up at its centre."""
        x, y, z = in_space(degrees, ELLIPSOID).mean(axis=0)
        east, north = np.arctan2(y, x), np.arctan2(z, 0.9933056 * np.hypot(x, y))
        up = -np.sin(north) * np.cos(east), -np.sin(north) * np.sin(east), np.cos(north)
        centre = in_space(np.degrees([[east, north]]), ELLIPSOID)
        return cls(centre, np.array([(-np.sin(east), np.cos(east), 0.0), up]))

    def __call__(self, degrees: Floats) -> Floats:
        """Return places as metres east and north."""
        lines = in_space(degrees, ELLIPSOID) - self.centre
        level, far = lines @ self.axes.T, along(np.linalg.norm(lines, axis=1), ELLIPSOID)
        return np.asarray(level * (far / np.maximum(np.hypot(*level.T), 1e-9))[:, None])


def atlas_of(problem: Problem, selected: Sequence[Id]) -> Atlas:
    """Return the places of a problem, with its candidates bought in this order."""
    block = rows_of(problem) if problem.stream is None else None
    geometry, service = problem.geometry, problem.service
    points, names, steps = np.zeros((0, 2)), [], np.zeros(0)
    if block is not None and block.points is not None:
        order = dict.fromkeys(problem.owned, 0) | {site: n for n, site in enumerate(selected, 1)}
        ranks = np.array(
            [order.get(site, np.inf) for site in block.candidates or range(block.width)]
        )
        points, names = block.points, list(block.names or range(1, len(block) + 1))
        steps = met_after(block.rows, block.rows.all_goals(), ranks)
    unit = service.unit if service and geometry and geometry.reach else None
    if service and getattr(service.crs, "is_projected", False):
        unit = service.crs.axis_info[0].unit_name.split()[-1]
    return Atlas(
        points,
        names,
        steps,
        problem.sites,
        list(selected),
        list(problem.owned),
        geometry.reach if geometry else 0.0,
        bool(geometry and geometry.geographic),
        unit,
        service.outlines if service else None,
    )
