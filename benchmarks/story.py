"""The README's story: the towns of France ask, one at a time, for a site in reach."""

import statistics

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

import subcover as sc
from benchmarks import instances
from benchmarks.harness import Section

_REACH, _ORDERS = 20_000, 10
_METRES_A_DEGREE = 111_195


def measure() -> Section:
    """Return the counts of sites, and their maps."""
    problem = sc.read(instances.data_folder() / "places/FR.csv", within=_REACH)
    plans = {
        policy: [sc.run(problem, policy=policy, seed=seed, shuffle=True) for seed in range(_ORDERS)]
        for policy in ("greedy", "auto")
    }
    best = sc.solve(problem)
    assert all(sc.assignments(problem, each[0].selected).share == 1 for each in plans.values())
    costs = {policy: [plan.cost for plan in each] for policy, each in plans.items()}
    rows = [[f"`run`, {name}", min(c), statistics.mean(c), max(c)] for name, c in costs.items()]
    worst = int(np.argmax(np.divide(costs["auto"], costs["greedy"])))
    panels = {
        "Cheapest for now": plans["greedy"][worst].selected,
        "subcover, as towns ask": plans["auto"][worst].selected,
        "subcover, knowing them all": best.selected,
    }
    return (
        Section(
            "The towns of France",
            f"Each of {len(problem):,} towns (GeoNames, CC-BY-4.0) needs a site within 20 km, and "
            f"any town can hold one. They ask in {_ORDERS} random orders. The maps show the order "
            "in which `auto` gains least. `solve` proves that no plan has fewer than "
            f"{best.lower_bound:,.0f} sites.",
        )
        .table(["sites", "fewest", "mean", "most"], [*rows, ["`solve`", "", best.cost, ""]])
        .picture(_maps(problem, panels), "france.png", "Three plans for the towns of France")
    )


def _maps(problem: sc.Problem, panels: dict[str, list[object]]) -> Figure:
    figure = Figure((10.5, 3.8), layout="constrained")
    towns, radius = np.array(list(problem.sites.values())), _REACH / _METRES_A_DEGREE
    for axes, (title, chosen) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        sites = np.array([problem.sites[each] for each in chosen])
        widths = 2 * radius / np.cos(np.radians(sites[:, 1]))
        style = {"facecolor": "#1f6fb230", "edgecolor": "#1f6fb2", "linewidth": 0.3}
        place = {"offsets": sites, "offset_transform": axes.transData, "units": "xy"}
        axes.scatter(*towns.T, s=0.3, color="#555555", linewidths=0)
        axes.add_collection(EllipseCollection(widths, 2 * radius, 0, **place, **style))
        axes.set(title=f"{title}: {len(chosen)} sites", aspect=1 / np.cos(np.radians(46.5)))
        axes.set_axis_off()
    return figure
