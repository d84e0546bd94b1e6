import itertools
import math
import sys

import numpy as np
import pytest

import subcover as sc
from benchmarks import instances
from tests.builders import IDS, POLICIES, mixed, random_costs


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
def test_an_add_that_raises_leaves_no_trace(policy, failure):
    rng = np.random.default_rng(3)
    costs, later = random_costs(rng), mixed(rng, 4)

    def after_failing_at(call):
        calls = iter(range(10**6))

        def function(chosen):
            if next(calls) == call:
                raise failure
            return min(len(chosen), 5)

        plan = sc.OnlineCover(costs, policy=policy)
        plan.add(sc.AnyOf(IDS[:3]))
        if call is not None:
            with pytest.raises(failure):
                plan.add(sc.Oracle(function, IDS))
        plan.add_many(later)
        return plan.purchases, plan.lower_bound, plan.demands, plan.fractional, plan.oracle_calls

    untouched = after_failing_at(None)
    assert all(after_failing_at(call) == untouched for call in (0, 3, 8, 12))


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda s: math.nan if s else 0, "returned NaN"),
        (lambda s: {0: 1, 1: 0}.get(len(s), 3), "fell from 1 to 0"),
        (lambda s: None, "not a number"),
        (lambda s: len(s) == 3, "not submodular"),
    ],
)
@pytest.mark.parametrize("policy", POLICIES[:3])
def test_a_broken_oracle_is_named(function, cause, policy):
    plan = sc.OnlineCover(policy=policy)
    with pytest.raises(sc.OracleError, match=cause):
        plan.add(sc.Oracle(function, ["a", "b", "c"]))
    assert (plan.demands, plan.selected) == (0, [])


@pytest.mark.parametrize(
    ("demand", "reason"),
    [
        (sc.AnyOf([]), "no candidate serves it"),
        (sc.AnyOf(["x"]), "only excluded candidates"),
        (sc.KOf(["a", "b"], 3), "reach 2 of its target 3"),
        (sc.Oracle(len, ["a", "x"]), "without the excluded x"),
        (sc.Coverage({"a": [1]}, {1: 1, 2: 1}), "reach 1 of its target 2"),
    ],
)
def test_a_demand_that_cannot_be_met_is_never_counted_as_met(demand, reason):
    costs = {"a": 1, "b": 1, "x": 1}
    strict = sc.OnlineCover(costs, excluded=["x"])
    with pytest.raises(sc.UnmetDemandError, match=f"far: .*{reason}"):
        strict.add(demand, "far")
    assert (strict.demands, strict.selected) == (0, [])
    lenient = sc.OnlineCover(costs, excluded=["x"], unmet="partial")
    assert lenient.add(demand, "far").unmet == lenient.unmet == ["far"]
    assert lenient.selected == [j for j in demand.support if j != "x"]


def test_a_block_with_an_unmet_row_buys_nothing():
    plan = sc.OnlineCover([1, 1])
    with pytest.raises(sc.UnmetDemandError) as caught:
        plan.add_many(np.array([[1, 0], [0, 0], [0, 1]]))
    assert (caught.value.demands, plan.selected) == ([2], [])


def test_exact_lp_refuses_a_wide_oracle_at_once_but_takes_any_of_at_any_size():
    asked = []
    plan = sc.OnlineCover(policy="exact-lp")
    with pytest.raises(sc.InputError, match="round-or-separate"):
        plan.add(sc.Oracle(lambda s: asked.append(s) or len(s), range(40), 3))
    assert len(asked) <= 3
    assert plan.add(sc.AnyOf(range(5000))).bought


@pytest.mark.parametrize("policy", [*POLICIES[:3], "mutual-lp"])
def test_no_value_is_asked_twice_within_an_arrival_and_calls_are_counted(policy):
    cover = instances.uniform(4, 60, 14)
    plan = sc.OnlineCover(cover.costs, policy=policy)
    for support in cover.supports():
        asked = []

        def function(chosen, asked=asked):
            asked.append(chosen)
            return len({j % 4 for j in chosen})

        step = plan.add(sc.Oracle(function, set(support), three_increasing=True, min_gain=1))
        assert step.oracle_calls == len(asked) == len(set(asked))


@pytest.mark.parametrize("demand", [sc.AnyOf(["c", "d"]), sc.KOf(["a", "c", "d"], 3)])
def test_ctrl_c_at_any_call_within_add_leaves_no_trace(demand):
    def state_after(interrupted_call):
        plan, calls = sc.OnlineCover(dict.fromkeys("abcd", 2)), iter(range(10**6))
        plan.add_many([sc.AnyOf(["a"]), sc.AnyOf(["a", "b"])])

        def interrupt(frame, event, _):
            ours = "subcover" in frame.f_code.co_filename and frame.f_code.co_name[0] != "<"
            if event in ("call", "c_return") and ours and next(calls) == interrupted_call:
                raise KeyboardInterrupt

        try:
            if interrupted_call is not None:
                sys.setprofile(interrupt)
                plan.add(demand)
                return None
        except KeyboardInterrupt:
            pass
        finally:
            sys.setprofile(None)
        plan.add(sc.AnyOf(["d", "b"]))
        return plan.purchases, plan.demands, plan.lower_bound, plan.hindsight().cost

    untouched = state_after(None)
    states = list(itertools.takewhile(bool, map(state_after, itertools.count())))
    assert len(states) > 10
    assert all(state == untouched for state in states)
