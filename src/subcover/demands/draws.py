"""What one node can draw from servers, found by searches that stay near it.

A node that can draw some amount is as good as a server to any other that asks no more, since no
smaller cut parts it from the servers. So a search ends at the first such node.
"""

from collections import deque
from typing import Any

import numpy as np

from subcover.core.demand import State
from subcover.core.jit import kernel
from subcover.core.rows import Rows
from subcover.core.types import Floats, Ints, Mask
from subcover.demands.residual import Arcs, ResidualState

#: Flows that differ by less than this share are equal.
_SLIGHT = 1e-13
#: Up to so many gains are found one by one.
_FEW_GAINS = 32


class DrawState(ResidualState):
    """The state of one need, whose gains are found for all nodes in one sweep."""

    def ceilings(self) -> None:
        return None

    def _tried(self, positions: Ints) -> Floats:
        if positions.size <= _FEW_GAINS:
            return super()._tried(positions)
        count, sink = self._arcs.heads.size, int(self._sinks[0])
        network = *self._arcs[:3], self._room[:count]
        levels = _toward(network, _scratch(self._arcs), sink, self._room[count + sink])
        return levels[self._sources[positions]]


class Draws:
    """A network, whose candidate at position i is the node `sources[i]`.

    It remembers what nodes were found to draw from the last few sets of servers.
    """

    def __init__(self, arcs: Arcs, sources: Ints) -> None:
        self._arcs, self._sources = arcs, sources
        self._places = np.full(arcs.starts.size - 1, -1)
        self._places[sources] = np.arange(sources.size)
        self._nothing, self._spare = np.zeros(self._places.size), list[tuple[Any, ...]]()
        self._found = deque[tuple[Mask, Floats]](maxlen=4)

    def narrowed(self, node: int, amount: float, chosen: Mask) -> tuple[Ints, State]:
        """Return what `Demand.narrowed` does, for a node that needs an amount."""
        arcs, levels = self._arcs, self._levels(chosen)
        # Each thread needs arrays of its own, and a search leaves them as it found them.
        try:
            scratch = self._spare.pop()
        except IndexError:
            scratch = _scratch(arcs)
        given = tuple(arcs), scratch, self._places, chosen
        sent, near, ways, flows = _drawn(*given, levels, node, amount)
        if near.size:
            sent, near, ways, flows = _drawn(*given, self._nothing, node, amount)
        self._spare.append(scratch)
        levels[node] = max(levels[node], sent)
        if not near.size:
            return near, ResidualState(arcs, near, flows[:0], near, value=sent)
        return self._within(np.sort(near), node, amount, sent, ways, flows, chosen)

    def _levels(self, chosen: Mask) -> Floats:
        found = list(self._found)
        for known, levels in found:
            if not (known != chosen).any():
                return levels
        levels = next((old for known, old in found if not (known > chosen).any()), self._nothing)
        self._found.appendleft((chosen.copy(), levels := levels.copy()))
        return levels

    def _within(
        self,
        near: Ints,
        node: int,
        amount: float,
        sent: float,
        ways: Ints,
        flows: Floats,
        chosen: Mask,
    ) -> tuple[Ints, State]:
        """Return the residual network of the nodes that can still send to `node`."""
        starts, heads, mates, capacities = self._arcs
        own = Rows(starts, heads).entries(near)
        ends = np.searchsorted(near, heads[own])
        inside = near.take(ends, mode="clip") == heads[own]
        own, ends = own[inside], ends[inside]
        room, used = np.minimum(capacities[own], 2 * amount), np.isin(ways, own)
        room[np.searchsorted(own, ways[used])] -= flows[used]
        room[room <= amount * _SLIGHT] = 0.0
        # One more node, without arcs, stands for the servers that have sent all that they can.
        first = np.searchsorted(own, np.append(starts[near], [starts[-1]] * 2))
        arcs = Arcs(first, ends, np.searchsorted(own, mates[own]), room)
        servers, open_ = np.unique(self._places[heads[ways]]), self._places[near]
        servers = servers[(servers >= 0) & chosen[servers]] if chosen.size else servers[:0]
        sources = np.append(np.flatnonzero(open_ >= 0), np.full(servers.size, near.size))
        need = np.searchsorted(near, [node]), np.array([amount - sent])
        return np.append(open_[open_ >= 0], servers), DrawState(arcs, *need, sources, value=sent)


