"""Seeded checks of what plans cost, so that a change which makes them dearer fails."""

import statistics

import numpy as np
import pytest

import subcover as sc
from benchmarks import instances
from subcover.online import ledger


def cost(cover, **options):
    return cover.checked_cost(sc.run(cover.matrix, cover.costs, **options).selected)


@pytest.mark.parametrize("form", [instances.as_block, instances.as_k_of, instances.as_oracles])
@pytest.mark.parametrize(
    ("trap", "most"), [(instances.star, 6), (instances.hubs, 6), (instances.peel, 15)]
)
def test_auto_escapes_the_traps_that_hold_greedy(form, trap, most):
    cover = trap()
    demands, costs = form(cover)
    assert (
        statistics.fmean(sc.run(demands, costs, seed=s).cost for s in range(3)) <= most * cover.best
    )
    assert sc.run(demands, costs, policy="greedy").cost >= 25 * cover.best


@pytest.mark.parametrize(("trap", "size"), [(instances.star, 2000), (instances.hubs, 4000)])
def test_star_and_hubs_stay_flat_at_ten_times_the_size(trap, size):
    assert cost(trap(10 * size).shuffled(0)) <= 1.02 * cost(trap(size).shuffled(0))


def test_the_thrifty_account_is_blind_to_the_guards_coins():
    cover = instances.peel()
    plans = [sc.run(cover.matrix, cover.costs, seed=seed) for seed in range(6)]
    assert len({tuple(plan.selected) for plan in plans}) > 1
    assert len({plan._ledger.candidates.mask(ledger.ACCOUNT).tobytes() for plan in plans}) == 1
    assert all(any(p.rule == "guard" for p in plan.purchases) for plan in plans)


def test_auto_is_as_cheap_as_greedy_on_the_public_files(data):
    ratios = []
    for name in instances.weighted_files():
        cover = instances.public(name)
        pairs = [(cost(c), cost(c, policy="greedy")) for c in map(cover.shuffled, range(4))]
        ratios.append(np.divide(*np.sum(pairs, axis=0)))
    assert statistics.geometric_mean(ratios) <= 1.015


def test_batches_cost_less_and_one_batch_is_the_offline_plan():
    cover = instances.clustered(0, size=600)
    best = sc.solve(cover.matrix, cover.costs, iterations=100_000).cost
    assert cost(cover, batch_size=600) <= 1.01 * best
    assert cost(cover, batch_size=200) <= 0.9 * cost(cover)


@pytest.mark.parametrize("policy", ["auto", "greedy"])
def test_a_batch_builds_on_what_is_bought(policy):
    plan = sc.OnlineCover({"a": 1, "b": 2, "c": 2, "bc": 3, "abc": 3.5}, policy=policy)
    plan.add(sc.AnyOf(["a", "abc"]))
    step = plan.add_batch(
        sc.AnyOf([j for j in ("a", "b", "c", "bc", "abc") if x in j]) for x in "abc"
    )
    assert (step.bought, step.rule) == (["bc"], "batch")


def test_forecasts_help_when_right_and_do_little_harm_when_wrong():
    totals = np.zeros(6)
    for seed in range(3):
        cover = instances.clustered(seed, size=1500)
        guesses = (
            cover,
            instances.clustered(seed, 1, 1500),
            instances.clustered(seed, 1, 1500, towns=1),
        )
        best = sc.solve(cover.matrix, cover.costs, iterations=100_000).cost
        totals += [
            best,
            cost(cover),
            cost(cover, policy="greedy"),
            *(cost(cover, forecast=g.matrix) for g in guesses),
        ]
    best, auto, greedy, exact, sample, wrong = totals
    assert exact <= 1.05 * best
    assert sample <= 0.9 * greedy
    assert wrong <= 1.15 * auto


def test_a_forecast_buys_nothing_and_cannot_lure_past_the_allowance():
    costs = {"dear": 10_000} | dict.fromkeys(range(20_000), 1)
    likely = [sc.AnyOf([j, "dear"]) for j in range(20_000)]
    plan = sc.OnlineCover(costs, forecast=likely)
    assert plan.selected == []
    assert plan.add(likely[0]).bought == [0]


def test_prices_ownership_and_withdrawal_keep_the_bound_true():
    plan = sc.OnlineCover({"a": 5, "b": 6, "c": 9})
    plan.add(sc.AnyOf(["a", "b"]))
    plan.offer({"b": 2, "d": 1, "a": 50})
    assert (plan.cost, plan.lower_bound) == (5, 2)
    plan.withdraw(["d"])
    plan.own(["c"])
    assert plan.add(sc.KOf(["b", "c", "d"], 2)).bought == ["b"]
    assert plan.lower_bound <= plan.hindsight().cost == 2


@pytest.mark.parametrize("objective", ["facility-location", "features"])
def test_a_running_target_does_not_trip_the_guard(objective):
    points = np.abs(np.random.default_rng(0).normal(size=(600, 16)))
    problem = sc.applications.data_selection(points, 0.9, objective=objective)
    auto, greedy = (sc.run(problem, policy=policy, batch_size=20) for policy in ("auto", "greedy"))
    assert "guard" not in {purchase.rule for purchase in auto.purchases}
    assert auto.cost <= 1.03 * greedy.cost
