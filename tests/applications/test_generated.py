import subprocess
import sys

import geopandas
import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import subcover as sc
from subcover import applications as apps
from subcover.applications.neighbours import all_similarities, nearest_similarities
from subcover.core.workers import Workers


def pairs(problem):
    (block,) = problem.demands
    return block.rows.matrix(block.width).toarray() > 0


def test_coordinates_give_the_pairs_that_all_distances_give():
    rng = np.random.default_rng(0)
    points, sites = rng.random((300, 2)), rng.random((40, 2))
    assert (pairs(apps.facilities_at(points, sites, 0.2)) == (cdist(points, sites) <= 0.2)).all()
    assert pairs(apps.facilities_at([[0.1, 0.2]], [[0.4, 0.6]], 0.5)).all()


def test_degrees_are_measured_in_metres_across_the_date_line():
    points, sites = {"id": ["p"], "lon": [179.5], "lat": [0.0]}, [[-179.5, 0.0]]
    assert pairs(apps.facilities_at(points, sites, 111_196)).all()
    with pytest.raises(sc.UnmetDemandError, match="p: the nearest site is 0, at 111,195"):
        sc.solve(apps.facilities_at(points, sites, 111_194))


def test_geodataframes_bring_their_index_and_their_crs():
    def frame(lons, index):
        return geopandas.GeoDataFrame(
            index=index, geometry=geopandas.points_from_xy(lons, [50] * len(lons)), crs=4326
        )

    sites = frame([8.0, 8.1, 9.0], [30, 20, 10]).to_crs(3857).assign(cost=[1, 2, 3])
    found = sc.solve(apps.facilities_at(frame([8.05, 8.2], ["x", "y"]), sites, 8000))
    assert (found.selected, found.cost) == ([20], 2)


def test_a_running_share_holds_after_every_arrival():
    rng = np.random.default_rng(1)
    points, sites, weights = rng.random((60, 2)), rng.random((30, 2)), rng.integers(1, 9, 60)
    plan = sc.run(apps.facilities_at(points, sites, 0.3, weights=weights, fraction=0.8))
    near = cdist(points, sites) <= 0.3
    for t in range(1, 61):
        held = [p.candidate for p in plan.purchases if p.arrival <= t]
        assert weights[:t] @ near[:t, held].any(axis=1) >= 0.8 * weights[:t].sum() - 1e-9
    assert not near[:, plan.selected].any(axis=1).all()


def test_capacities_come_with_the_assignment(write):
    costs = write("c.csv", "candidate,cost,capacity\na,1,3\nb,1,3\nc,5,9\n")
    path = write("d.csv", "demand,candidate,weight\nx,a,4\nx,b,4\nx,c,4\ny,b,2\ny,c,2\n")
    found = sc.solve(sc.read(path, costs=costs))
    assert [tuple(part.values()) for part in found.details["assignment"]] == [
        ("x", "a", 3),
        ("x", "b", 1),
        ("y", "b", 2),
    ]


def test_a_scenario_that_no_sensor_detects_is_not_forgotten():
    impacts = {"Scenario": ["s"], "Sensor": ["a"], "Impact": [2]}
    scenarios = {"Scenario": ["s", "t"], "Undetected Impact": [10, 20], "Probability": [0.75, 0.25]}
    found = sc.solve(apps.sensors(impacts, scenarios), unmet="partial")
    assert (found.unmet, found.details["mean_impact"]) == (["t"], 6.5)
    with pytest.raises(sc.UnmetDemandError, match=r"mean impact is 6\.5"):
        sc.solve(apps.sensors(impacts, scenarios, mean_impact=6))


@pytest.mark.parametrize("how", [sc.solve, sc.run])
def test_probabilities_of_detection_are_reached(how):
    chances = np.random.default_rng(2).random((12, 9)) * 0.7
    chances[0, 0] = 1
    each, mean = (
        how(apps.detection(chances, **{name: 0.9})) for name in ("probability", "mean_probability")
    )
    assert (1 - (1 - chances[:, each.selected]).prod(axis=1)).min() >= 0.9
    assert (1 - (1 - chances[:, mean.selected]).prod(axis=1)).mean() >= 0.9
    assert mean.cost < each.cost


