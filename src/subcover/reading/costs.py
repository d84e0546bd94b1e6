"""Costs as users pass them: a table, a mapping or a list."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from subcover.core.candidates import parse_costs
from subcover.core.errors import InputError
from subcover.core.reading import Part
from subcover.core.spelling import counted
from subcover.core.types import Id
from subcover.reading.offers import Offers
from subcover.reading.reader import Reader

_MEANINGS = ("offer", "candidate", "cost", "duration", "longitude", "latitude", "x", "y")


def is_table(source: Any) -> bool:
    """Return whether costs are a table, and not a mapping or a list."""
    columns = isinstance(source, Mapping) and np.ndim(next(iter(source.values()), 0)) > 0
    framed = hasattr(source, "columns") or hasattr(source, "geom_type")
    return columns or framed or isinstance(source, str | os.PathLike)


def read_offers(
    source: Any, reader: Reader, numbering: Sequence[Id] | None = None, *, priced: bool = False
) -> Offers:
    """Return the candidates of a table, a mapping or a list of costs, or none for None.

    A list of costs follows the order of `numbering`. With `priced`, costs come from elsewhere.
    """
    if source is None:
        return Offers()
    if is_table(source):
        from subcover.reading.candidates import read_candidates

        return read_candidates(reader.table(source, _MEANINGS, main=False), priced)
    ids, costs = parse_costs(source)
    if isinstance(ids, range) and not isinstance(source, Mapping) and numbering is not None:
        if len(ids) != len(numbering):
            raise InputError(f"there are {len(numbering):,} candidates, but {len(ids):,} costs")
        ids = numbering
    reader.add(Part("the costs", counted(len(ids), "candidate")), main=False)
    return Offers(dict(zip(ids, costs.tolist(), strict=True)), priced=True)
