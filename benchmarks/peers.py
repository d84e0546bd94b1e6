"""Each solver at its best settings. Run as a module, this solves one saved problem and reports.

The time counts from a SciPy matrix in memory to the chosen columns, so it includes building the
model. Each job runs twice in one process: cold, with its imports, and then warm.
"""

import gc
import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.harness import peak_memory

MEMORY_CAP = 12 * 2**30
#: Seconds without model building, from the solvers that report them.
SOLVING: list[float] = []


def _left(began: float, limit: float) -> float:
    return max(limit - (time.perf_counter() - began), 0.001)


def _columns(matrix: Any) -> list[list[int]]:
    columns = matrix.tocsc()
    return [part.tolist() for part in np.split(columns.indices, columns.indptr[1:-1])]


def subcover(matrix: Any, costs: Any, limit: float) -> Any:
    """The method auto, on two threads."""
    import subcover as sc

    return sc.solve(matrix, costs, time_limit=limit).selected


def subcover_greedy(matrix: Any, costs: Any, _: float) -> Any:
    """The method greedy."""
    import subcover as sc

    return sc.solve(matrix, costs, method="greedy").selected


def ortools(matrix: Any, costs: Any, limit: float) -> Any:
    """The better of two greedy rules with steepest descent, then guided local search."""
    from ortools.set_cover.python import set_cover

    model = _ortools_model(matrix, costs)
    began, found = time.perf_counter(), []
    for start in (set_cover.LazyElementDegreeSolutionGenerator, set_cover.GreedySolutionGenerator):
        state = set_cover.SetCoverInvariant(model)
        start(state).next_solution()
        set_cover.SteepestSearch(state).next_solution()
        found.append((state.cost(), np.flatnonzero(state.is_selected())))
    # The search has no clock, so it gets as many steps as the last round's pace allows.
    steps = 200
    while (left := _left(began, limit)) > 0.002 and steps > 20:
        search, now = set_cover.GuidedLocalSearch(state), time.perf_counter()
        search.set_max_iterations(steps)
        search.next_solution()
        if not state.num_uncovered_elements():
            found.append((state.cost(), np.flatnonzero(state.is_selected())))
        took = time.perf_counter() - now
        steps = int(steps * min(8, (left - took) / took))
    return min(found, key=lambda pair: pair[0])[1]


def ortools_greedy(matrix: Any, costs: Any, _: float) -> Any:
    """Its greedy alone. `SOLVING` gets the time without the model."""
    from ortools.set_cover.python import set_cover

    model = _ortools_model(matrix, costs)
    began, state = time.perf_counter(), set_cover.SetCoverInvariant(model)
    set_cover.GreedySolutionGenerator(state).next_solution()
    SOLVING.append(time.perf_counter() - began)
    return np.flatnonzero(state.is_selected())


def _ortools_model(matrix: Any, costs: Any) -> Any:
    from ortools.set_cover.python import set_cover

    model = set_cover.SetCoverModel()
    for cost, rows in zip(costs.tolist(), _columns(matrix), strict=True):
        model.add_empty_subset(cost)
        for row in rows:
            model.add_element_to_last_subset(row)
    return model


def pycft(matrix: Any, costs: Any, limit: float) -> Any:
    """The heuristic of Caprara, Fischetti and Toth. It takes no empty column."""
    from pycft import SetCoverSolver

    solver, columns = SetCoverSolver(), _columns(matrix)
    used = [j for j, rows in enumerate(columns) if rows]
    for j in used:
        # add_set copies all costs at each call, which takes over a minute on rail507.
        solver._instance.add(columns[j], float(costs[j]))
    solver._max_element = matrix.shape[0] - 1
    solver.solve(time_limit=limit, verbose=0)
    return [used[j] for j in solver.get_solution()]


def highs(matrix: Any, costs: Any, limit: float) -> Any:
    """The MIP, with two threads and half its effort on heuristics."""
    import highspy

    model, (height, width) = highspy.Highs(), matrix.shape
    options = {
        "output_flag": False,
        "time_limit": float(limit),
        "threads": 2,
        "mip_heuristic_effort": 0.5,
    }
    for name, value in options.items():
        model.setOptionValue(name, value)
    model.addCols(width, costs, np.zeros(width), np.ones(width), 0, [], [], [])
    model.addRows(
        height,
        np.ones(height),
        np.full(height, np.inf),
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )
    model.changeColsIntegrality(width, np.arange(width), np.ones(width, np.uint8))
    model.run()
    return np.flatnonzero(np.array(model.getSolution().col_value) > 0.5)


def submodlib(matrix: Any, costs: Any, _: float) -> Any:
    """Lazy greedy by gain per cost on its set cover function, until nothing gains."""
    from submodlib import SetCoverFunction

    height, width = matrix.shape
    function = SetCoverFunction(width, [set(rows) for rows in _columns(matrix)], height)
    # Its budget must be below the number of candidates, so costs are scaled to at most 1.
    shares = (costs / costs.max()).tolist()
    options = {"stopIfZeroGain": True, "show_progress": False, "costSensitiveGreedy": True}
    return [j for j, _ in function.maximize(width - 1, "LazyGreedy", costs=shares, **options)]


def spopt(matrix: Any, costs: Any, limit: float) -> Any:
    """Its location set covering model, on HiGHS through PuLP. It has unit costs only."""
    import pulp
    from spopt.locate import LSCP

    model = LSCP.from_cost_matrix(2 - matrix.toarray(), 1.5)
    model.solve(pulp.HiGHS(msg=False, timeLimit=limit, threads=2), results=False)
    return [j for j in range(costs.size) if model.fac_vars[j].value() > 0.5]


def subcover_points(points: Any, _: Any, count: float) -> Any:
    """Greedy facility location."""
    import subcover as sc

    return sc.solve(sc.applications.data_selection(points), budget=count, method="greedy").selected


def apricot_points(points: Any, _: Any, count: float) -> Any:
    """Lazy greedy facility location, on the same similarity."""
    from apricot import FacilityLocationSelection

    return FacilityLocationSelection(int(count), "euclidean", optimizer="lazy").fit(points).ranking


def submodlib_points(points: Any, _: Any, count: float) -> Any:
    """Lazy greedy facility location, given the same similarity."""
    from sklearn.metrics import pairwise_distances
    from submodlib import FacilityLocationFunction

    squares = pairwise_distances(points, squared=True).astype(np.float32)
    function = FacilityLocationFunction(len(points), "dense", False, sijs=squares.max() - squares)
    return [j for j, _ in function.maximize(int(count), "LazyGreedy", show_progress=False)]


def main(solver: str, path: str, report: str, *limits: str) -> None:
    """Append a line of JSON to `report` after each run."""
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    saved = np.load(path)
    data = (
        saved["points"]
        if "points" in saved
        else sparse.csr_array(
            (np.ones(saved["indices"].size), saved["indices"], saved["indptr"]), saved["shape"]
        )
    )
    costs = saved["costs"]
    for limit in map(float, limits):
        gc.collect()
        began = time.perf_counter()
        selected = [int(j) for j in globals()[solver](data, costs, limit)]
        result = {
            "seconds": time.perf_counter() - began,
            "selected": selected,
            "solving": SOLVING[-1:],
        }
        result["memory"] = peak_memory()
        with Path(report).open("a") as file:
            print(json.dumps(result), file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
