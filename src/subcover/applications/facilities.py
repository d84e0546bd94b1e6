"""Facilities: give each demand a site in reach, by distances or by coordinates."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from subcover.applications import dispatch
from subcover.applications.dispatch import Posed
from subcover.applications.located import points_and_sites
from subcover.applications.questions import Facilities
from subcover.applications.reach import Measure, by_areas, by_places, by_table
from subcover.applications.targets import asking, capacities
from subcover.core.block import Block
from subcover.core.distances import Service, Straight
from subcover.core.errors import InputError
from subcover.core.ids import Numbered
from subcover.core.options import one_of
from subcover.core.problem import Problem
from subcover.core.results import number
from subcover.core.rows import no_pairs
from subcover.core.units import METRE, Amount, amount_of
from subcover.demands.items import each_of
from subcover.formats.text import DETECT, Dialect, fingerprint
from subcover.reading.offers import Offers
from subcover.reading.reader import Reader
from subcover.reading.shapes import has_points, read_pairs


def facilities(
    distances: Any,
    within: float | str,
    *,
    costs: Any = None,
    weights: Any = None,
    fraction: float | None = None,
    times: int | None = None,
    capacity: Any = None,
    missing: str = "error",
    dialect: Dialect = DETECT,
    **columns: Any,
) -> Problem:
    """Return the problem of giving every demand a site within a distance, inclusive.

    Parameters
    ----------
    distances : table or matrix
        One pair a row, in which case a pair that is left out is out of reach; or a matrix with a
        row for each demand.
    weights : mapping or array, optional
        What each demand is worth, in place of `weight_col`.
    fraction : float, optional
        Serve only this share of the weight.
    times : int, optional
        Give each demand this many sites.
    capacity : float or mapping, optional
        The weight that a site can serve. A demand may be split; `details` has the assignment.
    missing : {"error", "unreachable"}
        What an empty or NaN distance means.
    **columns
        `demand_col`, `candidate_col`, `value_col`, `weight_col`, `batch_col` and `cost_col` name
        columns. `wide` says whether it is a matrix. `transpose`, `ignore` and the other flags for
        tables are as on the command line.

    Examples
    --------
    >>> import subcover as sc
    >>> table = {"demand": ["x", "x", "y"], "candidate": ["a", "b", "b"], "distance": [1, 4, 2]}
    >>> sc.solve(facilities(table, within=5)).selected
    ['b']
    """
    given = {"within": within, "costs": costs, "weights": weights, "missing": missing}
    given |= {"fraction": fraction, "times": times, "capacity": capacity, "points": False}
    return dispatch.pose(Facilities.of(given | columns, dialect), distances)


def facilities_at(
    points: Any,
    sites: Any = None,
    within: float | str | None = None,
    *,
    roads: Any = None,
    areas: Any = None,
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
    **columns: Any,
) -> Problem:
    """Return the problem of giving every point a site within a distance, inclusive.

    Parameters
    ----------
    points, sites : table, GeoDataFrame or array of shape (n, 2)
        Tables have the columns x and y, or longitude and latitude. A path may be a GIS layer.
        Shapes count by their centroids. With `sites` None, the points are the sites.
    within : float or str
        A length such as "5km" is on the ground. A bare number is in the unit of x and y, or for
        degrees in metres. With `roads`, it may be a time such as "15min".
    roads : path or NetworkX graph, optional
        A street network as OSMnx has it, along which demands travel to the sites.
    areas : path or GeoDataFrame, optional
        In place of `sites` and `within`: a polygon for each site, inside which it serves.
    geographic : bool, optional
        Whether coordinates are longitude and latitude. By default the names or the CRS tell.
    costs, weights, fraction, times, capacity, **columns
        As for `facilities`.

    Examples
    --------
    >>> import subcover as sc
    >>> sc.solve(facilities_at([[0, 0], [2, 0]], [[0, 1], [1, 0]], within=1)).selected
    [1]
    """
    given = {"within": within, "sites": sites, "costs": costs, "weights": weights, "points": True}
    given |= {"fraction": fraction, "times": times, "capacity": capacity, "geographic": geographic}
    given |= {"demand_col": demand_col, "candidate_col": candidate_col, "weight_col": weight_col}
    given |= {"batch_col": batch_col, "cost_col": cost_col, "roads": roads, "areas": areas}
    return dispatch.pose(Facilities.of(given | columns, dialect), points)


def pose(question: Facilities, source: Any, reader: Reader) -> Posed:
    """Return the problem of a table of distances, or of points."""
    one_of(question.missing, ("error", "unreachable"), "value of --missing")
    within, located = _reach_of(question), question.points
    reader.weighed = question.weights is not None
    if within.unit is not None and within.unit.measures == "time" and not located:
        source = reader.with_seconds(source)
    if located is None:
        source = reader.table(source)
        placed = (question.sites, question.areas, question.roads)
        located = any(each is not None for each in placed) or has_points(source)
    bare, offers, measure = (_of_points if located else _of_pairs)(question, source, reader, within)
    capacity = capacities(question, offers, reader)
    bare = replace(bare, capacities=offers.capacities, owned=offers.owned)

    def at(reach: float) -> tuple[Problem, str]:
        (block,) = map(copy.copy, bare.demands)
        assert isinstance(block, Block)
        (block.rows, block.explain), geometry = measure.at(reach), measure.geometry
        if geometry is not None and isinstance(measure.distances, Straight):
            block.geometry = geometry = geometry._replace(reach=reach)
        if question.weights is not None:
            block.weights = each_of(question.weights, block.names or (), "weight")
        service = Service(
            measure.distances,
            reach,
            measure.unit,
            lambda other: at(other)[0],
            offers.listing(),
            measure.crs,
            measure.outlines,
        )
        problem = replace(
            bare, demands=[block], geometry=geometry or bare.geometry, service=service
        )
        return asking(problem, question.fraction, question.times, capacity)

    problem, asked = at(measure.reach)
    reach = f"reach {number(measure.reach)}{f' {measure.unit}' * bool(measure.unit)}{measure.words}"
    if question.within is None:
        reach = "inside the areas" if question.areas is not None else f"distances{measure.words}"
    return Posed(problem, f"{reach}; {asked}")


def _reach_of(question: Facilities) -> Amount:
    if question.areas is not None:
        others = {"--within": question.within, "--roads": question.roads, "--sites": question.sites}
        for other in (name for name, value in others.items() if value is not None):
            advice = "; take the costs from another file with --costs" * (other == "--sites")
            raise InputError(f"--areas says who is served, so it does not go with {other}{advice}")
    elif question.within is None and not question.least_reach:
        raise InputError("say how far a site may be from a demand with --within")
    return Amount(0.0) if question.within is None else amount_of(question.within, "the distance")


def _of_pairs(
    question: Facilities, source: Any, reader: Reader, within: Amount
) -> tuple[Problem, Offers, Measure]:
    for name in (name for name in ("roads", "areas") if getattr(question, name) is not None):
        raise InputError(f"--{name} applies to coordinates, and not to distances")
    if question.geographic is not None:
        raise InputError("--geographic and --planar apply to coordinates, and not to distances")
    pairs = read_pairs(source, reader, "distance", question.costs)
    lengths = pairs.values
    if question.missing == "error":
        fix = "if that means out of reach, pass --missing unreachable"
        pairs.refuse(np.isnan(lengths), lambda _: f"the distance is missing or NaN; {fix}")
    pairs.refuse(lengths < 0, lambda value: f"the distance is negative ({value:g})")
    if (
        within.value >= 1
        and lengths.size > 3
        and np.isin(lengths[:1000], (0, 1)).all()
        and lengths.max() == 1 > lengths.min()
    ):
        reader.doubt(
            "every distance is 0 or 1, and so in reach; if they are ticks, leave out --within"
        )
    problem = pairs.problem(no_pairs(len(pairs.demands)))
    return problem, pairs.offers, by_table(pairs, within, reader)


def _of_points(
    question: Facilities, source: Any, reader: Reader, within: Amount
) -> tuple[Problem, Offers, Measure]:
    points, offers = points_and_sites(question, source, reader)
    if question.areas is not None:
        measure = by_areas(question, points, offers, reader)
    else:
        if question.within is None and (points.places.crs or points.places.degrees):
            within = Amount(0.0, METRE)
        measure = by_places(question, points, offers, within, reader)
    assert measure.geometry is not None
    sites, rows = measure.geometry.sites, no_pairs(len(points.ids))
    block = Block(rows, candidates=tuple(sites), points=measure.points)
    block.names, block.weights = points.ids, points.weights
    problem = Problem(
        [block], offers.costs, batches=points.batches, sites=sites, priced=offers.priced
    )
    if isinstance(points.ids, range | Numbered):
        problem.source = fingerprint(points.places.spots)
    return problem, offers, measure
