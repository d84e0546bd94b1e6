"""The applications at scale."""

import sys
import time
from typing import Any

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist

import subcover as sc
from benchmarks import instances
from benchmarks.contest import contest
from benchmarks.harness import Section, against, ran

_START = "import numpy as np, subcover as sc; rng = np.random.default_rng(0); "
_END = "from benchmarks.harness import peak_memory; print(peak_memory())"
_MILLION = _START + (
    "problem = sc.applications.facilities_at(rng.random((10**6, 2)), rng.random((50_000, 2)), "
    "0.012); "
    "print(sc.run(problem, unmet='partial').cost, sc.solve(problem, unmet='partial').cost)"
)
_NEAREST = _START + (
    "problem = sc.applications.data_selection(rng.normal(size=(200_000, 32)), 0.5, neighbours=10); "
    "print(sc.solve(problem, method='greedy').cost)"
)


def measure() -> Section:
    """Return time, memory and ratios."""
    million, nearest = (ran([sys.executable, "-c", f"{s}; {_END}"]) for s in (_MILLION, _NEAREST))
    online, offline, million_memory = map(float, million.output.split())
    chosen, nearest_memory = map(float, nearest.output.split())
    section = Section(
        "Applications at scale",
        "Each of the first two is a whole process, with its peak resident memory.",
    )
    section.table(
        ["work", "result", "time, s", "memory, GB", "target"],
        [
            [
                "1,000,000 points and 50,000 sites from coordinates: `run`, then `solve` for 10 s",
                f"{online:,.0f} and {offline:,.0f} sites",
                million.seconds,
                *against(million_memory / 1e9, 2),
            ],
            [
                "half the worth of 200,000 points in 32 dimensions, 10 neighbours, greedy",
                f"{chosen:,.0f} points",
                nearest.seconds,
                *against(nearest_memory / 1e9, 2),
            ],
        ],
    )
    section.text(
        "Greedy facility location, 100 of 10,000 points in 32 dimensions, similarities included. "
        "The objective is recomputed with SciPy. The target is 3 times apricot's speed at its "
        "value."
    ).table(
        ["solver", "objective", "cold, s", "warm, s", "times subcover's", "memory, GB"],
        _selection(),
    )
    return section.text(
        "100 rows of growing demand, all routed at once, on a network of 5,000 nodes. The `Oracle` "
        "around NetworkX's maximum flow is timed on a sample of 10 calls. It is charged only one "
        "call for each node at each arrival that buys, the least that any rule by gains needs."
    ).table(
        [
            "`Flow`, s",
            "arrivals that buy",
            "one NetworkX call, s",
            "`Oracle`, estimated, s",
            "ratio",
            "target",
        ],
        [_flows()],
    )


def _selection() -> list[list[Any]]:
    points, rows = np.random.default_rng(0).normal(size=(10_000, 32)), list[list[Any]]()
    top = max(cdist(part, points, "sqeuclidean").max() for part in np.split(points, 10))
    for solver in ("subcover", "apricot", "submodlib"):
        cold, warm = contest(f"{solver}_points", points, [100, 100], 240)
        if warm.selected is None:
            rows.append([solver, "stopped", "", "", "", ""])
            continue
        value = (top - cdist(points, points[warm.selected], "sqeuclidean").min(axis=1)).sum()
        rows.append(
            [
                solver,
                value,
                cold.seconds,
                warm.seconds,
                warm.seconds / rows[0][3] if rows else "",
                warm.memory / 1e9,
            ]
        )
    return rows


def _flows() -> list[Any]:
    graph, rng = nx.connected_watts_strogatz_graph(5000, 4, 0.1, seed=0), np.random.default_rng(0)
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 10) for edge in graph.edges}, "capacity")
    growth = {"node": rng.integers(5000, size=100), "amount": rng.uniform(1, 8, 100)}
    costs = dict(zip(graph, instances.uniform(1, 5000, 1).costs, strict=True))
    sc.run(sc.applications.servers(nx.Graph([(0, 1, {"capacity": 1})]), 1))
    began = time.perf_counter()
    plan = sc.run(sc.applications.servers(graph, demands=growth, simultaneous=True, costs=costs))
    ours, whole = time.perf_counter() - began, nx.DiGraph(graph)
    needs = np.bincount(growth["node"], growth["amount"])
    whole.add_edges_from(
        (int(node), "t", {"capacity": needs[node]}) for node in np.flatnonzero(needs)
    )
    whole.add_edges_from(("s", server) for server in plan.selected)
    began = time.perf_counter()
    values = [nx.maximum_flow_value(whole, "s", "t") for _ in range(10)]
    call, buying = (time.perf_counter() - began) / 10, len({p.arrival for p in plan.purchases})
    assert np.allclose(values, needs.sum()), "NetworkX cannot route what the plan claims"
    return [
        ours,
        buying,
        call,
        call * 5000 * buying,
        *against(call * 5000 * buying / ours, 50, at_least=True),
    ]
