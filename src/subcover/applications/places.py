"""Facilities, from coordinates. A KD-tree finds the pairs in reach; no matrix is ever dense."""

import math
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from subcover.applications.distances import too_far, too_few
from subcover.applications.listings import capacities
from subcover.applications.questions import asking
from subcover.core.block import Block
from subcover.core.checks import nonnegative
from subcover.core.errors import InputError
from subcover.core.ids import Numbered
from subcover.core.problem import Problem
from subcover.core.rows import Rows, stack
from subcover.core.types import Floats
from subcover.demands.items import each_of
from subcover.formats.beasley import rows_of
from subcover.formats.offers import ID_NAMES, PLACE_NAMES, Offers, places_of, read_offers
from subcover.formats.pairs import DEMAND_NAMES, row_ids
from subcover.formats.tables import read_table
from subcover.formats.text import DETECT, MOST_ENTRIES, Dialect, fingerprint

#: The mean radius of the Earth, in metres.
EARTH = 6_371_008.8
_PAIRS_A_CHUNK = 2_000_000


def facilities_at(
    points: Any,
    sites: Any,
    within: float,
    *,
    costs: Any = None,
    weights: Any = None,
    fraction: float | None = None,
    times: int | None = None,
    capacity: Any = None,
    geographic: bool | None = None,
    demand_col: str | None = None,
    candidate_col: str | None = None,
    weight_col: str | None = None,
    batch_col: str | None = None,
    cost_col: str | None = None,
    dialect: Dialect = DETECT,
) -> Problem:
    """Return the problem of giving every point a site within a distance, inclusive.

    Parameters
    ----------
    points, sites : table, GeoDataFrame or array of shape (n, 2)
        Tables have the columns x and y, or longitude and latitude. Shapes count by their
        centroids. With `sites` None, the points are the sites.
    within : float
        In the unit of x and y, or for degrees in metres along the Earth's surface.
    geographic : bool, optional
        Whether coordinates are longitude and latitude. By default the names or the CRS tell.
    costs, weights, fraction, times, capacity
        As for `facilities`.

    Examples
    --------
    >>> import subcover as sc
    >>> sc.solve(facilities_at([[0, 0], [2, 0]], [[0, 1], [1, 0]], within=1)).selected
    [1]
    """
    within, digest, batches = nonnegative(within, "the distance"), None, None
    if getattr(sites, "crs", None) and getattr(points, "crs", None):
        sites = sites.to_crs(points.crs)
    if isinstance(points, np.ndarray | list):
        table, spots, degrees = None, _coordinates(points), False
        names: Any = range(len(spots))
    else:
        table = read_table(points, (demand_col, *DEMAND_NAMES, *ID_NAMES, *PLACE_NAMES), dialect)
        if (found := places_of(table)) is None:
            raise InputError(
                f"{table.name}: expected the columns x and y, or longitude and latitude"
            )
        spots, degrees = found
        named = table.optional(demand_col, (*DEMAND_NAMES, *ID_NAMES), "--demand-col")
        names = (
            Numbered(len(table))
            if named is None and not table.typed
            else row_ids(table, named, "demand")
        )
        if (
            weights is None
            and (column := table.optional(weight_col, ("weight",), "--weight-col")) is not None
        ):
            weights = table.numbers(column)
        if batch_col is not None:
            batches = table.ids(table.column(batch_col, (), "--batch-col"))[0]
    if isinstance(names, range | Numbered):
        digest = fingerprint(spots)
    if sites is None or isinstance(sites, np.ndarray | list):
        where = spots if sites is None else _coordinates(sites)
        ids = names if sites is None else range(len(where))
        offers = Offers(
            dict.fromkeys(ids, 1.0), dict(zip(ids, map(tuple, where.tolist()), strict=True))
        )
    else:
        offers = read_offers(sites, candidate_col, cost_col, dialect)
        if not offers.sites:
            raise InputError("the sites need the columns x and y, or longitude and latitude")
        if table is not None and offers.geographic != degrees and geographic is None:
            raise InputError("of the points and the sites, one has degrees and the other x and y")
        degrees = offers.geographic
    ids = tuple(offers.sites)
    if costs is not None:
        priced = read_offers(costs, candidate_col, cost_col, dialect, ids)
        offers.costs, offers.capacities = priced.costs, priced.capacities or offers.capacities
    block = _in_reach(spots, offers, within, degrees if geographic is None else geographic)
    block.names, block.weights = (
        names,
        None if weights is None else each_of(weights, names, "weight"),
    )
    problem = Problem([block], offers.costs, batches=batches, sites=offers.sites, source=digest)
    return asking(problem, fraction, times, capacities(capacity, offers))


def _coordinates(values: Any) -> Floats:
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.ndim != 2 or array.shape[1] != 2 or not array.size:
        raise InputError("coordinates must be an array of numbers, with two columns")
    for row in np.flatnonzero(~np.isfinite(array).all(axis=1))[:1]:
        raise InputError(f"row {row} of the coordinates is NaN or infinite")
    return array


def _in_reach(spots: Floats, offers: Offers, within: float, degrees: bool) -> Block:
    ids, where = tuple(offers.sites), np.array(list(offers.sites.values()))
    # On a sphere, the order of distances is that of the chords.
    place = _on_sphere if degrees else np.asarray
    radius = 2 * EARTH * math.sin(min(within / (2 * EARTH), math.pi / 2)) if degrees else within
    radius = radius * (1 + 1e-12) + 1e-8 * degrees
    tree = cKDTree(place(where))
    sample = place(spots[:: len(spots) // 500 + 1])
    each = float(tree.query_ball_point(sample, radius, return_length=True).mean())
    if each * len(spots) > MOST_ENTRIES:
        raise InputError(
            f"about {each * len(spots):,.0f} pairs are within {within:g}, and the limit is "
            f"{MOST_ENTRIES:,}; for longitude and latitude the distance is in metres"
        )
    parts: list[Rows] = []
    step = int(_PAIRS_A_CHUNK / max(each, 4)) + 1
    for start in range(0, len(spots), step):
        chunk = cKDTree(place(spots[start : start + step]), balanced_tree=False)
        near = chunk.sparse_distance_matrix(tree, radius, output_type="ndarray")
        parts.append(rows_of(near["i"], near["j"], chunk.n, len(ids)))
    rows = stack(parts)

    def explain(row: int) -> str:
        if count := int(rows.starts[row + 1] - rows.starts[row]):
            return too_few(count, within)
        (distance,), (site,) = tree.query(place(spots[row : row + 1]))
        along = 2 * EARTH * math.asin(min(distance / (2 * EARTH), 1.0)) if degrees else distance
        return too_far(ids[site], along, within)

    return Block(rows, candidates=ids, points=spots, explain=explain)


def _on_sphere(degrees: Floats) -> Any:
    if np.abs(degrees[:, 1]).max() > 90:
        raise InputError("a latitude is beyond 90 degrees; coordinates go longitude first")
    longitude, latitude = np.radians(degrees).T
    level = np.cos(latitude)
    return EARTH * np.column_stack(
        [level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)]
    )
