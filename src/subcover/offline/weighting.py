"""Local search with row weights, for set cover and for rows that need several columns.

The walk keeps a set that is cheaper than its best cover. It adds the best column of a random unmet
row, drops the columns that lose least per cost until it is cheaper again, and raises the weight of
each row that is still unmet. A column's score is its weighted gain, or if chosen its loss.
"""

import numpy as np

from subcover.core.jit import kernel
from subcover.core.types import Floats, Ints
from subcover.offline.matrix import Matrix

# Entries of the walk's counters, and of its sums.
_SIZE, _UNMET, _STEP, _LAST, _BEST_SIZE, _RANDOM, _EASED, _STARTED = range(8)
_COST, _BEST_COST, _MARGIN = range(3)

#: In a set with more columns than `_SCANNED`, the next one to drop comes from a sample, and from
#: the last few whose loss fell. Those are listed after the counters.
_SCANNED, _SAMPLED, _LISTED, _LIST = 400, 24, 16, 8


class Walk:
    """One search, which can be continued. `cover` is where it starts."""

    def __init__(self, matrix: Matrix, cover: Ints, margin: float, seed: int) -> None:
        height, width = matrix.height, matrix.width
        self._matrix = matrix
        self._best = np.zeros(width, np.int32)
        self._best[: cover.size] = cover
        self._counters = np.zeros(_LIST + _LISTED, np.int64)
        self._counters[[_SIZE, _BEST_SIZE, _LAST, _RANDOM]] = cover.size, cover.size, -1, seed | 1
        cost = matrix.costs[cover].sum()
        self._sums = np.array([cost, cost, margin])
        places = np.full(width, -1, np.int32)
        places[cover] = np.arange(cover.size)
        self._state = (
            1 / matrix.costs,
            np.ones(height),
            np.zeros(width),
            np.zeros(width, np.int64),
            np.ones(width, bool),
            self._best.copy(),
            places,
            np.zeros(height, np.int32),
            np.zeros(height, np.int32),
        )
        if matrix.row_shares.size:
            self._rows = (
                np.zeros(height),
                np.maximum.reduceat(matrix.row_shares, matrix.row_starts[:-1]),
            )
        else:
            self._rows = (np.zeros(height, np.int32), np.zeros(height, np.int32))

    @property
    def best(self) -> Ints:
        """The cheapest cover that the walk has seen."""
        return self._best[: self._counters[_BEST_SIZE]].astype(np.int64)

    @property
    def best_cost(self) -> float:
        """Its cost."""
        return float(self._sums[_BEST_COST])

    def advance(self, steps: int, reads: int) -> int:
        """Take up to `steps` steps, reading about `reads` entries at most. Return how many."""
        matrix, before = self._matrix, int(self._counters[_STEP])
        tail = *self._state, *self._rows, self._best, self._counters, self._sums, steps, reads
        if matrix.row_shares.size:
            _walk_amounts(*matrix.by_row, *matrix.by_column, matrix.costs, *tail)
        else:
            _walk_sets(*matrix.by_row[:2], *matrix.by_column[:2], matrix.costs, *tail)
        return int(self._counters[_STEP]) - before


