"""A table with a row for each candidate: of costs, or of sites."""

import numpy as np

from subcover.core.spelling import counted
from subcover.reading.attributes import cost_column, offers_in
from subcover.reading.ids import id_column, point_id_column, row_ids, source_of
from subcover.reading.leftovers import Wants, settle
from subcover.reading.offers import Offers
from subcover.reading.places import places_of
from subcover.reading.survey import Survey


def read_candidates(survey: Survey, priced: bool) -> Offers:
    """Return the candidates of a table. With `priced`, their costs come from another one."""
    table = survey.table
    named = survey.named("candidate_col", "candidate", required=False)
    cost = survey.named("cost_col", "cost", required=not priced)
    survey.named("own_col", "owned", required=False)
    places = places_of(survey)
    if cost is None and survey.headless and len(table.columns) <= 2:
        cost = len(table.columns) - 1
        survey.roles[cost] = "cost"
    elif cost is None and not priced:
        cost = cost_column(survey, listed=True)
    if named is None and places is not None:
        named = point_id_column(survey, "candidate", ("offer",), ("candidate",))
    elif named is None:
        named = _ids_of_costs(survey, cost)
    ids = list(row_ids(survey, named, "candidate"))
    offers, words = offers_in(survey, ids, cost)
    if places is not None:
        offers.locate(ids, places.spots)
        offers.geographic, offers.table, offers.places = places.degrees, table, places
    elif (
        not (offers.priced or offers.capacities or survey.having("owned"))
        and len(table.columns) > 1
    ):
        raise survey.missing("cost", "cost_col")
    settle(survey, Wants(candidates=np.arange(len(table)), priced=priced or offers.priced))
    clause = f"{counted(len(ids), 'candidate')} ({source_of(survey, named)})"
    clause += "" if places is None else f" at {places.titles}"
    # A row that is only a total does no harm among costs, since no demand names it.
    survey.close([clause if priced else f"{clause}, {words}"], doubt_rows=places is not None)
    return offers


def _ids_of_costs(survey: Survey, cost: int | None) -> int | None:
    """Give its role to the column of ids. A frame may use its index, and a bare list its lines."""
    table = survey.table
    first = table.indexed or (cost == 1 and not table.typed and not survey.is_row_number(0))
    others = None if first or table.typed else ("candidate",)
    if (named := id_column(survey, "candidate", ("offer",), others)) is not None:
        return named
    if first or (cost == 1 and not table.typed):
        survey.roles[0] = "candidate"
        return 0
    if not (table.typed or survey.headless):
        raise survey.missing("candidate", "candidate_col")
    return None