@pytest.mark.parametrize("together", [False, True])
def test_growing_needs_can_be_routed_at_every_step(together):
    graph, rng = nx.connected_watts_strogatz_graph(30, 4, 0.2, seed=0), np.random.default_rng(3)
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 4) for edge in graph.edges}, "capacity")
    growth = {"node": rng.integers(8, size=20), "amount": rng.uniform(1, 4, 20)}
    plan, needs = sc.run(apps.servers(graph, demands=growth, simultaneous=together)), {}
    for t, (node, amount) in enumerate(zip(*growth.values(), strict=True), 1):
        needs[node] = needs.get(node, 0) + amount
        asked, whole = needs if together else {node: needs[node]}, nx.DiGraph(graph)
        whole.add_edges_from(("s", p.candidate) for p in plan.purchases if p.arrival <= t)
        whole.add_edges_from((n, "t", {"capacity": need}) for n, need in asked.items())
        assert nx.maximum_flow_value(whole, "s", "t") == pytest.approx(sum(asked.values()))


def test_parallel_links_add_up_and_a_missing_capacity_is_zero_with_a_warning(write):
    path = write("net.txt", "# links\na b 2\nb a 2\nb c\n")
    with pytest.warns(sc.SubcoverWarning, match="1 of 3 links"):
        problem = sc.read(path, flow=4)
    assert sc.solve(problem).cost == 2


def test_the_spread_of_a_cascade_is_its_exact_expectation():
    links = {"source": ["a", "b"], "target": ["b", "c"], "probability": [0.5, 0.4]}
    found = sc.solve(apps.influence(links, 0.5, model="cascade", samples=50_000))
    assert found.selected == ["a"]
    assert abs(found.details["spread"] - 1.7) < 4 * found.details["spread_error"] < 0.03


def test_marxan_takes_absolute_targets_occurrences_locks_and_windows_paths(write):
    write("in/PU.dat", "id\tcost\tstatus\n1\t5\t2\n2\t1\t3\n3\t2\t1\n4\t7\t0\n5\t3\t0\n")
    write("in/spec.dat", "id,prop,target,targetocc\n8,0.5,0,0\n9,0,1,2\n")
    write("in/puvspr.dat", "pu,8,9\n1,1,1\n2,4,1\n3,2,0\n4,3,1\n5,0,1\n")
    found = sc.solve(sc.read(write("input.dat", "INPUTDIR C:\\work\\in\\\nPUNAME pu.dat\n")))
    assert (found.selected, found.cost, found.demands) == (["3", "4"], 9, 3)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("dimensions", [3, 20])
def test_similarities_agree_with_scipy(kind, dimensions):
    points = np.random.default_rng(4).normal(size=(1300, dimensions))
    squares = cdist(points, points, "sqeuclidean")
    assert np.allclose(all_similarities(kind(points), "euclidean"), squares.max() - squares)
    assert np.allclose(
        all_similarities(kind(points), "cosine"), (1 - cdist(points, points, "cosine")).clip(0)
    )
    graph, _ = nearest_similarities(kind(points), "euclidean", 4, Workers())
    nearest = graph.indices.reshape(-1, 5)
    assert (np.sort(nearest) == np.sort(squares.argsort()[:, :5])).mean() > 0.999


@pytest.mark.parametrize("options", [{}, {"neighbours": 5}, {"objective": "features"}])
def test_data_is_selected_only_from_what_has_arrived(options):
    problem = apps.data_selection(np.random.default_rng(5).random((90, 4)), 0.8, **options)
    plan, (final,) = sc.run(problem, batch_size=30), problem.demands
    assert all(p.candidate < 30 * p.arrival for p in plan.purchases)
    assert final.value(frozenset(plan.selected)) >= 0.8 * final.value(frozenset(range(90)))
    assert len(plan.selected) < 90


def test_too_many_neighbours_are_refused_at_once():
    with pytest.raises(sc.InputError, match="--neighbours"):
        apps.data_selection(np.zeros((200_000, 2)), neighbours=150_000)


@pytest.mark.parametrize(
    ("branch", "selected"), [([], ["test_low"]), (["--branch"], ["test_both"])]
)
def test_the_cheapest_tests_keep_the_coverage(branch, selected, tmp_path):
    database = tmp_path / ".coverage"
    command = [sys.executable, "-m", "coverage", "run", f"--data-file={database}", *branch]
    subprocess.run([*command, "examples/suite.py"], check=True)
    assert sc.solve(sc.read(database, costs="examples/durations.csv")).selected == selected
