"""A thin wrapper of HiGHS that keeps to a time limit and yields to Ctrl-C."""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from subcover.core.types import Floats, Ints
from subcover.offline.effort import Effort

_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 1e-10,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "small_matrix_value": 1e-12,
}
#: HiGHS looks at its clock only now and then. It is told to stop a little early, and is left to
#: finish alone if it is later than this.
_EARLY, _GRACE = 0.03, 0.06


class Outcome(NamedTuple):
    """The best point or None, a floor on the objective, and an LP's row prices."""

    values: Floats | None = None
    bound: float = -math.inf
    prices: Floats | None = None
    solved: bool = False
    infeasible: bool = False


class Program:
    """A minimisation whose first variables, one for each entry of `objective`, lie in [0, 1]."""

    def __init__(self, objective: Floats, seed: int = 0) -> None:
        self._highs = highspy.Highs()
        for name, value in {**_OPTIONS, "random_seed": seed % 2**31}.items():
            self._highs.setOptionValue(name, value)
        self._choices, self._integral, self._abandoned = objective.size, False, False
        self.width = self.height = 0
        self.add_variables(objective, np.ones(objective.size))

    def add_variables(self, objective: Floats, upper: Floats) -> Ints:
        """Add variables between 0 and `upper`, and return their numbers."""
        count, none = objective.size, np.zeros(0, np.int32)
        self._highs.addCols(count, objective, np.zeros(count), upper, 0, none, none, np.zeros(0))
        self.width += count
        return np.arange(self.width - count, self.width)

    def add_rows(
        self, starts: Ints, columns: Ints, values: Floats, lower: Any, upper: Any = math.inf
    ) -> None:
        """Add rows in CSR form. `lower` and `upper` are numbers or arrays."""
        count = starts.size - 1
        sides = np.full(count, lower, np.float64), np.full(count, upper, np.float64)
        entries = starts[:-1].astype(np.int32), columns.astype(np.int32), values
        if count and not self._abandoned:
            self._highs.addRows(count, *sides, columns.size, *entries)
        self.height += count

    def add_row(self, columns: Ints, values: Floats, lower: float, upper: float = math.inf) -> None:
        """Add one row."""
        self.add_rows(np.array([0, columns.size]), columns, values, lower, upper)

    def make_integral(self, nodes: int | None = None) -> None:
        """Require the first variables to be 0 or 1 from now on, and limit the search tree."""
        if self._abandoned:
            return
        kinds = np.full(self._choices, highspy.HighsVarType.kInteger.value, np.uint8)
        self._highs.changeColsIntegrality(kinds.size, np.arange(kinds.size, dtype=np.int32), kinds)
        self._integral = True
        if nodes is not None:
            self._highs.setOptionValue("mip_max_nodes", min(nodes, 2**31 - 1))

    def solve(
        self,
        effort: Effort,
        start: Ints | None = None,
        meanwhile: Callable[[], object] | None = None,
        share: float = 1.0,
    ) -> Outcome:
        """Solve within a share of the time left, calling `meanwhile` again and again until then.

        `start` lists the first variables that are 1 in a known solution.
        """
        highs, seconds = self._highs, share * effort.seconds_left - _EARLY
        if self._abandoned or seconds <= 0:
            return Outcome()
        # An LP's clock runs on from one solve to the next; a MIP's starts anew.
        highs.setOptionValue("time_limit", seconds + (0 if self._integral else highs.getRunTime()))
        if start is not None:
            point = np.zeros(self._choices)
            point[start] = 1.0
            highs.setSolution(point.size, np.arange(point.size, dtype=np.int32), point)
        done = threading.Event()

        def run() -> None:
            try:
                highs.run()
            finally:
                done.set()

        threading.Thread(target=run, name="subcover-highs").start()
        try:
            while not done.wait(0.002 if meanwhile else 0.01) and effort.seconds_left > 0:
                if meanwhile is not None:
                    meanwhile()
        finally:
            if not done.is_set():
                highs.setOptionValue("time_limit", 0.0)
                self._abandoned = not done.wait(_GRACE)
        return Outcome() if self._abandoned else self._outcome()

    def _outcome(self) -> Outcome:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        solution, statuses = self._highs.getSolution(), highspy.HighsModelStatus
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Outcome(infeasible=True)
        solved = status == statuses.kOptimal
        stopped = status in (statuses.kTimeLimit, statuses.kSolutionLimit)
        if self._integral and (solved or stopped):
            values = np.array(solution.col_value) if solution.value_valid else None
            return Outcome(values, info.mip_dual_bound, None, solved)
        if not solved:
            return Outcome()
        values, prices = np.array(solution.col_value), np.array(solution.row_dual)
        return Outcome(values, info.objective_function_value, prices, True)


def cost_scale(cover_cost: float, unit: float) -> float:
    """Return what to divide costs by, so that the absolute tolerances of HiGHS suit them."""
    if unit and cover_cost < 1e7 * unit:
        return unit
    return cover_cost / 1e4 if cover_cost > 0 else 1.0
