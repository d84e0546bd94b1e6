"""A thin wrapper of HiGHS that keeps to a time limit, yields to Ctrl-C, and then is still."""

import math
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import highspy
import numpy as np

from subcover.core.types import Floats, Ints
from subcover.offline.effort import Effort
from subcover.offline.session import Call, Local, Outcome, Remote

_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 1e-10,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "small_matrix_value": 1e-12,
}
_FAINT = 1e-8
#: HiGHS looks at its clock only now and then, so it is told to stop a little early.
_EARLY = 0.03
#: A MIP or an LP with more entries runs in a process of its own, which takes 0.2 s to start.
_LOCAL_MIP, _LOCAL_BRIEF, _LOCAL_LP = 8_000, 60_000, 200_000


class Program:
    """A minimisation whose first variables, one for each entry of `objective`, lie in [0, 1]."""

    def __init__(self, objective: Floats, seed: int = 0) -> None:
        options = {**_OPTIONS, "random_seed": seed % 2**31}
        self._calls: list[Call] = [("setOptionValue", option) for option in options.items()]
        self._session: Local | Remote | None = None
        self._choices, self._integral, self._local = objective.size, False, _LOCAL_LP
        self.width = self.height = self._entries = self._made = 0
        self.add_variables(objective, np.ones(objective.size))

    def add_variables(self, objective: Floats, upper: Floats) -> Ints:
        """Add variables between 0 and `upper`, and return their numbers."""
        count, none = objective.size, np.zeros(0, np.int32)
        self._call("addCols", count, objective, np.zeros(count), upper, 0, none, none, np.zeros(0))
        self.width += count
        return np.arange(self.width - count, self.width)

    def add_rows(
        self, starts: Ints, columns: Ints, values: Floats, lower: Any, upper: Any = math.inf
    ) -> None:
        """Add rows in CSR form. `lower` and `upper` are numbers or arrays.

        HiGHS errs on rows whose entries are far apart. So a faint entry is left out, and the row
        is loosened by as much: a bound stays true, and callers check any point that they keep.
        """
        count = starts.size - 1
        sides = np.full(count, lower, np.float64), np.full(count, upper, np.float64)
        if (faint := np.abs(values) < _FAINT).any():
            rows = np.searchsorted(starts, np.flatnonzero(faint), "right") - 1
            np.subtract.at(sides[0], rows, values[faint].clip(min=0))
            np.subtract.at(sides[1], rows, values[faint].clip(max=0))
            starts = np.append(0, np.cumsum(~faint))[starts]
            columns, values = columns[~faint], values[~faint]
        entries = starts[:-1].astype(np.int32), columns.astype(np.int32), values
        if count:
            self._call("addRows", count, *sides, columns.size, *entries)
        self.height, self._entries = self.height + count, self._entries + columns.size

    def add_row(self, columns: Ints, values: Floats, lower: float, upper: float = math.inf) -> None:
        """Add one row."""
        self.add_rows(np.array([0, columns.size]), columns, values, lower, upper)

    def add_limits(self, starts: Ints, columns: Ints, values: Floats, limited: Ints) -> None:
        """Keep each variable of `limited` at or below the sum of one row."""
        ends = starts[1:]
        entries = np.insert(columns, ends, limited), np.insert(values, ends, -1)
        self.add_rows(starts + np.arange(starts.size), *entries, 0.0)

    def set_costs(self, objective: Floats) -> None:
        """Change the objective of the first variables."""
        columns = np.arange(objective.size, dtype=np.int32)
        self._call("changeColsCost", objective.size, columns, objective)

    def make_integral(self, nodes: int | None = None, briefly: bool = False) -> None:
        """Require the first variables to be 0 or 1 from now on, and limit the search tree.

        A model that is solved only `briefly` is less often worth a process of its own.
        """
        self._local = _LOCAL_BRIEF if briefly else _LOCAL_MIP
        kinds = np.full(self._choices, highspy.HighsVarType.kInteger.value, np.uint8)
        self._call(
            "changeColsIntegrality", kinds.size, np.arange(kinds.size, dtype=np.int32), kinds
        )
        self._integral = True
        if nodes is not None:
            self._call("setOptionValue", "mip_max_nodes", min(nodes, 2**31 - 1))

    def solve(
        self,
        effort: Effort,
        start: Ints | None = None,
        meanwhile: Callable[[], object] | None = None,
        share: float = 1.0,
    ) -> Outcome:
        """Solve within a share of the time left, calling `meanwhile` again and again until then.

        `start` lists the first variables that are 1 in a known solution. If `meanwhile` returns
        True, the solve ends. Ctrl-C ends it too, and marks the effort as interrupted.
        """
        seconds = share * effort.seconds_left
        if seconds <= _EARLY:
            return Outcome()
        if start is not None:
            point = np.zeros(self._choices)
            point[start] = 1.0
            self._call("setSolution", point.size, np.arange(point.size, dtype=np.int32), point)
        session, deadline = self._suitable_session(), time.time() + seconds
        calls, self._made = self._calls[self._made :], len(self._calls)
        with ThreadPoolExecutor(1, "subcover-highs") as thread:
            running = thread.submit(session.solve, calls, deadline - _EARLY, self._integral)
            try:
                while not wait([running], 0.0005 if meanwhile else 0.01).done:
                    late = time.time() > deadline or effort.seconds_left == 0
                    if late or (meanwhile is not None and meanwhile()):
                        break
            except KeyboardInterrupt:
                effort.interrupted = True
            finally:
                while not running.done():
                    session.stop()
                    self._session = None
                    wait([running], 0.01)
        return running.result()

    def _call(self, name: str, *arguments: Any) -> None:
        self._calls.append((name, arguments))

    def _suitable_session(self) -> Local | Remote:
        large = self._entries > self._local
        # A frozen or embedded program has no Python to start.
        apart = large and bool(sys.executable) and not getattr(sys, "frozen", False)
        if self._session is None or (apart and isinstance(self._session, Local)):
            self._session, self._made = Remote() if apart else Local(), 0
        return self._session


def cost_scale(cover_cost: float, unit: float) -> float:
    """Return what to divide costs by, so that the absolute tolerances of HiGHS suit them."""
    if unit and cover_cost < 1e7 * unit:
        return unit
    return cover_cost / 1e4 if cover_cost > 0 else 1.0
