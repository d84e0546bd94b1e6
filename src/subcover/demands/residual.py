"""A maximum flow that grows as sources are opened: the state of flows and of capacitated cover.

Opening a source never lets an older one send more, so its gain is a flow from it alone in the
residual network. That flow is tried and then undone; nothing is solved from scratch.
"""

import copy
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from subcover.core.demand import BatchState
from subcover.core.rows import starts_of
from subcover.core.types import Floats, Ints, Mask
from subcover.demands.augmenting import cut_bounds, push_all, push_each

#: Up to so many sources that open together are taken one by one.
_FEW_SOURCES = 8
#: With more arcs than this, a bound on each gain is worth having beside the gains.
_MANY_ARCS = 4000


class Arcs(NamedTuple):
    """A directed network, listed by tail. Each arc has a mate that runs the other way."""

    starts: Ints
    heads: Ints
    mates: Ints
    capacities: Floats

    @property
    def tails(self) -> Ints:
        """The node that each arc leaves."""
        return self.heads[self.mates]


def arcs_of(links: Any) -> Arcs:
    """Return the arcs of a square SciPy matrix of capacities from row to column."""
    size, entries = links.shape[0], links.tocoo()
    real = (entries.row != entries.col) & (entries.data > 0)
    tails, heads = entries.row[real].astype(np.int64), entries.col[real].astype(np.int64)
    keys, place = np.unique(
        np.append(tails * size + heads, heads * size + tails), return_inverse=True
    )
    capacities = np.bincount(place[: tails.size], entries.data[real], keys.size).astype(np.float64)
    tails, heads = np.divmod(keys, size)
    mates = np.searchsorted(keys, heads * size + tails)
    return Arcs(starts_of(np.bincount(tails, minlength=size)), heads, mates, capacities)


class ResidualState(BatchState):
    """The candidate at position i supplies up to `supplies[i]` at the node `sources[i]`.

    `needs` are those of the nodes `sinks`, and `value` has been sent already. The arrays are made
    at first use, so a state that nobody asks takes no memory.
    """

    def __init__(
        self,
        arcs: Arcs,
        sinks: Ints,
        needs: Floats,
        sources: Ints,
        supplies: Floats | float = np.inf,
        value: float = 0.0,
    ) -> None:
        self.width, self.value, self._total = sources.size, value, value + float(needs.sum())
        self._arcs, self._sinks, self._needs = arcs, sinks, needs
        self._sources, self._given, self._shared = sources, supplies, False

    def gains_of(self, positions: Ints) -> Floats:
        asked = positions[np.isnan(self._known[positions])]
        if asked.size:
            self._known[asked] = self._tried(asked)
        return self._known[positions]

    def extend(self, positions: Ints) -> None:
        positions = np.unique(positions[self._known[positions] != 0])
        if not positions.size:
            return
        if self._shared:
            self._room, self._idle, self._shared = self._room.copy(), self._idle.copy(), False
        sources, supplies = self._sources[positions], self._supplies(positions)
        self._idle[sources] = False
        if positions.size > _FEW_SOURCES:
            self.value += push_all(*self._arcs[:3], self._room, self._idle, sources, supplies)
        else:
            push_each(*self._arcs[:3], self._room, self._idle, sources, supplies, True)
            self.value += float(supplies.sum())
        missing = float(self._room[self._arcs.heads.size :].sum())
        # Only the smaller of the two sums is exact enough beside the total.
        if self.value > self._total / 2:
            self.value = self._total - missing
        self._known = np.where((self._known == 0) | (not missing), 0.0, np.nan)
        self._known[positions] = 0.0

    def ceilings(self) -> Floats | None:
        if self._arcs.heads.size <= _MANY_ARCS:
            return None
        bounds = cut_bounds(*self._arcs[:3], self._room, self._idle, self._sources)
        return np.where(np.isnan(self._known), np.minimum(bounds, self._given), self._known)

    def copy(self) -> Self:
        # Copies share all their arrays, and so their gains, until `extend`.
        self._shared = "_room" in vars(self) or "_idle" in vars(self)
        return copy.copy(self)

    def flows(self) -> Floats:
        """Return the flow on each arc."""
        limits = np.minimum(self._arcs.capacities, self._total)
        return np.asarray(np.maximum(limits - self._room[: limits.size], 0.0))

    @cached_property
    def _room(self) -> Floats:
        count = self._arcs.heads.size
        room = np.zeros(count + self._arcs.starts.size - 1)
        # Capacities far above all needs would swallow small flows in round-off.
        np.minimum(self._arcs.capacities, self._total, out=room[:count])
        room[count + self._sinks] = self._needs
        return room

    @cached_property
    def _known(self) -> Floats:
        return np.full(self.width, np.nan)

    @cached_property
    def _idle(self) -> Mask:
        return np.zeros(self._arcs.starts.size - 1, bool)

    def _supplies(self, positions: Ints) -> Floats:
        given = self._given[positions] if isinstance(self._given, np.ndarray) else self._given
        return np.asarray(np.minimum(given, np.full(positions.size, 2 * self._total)))

    def _tried(self, positions: Ints) -> Floats:
        supplies = self._supplies(positions)
        sources = self._sources[positions]
        push_each(*self._arcs[:3], self._room, self._idle, sources, supplies, False)
        return supplies


class SupplyState(ResidualState):
    """The same, where no arc of the network enters a source."""

    @cached_property
    def _idle(self) -> Mask:
        idle = np.zeros(self._arcs.starts.size - 1, bool)
        idle[self._sources] = True
        return idle
