"""Other plans, and plans without one candidate, against trying every set."""

import itertools
import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subcover as sc
from benchmarks import instances
from tests.builders import IDS, meets, mixed, random_costs, subsets


def check(seed, family, method):
    rng = np.random.default_rng(seed)
    demands, costs = mixed(rng, rng.integers(1, 4)), random_costs(rng)
    valid = {s: sum(map(costs.get, s)) for s in subsets(IDS) if all(meets(d, s) for d in demands)}
    most = min(map(len, valid)) + rng.integers(2) if rng.random() < 0.5 else None
    valid = {s: cost for s, cost in valid.items() if most is None or len(s) <= most}
    found = sc.solve(demands, costs, at_most=most, alternatives=3, method=method)
    others, earlier = found.alternatives, [frozenset(found.selected)]
    assert [each.candidate for each in others.without] == found.selected
    for each in others.without:
        best = min((cost for s, cost in valid.items() if each.candidate not in s), default=None)
        assert each.proven or method != "exact"
        assert each.irreplaceable == (best is None and each.proven)
        if each.cost is not None:
            assert found.cost + each.least_loss - 1e-9 <= best <= each.cost + 1e-9
            assert not each.proven or (each.cost, each.loss) == pytest.approx(
                (best, best - found.cost)
            )

    def unlike():
        return [
            c for s, c in valid.items() if all(len(e - s) >= others.difference for e in earlier)
        ]

    for plan in others.plans:
        assert valid[frozenset(plan.selected)] == pytest.approx(plan.cost)
        assert frozenset(plan.selected) not in earlier
        assert plan.proven or method != "exact"
        assert not plan.proven or plan.cost == pytest.approx(min(unlike()))
        earlier.append(frozenset(plan.selected))
    assert method != "exact" or len(others.plans) == 3 or not unlike()
    counts = {j: sum(j in plan for plan in earlier) / len(earlier) for j in IDS}
    assert others.frequency == {j: share for j, share in counts.items() if share}


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), method=st.sampled_from(["auto", "exact"]))
def test_what_is_marked_as_proven_is_so(seed, method):
    check(seed, None, method)


def test_under_a_budget_the_loss_is_coverage():
    demands = sc.Block([[1, 1, 0], [1, 0, 0], [0, 0, 1]], weights=[5, 2, 4])
    others = sc.solve(demands, budget=1, alternatives=5, method="exact").alternatives
    assert [(p.selected, p.loss, p.proven) for p in others.plans[:2]] == [
        ([1], 2, True),
        ([2], 3, True),
    ]
    assert others.without == [(0, 1, 2, 2, False, True)]


def test_larger_plans_really_differ_and_stay_near_the_best():
    cover = instances.scattered(400, 200, 5).cover()
    found = sc.solve(cover.matrix, cover.costs, alternatives=4, iterations=5000)
    plans = [{*found.selected}, *({*plan.selected} for plan in found.alternatives.plans)]
    assert len(plans) == 5
    assert all(cover.matrix[:, sorted(plan)].sum(axis=1).min() >= 1 for plan in plans)
    least = min(len(a ^ b) for a, b in itertools.combinations(plans, 2))
    assert least >= found.alternatives.difference >= math.floor(0.09 * len(plans[0]))
    assert found.alternatives.plans[-1].cost <= 1.06 * found.cost


def test_every_output_shows_them(cli, write, tmp_path):
    table = write("d.csv", "demand,candidate\nd,<a>\nd,b\ne,c\n")
    asked = (
        "solve",
        table,
        "--costs",
        write("c.csv", "id,cost\n<a>,1\nb,3\nc,2\n"),
        "--alternatives",
        2,
    )
    told = cli(*asked, "--json", "-o", tmp_path / "p.csv").json
    assert told["alternatives"] == [{"selected": ["b", "c"], "cost": 5, "loss": 2, "proven": True}]
    assert told["frequency"] == {"c": 1, "<a>": 0.5, "b": 0.5}
    assert [each["irreplaceable"] for each in told["without"]] == [False, True]
    assert pl.read_csv(tmp_path / "p.csv").rows()[1:] == [
        ("<a>", 1, 0.5, 2, False, True, True, False),
        ("b", 3, 0.5, None, None, None, False, True),
    ]
    assert "2 of 2    irreplaceable, proven" in cli(*asked, "-o", tmp_path / "p.html").out
    section = (tmp_path / "p.html").read_text().split('id="alternatives"')[1]
    assert ("2, proven" in section, "&lt;a&gt;" in section) == (True, True)
