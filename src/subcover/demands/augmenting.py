"""Augmenting paths in a residual network.

`room` has each arc's room, then each node's need. No path passes through an `idle` node: nothing
can enter it, or it leads to no need, and then never will again.
"""

import numpy as np

from subcover.core.jit import kernel
from subcover.core.types import Floats, Ints, Mask

#: A push that leaves less than this share of an arc's room fills it.
_FULL = 1e-14


@kernel
def push_each(
    starts: Ints,
    heads: Ints,
    mates: Ints,
    room: Floats,
    idle: Mask,
    sources: Ints,
    supplies: Floats,
    keep: bool,
) -> None:
    """Augment from each source in turn. `supplies` is overwritten with what each sent.

    A search runs forward from the source and backward from the needs by turns, so it costs only
    as much as the smaller side of the cut. Unless it is kept, each source's flow is undone.
    """
    count, base = starts.size - 1, heads.size
    ahead, behind = np.zeros(count, np.int64), np.zeros(count, np.int64)
    arrived, onward = np.empty(count, np.int64), np.empty(count, np.int64)
    forward, backward = np.empty(count, np.int64), np.empty(2 * count + 1, np.int64)
    path, log = np.empty(2 * count + 1, np.int64), np.empty((4 * count + 64, 2))
    needy, search = 0, 0
    for node in range(count):
        backward[needy] = node
        needy += room[base + node] > 0
    for i in range(sources.size):
        source, left, logged, success = sources[i], supplies[i], 0, 1
        supplies[i] = 0.0
        while success and left > 0 and ahead[source] >= 0:
            search += 1
            ahead[source], forward[0] = search, source
            front, front_done, back, back_done, success = 1, 0, needy, 0, 0
            while front_done < front and left > 0 and (not success or front_done < 2 * success):
                met = -1
                if back < front and not success:
                    if back_done == back:
                        break
                    node = backward[back_done]
                    back_done += 1
                    if back_done <= needy and room[base + node] <= 0:
                        continue
                    for arc in range(starts[node], starts[node + 1]):
                        tail = heads[arc]
                        if (
                            (not idle[tail] or tail == source)
                            and room[mates[arc]] > 0
                            and behind[tail] != search
                            and room[base + tail] <= 0
                        ):
                            behind[tail], onward[tail], backward[back] = search, mates[arc], tail
                            back += 1
                            if ahead[tail] == search:
                                met = tail
                                break
                else:
                    node = forward[front_done]
                    front_done += 1
                    if room[base + node] > 0 or behind[node] == search:
                        met = node
                    for arc in range(starts[node], starts[node + 1]):
                        head = heads[arc]
                        if room[arc] > 0 and not idle[head] and 0 <= ahead[head] < search:
                            ahead[head], arrived[head], forward[front] = search, arc, head
                            front += 1
                if met < 0:
                    continue
                node, length = met, 0
                while node != source:
                    path[length], node, length = (
                        arrived[node],
                        heads[mates[arrived[node]]],
                        length + 1,
                    )
                node = met
                while behind[node] == search:
                    path[length], node, length = onward[node], heads[onward[node]], length + 1
                path[length] = base + node
                if not keep and logged + 2 * length + 1 > len(log):
                    log = _doubled(log)
                amount = _augment(path[: length + 1], mates, room, left, log[logged:], keep)
                logged += (2 * length + 1) * (not keep)
                left, supplies[i] = left - amount, supplies[i] + amount
                # One forward search can serve many needs, while its tree has room.
                success = front_done if amount > 0 else success
                if node != met:
                    break
            if keep and not success and front_done == front:
                # No need can be reached from these nodes, now or later.
                for place in range(front):
                    ahead[forward[place]] = -1
        for entry in range(logged - 1, -1, -1):
            room[int(log[entry, 0])] = log[entry, 1]


