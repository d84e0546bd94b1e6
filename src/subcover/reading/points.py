"""A table with a row for each demand at some coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from subcover.core.errors import InputError
from subcover.core.reading import Part
from subcover.core.spelling import counted
from subcover.core.types import Floats, Id, Ints
from subcover.reading.attributes import cost_column, demands_in, offers_in
from subcover.reading.ids import point_id_column, row_ids, source_of
from subcover.reading.leftovers import Wants, settle
from subcover.reading.offers import Offers
from subcover.reading.places import Places, places_of
from subcover.reading.reader import Reader
from subcover.reading.survey import Survey


@dataclass
class Points:
    """Demands at coordinates. `offers` has them as sites, where they are."""

    ids: Sequence[Id]
    places: Places
    weights: Floats | None = None
    batches: Ints | None = None
    offers: Offers = field(default_factory=Offers)


def read_points(survey: Survey, *, are_sites: bool, priced: bool) -> Points:
    """Return the demands of a table. With `priced`, costs come from elsewhere."""
    table, rows = survey.table, np.arange(len(survey.table))
    named, cost = survey.named("demand_col", "demand"), None
    survey.named("weight_col", "weight")
    if are_sites:
        cost = None if priced else survey.named("cost_col", "cost")
        survey.named("own_col", "owned", required=False)
        # Points that are sites have one id, which either flag may name.
        if named is None or survey.find(survey.layout.candidate_col or "") == [named]:
            own = survey.named("candidate_col", "demand", required=False)
            named = own if named is None else named
    if (places := places_of(survey)) is None:
        cause = "expected the columns x and y, or longitude and latitude"
        raise survey.missing("longitude", None) if table.foreign else survey.fault(cause)
    if named is None:
        named = point_id_column(survey, "demand", ("demand", "id"), ("candidate",))
    points = Points(row_ids(survey, named, "demand"), places)
    clauses = [f"{counted(len(table), 'demand')} ({source_of(survey, named)}) at {places.titles}"]
    points.weights, points.batches, more = demands_in(survey)
    if are_sites:
        cost = cost_column(survey) if cost is None and not priced else cost
        points.offers, words = offers_in(survey, points.ids, cost)
        points.offers.locate(points.ids, places.spots)
        points.offers.table, points.offers.places = table, places
        clauses.append("each is a site" if priced else f"each is a site, {words}")
    settle(survey, Wants(rows, rows if are_sites else None, priced or cost is not None))
    survey.close(clauses + more)
    return points


def points_in_array(values: Any, reader: Reader, role: str) -> Points:
    """Return the demands or the candidates at the coordinates of an array, numbered from 0."""
    try:
        array = np.array(values, np.float64)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.ndim != 2 or array.shape[1] != 2 or not array.size:
        raise InputError("coordinates must be an array of numbers, with two columns")
    for row in np.flatnonzero(~np.isfinite(array).all(axis=1))[:1]:
        raise InputError(f"row {row} of the coordinates is NaN or infinite")
    points = Points(range(len(array)), Places(array, False, ""))
    points.offers.costs = dict.fromkeys(points.ids, 1.0)
    points.offers.locate(points.ids, array)
    reader.add(Part("the array", f"{counted(len(array), role)} at coordinates"), role == "demand")
    return points
