"""The table of candidates: their costs, and where given their places and capacities."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from subcover.core.candidates import parse_costs
from subcover.core.errors import InputError
from subcover.core.types import Floats, Id
from subcover.formats.pairs import CANDIDATE_NAMES, row_ids
from subcover.formats.table import Table
from subcover.formats.tables import read_table
from subcover.formats.text import DETECT, Dialect

ID_NAMES = ("id", "name", "index")
_OFFER_NAMES = (*CANDIDATE_NAMES, "node", "test", *ID_NAMES)
_COST_NAMES = ("cost", "costs", "price", "duration", "seconds")
_DEGREES = (("longitude", "long", "lon", "lng"), ("latitude", "lat"))
_PLANAR = (("x", "xloc", "easting"), ("y", "yloc", "northing"))
PLACE_NAMES = tuple(name for names in (*_DEGREES, *_PLANAR) for name in names)


@dataclass
class Offers:
    """What is known of the candidates. `costs` is None where there is no list of them."""

    costs: dict[Id, float] | None = None
    sites: dict[Id, tuple[float, float]] = field(default_factory=dict)
    capacities: dict[Id, float] | None = None
    geographic: bool = False


def read_offers(
    source: Any,
    candidate_col: str | None = None,
    cost_col: str | None = None,
    dialect: Dialect = DETECT,
    numbering: Sequence[Id] | None = None,
) -> Offers:
    """Return the candidates of a table, a mapping or a list of costs, or none for None.

    A list of costs follows the order of `numbering`.
    """
    if source is None or isinstance(source, Offers):
        return source or Offers()
    columns = isinstance(source, Mapping) and np.ndim(next(iter(source.values()), 0)) > 0
    if not (columns or isinstance(source, str | os.PathLike | Table) or hasattr(source, "columns")):
        ids, costs = parse_costs(source)
        if isinstance(ids, range) and not isinstance(source, Mapping) and numbering is not None:
            if len(ids) != len(numbering):
                raise InputError(f"there are {len(numbering):,} candidates, but {len(ids):,} costs")
            ids = numbering
        return Offers(dict(zip(ids, costs.tolist(), strict=True)))
    wanted = (candidate_col, cost_col, *_OFFER_NAMES, *_COST_NAMES, *PLACE_NAMES)
    table = read_table(source, wanted, dialect.for_other_files())
    named, places = table.find(candidate_col, *_OFFER_NAMES), places_of(table)
    cost, capacity = table.optional(cost_col, _COST_NAMES, "--cost-col"), table.find("capacity")
    if named is None and not table.typed and places is None:
        named = 0 if cost == 1 else table.column(candidate_col, _OFFER_NAMES, "--candidate-col")
    if cost is None and places is None and capacity is None and len(table.columns) > 1:
        table.column(None, _COST_NAMES, "--cost-col")
    listed = row_ids(table, named, "candidate")
    if named is None and not table.typed:
        listed = [str(number + 1) for number in listed]

    def each(values: Floats) -> dict[Id, Any]:
        return dict(zip(listed, values.tolist(), strict=True))

    offers = Offers(each(np.ones(len(table)) if cost is None else table.numbers(cost)))
    if capacity is not None:
        offers.capacities = each(table.numbers(capacity))
    if places is not None:
        offers.sites = {site: (x, y) for site, (x, y) in each(places[0]).items()}
        offers.geographic = places[1]
    return offers


def place_columns(table: Table) -> tuple[int, int, bool] | None:
    """Return the columns of the coordinates, and whether these are longitude and latitude."""
    for names in (_DEGREES, _PLANAR) if table.geographic is None else (_PLANAR,):
        x, y = table.find(*names[0]), table.find(*names[1])
        if x is not None and y is not None:
            return x, y, names is _DEGREES or bool(table.geographic)
    return None


def places_of(table: Table) -> tuple[Floats, bool] | None:
    """Return each row's coordinates, if the table has any, and whether they are degrees."""
    if (found := place_columns(table)) is None:
        return None
    x, y, degrees = found
    most = (360.0, 90.0) if degrees else (1e150, 1e150)
    both = [
        table.numbers(i, signed=True, most=limit) for i, limit in zip((x, y), most, strict=True)
    ]
    return np.column_stack(both), degrees
