"""All demands of an instance as one submodular function of the candidates that can still help."""

import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from subcover.core.demand import BatchState, Columns, State
from subcover.core.indexed import IndexedDemand, Progress
from subcover.core.instance import Instance
from subcover.core.jit import kernel
from subcover.core.room import check_room
from subcover.core.rows import Rows, starts_of
from subcover.core.types import TOLERANCE, Floats, Ints
from subcover.offline.effort import Effort, OutOfTimeError
from subcover.offline.linear.matrix import Matrix, matrix_of

#: While any part is unmet, a sum stays this share short of its goal, however small that part.
_SHORT = 10 * TOLERANCE
#: The least that a flow's state takes for each node.
_PAIR_BYTES = 100


class Pool:
    """The sum of an instance's demands, beyond what is held. Positions number `candidates`.

    For covering, each demand is scaled to 1. For a budget, a row is worth its weight and any other
    demand its own value.

    Attributes
    ----------
    matrix, row_worth, columns
        The rows that are still open, what each can still add, and each column's position.
    parts, scales, places
        The other open demands, the factor of each, and the position of each of their candidates,
        or -1 for one that is held or excluded.
    base : float
        The value of what is held.
    """

    def __init__(
        self, instance: Instance, for_budget: bool = False, also: Ints | None = None
    ) -> None:
        """The candidates `also` get positions even if they add nothing."""
        rows, held = instance.rows, instance.held
        wide = [demand.support.size for demand in instance.others if demand.narrows]
        what = f"the gains of {len(wide):,} flows together"
        check_room(_PAIR_BYTES * sum(wide), what, "solve them with no budget and no limits")
        self.matrix = matrix = matrix_of(rows, instance.costs, held, instance.excluded)
        self.row_worth, self.base = np.ones(matrix.height), 0.0
        starts = [demand.start(held[demand.support]) for demand in instance.others]
        if for_budget:
            worth = np.ones(rows.height) if instance.weights is None else instance.weights
            goals = rows.all_goals()[matrix.rows]
            reached = np.ones(rows.height)
            reached[matrix.rows] = rows.totals(held)[matrix.rows] / goals
            self.row_worth, self.base = (worth * (1 - reached))[matrix.rows], float(worth @ reached)
            self.base += sum(
                start.demand.span if start.met else start.state.value - start.demand.empty.value
                for start in starts
            )
        #: Once this is set, work on the sum raises `OutOfTimeError` when the time is up.
        self.deadline: Effort | None = None
        self.others = [number for number, start in enumerate(starts) if not start.met]
        self.parts = [starts[number] for number in self.others]
        self.scales = [1.0 if for_budget else 1 / part.residual for part in self.parts]
        live = np.zeros(held.size, bool)
        live[matrix.columns] = True
        if also is not None:
            live[also] = True
        for part in self.parts:
            live[part.demand.support] = True
        self.candidates = np.flatnonzero(live & ~held & ~instance.excluded)
        self.costs = instance.costs[self.candidates]
        position = np.full(held.size, -1)
        position[self.candidates] = np.arange(self.candidates.size)
        self.columns = position[matrix.columns]
        self.places = [position[part.demand.support] for part in self.parts]

    @cached_property
    def total(self) -> IndexedDemand:
        """The sum."""
        state, usable = _PoolState(self), np.ones(self.candidates.size, bool)
        return IndexedDemand(self.candidates, usable, state.goal, state, name="the sum")

    @cached_property
    def rows(self) -> Rows:
        """The open rows, over positions and each with a goal of 1."""
        starts, columns, shares = self.matrix.by_row
        return Rows(starts, self.columns[columns].astype(np.int32), shares)

    def start(self, picks: Ints | None = None) -> Progress:
        """Return the progress of the sum on some positions."""
        progress = self.total.start()
        if picks is not None:
            progress.extend(picks)
        return progress

    def keep(self, numbers: list[int]) -> None:
        """Forget all parts but these, before `total` is first used."""
        lists: list[list[Any]] = [self.others, self.parts, self.scales, self.places]
        for listed in lists:
            listed[:] = [listed[number] for number in numbers]

    def check_time(self) -> None:
        """Raise if there is a deadline, and it has passed."""
        if self.deadline is not None and self.deadline.seconds_left == 0:
            raise OutOfTimeError

    def part_on(self, number: int, chosen: np.ndarray) -> Progress:
        """Return the progress of one part on a mask of positions."""
        self.check_time()
        progress, places = self.parts[number].copy(), self.places[number]
        progress.extend(np.flatnonzero(chosen[places] & (places >= 0)))
        return progress


