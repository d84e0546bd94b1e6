"""Simulated annealing for weighted coverage, within a budget or toward a need.

The search weighs worth against cost at a rate. It raises the rate while it spends too much, or has
more than it needs, and lowers it otherwise, so it keeps crossing the line that matters. A move
takes a column out, and draws its successor, or none, from those that serve the rows it left.
Limits other than the budget are never exceeded.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from subcover.core.jit import kernel
from subcover.core.rows import Rows, no_pairs
from subcover.core.types import Floats, Ints
from subcover.offline.linear.benefits import Aim, Benefits
from subcover.offline.linear.chance import below, uniform

#: `level` is the largest share that a row has, or their sum; `ties` counts the columns with it.
_ROW = np.dtype([("worth", "<f8"), ("level", "<f8"), ("ties", "<i8")])
_SUMS = "budget", "need", "rate", "least_rate", "cost", "value", "best_cost", "best_value"
_STATE = np.dtype(
    [("random", "<u8"), *((name, "<f8") for name in _SUMS), ("size", "<i8"), ("best_size", "<i8")]
)
#: The rate drifts by the first share in one move for each chosen column. It also leans, by the
#: second share for each typical column that the set is beyond the line.
_DRIFT, _LEAN = 0.01, 0.1
#: Every fourth move looks at this many columns anywhere, for one to add.
_TRIES = 40


class Room(NamedTuple):
    """Limits: a row for each column, of what it uses of them; and the most of each."""

    uses: Rows
    most: Floats


class Annealer:
    """One run, which starts at `picks`. `rate` is a guess at the worth of a unit of cost."""

    def __init__(
        self, benefits: Benefits, aim: Aim, picks: Ints, rate: float, seed: int, room: Room | None
    ) -> None:
        self._benefits, width = benefits, benefits.matrix.width
        uses, most = room or Room(no_pairs(width), np.zeros(0))
        self._room = (uses.starts, uses.members.astype(np.int32), uses.all_amounts()), most
        self._state = np.zeros(1, _STATE)
        start = {"random": seed, "rate": rate, "size": picks.size, "best_cost": math.inf}
        # Where limits leave part of a budget unspent, the rate would fall, and the search freeze.
        start["least_rate"] = rate if most.size else 0.0
        for name, value in (start | aim._asdict()).items():
            self._state[name] = value
        self._chosen, self._best = np.zeros(width, np.int32), np.zeros(width, np.int32)
        self._chosen[: picks.size] = picks
        self._rows = np.zeros(benefits.worth.size, _ROW)
        self._rows["worth"] = benefits.worth

    @property
    def best(self) -> Ints:
        """The best set seen that keeps the budget or reaches the need; empty if there is none."""
        return self._best[: self._state["best_size"][0]].astype(np.int64)

    def advance(self, heat: float, moves: int, reads: int) -> int:
        """Make up to `moves` moves, reading about `reads` entries at most. Return how many.

        `heat` is the temperature, as a share of what a chosen column's cost is worth.
        """
        matrix, adds = self._benefits.matrix, self._benefits.adds
        entries = matrix.by_row, matrix.by_column, adds
        sets: Any = self._rows, self._chosen, self._best, self._state, heat, moves, reads
        return _advance(*entries, matrix.costs, *self._room, *sets)


@kernel
def _gain(share: float, level: float, adds: bool) -> float:
    return min(share, max(1 - level, 0.0)) if adds else max(share - level, 0.0)


@kernel
def _flip(
    by_row: Any,
    by_column: Any,
    adds: bool,
    rows: Any,
    places: Ints,
    gains: Floats,
    state: Any,
    column: Any,
    changed: Ints,
) -> tuple[int, int]:
    """Bring levels and gains up to date with a column's move. Return rows changed, entries read."""
    (row_starts, row_columns, row_shares), (starts, column_rows, shares) = by_row, by_column
    adding, count, reads = places[column] >= 0, 0, starts[column + 1] - starts[column]
    for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
        number, share = np.uint32(column_rows[entry]), shares[entry] if shares.size else 1.0
        row, first, last = rows[number], row_starts[number], row_starts[number + 1]
        old = new = row["level"]
        if adds:
            new = old + share if adding else old - share
        elif adding and share >= old:
            new, row["ties"] = share, row["ties"] * (share == old) + 1
        elif share == old:
            row["ties"] -= 1
            new = old * (row["ties"] > 0)
            for at in range(first, last if shares.size and not new else first):
                if places[row_columns[at]] >= 0 and row_shares[at] >= new:
                    row["ties"] = row["ties"] * (row_shares[at] == new) + 1
                    new = row_shares[at]
        row["level"], worth = new, row["worth"]
        if new == old or min(old, new) >= 2:
            continue
        changed[count], count, reads = number, count + 1, reads + last - first
        rise = worth * (min(new, 1.0) - min(old, 1.0))
        state["value"] += rise
        if shares.size:
            for at in range(np.uint64(first), np.uint64(last)):
                change = _gain(row_shares[at], new, adds) - _gain(row_shares[at], old, adds)
                gains[np.uint32(row_columns[at])] += worth * change
        else:
            for at in range(np.uint64(first), np.uint64(last)):
                gains[np.uint32(row_columns[at])] -= rise
    return count, reads