@kernel
def _below(counters: Ints, limit: int) -> int:
    """Return a random number below `limit`, from a 64-bit linear congruential generator."""
    state = np.uint64(counters[_RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1)
    counters[_RANDOM] = np.int64(state)
    return np.int64((state >> np.uint64(32)) * np.uint64(limit) >> np.uint64(32))  # type: ignore[return-value]


@kernel
def _to_drop(
    chosen: Ints, places: Ints, scores: Floats, thrift: Floats, stamps: Ints, counters: Ints
) -> int:
    """Return the chosen column that loses least per cost, the oldest of equals, not the newest."""
    size = counters[_SIZE]
    spared = counters[_LAST] if counters[_UNMET] else -1
    best, least = chosen[0], np.inf
    sampled = size > _SCANNED
    for i in range(_SAMPLED + _LISTED if sampled else size):
        if not sampled:
            column = np.uint32(chosen[i])
        elif i < _SAMPLED:
            column = np.uint32(chosen[np.uint64(_below(counters, size))])
        else:
            column = np.uint32(counters[_LIST + i - _SAMPLED])
            if places[column] < 0:
                continue
        loss = scores[column] * thrift[column]
        if loss <= least and column != spared and (loss < least or stamps[column] < stamps[best]):
            best, least = np.int32(column), loss
    return best  # type: ignore[no-any-return]


@kernel
def _to_add(
    options: Ints,
    scores: Floats,
    thrift: Floats,
    stamps: Ints,
    fresh: Ints,
    places: Ints,
    counters: Ints,
) -> int:
    """Return the option that gains most per cost, of those whose rows changed since they left."""
    best, most = -1, -1.0
    for option in options:
        column = np.uint32(option)
        gain = scores[column] * thrift[column] * fresh[column]
        if gain >= most and places[column] < 0 and (gain > most or stamps[column] < stamps[best]):
            best, most = option, gain
    return best


@kernel
def _next_flip(
    row_starts: Ints,
    row_columns: Ints,
    costs: Floats,
    thrift: Floats,
    scores: Floats,
    stamps: Ints,
    fresh: Ints,
    chosen: Ints,
    places: Ints,
    unmet: Ints,
    best: Ints,
    counters: Ints,
    sums: Floats,
) -> int:
    """Note a better cover, then move one column in or out of the set and return it, or -1."""
    size = counters[_SIZE]
    too_dear = sums[_COST] > sums[_BEST_COST] - sums[_MARGIN]
    if not counters[_UNMET] and not too_dear:
        sums[_COST] = 0.0
        for i in range(size):
            best[i] = chosen[i]
            sums[_COST] += costs[chosen[i]]
        sums[_BEST_COST], counters[_BEST_SIZE], too_dear = sums[_COST], size, True
    if too_dear and size:
        column = _to_drop(chosen, places, scores, thrift, stamps, counters)
        chosen[places[column]] = chosen[size - 1]
        places[chosen[size - 1]] = places[column]
        places[column] = -1
        counters[_SIZE] -= 1
        sums[_COST] -= costs[column]
    else:
        row = unmet[_below(counters, counters[_UNMET])]
        options = row_columns[row_starts[row] : row_starts[row + 1]]
        column = _to_add(options, scores, thrift, stamps, fresh, places, counters)
        if column < 0:
            return -1
        chosen[size], places[column], counters[_LAST] = column, size, column
        counters[_SIZE] += 1
        counters[_STEP] += 1
        sums[_COST] += costs[column]
    stamps[column] = counters[_STEP]
    return column


@kernel
def _walk_sets(
    row_starts: Ints,
    row_columns: Ints,
    starts: Ints,
    rows: Ints,
    costs: Floats,
    thrift: Floats,
    weights: Floats,
    scores: Floats,
    stamps: Ints,
    fresh: Ints,
    chosen: Ints,
    places: Ints,
    unmet: Ints,
    unmet_places: Ints,
    counts: Ints,
    owners: Ints,
    best: Ints,
    counters: Ints,
    sums: Floats,
    steps: int,
    reads: int,
) -> None:
    """`owners` is the exclusive or of a row's chosen columns: with a count of 1, that column."""
    if not counters[_STARTED]:
        counters[_STARTED] = 1
        for column in chosen[: counters[_SIZE]]:
            for row in rows[starts[column] : starts[column + 1]]:
                counts[row] += 1
                owners[row] ^= column
        for row in range(counts.size):
            if counts[row] == 1:
                scores[owners[row]] += weights[row]
    last_step = counters[_STEP] + steps
    while counters[_STEP] < last_step and reads > 0:
        column = _next_flip(
            row_starts,
            row_columns,
            costs,
            thrift,
            scores,
            stamps,
            fresh,
            chosen,
            places,
            unmet,
            best,
            counters,
            sums,
        )
        adding, own = places[column] >= 0, scores[column]
        reads -= starts[column + 1] - starts[column] + min(counters[_SIZE], _SCANNED) // 2 + 30
        for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            row = np.uint32(rows[entry])
            others = counts[row] - (not adding)
            counts[row] = others + adding
            weight = -weights[row] if adding else weights[row]
            if others == 1:
                scores[np.uint32(owners[row] if adding else owners[row] ^ column)] += weight
                if adding:
                    counters[_LIST + (counters[_EASED] & _LISTED - 1)] = owners[row]
                    counters[_EASED] += 1
            elif others == 0:
                reads -= row_starts[row + 1] - row_starts[row]
                for at in range(np.uint64(row_starts[row]), np.uint64(row_starts[row + 1])):
                    other = np.uint32(row_columns[at])
                    scores[other] += weight
                    fresh[other] = True
                if adding:
                    counters[_UNMET] -= 1
                    moved = unmet[counters[_UNMET]]
                    unmet[unmet_places[row]], unmet_places[moved] = moved, unmet_places[row]
                else:
                    unmet[counters[_UNMET]], unmet_places[row] = row, counters[_UNMET]
                    counters[_UNMET] += 1
            owners[row] ^= column
        scores[column], fresh[column] = own, False
        if sums[_COST] <= sums[_BEST_COST] - sums[_MARGIN]:
            for row in unmet[: counters[_UNMET]]:
                weights[row] += 1
                reads -= row_starts[row + 1] - row_starts[row]
                for at in range(np.uint64(row_starts[row]), np.uint64(row_starts[row + 1])):
                    scores[np.uint32(row_columns[at])] += 1


@kernel
def _rescore(
    columns: Ints, shares: Floats, scores: Floats, places: Ints, total: float, weight: float
) -> None:
    """Add `weight` times one row's part to the scores of its columns."""
    for i in range(columns.size):
        column = np.uint32(columns[i])
        missing = 1 - total + (shares[i] if places[column] >= 0 else 0.0)
        scores[column] += weight * min(shares[i], max(missing, 0.0))


@kernel
def _walk_amounts(
    row_starts: Ints,
    row_columns: Ints,
    row_shares: Floats,
    starts: Ints,
    rows: Ints,
    shares: Floats,
    costs: Floats,
    thrift: Floats,
    weights: Floats,
    scores: Floats,
    stamps: Ints,
    fresh: Ints,
    chosen: Ints,
    places: Ints,
    unmet: Ints,
    unmet_places: Ints,
    totals: Floats,
    largest: Floats,
    best: Ints,
    counters: Ints,
    sums: Floats,
    steps: int,
    reads: int,
) -> None:
    """Totals and scores are computed afresh at each call, which clears their round-off."""
    counters[_UNMET] = 0
    for column in range(scores.size):
        scores[column] = 0.0
    for row in range(totals.size):
        first, last = row_starts[row], row_starts[row + 1]
        totals[row] = 0.0
        for at in range(first, last):
            totals[row] += row_shares[at] * (places[row_columns[at]] >= 0)
        _rescore(
            row_columns[first:last],
            row_shares[first:last],
            scores,
            places,
            totals[row],
            weights[row],
        )
        if totals[row] < 1:
            unmet[counters[_UNMET]], unmet_places[row] = row, counters[_UNMET]
            counters[_UNMET] += 1
    last_step = counters[_STEP] + steps
    while counters[_STEP] < last_step and reads > 0:
        column = _next_flip(
            row_starts,
            row_columns,
            costs,
            thrift,
            scores,
            stamps,
            fresh,
            chosen,
            places,
            unmet,
            best,
            counters,
            sums,
        )
        if column < 0:
            counters[_STEP] = last_step
            return
        adding, own = places[column] >= 0, scores[column]
        reads -= starts[column + 1] - starts[column] + min(counters[_SIZE], _SCANNED) // 2 + 30
        for entry in range(starts[column], starts[column + 1]):
            row = np.int64(rows[entry])
            old = totals[row]
            new = totals[row] = old + shares[entry] if adding else old - shares[entry]
            # Far from its goal, on either side, a row's part in the scores stays as it is.
            if min(old, new) < 1 + largest[row] and max(old, new) > 1 - largest[row]:
                reads -= 2 * (row_starts[row + 1] - row_starts[row])
                for at in range(np.uint64(row_starts[row]), np.uint64(row_starts[row + 1])):
                    other, share = np.uint32(row_columns[at]), row_shares[at]
                    room = 1 + share * (places[other] >= 0)
                    change = min(share, max(room - new, 0.0)) - min(share, max(room - old, 0.0))
                    scores[other] += weights[row] * change
                    fresh[other] = True
            if old < 1 <= new:
                counters[_UNMET] -= 1
                moved = unmet[counters[_UNMET]]
                unmet[unmet_places[row]], unmet_places[moved] = moved, unmet_places[row]
            elif new < 1 <= old:
                unmet[counters[_UNMET]], unmet_places[row] = row, counters[_UNMET]
                counters[_UNMET] += 1
        scores[column], fresh[column] = own, False
        if sums[_COST] <= sums[_BEST_COST] - sums[_MARGIN]:
            for row in unmet[: counters[_UNMET]]:
                first, last = row_starts[row], row_starts[row + 1]
                weights[row] += 1
                reads -= 2 * (last - first)
                _rescore(
                    row_columns[first:last],
                    row_shares[first:last],
                    scores,
                    places,
                    totals[row],
                    1.0,
                )
