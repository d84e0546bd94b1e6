"""Notice a demand of a stream that comes again after others."""

import numpy as np

from subcover.core.jit import kernel
from subcover.core.types import Ints

#: Keys are spread over so many tables, so that growing one needs little extra memory.
_TABLES = 64
_FULLEST, _GROWTH = 0.85, 1.4


class Seen:
    """A set of 64-bit keys, in about 11 bytes each."""

    def __init__(self) -> None:
        self._tables = [np.zeros(16, np.uint64) for _ in range(_TABLES)]
        self._counts = [0] * _TABLES

    def add(self, keys: Ints) -> int | None:
        """Add keys, and return the position of the first that was there already, if any."""
        mixed = keys.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(0x2545F4914F6CDD1D)
        homes = (mixed >> np.uint64(58)).astype(np.uint8)
        order = np.argsort(homes, kind="stable")
        repeats = []
        for home, places in enumerate(np.split(order, np.bincount(homes).cumsum()[:-1])):
            self._counts[home] += places.size
            if self._counts[home] > _FULLEST * (old := self._tables[home]).size:
                self._tables[home] = np.zeros(
                    int(_GROWTH * self._counts[home] / _FULLEST), np.uint64
                )
                _enter(old[old != 0], self._tables[home])
            # The top bits are the same throughout a table, so one of them can tell a key from 0.
            if (found := _enter(mixed[places] | np.uint64(2**63), self._tables[home])) >= 0:
                repeats.append(int(places[found]))
        return min(repeats, default=None)


@kernel
def _enter(keys: Ints, table: Ints) -> int:
    """Put keys into a hash table, and stop at one that is in it. Return its position, or -1."""
    size = np.uint64(table.size)
    for i in range(keys.size):
        slot = (keys[i] >> np.uint64(26) & np.uint64(2**32 - 1)) * size >> np.uint64(32)
        while table[slot]:
            if table[slot] == keys[i]:
                return i
            slot = slot + np.uint64(1) if slot + np.uint64(1) < size else np.uint64(0)
        table[slot] = keys[i]
    return -1
