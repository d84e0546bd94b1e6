"""Write the example files beside this script. All of their data is drawn from a fixed seed."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

HERE = Path(__file__).parent


def write(name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write one table."""
    (HERE / name).parent.mkdir(exist_ok=True)
    with (HERE / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def clinics(rng: np.random.Generator) -> None:
    """A few districts, with the clinic sites near each."""
    districts, sites = rng.random((14, 2)) * 10, rng.random((9, 2)) * 10
    km = np.linalg.norm(districts[:, None] - sites, axis=2)
    people = rng.integers(5, 60, 14) * 100
    names = [f"district {i + 1}" for i in range(14)]
    ids = [f"site {letter}" for letter in "ABCDEFGHI"]
    near = [[ids[j] for j in np.argsort(row)[:3]] for row in km]
    write("costs.csv", ["candidate", "cost"], zip(ids, rng.integers(4, 13, 9) * 10, strict=True))
    pairs = [(name, site) for name, own in zip(names, near, strict=True) for site in own]
    write("demands.csv", ["demand", "candidate"], pairs)
    for month, own in (("01", pairs[:20]), ("02", pairs[20:])):
        write(f"months/{month}.csv", ["demand", "candidate"], own)
    rows = [(names[i], ids[j], round(km[i, j], 1), people[i]) for i, j in np.ndindex(km.shape)]
    write("distances.csv", ["demand", "candidate", "distance", "people"], rows)
    later = [
        {"id": "new estate", "any_of": ids[1:3]},
        {"id": "hospital", "amounts": dict(zip(ids[3:6], (2, 1.5, 1), strict=True)), "target": 3},
    ]
    (HERE / "later.jsonl").write_text("".join(json.dumps(line) + "\n" for line in later))
    regions = [
        ("west" if x < 5 else "east", site, 2) for site, (x, _) in zip(ids, sites, strict=True)
    ]
    write("limits.csv", ["limit", "candidate", "at_most"], regions)


def villages(rng: np.random.Generator) -> None:
    """Two years of homes around the same villages, and a grid of sites for masts."""
    centres = rng.random((9, 2)) * [36, 24] + 3
    for name, year in (("homes.csv", "h"), ("last_year.csv", "g")):
        homes = (centres[rng.integers(9, size=300)] + rng.normal(0, 1.7, (300, 2))).clip(
            0, [42, 30]
        )
        write(
            name, ["id", "x", "y"], [(f"{year}{i + 1}", *xy) for i, xy in enumerate(homes.round(2))]
        )
    grid = np.array(list(np.ndindex(15, 11))) * 3 + rng.normal(0, 0.3, (165, 2))
    rows = [(f"m{i + 1}", x, y, rng.integers(8, 14)) for i, (x, y) in enumerate(grid.round(2))]
    write("masts.csv", ["id", "x", "y", "cost"], rows)


def leaks(rng: np.random.Generator) -> None:
    """Leaks along a pipe: the further a sensor, the later and the less surely it notices."""
    far = np.abs(rng.random((25, 1)) * 12 - np.arange(12))
    pairs = [(f"leak {i + 1}", f"J{j + 1}", far[i, j]) for i, j in np.argwhere(far < 3)]
    impacts = [(leak, sensor, round(50 + 100 * gap)) for leak, sensor, gap in pairs]
    write("impacts.csv", ["Scenario", "Sensor", "Impact"], impacts)
    write(
        "scenarios.csv",
        ["Scenario", "Undetected Impact"],
        [(f"leak {i + 1}", 900) for i in range(25)],
    )
    chances = [(leak, sensor, round(0.9 - 0.2 * gap, 2)) for leak, sensor, gap in pairs]
    write("chances.csv", ["scenario", "sensor", "probability"], chances)


def network(rng: np.random.Generator) -> None:
    """A small-world network, and needs that grow in it."""
    graph = nx.connected_watts_strogatz_graph(24, 4, 0.2, seed=1)
    links = [(f"n{u}", f"n{v}", rng.choice([1, 2.5, 10])) for u, v in graph.edges]
    write("links.csv", ["source", "target", "capacity"], links)
    growth = [(2030 + i // 4, f"n{rng.integers(24)}", rng.integers(2, 9)) for i in range(16)]
    write("growth.csv", ["time", "node", "amount"], growth)


def reserve(rng: np.random.Generator) -> None:
    """A Marxan folder: three species on a grid of planning units."""
    cells = np.array(list(np.ndindex(8, 6)))
    status = {0: 2, 20: 3}
    units = [(i + 1, rng.integers(10, 50), status.get(i, 0), *xy) for i, xy in enumerate(cells)]
    write("reserve/pu.dat", ["id", "cost", "status", "xloc", "yloc"], units)
    species = [(1, 0.3, 0, "heron"), (2, 0.3, 0, "otter"), (3, 0, 12, "orchid")]
    write("reserve/spec.dat", ["id", "prop", "target", "name"], species)
    habitat = 6 - 2 * np.linalg.norm(cells[:, None] - rng.random((3, 2)) * [7, 5], axis=2)
    amounts = [(s + 1, u + 1, round(habitat[u, s], 1)) for u, s in np.argwhere(habitat > 0.1)]
    write("reserve/puvspr.dat", ["species", "pu", "amount"], amounts)


def towns(rng: np.random.Generator) -> None:
    """A matrix as a spreadsheet has it: with a title, units, totals and a note."""
    names, people = ["Ashby", "Brook", "Cliff End", "Dale"], rng.integers(5, 60, 4) * 100
    minutes = rng.integers(16, 40, (4, 3))
    minutes[range(4), [0, 2, 1, 2]] = rng.integers(5, 15, 4)
    figures = np.column_stack([people, minutes, minutes.sum(axis=1)])
    rows = [
        ["town", "population", "Mill Road", "Harbour", "Station", "Total"],
        ["", "", *["min"] * 4],
        *([name, *own] for name, own in zip(names, figures, strict=True)),
        ["Total", *figures.sum(axis=0)],
        ["Source: invented for this manual", *[""] * 5],
    ]
    write("towns.csv", ["Drive times to the proposed clinics", *[""] * 5], rows)


def layer(name: str, places: Any, rows: Iterable[dict[str, Any]]) -> None:
    """Write one layer of points as GeoJSON."""
    points = ({"type": "Point", "coordinates": place} for place in places.round(5).tolist())
    features = ",\n".join(
        json.dumps({"type": "Feature", "properties": row, "geometry": point})
        for row, point in zip(rows, points, strict=True)
    )
    (HERE / name).write_text(f'{{"type": "FeatureCollection", "features": [\n{features}\n]}}\n')


def island(rng: np.random.Generator) -> None:
    """A town on an island that does not exist: blocks of homes, plots for clinics, and streets."""
    (HERE / "island").mkdir(exist_ok=True)
    graph = nx.grid_2d_graph(18, 12)
    graph.remove_nodes_from([(x, y) for x, y in graph if np.hypot((x - 8.5) / 1.5, y - 5.5) > 6.1])
    # A river parts the town, and has one bridge.
    graph.remove_edges_from([((9, y), (10, y)) for y in range(12) if y != 3])
    graph = nx.convert_node_labels_to_integers(graph, label_attribute="cell")
    metres = np.array([cell for _, cell in graph.nodes(data="cell")]) * 300.0
    metres += rng.normal(0, 45, metres.shape)

    def degrees(places: Any) -> Any:
        return places / [78_850, 111_130] + [-30, 45]

    streets = nx.MultiDiGraph(crs="epsg:4326")
    for junction, (x, y) in enumerate(degrees(metres).round(5).tolist()):
        streets.add_node(junction, x=x, y=y)
    for ends in graph.edges:
        length = round(float(np.linalg.norm(np.subtract(*metres[list(ends)]))))
        streets.add_edges_from([ends, ends[::-1]], length=length, travel_time=round(length / 1.3))
    nx.write_graphml(streets, HERE / "island/streets.graphml", prettyprint=False)
    homes = metres[rng.integers(len(metres), size=400)] + rng.normal(0, 50, (400, 2))
    people = enumerate(rng.integers(10, 120, 400).tolist(), 1)
    layer(
        "island/homes.geojson",
        degrees(homes),
        ({"id": f"block {i}", "people": n} for i, n in people),
    )
    plots = metres[rng.choice(len(metres), 60, replace=False)] + rng.normal(0, 20, (60, 2))
    costs = enumerate((rng.integers(8, 16, 60) * 10).tolist(), 1)
    rows = ({"id": f"plot {i}", "cost": cost, "existing": i <= 2} for i, cost in costs)
    layer("island/plots.geojson", degrees(plots), rows)


if __name__ == "__main__":
    for part in (clinics, villages, leaks, network, reserve, towns, island):
        part(np.random.default_rng(7))
