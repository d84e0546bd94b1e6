"""A table of pairs: a row for each demand and candidate, or for lists of them."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from subcover.core.rows import ALL_ONES
from subcover.core.spelling import counted
from subcover.core.types import Floats, Id
from subcover.reading import lists
from subcover.reading.attributes import capacity_column, cost_column, weight_column
from subcover.reading.dates import batches_of
from subcover.reading.keys import Keys, says_how_much
from subcover.reading.leftovers import Wants, settle
from subcover.reading.lists import Side
from subcover.reading.names import QUALIFIED
from subcover.reading.offers import Offers
from subcover.reading.pairs import PLURALS, Pairs, grouped, of_each
from subcover.reading.survey import Survey
from subcover.reading.ticks import ticks
from subcover.reading.values import amount_column, measure_column


class Long:
    """The reading of one table of pairs, whose columns of demands and candidates are known."""

    def __init__(self, survey: Survey, keys: Keys, offers: Offers) -> None:
        self._survey, self._offers = survey, offers
        survey.roles |= {column: role for role, column in keys._asdict().items()}
        with ThreadPoolExecutor(2) as helpers:
            list(helpers.map(survey.table.coded, keys))
        self._demands, demands = self._side("demand", keys, ())
        self._candidates, candidates = self._side("candidate", keys, offers.costs or ())
        self._clauses = [f"{demands} and {candidates}"]
        self._groups = self._demands.of_rows, self._candidates.of_rows
        if all(group is None for group in self._groups):
            raise survey.fault("both sides are lists; give each demand a row of its own")
        self._doubt_demands(keys.demand)

    def pairs(self, meaning: str, targeted: bool) -> Pairs:
        """Return the pairs, whose values are `meaning`. With `targeted`, amounts have a target."""
        survey, demands, candidates = self._survey, self._demands, self._candidates
        target = survey.named("target_col", "target")
        weight, batch = weight_column(survey), survey.named("batch_col", "date")
        cost = None if self._offers.priced else survey.named("cost_col", "cost")
        marks = None if self._offers.owned else survey.named("own_col", "owned", required=False)
        if target is None and meaning == "amount":
            target = survey.take("target", option="target_col", test=lambda c: c.is_numeric)
        values = self._values(meaning, targeted or target is not None)
        lines = demands.rows if candidates.rows is None else candidates.rows
        owners, members = demands.along(lines), candidates.along(lines)
        values = values[lines] if lines is not None and values.size else values
        survey.reader.use("repeats")
        table, repeats = survey.table, survey.layout.repeats
        pairs = grouped(owners, members, values, demands.ids, candidates.ids, table, repeats, lines)
        pairs.weights = None if weight is None else self._each(demands, weight, "weights")
        pairs.targets = None if target is None else self._each(demands, target, "targets")
        if batch is not None:
            codes, names = batches_of(survey, batch)
            ranks = np.where(codes < 0, np.nan, codes)
            title = f"{len(names):,} batches"
            pairs.batches = self._each(demands, batch, title, ranks).astype(np.int64)
        pairs.offers = self._offers if self._offers.costs is not None else self._own_offers(cost)
        if marks is not None:
            owned = self._each(candidates, marks, "owned", ticks(survey, [marks])[:, 0].clip(max=1))
            listed = [candidates.ids[i] for i in np.flatnonzero(owned).tolist()]
            pairs.offers = replace(pairs.offers, owned=listed)
        priced = pairs.offers.priced
        settle(survey, Wants(*self._groups, priced, pairs=True, targets=meaning == "amount"))
        survey.close(self._clauses + ["each at cost 1"] * (not priced))
        return pairs

    def _side(self, role: str, keys: Keys, known: Collection[Id]) -> tuple[Side, str]:
        """Return the demands or the candidates, and where they stand in words."""
        survey, (column, other) = self._survey, keys if role == "demand" else keys[::-1]
        said = getattr(survey.layout, f"{role}_col")
        more = [] if said and survey.find(said) else lists.siblings(survey, column)
        survey.roles |= dict.fromkeys(more, role)
        mark = lists.separator(survey, column, other, known)
        side = lists.read_side(survey, [column, *more], mark)
        where = survey.title(column) + (f" and {counted(len(more), 'more column')}" if more else "")
        where += f", split at {mark!r}" if mark else ""
        return side, f"{counted(len(side.ids), role)} ({where})"

    def _doubt_demands(self, column: int) -> None:
        """Warn if the column "demand" holds numbers, while another looks more like the ids."""
        survey = self._survey
        if survey.layout.demand_col is None and says_how_much(survey, column):
            for other in survey.fitting("demand", "destination", "id"):
                if not survey.content(other).is_distinct and not survey.is_constant(
                    other, self._groups[1]
                ):
                    flags = (
                        survey.argument("demand_col", other),
                        survey.argument("weight_col", column),
                    )
                    survey.doubt(
                        f"the numbers in {survey.title(column)!r} were read as ids; if they say "
                        "how "
                        f"much {survey.title(other)!r} asks for, pass {' '.join(flags)}"
                    )

    def _values(self, meaning: str, targeted: bool) -> Floats:
        survey = self._survey
        column = survey.named("value_col", "value")
        if column is None and meaning == "amount":
            column = amount_column(survey, targeted, self._groups)
        elif column is None:
            column = measure_column(survey, meaning, self._groups)
        if column is None:
            return ALL_ONES
        title = survey.title(column)
        if len(survey.having("demand") + survey.having("candidate")) > 2:
            raise survey.fault(
                f"one {title!r} cannot hold for several columns; write one pair a row"
            )
        survey.reader.unit = survey.names[column].unit
        survey.reader.clocked &= survey.table.headers[column] in survey.reader.clocks
        if meaning == "amount" and not targeted and survey.content(column).is_binary:
            self._clauses.append(f"pairs with a tick ({title})")
            return ticks(survey, [column])[:, 0]
        self._clauses.append(f"{PLURALS[meaning]} ({title})")
        return survey.table.values(column)

    def _each(self, side: Side, column: int, title: str, values: Floats | None = None) -> Floats:
        """Return the number that a column has for each demand, or for each candidate."""
        table, what = self._survey.table, "demand" if side is self._demands else "candidate"
        self._clauses.append(f"{title} ({self._survey.title(column)})")
        values = table.numbers(column, missing=np.nan) if values is None else values
        if (rows := side.rows) is not None:
            place = table.place
            table, values = replace(table, place=lambda i: place(int(rows[i]))), values[rows]
        return of_each(table, column, side.codes, side.ids, what, values)

    def _own_offers(self, cost: int | None) -> Offers:
        """Return the candidates, with the costs and capacities that stand beside the pairs."""
        survey, side = self._survey, self._candidates
        # What differs within a candidate belongs to a trip. Under plain "cost" that is a fault.
        trips = [
            i
            for i in survey.fitting("cost", "capacity", worst=QUALIFIED)
            if survey.names[i].fit("cost") > 0 and not survey.is_constant(i, side.of_rows)
        ]
        cost = cost_column(survey, skip=trips) if cost is None else cost
        costs, capacities = (
            None
            if i is None
            else dict(zip(side.ids, self._each(side, i, title).tolist(), strict=True))
            for i, title in ((cost, "costs"), (capacity_column(survey, trips), "capacities"))
        )
        return Offers(costs, capacities=capacities, priced=costs is not None)
