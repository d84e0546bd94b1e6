"""What every policy promises for every family, against brute force."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subcover as sc
from benchmarks import instances
from tests.builders import (
    FAMILIES,
    IDS,
    MUTUAL_POLICIES,
    POLICIES,
    demand_of,
    meets,
    mixed,
    optimum,
    random_costs,
)

seeds = st.integers(0, 10**6)


def follow(demands, costs, policy, seed, owned=(), excluded=()):
    plan = sc.OnlineCover(costs, owned, excluded, policy, seed, unmet="partial")
    possible = []
    for demand in demands:
        before, floor = plan.selected, plan.lower_bound
        step = plan.add(demand)
        assert plan.selected == before + step.bought
        assert step.cost == pytest.approx(sum(costs[j] for j in step.bought))
        assert plan.lower_bound >= floor * (1 - 1e-9)
        assert bool(step.unmet) != meets(demand, set(costs) - set(excluded))
        reach = demand.value(frozenset(costs) - set(excluded))
        possible.append(sc.Truncated(demand, reach))
        assert meets(possible[-1], [*plan.selected, *owned])
    assert not set(plan.selected) & {*owned, *excluded}
    assert len(set(plan.selected)) == len(plan.selected)
    best = optimum(possible, costs, owned, excluded)
    assert plan.lower_bound <= best * (1 + 1e-9) <= plan.cost * (1 + 2e-9)
    assert plan.lower_bound <= plan.tighten() <= best * (1 + 1e-9)
    return plan, best


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=5)
@given(seed=seeds)
def test_demands_are_met_on_arrival_nothing_is_dropped_and_the_bound_holds(policy, family, seed):
    rng = np.random.default_rng(seed)
    locks = [[j] if rng.random() < 0.3 else [] for j in IDS[:2]]
    follow([demand_of(family, rng) for _ in range(3)], random_costs(rng), policy, seed, *locks)


@pytest.mark.parametrize("policy", MUTUAL_POLICIES)
@pytest.mark.parametrize(
    "family", ["any-of", "coverage", "facility-location", "features", "oracle"]
)
@settings(max_examples=4)
@given(seed=seeds)
def test_the_mutual_policies_keep_the_same_promises(policy, family, seed):
    rng = np.random.default_rng(seed)
    follow([FAMILIES[family](rng, IDS, 1) for _ in range(3)], random_costs(rng), policy, seed)


@settings(max_examples=25)
@given(seed=seeds)
def test_hindsight_on_mixed_families_is_the_proven_optimum(seed):
    rng = np.random.default_rng(seed)
    plan, best = follow(mixed(rng, 4), random_costs(rng), "auto", seed)
    bought, found = plan.selected, plan.hindsight(5)
    assert (found.cost, found.lower_bound) == pytest.approx((best, best))
    assert plan.selected == bought


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_unit_of_costs_or_values_does_not_change_the_plan(policy, factor):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        costs = dict(zip(IDS, rng.uniform(1, 9, 7), strict=True))
        demands = [sc.Scaled(demand, 1) for demand in mixed(rng, 4)]
        amounts = dict(zip(IDS, rng.uniform(1, 3, 7), strict=True))

        def plan(cost_unit, value_unit, costs=costs, demands=demands, amounts=amounts):
            linear = sc.Amounts({j: a * value_unit for j, a in amounts.items()}, 6 * value_unit)
            scaled = [linear, *(sc.Scaled(demand, value_unit) for demand in demands)]
            return sc.run(scaled, {j: c * cost_unit for j, c in costs.items()}, policy=policy)

        usual, dear, large = plan(1, 1), plan(factor, 1), plan(1, factor)
        assert (dear.cost / factor, large.cost) == pytest.approx((usual.cost, usual.cost))
        assert (dear.lower_bound / factor, large.lower_bound) == pytest.approx(
            (usual.lower_bound,) * 2
        )


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("k", [1, 2])
def test_a_block_buys_what_single_arrivals_buy(policy, k):
    cover = instances.uniform(300, 120, 8)
    cover.matrix.sum_duplicates()
    cover.matrix.data[:] = 1
    block = sc.OnlineCover(cover.costs, [3], [4], policy)
    block.add_many(sc.Block(cover.matrix, None if k == 1 else k))
    single = sc.OnlineCover(cover.costs, [3], [4], policy)
    single.add_many(sc.KOf(support, k) for support in cover.supports())
    assert (block.purchases, block.lower_bound) == (single.purchases, single.lower_bound)


SCRIPT = """
import json, subcover as sc
from tests.builders import *
rng = np.random.default_rng(0)
demands = [sc.AnyOf(set(IDS[2:])), sc.KOf(set(IDS), 2), *mixed(rng, 3)]
print(json.dumps([sc.run(demands, policy=policy, seed=5).selected for policy in POLICIES]))
"""


def test_the_same_seed_gives_the_same_plan_in_any_process():
    def plans(hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return json.loads(subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment))

    assert plans("1") == plans("2")
