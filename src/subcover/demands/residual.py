"""A maximum flow that grows as sources are opened: the state of flows and of capacitated cover.

Opening a source never lets an older one send more, so its gain is a flow from it alone in the
residual network. That flow is tried and then undone; nothing is solved from scratch.
"""

import copy
from typing import Any, NamedTuple, Self

import numpy as np

from subcover.core.demand import State
from subcover.core.jit import kernel
from subcover.core.rows import starts_of
from subcover.core.types import Floats, Ints, Mask

#: An arc with less room than this share of all needs is full.
_FULL = 1e-15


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


class ResidualState(State):
    """The candidate at position i supplies up to `supplies[i]` at the node `sources[i]`."""

    def __init__(self, arcs: Arcs, needs: Floats, sources: Ints, supplies: Floats) -> None:
        self._arcs, self._sources, self._total = arcs, sources, float(needs.sum())
        # Capacities far above all needs would swallow small flows in round-off.
        self._limits = np.minimum(arcs.capacities, self._total)
        self._room, self._missing = self._limits.copy(), needs.copy()
        self._supplies = np.minimum(supplies, 2 * self._total)
        self._known = np.full(sources.size, np.nan)
        self.value = 0.0

    def gains(self) -> Floats:
        return self.gains_of(np.arange(self._sources.size))

    def gain(self, position: int) -> float:
        return float(self.gains_of(np.array([position]))[0])

    def gains_of(self, positions: Ints) -> Floats:
        asked = positions[np.isnan(self._known[positions])]
        if asked.size:
            self._known[asked] = self._push(asked, keep=False)
        return self._known[positions]

    def add(self, position: int) -> None:
        self.extend(np.array([position]))

    def extend(self, positions: Ints) -> None:
        positions = np.unique(positions[self._known[positions] != 0])
        if positions.size:
            self._room, self._missing = self._room.copy(), self._missing.copy()
            self._push(positions, keep=True)
            self.value = self._total - float(self._missing.sum())
            self._known = np.where((self._known == 0) | (not self._missing.any()), 0.0, np.nan)
            self._known[positions] = 0.0

    def copy(self) -> Self:
        # `extend` makes new arrays, so copies share all their gains until then.
        return copy.copy(self)

    def flows(self) -> Floats:
        """Return the flow on each arc."""
        return np.asarray(np.maximum(self._limits - self._room, 0.0))

    def _push(self, positions: Ints, keep: bool) -> Floats:
        starts, heads, mates, _ = self._arcs
        sources, supplies = self._sources[positions], self._supplies[positions]
        network = starts, heads, mates, self._room, self._missing, self._total * _FULL
        useful = np.ones(self._missing.size, bool)
        if positions.size > 4:
            _mark_useful(*network, useful)
        _push_each(*network, useful, sources, supplies, keep)
        return supplies


@kernel
def _mark_useful(
    starts: Ints, heads: Ints, mates: Ints, room: Floats, missing: Floats, full: float, useful: Mask
) -> None:
    """Mark the nodes from which a path with room leads to a node that still needs something."""
    queue, size = np.empty(missing.size, np.int64), 0
    for node in range(missing.size):
        useful[node] = missing[node] > 0
        if useful[node]:
            queue[size] = node
            size += 1
    done = 0
    while done < size:
        for arc in range(starts[queue[done]], starts[queue[done] + 1]):
            if room[mates[arc]] > full and not useful[heads[arc]]:
                useful[heads[arc]], queue[size] = True, heads[arc]
                size += 1
        done += 1


@kernel
def _push_each(
    starts: Ints,
    heads: Ints,
    mates: Ints,
    room: Floats,
    missing: Floats,
    full: float,
    useful: Mask,
    sources: Ints,
    supplies: Floats,
    keep: bool,
) -> None:
    """Dinic's method from each source in turn. `supplies` is overwritten with what each sent."""
    count = missing.size
    levels, cursors = np.full(count, -1, np.int64), np.empty(count, np.int64)
    queue, path = np.empty(count, np.int64), np.empty(count, np.int64)
    # The first change to each arc or need is saved, so that a trial is undone exactly.
    saved, changed = np.full(room.size + count, -1.0), np.empty(room.size + count, np.int64)
    needy = 0
    for node in range(count):
        needy += missing[node] > 0
    if keep:
        # Sources serve their own nodes first, which spares long paths when many open at once.
        for i in range(sources.size):
            if supplies[i] >= missing[sources[i]] > 0:
                supplies[i] -= missing[sources[i]]
                missing[sources[i]], needy = 0.0, needy - 1
    for i in range(sources.size):
        source, left, sent, changes, open_needs = sources[i], supplies[i], 0.0, 0, needy
        while left > 0 and open_needs and useful[source]:
            levels[source], queue[0], size, done, depth_found = 0, source, 1, 0, count
            while done < size:
                node = queue[done]
                done += 1
                cursors[node] = starts[node]
                if missing[node] > 0:
                    depth_found = min(depth_found, levels[node])
                if levels[node] < depth_found:
                    for arc in range(starts[node], starts[node + 1]):
                        head = heads[arc]
                        if levels[head] < 0 and room[arc] > full and useful[head]:
                            levels[head], queue[size] = levels[node] + 1, head
                            size += 1
            node, depth = source, 0
            while depth_found < count and left > 0:
                if missing[node] > 0:
                    amount = min(left, missing[node])
                    for step in range(depth):
                        amount = min(amount, room[path[step]])
                    for step in range(2 * depth + 1):
                        arc = path[step // 2] if step < 2 * depth else room.size + node
                        arc = mates[arc] if step % 2 else arc
                        if not keep and saved[arc] < 0:
                            saved[arc] = room[arc] if arc < room.size else missing[node]
                            changed[changes] = arc
                            changes += 1
                        if arc < room.size:
                            room[arc] += amount if step % 2 else -amount
                    missing[node] -= amount
                    open_needs -= missing[node] <= 0
                    left, sent, node, depth = left - amount, sent + amount, source, 0
                    continue
                arc = cursors[node]
                while arc < starts[node + 1] and (
                    levels[heads[arc]] != depth + 1 or room[arc] <= full
                ):
                    arc += 1
                cursors[node] = arc
                if arc < starts[node + 1] and depth < depth_found:
                    path[depth], node, depth = arc, heads[arc], depth + 1
                elif depth:
                    depth -= 1
                    node = heads[mates[path[depth]]]
                    cursors[node] += 1
                else:
                    break
            for place in range(size):
                levels[queue[place]] = -1
                if keep and depth_found == count:
                    useful[queue[place]] = False
            if depth_found == count:
                break
        supplies[i], needy = sent, open_needs if keep else needy
        for arc in changed[:changes]:
            if arc < room.size:
                room[arc] = saved[arc]
            else:
                missing[arc - room.size] = saved[arc]
            saved[arc] = -1.0