class _PoolState(State):
    """Copies share each part until one of them changes it."""

    def __init__(self, pool: Pool) -> None:
        self._width, self._check_time = pool.candidates.size, pool.check_time
        parts, self._scales, self._places = [*pool.parts], [*pool.scales], [*pool.places]
        if pool.row_worth.any():
            rows = _RowsState(pool.matrix, pool.row_worth)
            usable = np.ones(pool.columns.size, bool)
            parts.append(IndexedDemand(pool.columns, usable, rows.goal, rows).start())
            self._scales.append(1.0)
            self._places.append(pool.columns)
        self._parts, self._mine = parts, set[int]()
        self.goal = sum(s * part.residual for s, part in zip(self._scales, parts, strict=True))
        self.value, self._sum, self._unmet = 0.0, 0.0, len(parts)
        everywhere = np.concatenate([np.zeros(0, np.int64), *self._places])
        order = np.argsort(everywhere, kind="stable")[np.count_nonzero(everywhere < 0) :]
        ends = starts_of([places.size for places in self._places])
        self._owners = np.searchsorted(ends, order, side="right") - 1
        self._inside = order - ends[self._owners]
        self._starts = starts_of(np.bincount(everywhere[order], minlength=self._width))

    def gains(self) -> Floats:
        total = np.zeros(self._width + 1)
        for part, scale, places in zip(self._parts, self._scales, self._places, strict=True):
            if not part.met:
                self._check_time()
                total[places] += scale * part.gains()
        return np.where(total > 0, np.maximum(total, self.goal * 1e-15), 0.0)[:-1]

    def gain(self, position: int) -> float:
        total = 0.0
        for entry in range(self._starts.item(position), self._starts.item(position + 1)):
            number = self._owners.item(entry)
            total += self._scales[number] * self._parts[number].gain(self._inside.item(entry))
        return max(total, self.goal * 1e-15) if total > 0 else 0.0

    def add(self, position: int) -> None:
        for entry in range(self._starts[position], self._starts[position + 1]):
            self._grow(int(self._owners[entry]), self._inside[entry : entry + 1])

    def extend(self, positions: Ints) -> None:
        if positions.size < 3:
            return super().extend(positions)
        chosen = np.zeros(self._width + 1, bool)
        chosen[positions] = True
        for number, places in enumerate(self._places):
            self._grow(number, np.flatnonzero(chosen[places]))

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._parts, twin._mine, self._mine = [*self._parts], set(), set()
        return twin

    def columns(self) -> Columns | None:
        columns = self._parts[0].state.columns() if len(self._parts) == 1 else None
        if columns is None or self._inside.size < self._width:
            return None
        weights, numbers = columns.weights * self._scales[0], columns.numbers[self._inside]
        return columns._replace(weights=weights, numbers=numbers)

    def _grow(self, number: int, inside: Ints) -> None:
        before = self._parts[number].state.value
        if self._parts[number].met or not inside.size:
            return
        self._check_time()
        if number not in self._mine:
            self._parts[number] = self._parts[number].copy()
            self._mine.add(number)
        part = self._parts[number]
        part.extend(inside)
        self._sum += self._scales[number] * (min(part.state.value, part.demand.goal) - before)
        self._unmet -= part.met
        self.value = min(self._sum, self.goal * (1 - _SHORT)) if self._unmet else self.goal


class _RowsState(BatchState):
    """Rows, each worth its weight times the share of it that is met."""

    def __init__(self, matrix: Matrix, worth: Floats) -> None:
        self.width = matrix.width
        self._columns, self._worth = matrix.by_column, worth
        self._missing = np.where(worth > 0, 1.0, 0.0)
        self._chosen = np.zeros(matrix.width, bool)
        self._sums = np.array([0.0, np.count_nonzero(worth)])
        self.goal, self.value = float(worth.sum()), 0.0

    def gains_of(self, positions: Ints) -> Floats:
        return self._visit(positions, False)

    def extend(self, positions: Ints) -> None:
        self._visit(positions, True)
        self.value = min(self._sums[0], self.goal * (1 - _SHORT)) if self._sums[1] else self.goal

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._missing, twin._chosen = self._missing.copy(), self._chosen.copy()
        twin._sums = self._sums.copy()
        return twin

    def _visit(self, positions: Ints, adding: bool) -> Floats:
        gains = np.zeros(positions.size)
        state = self._worth, self._missing, self._chosen, self._sums
        _row_gains(*self._columns, *state, positions.astype(np.int64), adding, gains)
        return gains


@kernel
def _row_gains(
    starts: Ints,
    rows: Ints,
    shares: Floats,
    worth: Floats,
    missing: Floats,
    chosen: np.ndarray,
    sums: Floats,
    columns: Ints,
    adding: bool,
    gains: Floats,
) -> None:
    """`sums` holds the value so far and the number of unmet rows."""
    for i in range(columns.size):
        column, gain = columns[i], 0.0
        if chosen[column]:
            continue
        for entry in range(starts[column], starts[column + 1]):
            row = rows[entry]
            step = min(shares[entry] if shares.size else 1.0, missing[row])
            gain += worth[row] * step
            if adding and step > 0:
                missing[row] -= step
                sums[1] -= missing[row] <= 0
        gains[i] = gain
        if adding:
            chosen[column] = True
            sums[0] += gain