def _scratch(arcs: Arcs) -> tuple[Any, ...]:
    """Return each arc's flow and whether it is listed, that list, and a search's tree and queue."""
    size, count = arcs.heads.size, arcs.starts.size - 1
    of_arcs = np.zeros(size), np.zeros(size, bool), np.empty(size, np.int64)
    return *of_arcs, np.full(count, -1), np.empty(count, np.int64)


@kernel
def _drawn(
    network: Any, scratch: Any, places: Ints, chosen: Mask, levels: Floats, node: int, amount: float
) -> tuple[float, Ints, Ints, Floats]:
    """Return what a node draws; if that is too little, who could send more; and the flow."""
    flow, listed, ways, _, queue = scratch
    sent, seen, used = _send(network, scratch, places, chosen, levels, node, amount, True)
    found = sent, queue[:seen].copy(), ways[:used].copy(), flow[ways[:used]]
    _clear(flow, listed, ways[:used])
    return found


@kernel
def _toward(network: Any, scratch: Any, sink: int, need: float) -> Floats:
    """Return what each node alone could send toward a need, the nearest first."""
    (starts, heads, mates, limits), (flow, listed, ways, via, queue) = network, scratch
    levels, most, order = np.zeros(via.size), np.full(via.size, -1.0), np.empty(via.size, np.int64)
    places, chosen = np.full(via.size, -1), np.zeros(0, np.bool_)
    levels[sink], most[sink], order[0], size = need, need, sink, 1
    for done in range(via.size):
        if done == size or need <= 0:
            break
        for arc in range(starts[order[done]], starts[order[done] + 1]):
            tail = heads[arc]
            if most[tail] < 0 and limits[mates[arc]] > 0:
                most[tail] = min(need, limits[starts[tail] : starts[tail + 1]].sum())
                order[size] = tail
                size += 1
    for node in order[1:size]:
        sent, seen, used = _send(network, scratch, places, chosen, levels, node, most[node], False)
        levels[node] = sent
        # The cut that stopped this node stops all on its side.
        for other in queue[:seen]:
            most[other] = min(most[other], sent)
        _clear(flow, listed, ways[:used])
    return levels


@kernel
def _send(
    network: Any,
    scratch: Any,
    places: Ints,
    chosen: Mask,
    levels: Floats,
    origin: int,
    amount: float,
    inward: bool,
) -> tuple[float, int, int]:
    """Route an amount between a node and those that are chosen, or whose level is as high.

    Return how much; the size of the node's side of the cut, if that is less; and how many arcs
    are listed.
    """
    (starts, heads, mates, limits), (flow, listed, ways, via, queue) = network, scratch
    sent, used, slight = 0.0, 0, amount * _SLIGHT
    if levels[origin] >= amount - slight or (places[origin] >= 0 and chosen[places[origin]]):
        return amount, 0, 0
    while sent < amount - slight:
        queue[0], via[origin], size, done, end = origin, 0, 1, 0, -1
        while done < size and end < 0:
            for arc in range(starts[queue[done]], starts[queue[done] + 1]):
                node, way = heads[arc], mates[arc] if inward else arc
                if via[node] < 0 and limits[way] - flow[way] > slight:
                    via[node], queue[size] = way, node
                    size += 1
                    if levels[node] >= amount - slight or (
                        places[node] >= 0 and chosen[places[node]]
                    ):
                        end = node
                        break
            done += 1
        step, node = amount - sent, end
        while end >= 0 and node != origin:
            step = min(step, limits[via[node]] - flow[via[node]])
            node = heads[via[node] if inward else mates[via[node]]]
        node = end
        while end >= 0 and node != origin:
            way, back = via[node], mates[via[node]]
            if not listed[way]:
                listed[way], listed[back], ways[used], ways[used + 1] = True, True, way, back
                used += 2
            flow[way], flow[back] = flow[way] + step, flow[back] - step
            node = heads[way if inward else back]
        for node in queue[:size]:
            via[node] = -1
        if end < 0:
            return sent, size, used
        sent += step
    return amount, 0, used


@kernel
def _clear(flow: Floats, listed: Mask, ways: Ints) -> None:
    for way in ways:
        flow[way], listed[way] = 0.0, False
