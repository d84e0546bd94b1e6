"""Marxan's penalty on the length of a reserve's boundary."""

from collections.abc import Sequence
from typing import NamedTuple

from subcover.core.types import Floats, Id, Ints, Mask


class Boundary(NamedTuple):
    """Edges between two of `ids` each, their lengths, and the cost of a unit of length.

    An edge counts if just one of its `ends` is held. One from a unit to itself, such as a coast,
    counts whenever that unit is.
    """

    ids: Sequence[Id]
    ends: Ints
    lengths: Floats
    weight: float

    def length(self, held: Mask) -> float:
        """Return the boundary of some units."""
        first, second = self.ends.T
        exposed = (held[first] != held[second]) | (held[first] & (first == second))
        return float(self.lengths[exposed].sum())
