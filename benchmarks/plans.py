"""What online plans cost: on ordinary input, on traps, and with forecasts."""

import statistics
from typing import Any

import numpy as np

import subcover as sc
from benchmarks import instances
from benchmarks.harness import Section, against
from benchmarks.instances import Cover


def cost(cover: Cover, **options: Any) -> float:
    """Return the checked cost of an online plan."""
    return cover.checked_cost(sc.run(cover.matrix, cover.costs, **options).selected)


def measure() -> Section:
    """Return the costs of `auto`."""
    section = Section(
        "Cost of online plans",
        "Each input arrives in 10 random orders. A figure is the geometric mean, over a family's "
        "inputs, of the ratio of mean costs. Clustered inputs are 3,000 points around 25 towns and "
        "1,000 sites, from five seeds; their best plan is that of `solve` in 2 s.",
    )
    section.table(["family", "inputs", "auto / best known", "auto / greedy", "target"], _ordinary())
    section.text(
        "The traps are in [policies.md](policies.md#traps). Figures are cost over the optimum, as "
        "means of 10 seeds; star and hubs are shuffled."
    ).table(["trap", "built from", "greedy", "auto", "target"], _traps())
    return section.text(
        "Forecasts, on the clustered inputs with costs from 1 to 2, as means over 10 seeds. The "
        "useless forecast has other towns. In the misleading one, each demand lacks its cheapest "
        "half."
    ).table(["forecast", "auto with it, over", "ratio", "target"], _forecasts())


def _ordinary() -> list[list[Any]]:
    weighted = instances.weighted_files()
    unit = [
        name for name in instances.records() if name.startswith("orlib") and name not in weighted
    ]
    families = {
        "OR-Library, weighted": [instances.public(n) for n in weighted if n.startswith("orlib")],
        "OR-Library, unit costs": [instances.public(name) for name in unit],
        "rail": [instances.public(name) for name in weighted if name.startswith("rail")],
        "retail": [instances.public("fimi/retail.dat")],
        "clustered, costs 1 to 2": [instances.clustered(seed) for seed in range(5)],
        "clustered, unit costs": [instances.clustered(seed, priced=False) for seed in range(5)],
    }
    rows, every = [], []
    for family, covers in families.items():
        ratios = []
        for cover in covers:
            best = (
                sc.solve(cover.matrix, cover.costs, time_limit=2).cost
                if np.isnan(cover.best)
                else cover.best
            )
            orders = map(cover.shuffled, range(10))
            auto, greedy = np.mean(
                [(cost(c, seed=s), cost(c, policy="greedy")) for s, c in enumerate(orders)], axis=0
            )
            ratios.append((auto / best, auto / greedy))
        every += ratios
        over_best, over_greedy = np.exp(np.log(ratios).mean(axis=0))
        rows.append([family, len(covers), over_best, *against(over_greedy, 1.03)])
    over_best, over_greedy = np.exp(np.log(every).mean(axis=0))
    return [*rows, ["all", len(every), over_best, *against(over_greedy, 1)]]


def _traps() -> list[list[Any]]:
    forms = {
        "any-of": instances.as_block,
        "k-of": instances.as_k_of,
        "oracles": instances.as_oracles,
    }
    traps = {"star": instances.star(), "hubs": instances.hubs(), "peel": instances.peel()}
    traps |= {
        "star, 10 times the size": instances.star(20_000),
        "hubs, 10 times the size": instances.hubs(40_000),
    }
    rows = []
    for name, trap in traps.items():
        for form, build in list(forms.items())[: 1 if "size" in name else 3]:
            built = [build(trap if name == "peel" else trap.shuffled(seed)) for seed in range(10)]
            auto = statistics.fmean(
                sc.run(*each, seed=seed).cost for seed, each in enumerate(built)
            )
            greedy = sc.run(*built[0], policy="greedy").cost
            rows.append(
                [
                    name,
                    form,
                    greedy / trap.best,
                    *against(auto / trap.best, 15 if name == "peel" else 6),
                ]
            )
    return rows


def _misleading(cover: Cover) -> list[sc.Demand]:
    ranked = (sorted(own, key=cover.costs.__getitem__) for own in cover.supports())
    return [sc.AnyOf(own[len(own) // 2 :]) for own in ranked]


def _forecasts() -> list[list[Any]]:
    ratios = []
    for seed in range(10):
        cover = instances.clustered(seed)
        best, auto = sc.solve(cover.matrix, cover.costs, time_limit=2).cost, cost(cover)
        guesses = [
            cover.matrix,
            instances.clustered(seed, 1).matrix,
            instances.clustered(seed, 1, towns=1).matrix,
            _misleading(cover),
        ]
        spent = [cost(cover, forecast=guess) for guess in guesses]
        ratios.append(np.divide(spent, [best, cost(cover, policy="greedy"), auto, auto]))
    exact, sample, useless, misleading = np.mean(ratios, axis=0)
    return [
        ["exact", "the offline plan", *against(exact, 1.05)],
        ["another sample of the same towns", "greedy", *against(sample, 0.9)],
        ["useless", "auto without", *against(useless, 1.15)],
        ["misleading", "auto without", *against(misleading, 1.15)],
    ]
