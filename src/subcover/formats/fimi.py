"""FIMI files: one basket a line, met by any item in it."""

import numpy as np

from subcover.core.block import Block
from subcover.core.ids import Numbered
from subcover.core.problem import Problem
from subcover.core.rows import Rows, starts_of
from subcover.formats.text import Source, fingerprint


def read_fimi(source: Source) -> Problem:
    """Return the baskets as demands, numbered from 1. Empty lines do not count."""
    lines = source.lines()
    baskets = [dict.fromkeys(words) for words in map(str.split, lines) if words]
    numbers: dict[str, int] = {}
    items = [numbers.setdefault(item, len(numbers)) for basket in baskets for item in basket]
    rows = Rows(starts_of([len(basket) for basket in baskets]), np.array(items, np.int32))

    def origin(item: str) -> str | None:
        found = (n for n, line in enumerate(source.lines(), 1) if item in line.split())
        return next((f"{source.name}, line {number}" for number in found), None)

    block = Block(rows, candidates=tuple(numbers), names=Numbered(rows.height))
    return Problem([block], source=fingerprint(*rows[:2], list(numbers)), origin=origin)
