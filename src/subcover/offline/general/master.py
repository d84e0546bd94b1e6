"""A pool as a program for HiGHS: rows as they are, other demands by their LP or cuts from (P)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subcover.core.demand import Formulation
from subcover.core.indexed import Progress
from subcover.core.rows import Rows
from subcover.core.types import ROUNDOFF, Floats, Ints, Mask
from subcover.offline.effort import Effort
from subcover.offline.general.benefits import items_of
from subcover.offline.general.greedy import is_checkpoint
from subcover.offline.general.pool import Pool
from subcover.offline.highs import Program

#: A fractional point gets a cut if it misses a row of (P) by this share.
_VIOLATION = 1e-4


class Cut(NamedTuple):
    """A row of (P): its part, the part's positions in the set S, and the row's number."""

    part: int
    inside: Ints
    row: int
    columns: Ints
    shares: Floats


class Master:
    """The program of covering a pool at least cost, or of the most coverage within a budget.

    Its objective is the cost, or minus the coverage, divided by `scale`. Demands are written out as
    their own LPs while those have at most `room` entries in all. `implied` are further rows, with
    goals of 1, that every cover meets.
    """

    def __init__(
        self,
        pool: Pool,
        scale: float,
        seed: int,
        room: float,
        budget: float | None = None,
        implied: Sequence[Rows] = (),
    ) -> None:
        self.pool, self.scale, self.cuts = pool, scale, list[Cut]()
        matrix, self._levels = pool.matrix, None
        self.program = Program(pool.costs / scale * (budget is None), seed)
        if budget is None:
            for each in (pool.rows, *implied):
                self.program.add_rows(each.starts, each.members, each.all_amounts(), 1.0)
        else:
            self.program.add_row(
                np.arange(pool.costs.size), pool.costs / (budget or 1), 0, budget > 0
            )
            met = self.program.add_variables(-pool.row_worth / scale, np.ones(matrix.height))
            self.program.add_limits(*pool.rows[:2], pool.rows.all_amounts(), met)
            worth = np.array([part.residual for part in pool.parts])
            self._levels = self.program.add_variables(-worth / scale, np.ones(worth.size))
        self.written = [False] * len(pool.parts)
        for number, part in enumerate(pool.parts):
            pool.check_time()
            self.cut(number, part, np.zeros(0, np.int64))
            original = part.demand.demand
            if room > 0 and np.mean(pool.places[number] < 0) > 0.5 and self._write_items(number):
                continue
            if room > 0 and original is not None and original.formulation_size() <= room:
                room -= original.formulation_size()
                self._write(number, original.formulation(), bool(implied))

    def cut(self, number: int, progress: Progress, inside: Ints) -> None:
        """Add one part's row of (P) for a set."""
        shares, places = progress.shares(), self.pool.places[number]
        live = np.flatnonzero(shares * (places >= 0))
        columns, shares = places[live], shares[live]
        self.cuts.append(Cut(number, inside, self.program.height, columns, shares))
        if self._levels is None:
            self.program.add_row(columns, shares, 1 - ROUNDOFF / 10 * (shares < 1).any())
        else:
            left = progress.residual / self.pool.parts[number].residual
            level = self._levels[number]
            self.program.add_row(np.append(columns, level), np.append(shares * left, -1), left - 1)

    def separate(self, values: Floats, effort: Effort) -> int:
        """Cut off a fractional point, by sets of its largest entries. Return the number of cuts."""
        before = len(self.cuts)
        for number, places in enumerate(self.pool.places):
            if self.written[number] or effort.seconds_left == 0:
                continue
            x = np.where(places >= 0, values[places], 0.0)
            order = np.argsort(-x, kind="stable")[: np.count_nonzero(x > 1e-9)]
            progress, whole = self.pool.parts[number].copy(), self.pool.parts[number].residual
            slack = 0.0 if self._levels is None else whole * (1 - values[self._levels[number]])
            worst, found, done = 1 - _VIOLATION, None, 0
            ones = int(np.count_nonzero(x > 1 - 1e-6))
            for size in range(1, order.size + 1):
                if size == order.size or size == ones or is_checkpoint(abs(size - ones)):
                    progress.extend(order[done:size])
                    done = size
                    if progress.met or effort.seconds_left == 0:
                        break
                    gains = np.minimum(progress.gains_of(order[size:]), progress.need)
                    side = (float(gains @ x[order[size:]]) + slack) / progress.need
                    if side < worst:
                        worst, found = side, (progress.copy(), order[:size])
            if found is not None:
                self.cut(number, *found)
        return len(self.cuts) - before

    def separate_set(self, chosen: Mask, values: Floats, effort: Effort) -> int:
        """Cut off a 0/1 point that claims more than it covers. Return the number of cuts."""
        before = len(self.cuts)
        for number, places in enumerate(self.pool.places):
            progress = self.pool.part_on(number, chosen)
            claimed = 1.0 if self._levels is None else values[self._levels[number]]
            whole = self.pool.parts[number].residual
            if progress.met or (
                self._levels is not None and progress.residual <= whole * (1 - claimed + ROUNDOFF)
            ):
                continue
            inside = np.flatnonzero(chosen[places] & (places >= 0))
            self.cut(number, progress, inside)
            if self._levels is None and places.size <= 500 and not self.written[number]:
                self._cut_at_maximal(number, progress, inside, effort)
        return len(self.cuts) - before

    def _cut_at_maximal(
        self, number: int, progress: Progress, inside: Ints, effort: Effort
    ) -> None:
        """The row of a set that any further candidate completes is an any-of row, and strong."""
        gains = progress.gains()
        usable = np.flatnonzero(self.pool.places[number] >= 0)
        added = []
        for position in usable[np.argsort(gains[usable], kind="stable")].tolist():
            if effort.seconds_left == 0:
                return
            if progress.gain(position) < progress.need * (1 - 1e-6) - 10 * progress.demand.noise:
                progress.add(position)
                added.append(position)
        self.cut(number, progress, np.union1d(inside, added).astype(np.int64))

    def _write_items(self, number: int) -> bool:
        """Write plain coverage by the items that are still open. Return whether it is that."""
        part, program = self.pool.parts[number], self.program
        items = items_of(part, self.pool.places[number])
        if items is None or items.rows.amounts.size:
            return False
        served = program.add_variables(np.zeros(items.worth.size), np.ones(items.worth.size))
        program.add_limits(*items.rows[:2], items.rows.all_amounts(), served)
        if self._levels is None:
            program.add_row(served, np.minimum(items.worth / part.need, 1.0), 1 - ROUNDOFF)
        else:
            shares = np.minimum(items.worth / part.residual, 1.0)
            program.add_row(np.append(served, self._levels[number]), np.append(shares, -1), 0.0)
        self.written[number] = True
        return True

    def _write(self, number: int, form: Formulation | None, lean: bool) -> None:
        from scipy import sparse

        if form is None:
            return
        part, places, program = self.pool.parts[number], self.pool.places[number], self.program
        # Variables are scaled to [0, 1] and rows to a largest entry of 1.
        extra = program.add_variables(np.zeros(form.upper.size), np.ones(form.upper.size))
        count = form.limits.size - form.spare * lean
        outer = sparse.csc_array(sparse.csr_array(form.outer)[:count])
        held = (places < 0) & part.demand.usable
        inner = sparse.csr_array(form.inner)[:count] @ sparse.diags_array(form.upper)
        rows = sparse.hstack([inner, -outer[:, places >= 0]], format="csr")
        sizes = np.maximum(abs(rows).max(axis=1).toarray().ravel(), 1e-300)
        values = rows.data / np.repeat(sizes, np.diff(rows.indptr))
        columns = np.append(extra, places[places >= 0])[rows.indices]
        limits = (form.limits[:count] + outer @ held.astype(np.float64)) / sizes
        program.add_rows(rows.indptr, columns, values, -math.inf, np.minimum(limits, 1e19))
        values = form.objective * form.upper / part.residual
        start = part.state.value / part.residual
        if self._levels is None:
            program.add_row(extra, values, start + 1 - ROUNDOFF)
        else:
            program.add_row(np.append(extra, self._levels[number]), np.append(values, -1), start)
        self.written[number] = True