@kernel
def push_all(
    starts: Ints, heads: Ints, mates: Ints, room: Floats, idle: Mask, sources: Ints, left: Floats
) -> float:
    """Augment from many sources at once, in phases as Dinic does. Return what they sent.

    `left` has the sources' supplies, and is used up.
    """
    count, base, sent = starts.size - 1, heads.size, 0.0
    steps, queue = np.empty(count, np.int32), np.empty(count, np.int32)
    path, log = np.empty(count + 1, np.int64), np.empty((0, 2))
    while True:
        size = _needy(room[base:], steps, queue)
        for done in range(count):
            if done == size:
                break
            node = queue[done]
            for arc in range(starts[node], starts[node + 1]):
                tail = heads[arc]
                if steps[tail] < 0 and not idle[tail] and room[mates[arc]] > 0:
                    steps[tail], queue[size] = steps[node] + 1, tail
                    size += 1
        for node in range(count):
            idle[node] |= steps[node] < 0
        cursors, moved = starts[:-1].copy(), False
        for i in range(sources.size):
            node, depth = sources[i], 0
            while left[i] > 0 and steps[sources[i]] >= 0:
                if room[base + node] > 0:
                    path[depth] = base + node
                    amount = _augment(path[: depth + 1], mates, room, left[i], log, True)
                    left[i], sent, moved = left[i] - amount, sent + amount, True
                    node, depth = sources[i], 0
                    continue
                arc, end = cursors[node], starts[node + 1]
                while arc < end and not (room[arc] > 0 and 0 <= steps[heads[arc]] < steps[node]):
                    arc += 1
                cursors[node] = arc
                if arc < end:
                    path[depth], node, depth = arc, heads[arc], depth + 1
                else:
                    steps[node], depth = -1, depth - 1
                    node = heads[path[depth - 1]] if depth > 0 else sources[i]
        if not moved:
            return sent


@kernel
def cut_bounds(
    starts: Ints, heads: Ints, mates: Ints, room: Floats, idle: Mask, sources: Ints
) -> Floats:
    """Return a bound on what each source could send, which is 0 only if that is.

    The nodes that lead to a need fall into groups with no path between them. A source can send a
    group no more than that needs, nor more than its own arcs into it carry.
    """
    count, needs = starts.size - 1, room[heads.size :].copy()
    steps, queue, leaders = np.empty(count, np.int32), np.empty(count, np.int32), np.arange(count)
    size = _needy(needs, steps, queue)
    for done in range(count):
        if done == size:
            break
        node = queue[done]
        leader = _leader(leaders, node)
        for arc in range(starts[node], starts[node + 1]):
            tail = heads[arc]
            if not idle[tail] and room[mates[arc]] > 0:
                if steps[tail] < 0:
                    steps[tail], queue[size], leaders[tail] = 0, tail, leader
                    size += 1
                other = _leader(leaders, tail)
                if other != leader:
                    leaders[other] = leader
                    needs[leader] += needs[other]
    for done in range(size):
        leaders[queue[done]] = _leader(leaders, queue[done])
    for node in range(count):
        idle[node] |= steps[node] < 0
    bounds, open_ = np.zeros(sources.size), needs.copy()
    for i in range(sources.size):
        first, last = starts[sources[i]], starts[sources[i] + 1]
        bounds[i] = room[heads.size + sources[i]]
        open_[leaders[sources[i]]] -= bounds[i]
        for arc in range(first, last):
            part = min(room[arc], open_[leaders[heads[arc]]])
            open_[leaders[heads[arc]]] -= part
            bounds[i] += part
        if bounds[i]:
            open_[leaders[sources[i]]] = needs[leaders[sources[i]]]
            for arc in range(first, last):
                open_[leaders[heads[arc]]] = needs[leaders[heads[arc]]]
    return bounds


@kernel
def _needy(needs: Floats, steps: Ints, queue: Ints) -> int:
    size = 0
    for node in range(needs.size):
        queue[size], steps[node] = node, 0 if needs[node] > 0 else -1
        size += needs[node] > 0
    return size


@kernel
def _leader(leaders: Ints, node: int) -> int:
    while leaders[node] != node:
        leaders[node] = leaders[leaders[node]]
        node = leaders[node]
    return node


@kernel
def _augment(
    path: Ints, mates: Ints, room: Floats, amount: float, log: Floats, keep: bool
) -> float:
    """Send what fits along arcs that end in a need. Unless it is kept, log the old values."""
    for arc in path:
        amount = min(amount, room[arc])
    for step in range(2 * path.size - 1):
        place = mates[path[step // 2]] if step % 2 else path[step // 2]
        if not keep:
            log[step, 0], log[step, 1] = place, room[place]
        room[place] += amount if step % 2 else -amount
        if room[place] < _FULL * amount:
            room[place] = 0.0
    return amount


@kernel
def _doubled(log: Floats) -> Floats:
    longer = np.empty((2 * len(log), 2))
    for entry in range(len(log)):
        longer[entry, 0], longer[entry, 1] = log[entry, 0], log[entry, 1]
    return longer
