"""The table of a problem's sites, from which results take columns and shapes."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from subcover.core.types import Id
from subcover.formats.table import Table, as_string

#: Numbers that lose nothing by being read as numbers. "007" is a code.
_PLAIN = r"^-?(0|[1-9]\d{0,14})(\.\d+)?$"


class Listing(NamedTuple):
    """A table, and the id of each of its rows."""

    table: Table
    ids: Sequence[Id]

    def rows_of(self, sites: Sequence[str]) -> list[int | None]:
        """Return the row of each site, which is given as text."""
        rows = {str(site): row for row, site in enumerate(self.ids)}
        return list(map(rows.get, sites))

    def columns(self, rows: Sequence[int | None]) -> list[tuple[str, list[Any]]]:
        """Return each header with its cells in some rows, as numbers, text, ticks or None."""
        picks, found = pl.Series(rows, dtype=pl.Int64), []
        for header, cells in zip(self.table.headers, self.table.columns, strict=True):
            if not (
                cells.dtype.is_float() or cells.dtype.is_integer() or cells.dtype == pl.Boolean
            ):
                cells = as_string(cells)
                given = cells.drop_nulls()
                if self.table.top and given.str.contains(_PLAIN).all():
                    cells = cells.cast(pl.Float64 if given.str.contains(r"\.").any() else pl.Int64)
            values = cells.gather(picks).to_list()
            values = [None if isinstance(v, float) and not math.isfinite(v) else v for v in values]
            found.append((str(header), values))
        return found
