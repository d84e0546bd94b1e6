"""The everyday input: a table of demands and candidates, or a matrix of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from subcover.applications.questions import asking
from subcover.core.block import Block, is_matrix
from subcover.core.checks import nonnegative
from subcover.core.errors import InputError
from subcover.core.problem import Problem
from subcover.core.rows import Rows
from subcover.formats.offers import ID_NAMES, Offers, read_offers
from subcover.formats.pairs import (
    CANDIDATE_NAMES,
    DEMAND_NAMES,
    Pairs,
    long_pairs,
    matrix_pairs,
    wide_pairs,
)
from subcover.formats.table import Table
from subcover.formats.tables import read_table
from subcover.formats.text import DETECT, Dialect


@dataclass(frozen=True)
class Columns:
    """The names of a table's columns, where they are not the usual ones, and its shape."""

    demand_col: str | None = None
    candidate_col: str | None = None
    value_col: str | None = None
    weight_col: str | None = None
    target_col: str | None = None
    batch_col: str | None = None
    cost_col: str | None = None
    wide: bool | None = None
    transpose: bool = False
    repeats: str | None = None

    def table(self, source: Any, dialect: Dialect, *more: str) -> Table:
        """Return the table of a source, whose header has some of these or the usual names."""
        given = self.demand_col, self.candidate_col, self.value_col, self.weight_col
        return read_table(source, (*given, *DEMAND_NAMES, *CANDIDATE_NAMES, *more), dialect)

    def pairs(self, source: Any, dialect: Dialect, values: tuple[str, ...], needed: bool) -> Pairs:
        """Return the pairs of a table or matrix. `values` are usual names of the value column."""
        if is_matrix(source) or isinstance(source, list):
            return matrix_pairs(source)
        table = self.table(source, dialect, *values)
        extra = [
            table.optional(name, ()) for name in (self.weight_col, self.target_col, self.batch_col)
        ]
        named = table.optional(self.demand_col, (*DEMAND_NAMES, *ID_NAMES), "--demand-col")
        first = named if named is not None else -1 if table.labels and table.is_numeric(0) else 0
        if self._is_wide(table, first, extra, needed):
            return wide_pairs(
                table, first, [*extra, table.find("weight", "target")], self.transpose
            )
        demand = table.column(self.demand_col, DEMAND_NAMES, "--demand-col")
        candidate = table.column(self.candidate_col, CANDIDATE_NAMES, "--candidate-col")
        value = (table.column if needed else table.optional)(self.value_col, values, "--value-col")
        return long_pairs(table, demand, candidate, value, self.repeats)

    def problem(
        self, pairs: Pairs, rows: Rows, offers: Offers, weights: Any = None, **more: Any
    ) -> Problem:
        """Return the problem of some rows of these pairs."""
        table, batches = pairs.table, None
        if table is not None and pairs.owners is not None:
            if (column := table.optional(self.weight_col, ("weight",), "--weight-col")) is not None:
                weights = pairs.of_demand(column) if weights is None else weights
            if self.batch_col is not None:
                column = table.column(self.batch_col, (), "--batch-col")
                batches = pairs.of_demand(column, table.ids(column)[0]).astype(np.int64)
        if weights is not None:
            from subcover.demands.items import each_of

            weights = each_of(weights, pairs.demands, "weight")
        block: Block = pairs.block(rows, weights=weights, **more)
        return Problem(
            [block], offers.costs, batches=batches, sites=offers.sites, origin=pairs.origin
        )

    def offers(self, costs: Any, pairs: Pairs, dialect: Dialect) -> Offers:
        """Return the candidates' table. Without one, a column of costs beside the pairs serves."""
        table = pairs.table
        if costs is None and table is not None:
            own = table.find(self.candidate_col, *CANDIDATE_NAMES)
            column = table.optional(self.cost_col, ("cost",), "--cost-col")
            if own is not None and column is not None:
                codes, ids = table.ids(own)
                sides = Pairs(ids, (), pairs.rows, table, None, codes)
                prices = sides.of_demand(column, what="candidate")
                return Offers(dict(zip(ids, prices.tolist(), strict=True)))
        return read_offers(costs, self.candidate_col, self.cost_col, dialect, pairs.candidates)

    def _is_wide(self, table: Table, first: int, extra: list[int | None], valued: bool) -> bool:
        if self.wide is not None or self.transpose:
            return self.wide is not False
        if (
            self.candidate_col
            or self.value_col
            or table.find(*CANDIDATE_NAMES) not in (None, first)
        ):
            return False
        cells = [i for i in range(len(table.columns)) if i != first and i not in extra]
        # A matrix with a bad cell is still a matrix, so that the error can name the cell.
        if sum(map(table.is_numeric, cells[:100])) < max(2, 0.6 * len(cells[:100])):
            return False
        if valued:
            return table.find("distance", "impact", "probability") is None
        return all(np.isin(np.nan_to_num(table.values(i)), (0, 1)).all() for i in cells[:100])


def listing(
    source: Any,
    *,
    costs: Any = None,
    target: float | None = None,
    fraction: float | None = None,
    times: int | None = None,
    capacity: float | None = None,
    columns: Columns,
    dialect: Dialect = DETECT,
) -> Problem:
    """Return any-of demands, or amounts toward targets where the table has both."""
    pairs = columns.pairs(source, dialect, ("amount",), needed=False)
    offers, table, rows = columns.offers(costs, pairs, dialect), pairs.table, pairs.rows
    assert table is not None
    column = (
        None
        if pairs.owners is None
        else table.optional(columns.target_col, ("target",), "--target-col")
    )
    goals = None if column is None else pairs.of_demand(column)
    if target is not None:
        goals = np.full(len(pairs.demands), nonnegative(target, "the target"))
    long = table.find(columns.candidate_col, *CANDIDATE_NAMES) is not None and not (
        columns.wide or columns.transpose
    )
    if long and not columns.value_col and table.find("distance") is not None:
        raise InputError(
            f"{table.name}: the table has distances; say how far is in reach with --within"
        )
    if pairs.values.size:
        if not long:
            pairs.values[np.isnan(pairs.values)] = 0.0
        amounts = pairs.checked("amount")
        if goals is None and not np.isin(amounts, (0, 1)).all():
            raise InputError(
                f"{table.name}: say what the values are: distances with --within, or amounts with "
                "--target or a column called target"
            )
        rows = pairs.kept(amounts > 0) if goals is None else pairs.kept(amounts > 0, amounts)
    problem = columns.problem(pairs, rows if goals is None else rows._replace(goals=goals), offers)
    return asking(problem, fraction, times, capacities(capacity, offers))


def capacities(capacity: Any, offers: Offers) -> Any:
    """Return the capacity that was given, or else those of the candidates' table, or None."""
    return offers.capacities if capacity is None else capacity
