import datetime
import itertools

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest

import subcover as sc
from subcover.applications import facilities, facilities_at

pytestmark = pytest.mark.filterwarnings("error::subcover.SubcoverWarning")
EARTH = pyproj.Geod(ellps="WGS84")


def pairs_of(problem):
    (block,) = problem.demands
    return block.rows.matrix(block.width).toarray() > 0


@pytest.mark.parametrize("centre", [(0, 0), (25, 60), (180, -17), (40, 89.9), (-70, -90)])
@pytest.mark.parametrize("km", [0.5, 200])
def test_a_length_with_a_unit_is_a_geodesic(centre, km):
    rng, start = np.random.default_rng(0), np.tile(centre, (160, 1)).T
    spots = np.transpose(
        EARTH.fwd(*start, rng.uniform(0, 360, 160), rng.uniform(0, 1000 * km, 160))[:2]
    )
    points, sites = spots[:100], spots[100:]
    true = EARTH.inv(*points.repeat(60, 0).T, *np.tile(sites, (100, 1)).T)[2].reshape(100, 60)
    problem = facilities_at(points, sites, f"{km}km", geographic=True)
    assert (pairs_of(problem) == (true <= 1000 * km)).all()
    listed = [row[4::2] for row in sc.assignments(problem, range(60)).rows()]
    assert np.array(listed) == pytest.approx(np.sort(true)[:, :2], rel=1e-6)


@pytest.mark.parametrize(
    ("column", "within", "cost"),
    [
        ("distance_m", "1.1km", 1),
        ("Distance (km)", "1100000m", 1),
        ("miles", "1100 km", 2),
        ("minutes", "18.5h", 1),
    ],
)
def test_a_reach_is_converted_to_the_tables_unit(column, within, cost):
    table = {"demand": list("xxy"), "candidate": list("abb"), column: [1, 1100, 2]}
    assert sc.solve(facilities(table, within)).cost == cost


def test_a_unit_that_cannot_be_met_is_refused():
    for column, cause in ("distance", "do not say their unit"), ("distance_km", "are in km"):
        with pytest.raises(sc.InputError, match=cause):
            facilities({"demand": ["x"], "candidate": ["a"], column: [1]}, "15min")
    with pytest.raises(sc.InputError, match="is a time, but x, y give only straight"):
        sc.read("examples/homes.csv", within="15min")
    with pytest.raises(sc.InputError, match="alone or with one of m, km"):
        sc.read("examples/homes.csv", within="5 leagues")
    with pytest.warns(sc.SubcoverWarning, match="x, y have no unit, and were read as metres"):
        facilities_at({"x": [385000, 386000], "y": [6672000] * 2}, None, "1km")


@pytest.mark.parametrize("kind", ["text", "matrix", "frame", "times", "durations"])
def test_travel_times_may_be_as_a_clock_shows_them(kind, write, tmp_path):
    spans = [datetime.timedelta(minutes=n) for n in (1, 15, 2, 25 * 60 if kind != "times" else 16)]
    table = pd.DataFrame({"demand": list("xxyy"), "candidate": list("abba"), "time": spans})
    if kind == "text":
        table = write(
            "t.csv", "demand,candidate,time\nx,a,0:01:00\nx,b,00:15:00\ny,b,0:02:00\ny,a,25:00:00\n"
        )
        with pytest.raises(sc.InputError, match="give --within a unit"):
            facilities(table, 15)
    elif kind == "matrix":
        table = write("t.csv", "town,a,b\nx,0:01:00,0:15:00\ny,25:00:00,0:02:00\n")
    elif kind != "frame":
        book = openpyxl.Workbook()
        book.active.append(list(table))
        for *ids, span in zip(table["demand"], table["candidate"], spans, strict=True):
            book.active.append(
                [*ids, (datetime.datetime.min + span).time() if kind == "times" else span]
            )
        book.save(table := tmp_path / "t.xlsx")
    assert [sc.solve(facilities(table, within)).cost for within in ("15min", "899s")] == [1, 2]


