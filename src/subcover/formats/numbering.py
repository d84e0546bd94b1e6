"""Give each distinct cell of a column a number, in order of first appearance."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from subcover.core.types import Id, Ints

FEW_ROWS = 50_000


class Cells(Sequence[Id]):
    """Many ids, which become Python objects only once more than a few are asked for."""

    def __init__(self, cells: pl.Series) -> None:
        self._cells, self._asked = cells, 0

    @cached_property
    def _all(self) -> list[Id]:
        return self._cells.to_list()

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[Id]:
        return iter(self._all)

    def __getitem__(self, position: Any) -> Any:
        self._asked += 1
        return (
            self._cells[position]
            if self._asked < 1000 + len(self) // 16 and type(position) is int
            else self._all[position]
        )


def numbered(cells: pl.Series) -> tuple[Ints, pl.Series]:
    """Return the number of each cell, and the distinct cells."""
    if len(cells) < FEW_ROWS:
        seen: dict[Any, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells.to_list()], np.int32)
        return codes, cells.gather(np.unique(codes, return_index=True)[1])
    from subcover.formats.hashes import by_hashes

    return by_hashes(cells)