@kernel
def _fits(uses: Any, left: Floats, column: Any) -> bool:
    starts, limits, amounts = uses
    at = starts[column]
    while at < starts[column + 1] and amounts[at] <= left[limits[at]]:
        at += 1
    return at == starts[column + 1]  # type: ignore[no-any-return]


@kernel
def _use(uses: Any, left: Floats, column: Any, times: float) -> None:
    starts, limits, amounts = uses
    for at in range(starts[column], starts[column + 1]):
        left[limits[at]] -= times * amounts[at]


@kernel
def _advance(
    by_row: Any,
    by_column: Any,
    adds: bool,
    costs: Floats,
    uses: Any,
    most_used: Floats,
    rows: Any,
    chosen: Ints,
    best: Ints,
    states: Any,
    heat: float,
    moves: int,
    reads: int,
) -> int:
    """Sums and gains are computed afresh at each call, which clears their round-off."""
    state, (row_starts, row_columns, row_shares) = states[0], by_row
    places, gains = np.full(costs.size, -1, np.int32), np.zeros(costs.size)
    changed, state["cost"], state["value"] = np.empty(rows.size, np.int32), 0.0, 0.0
    for number in range(rows.size):
        rows[number]["level"], rows[number]["ties"] = 0.0, 0
        for at in range(row_starts[number], row_starts[number + 1]):
            share = row_shares[at] if row_shares.size else 1.0
            gains[np.uint32(row_columns[at])] += rows[number]["worth"] * share
    left = most_used.copy()
    for place in range(state["size"]):
        column = np.int64(chosen[place])
        _use(uses, left, column, 1.0)
        places[column] = place
        state["cost"] += costs[column]
        _flip(by_row, by_column, adds, rows, places, gains, state, column, changed)
    made = 0
    while made < moves and reads > 0:
        made, size, rate = made + 1, state["size"], state["rate"]
        mean = state["cost"] / size if size else costs[0]
        temperature = heat * max(rate, state["least_rate"]) * mean
        excess = max(state["cost"] - state["budget"], (state["value"] - state["need"]) / rate)
        rate *= math.exp(min(max(_LEAN * excess / mean, -1.0), 1.0))
        added, most = -1, -temperature * math.log(-math.log(uniform(state)))
        if size and made % 4:
            place = below(state, size)
            column = np.int64(chosen[place])
            chosen[place], places[chosen[size - 1]] = chosen[size - 1], place
            places[column], state["size"] = -1, size - 1
            state["cost"] -= costs[column]
            _use(uses, left, column, -1.0)
            count, read = _flip(
                by_row, by_column, adds, rows, places, gains, state, column, changed
            )
            reads -= read
            if count:
                number = changed[below(state, count)]
                for option in row_columns[row_starts[number] : row_starts[number + 1]]:
                    score = gains[option] - rate * costs[option]
                    if score + 6 * temperature > most and places[option] < 0:
                        score -= temperature * math.log(-math.log(uniform(state)))
                        if score > most and _fits(uses, left, option):
                            added, most = option, score
        else:
            for _ in range(_TRIES):
                option = below(state, costs.size)
                score = gains[option] - rate * costs[option]
                if score > most and places[option] < 0 and _fits(uses, left, option):
                    added, most = option, score
        if added >= 0:
            chosen[state["size"]], places[added] = added, state["size"]
            state["size"] += 1
            state["cost"] += costs[added]
            _use(uses, left, added, 1.0)
            reads -= _flip(by_row, by_column, adds, rows, places, gains, state, added, changed)[1]
        reads -= 100
        cost, value = state["cost"], state["value"]
        if state["budget"] < np.inf:
            over = cost > state["budget"] * (1 + 1e-13)
            better = not over and value > state["best_value"] * (1 + 1e-12)
        else:
            over = value >= state["need"]
            better = over and cost < state["best_cost"] * (1 - 1e-12)
        if better:
            state["best_cost"], state["best_value"], state["best_size"] = cost, value, state["size"]
            for place in range(state["size"]):
                best[place] = chosen[place]
        drifted = state["rate"] * (1 + _DRIFT / (size + 1)) ** (1 if over else -1)
        state["rate"] = min(max(drifted, state["least_rate"] / 100, 1e-150), 1e150)
    return made