def streets(seed, west):
    rng, graph = np.random.default_rng(seed), nx.MultiDiGraph(crs="epsg:4326")
    for node in range(40):
        east = (west + node % 8 / 500 + 180) % 360 - 180
        graph.add_node(node, x=str(east), y=str(node // 8 / 500))
    for tail, head in rng.integers(40, size=(200, 2)).tolist():
        graph.add_edge(
            tail, head, length=str(rng.uniform(0, 500)), travel_time=str(rng.uniform(0, 99))
        )
    return graph


@pytest.mark.parametrize("west", [10, 179.995])
@pytest.mark.parametrize(
    ("within", "reach", "key"), [("0.4km", 400, "length"), ("1min", 60, "travel_time")]
)
def test_travel_is_from_the_demand_to_the_site_by_the_shortest_way(
    west, within, reach, key, tmp_path
):
    graph = streets(1, west)
    nx.write_graphml(graph, path := tmp_path / "s.graphml")
    spots = np.array([(float(data["x"]), float(data["y"])) for _, data in graph.nodes(data=True)])
    true = np.full((40, 40), np.inf)
    for start, ends in nx.shortest_path_length(
        graph, weight=lambda _, __, links: min(float(link[key]) for link in links.values())
    ):
        true[start, list(ends)] = list(ends.values())
    assert ((true <= reach) != (reach >= true.T)).any()
    for roads in (graph, path):
        problem = facilities_at(spots + 1e-4, spots[::2], within, roads=roads, geographic=True)
        assert (pairs_of(problem) == (true[:, ::2] <= reach)).all()
    nearest = np.array([row[4] for row in sc.assignments(problem, range(20)).rows()], float)
    least = true[:, ::2].min(axis=1)
    assert problem.service.unit == ("min" if key == "travel_time" else "m")
    nearest *= 60 if key == "travel_time" else 1
    assert nearest[least <= reach] == pytest.approx(least[least <= reach])


def test_what_is_wrong_with_streets_is_named(write, tmp_path):
    graph, points = streets(0, 10), {"id": ["near", "far"], "lon": [10, 10.1], "lat": [0, 0]}
    with pytest.warns(
        sc.SubcoverWarning, match="the nearest junction is over 250 m away, and for 'far'"
    ):
        facilities_at(points, None, "1km", roads=graph)
    graph.add_edge(0, 1, length="5")
    with pytest.raises(sc.InputError, match="1 of 201 streets have no travel_time; add them with"):
        facilities_at(points, None, "5min", roads=graph)
    text = "\n".join(nx.generate_graphml(graph))
    for broken, cause in (
        (text[:-40], "malformed or truncated"),
        (text.replace(">5<", ">five<"), "'five'"),
    ):
        with pytest.raises(sc.InputError, match=rf"s.graphml, line \d+: .*{cause}"):
            facilities_at(points, None, "1km", roads=write("s.graphml", broken))


def test_a_plan_goes_on_along_the_same_streets(cli, write, tmp_path):
    graph = nx.DiGraph([(0, 1, {"length": 900}), (1, 0, {"length": 900})], crs="epsg:4326")
    nx.set_node_attributes(graph, {0: {"x": 0, "y": 0}, 1: {"x": 0.001, "y": 0}})
    nx.write_graphml(graph, roads := tmp_path / "s.graphml")
    sites, plan = write("s.csv", "id,lon,lat\nw,0,0\ne,0.001,0\n"), tmp_path / "plan.db"
    first, second = write("1.csv", "id,lon,lat\na,0,0\n"), write("2.csv", "id,lon,lat\nb,0.001,0\n")
    cli("run", first, "--sites", sites, "--roads", roads, "--within", "500m", "--state", plan)
    assert cli("run", second, "--state", plan, "--dry-run", "--json").json["selected"] == ["w", "e"]
    roads.unlink()
    assert "s.graphml: cannot read" in cli("run", second, "--state", plan).err


def test_the_public_streets_have_their_known_answer(data):
    nodes = nx.read_graphml(path := data / "roads/streets.graphml").nodes
    table = {axis: [float(nodes[node][axis]) for node in nodes] for axis in "xy"}
    assert sc.solve(facilities_at(table, None, "300m", roads=path)).cost == 11


@pytest.mark.parametrize("seed", range(6))
def test_the_least_reach_is_that_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    points, sites, costs = rng.random((30, 2)), rng.random((9, 2)), rng.integers(1, 4, 9)
    far, times = np.linalg.norm(points[:, None] - sites, axis=2), 1 + seed % 2
    sets = (np.array(bits) for bits in itertools.product([False, True], repeat=9) if bits[0])
    best = min(
        np.sort(far[:, each])[:, times - 1].max()
        for each in sets
        if each.sum() >= times and costs[1:] @ each[1:] <= 6
    )
    options = {"within": 0.01, "costs": costs, "times": times}
    posed = facilities(far, **options) if seed < 2 else facilities_at(points, sites, **options)
    found = sc.least_reach(posed.holding([0], []), 6)
    assert (found.details["reach"], found.optimal) == (pytest.approx(best), True)
    assert found.cost <= 6
    assert np.sort(far[:, [0, *found.selected]])[:, times - 1].max() == pytest.approx(best)


def test_the_least_reach_of_the_public_stores(cli, data):
    (path,) = (data / "facility").glob("SF_network_distance*")
    flags = "--demand-col DestinationName --candidate-col name --value-col distance --least-reach"
    result = cli("solve", path, *flags.split(), "--budget", 5, "--json").json
    assert result["reach"] == result["reach_bound"] == result["service"]["worst"]
    assert result["reach"] == pytest.approx(5985.5, abs=0.001)
    assert cli("solve", path, *flags.split(), "--budget", 0.5).status == 3
