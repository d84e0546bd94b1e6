"""The columns that describe a demand or a candidate: weights, batches, costs, capacities."""

from collections.abc import Collection, Sequence

import numpy as np

from subcover.core.types import Floats, Id, Ints
from subcover.reading.cells import Content
from subcover.reading.dates import batches_of
from subcover.reading.names import KNOWN, QUALIFIED, USUAL
from subcover.reading.offers import Offers
from subcover.reading.survey import Survey
from subcover.reading.ticks import ticks

_PERIODS = ("year", "month", "annum", "site")


def weight_column(survey: Survey) -> int | None:
    """Give its role to the column of weights. If weights are given elsewhere, it is set aside."""
    column = survey.named("weight_col", "weight")
    if column is None:
        column = survey.take(
            "weight", option="weight_col", worst=QUALIFIED, test=lambda c: c.kind == "numbers"
        )
    if column is not None and survey.reader.weighed:
        survey.set_aside(column, "unused")
        return None
    return column


def cost_column(survey: Survey, *, listed: bool = False, skip: Collection[int] = ()) -> int | None:
    """Give its role to the column of costs. In a table that is `listed` as costs, more names do."""

    def plain(content: Content) -> bool:
        name = survey.names[content.column]
        # A house price or a cost per mile is hardly what a site costs.
        vague = name.fit("cost") >= KNOWN and name.stem[-1] != "cost" and not listed
        rate = "per" in name.words and name.words[-1] not in _PERIODS
        return content.has_figures and not (vague or rate)

    for worst in (USUAL, QUALIFIED):
        for meaning in ("cost", "duration")[: 1 + listed]:
            column = survey.take(
                "cost", meaning, option="cost_col", worst=worst, test=plain, skip=skip
            )
            if column is not None:
                return column
    return None


def capacity_column(survey: Survey, skip: Collection[int] = ()) -> int | None:
    """Give its role to the column of capacities. One with gaps is left to be warned of."""
    gaps = [i for i in survey.fitting("capacity", worst=QUALIFIED) if not survey.content(i).is_full]
    return survey.take(
        "capacity", worst=QUALIFIED, test=lambda c: c.kind == "numbers", skip=[*skip, *gaps]
    )


def demands_in(survey: Survey) -> tuple[Floats | None, Ints | None, list[str]]:
    """Return the weights and batches of a table with a row for each demand, and them in words."""
    weights, batches, clauses = None, None, []
    if (column := weight_column(survey)) is not None:
        weights = survey.table.numbers(column)
        clauses.append(f"weights ({survey.title(column)})")
    if (column := survey.named("batch_col", "date")) is not None:
        # This names the line of an empty cell.
        survey.table.ids(column)
        batches, names = batches_of(survey, column)
        clauses.append(f"{len(names):,} batches ({survey.title(column)})")
    return weights, batches, clauses


def offers_in(survey: Survey, ids: Sequence[Id], cost: int | None) -> tuple[Offers, str]:
    """Return the candidates of a table that has a row for each, and in words what they cost."""
    table = survey.table

    def each(values: Floats) -> dict[Id, float]:
        return dict(zip(ids, values.tolist(), strict=True))

    marks = survey.having("owned")
    owned = ticks(survey, marks)[:, 0] > 0 if marks else np.zeros(len(table), bool)
    costs = np.ones(len(table))
    if cost is not None:
        # What exists already needs no cost.
        blank = np.flatnonzero(owned & np.isnan(table.values(cost))) if marks else np.zeros(0, int)
        costs[blank] = 0.0
        costs[costs > 0] = (table.without(blank.tolist()) if blank.size else table).numbers(cost)
    offers = Offers(each(costs), owned=[ids[row] for row in np.flatnonzero(owned).tolist()])
    offers.priced = cost is not None
    words = "at cost 1" if cost is None else f"with costs ({survey.title(cost)})"
    if (capacity := capacity_column(survey)) is not None:
        offers.capacities = each(table.numbers(capacity))
        words += f" and capacities ({survey.title(capacity)})"
    if marks:
        words += f"; {len(offers.owned):,} owned ({survey.title(marks[0])})"
    return offers, words
