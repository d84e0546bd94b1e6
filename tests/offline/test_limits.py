"""Hard limits, against trying every set."""

import itertools
import math

import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import subcover as sc
from benchmarks import instances
from subcover.applications import facilities_at
from tests.builders import FAMILIES, IDS, demand_of, meets, mixed, random_costs, some, subsets
from tests.offline.test_numbers import FAMILIES as WIDE
from tests.offline.test_numbers import SETS, case

TRIANGLE = "demand,candidate\nd1,a\nd1,b\nd1,z\nd2,b\nd2,c\nd2,z\nd3,a\nd3,c\nd3,z\n"
PRICES = "candidate,cost\na,1\nb,1\nc,1\nz,10\n"


def random_limits(rng, ids=IDS):
    limits = []
    for number in range(rng.integers(1, 4)):
        amounts = {j: rng.choice([1, 1, 0.1, 2.5]) for j in some(rng, ids)}
        most = sum(rng.choice(list(amounts.values()), rng.integers(len(amounts) // 2 + 2)))
        limits.append(sc.Limit(f"l{number}", amounts, most))
    return limits


def keeps(limits, chosen):
    return all(sum(each.get(j, 0) for j in chosen) <= most + 1e-9 for _, each, most in limits)


def check_cover(seed, family, method):
    rng = np.random.default_rng(seed)
    demands, costs = [demand_of(family, rng), *mixed(rng, rng.integers(3))], random_costs(rng)
    limits, most, owned = random_limits(rng), rng.choice([None, 3, 4]), some(rng)[: rng.integers(2)]
    every = [*limits, *([] if most is None else [("purchases", dict.fromkeys(IDS, 1), most)])]

    def plans(demands, limits):
        sets = (s for s in subsets([j for j in IDS if j not in owned]) if keeps(limits, s))
        return [s for s in sets if all(meets(demand, {*s, *owned}) for demand in demands)]

    valid = plans(demands, every)
    try:
        found = sc.solve(demands, costs, limits=limits, at_most=most, owned=owned, method=method)
    except sc.ConflictError as error:
        blamed = [demands[number - 1] for number in error.demands]
        named = [each for each in every if f"limit {each[0]}:" in "".join(error.limits)]
        assert valid == plans(blamed, named) == []
        fewer = itertools.combinations(named, len(named) - 1)
        assert all(plans(blamed, rest) for rest in fewer)
        assert all(plans(rest, named) for rest in itertools.combinations(blamed, len(blamed) - 1))
    else:
        assert frozenset(found.selected) in valid
        best = min(sum(costs[j] for j in chosen) for chosen in valid)
        assert (found.lower_bound, found.cost) == pytest.approx((best, best))
        assert found.optimal


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), method=st.sampled_from(["auto", "exact"]))
def test_a_cover_keeps_the_limits_or_a_least_conflict_is_named(family, seed, method):
    check_cover(seed, family, method)


def check_budget(seed, family, method):
    rng = np.random.default_rng(seed)
    demand, costs, limits = demand_of(family, rng), random_costs(rng), random_limits(rng)
    budget = rng.uniform(0.1, 0.7) * sum(costs.values())
    found = sc.solve(demand, costs, limits=limits, budget=budget, method=method)

    def worth(chosen):
        return sc.solve(demand, costs, owned=chosen, budget=0, excluded={*IDS} - {*chosen}).coverage

    valid = [s for s in subsets(IDS) if keeps(limits, s) and sum(map(costs.get, s)) <= budget]
    assert frozenset(found.selected) in valid
    best = max(worth(s) for s in valid if not any(s < other for other in valid))
    assert found.coverage == pytest.approx(worth(found.selected))
    assert (found.coverage, found.coverage_bound) == pytest.approx((best, best))


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6), method=st.sampled_from(["auto", "exact"]))
def test_a_budget_buys_the_most_within_the_limits(family, seed, method):
    check_budget(seed, family, method)


def check_wide(seed, family, method="exact"):
    values, demand, costs, prices = case(WIDE[seed % len(WIDE)], seed)
    amounts = 10 ** np.random.default_rng(seed + 1).uniform(-6, 6, 6)
    used = np.array([math.fsum(amounts[chosen]) for chosen in SETS])
    most = used[seed // 7 % 64]
    sure = prices[(values >= demand.target * (1 - 5e-13)) & (used <= most)]
    try:
        found = sc.solve(
            demand, costs, limits=[("l", dict(enumerate(amounts)), most)], method=method
        )
    except sc.ConflictError:
        assert not sure.size
    else:
        chosen = SETS.index(sorted(found.selected))
        assert values[chosen] >= demand.target * (1 - 2e-12)
        assert used[chosen] <= most * (1 + 2e-12)
        assert found.lower_bound <= sure.min(initial=math.inf) * (1 + 1e-7)


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6))
def test_no_false_proof_where_amounts_span_twelve_orders(seed):
    check_wide(seed, None)


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_sites_are_kept_apart_from_each_other_and_from_those_owned(seed):
    rng = np.random.default_rng(seed)
    sites, costs, apart = rng.random((9, 2)), rng.integers(1, 6, 9), rng.uniform(0.1, 0.6)
    far = np.linalg.norm(sites[:, None] - sites, axis=2)
    spaced = (
        s for s in subsets(range(1, 9)) if all(far[i, j] >= apart for i in s for j in {0, *s} - {i})
    )
    prices = [costs[[*s]].sum() for s in spaced if (far[:, [0, *s]].min(axis=1) <= 0.4).all()]
    problem = facilities_at(sites, sites, 0.4, costs=costs)
    if prices:
        found = sc.solve(problem, owned=[0], apart=apart)
        assert found.cost == found.lower_bound == min(prices)
    else:
        with pytest.raises(sc.ConflictError, match=f"less than {apart:.6g}"):
            sc.solve(problem, owned=[0], apart=apart)


def test_spacing_with_a_unit_is_on_the_ground_in_any_projection():
    import geopandas as gpd

    x, y, _ = pyproj.Geod(ellps="WGS84").fwd([25] * 3, [60] * 3, [90] * 3, [0, 900, 1100])
    sites = gpd.GeoDataFrame({"cost": [1, 1, 5]}, geometry=gpd.points_from_xy(x, y), crs=4326)
    for layer, within in (sites, "300m"), (sites.to_crs(3067), 300):
        problem = facilities_at(layer.geometry[[0, 2]], layer, within)
        assert [sc.solve(problem, apart=d).cost for d in ("0.8km", "1km")] == [2, 6]
    with pytest.raises(sc.InputError, match="must be a length"):
        sc.solve(problem, apart="5min")
    with pytest.raises(sc.InputError, match="'a' has none"):
        sc.solve(sc.AnyOf(["a"]), apart=1)


@pytest.mark.parametrize("asked", [{}, {"budget": 12}])
def test_a_larger_plan_keeps_its_spacing_and_repeats(asked):
    problem = instances.scattered(400, 200, 14).problem()
    apart = problem.service.reach
    found, again = (sc.solve(problem, apart=apart, iterations=4000, **asked) for _ in range(2))
    places = [problem.sites[site] for site in found.selected]
    assert min(itertools.starmap(math.dist, itertools.combinations(places, 2))) >= apart
    assert found.selected == again.selected


def test_no_plan_in_time_is_not_called_a_conflict(cli, write):
    limits = write("l.csv", "limit,candidate,at_most\nn,a,1\nn,b,1\nn,c,1\nn,z,1\n")
    asked = "solve", write("d.csv", TRIANGLE), "--costs", write("c.csv", PRICES), "--limits", limits
    assert cli(*asked, "--json").json["selected"] == ["z"]
    hurried = cli(*asked, "--time-limit", 0)
    assert (hurried.status, "there may be one" in hurried.err) == (4, True)
    barred = cli(*asked, "--exclude", "z")
    assert barred.status == 3
    assert barred.err.endswith("demand d1\n  demand d2\n  demand d3\n  limit n: at most 1\n")


def test_a_count_goes_with_a_budget_and_with_the_least_reach(cli, write):
    asked = "solve", write("d.csv", TRIANGLE), "--costs", write("c.csv", PRICES), "--at-most", 1
    told = cli(*asked, "--budget", 10, "--json").json
    assert (told["selected"], "buy at most 1" in told["reading"]["text"]) == (["z"], True)
    towns = facilities_at([[0, 0], [3, 0], [7, 0], [20, 0]], None, within=1)
    assert sc.least_reach(towns, budget=2, at_most=1).details["reach"] == 13


def test_lp_rounding_is_not_optimal_while_it_exceeds_a_limit(cli, write):
    limits = write("l.csv", "limit,candidate,at_most\nn,a,1.5\nn,b,1.5\nn,c,1.5\n")
    table = write("d.csv", "".join(line for line in TRIANGLE.splitlines(True) if "z" not in line))
    asked = "solve", table, "--limits", limits, "--method", "lp-rounding"
    assert cli(*asked, "--json").json["optimal"] is False
    assert "(but it exceeds a limit)" in cli(*asked).out


def test_a_limit_on_an_unknown_candidate_names_its_line(cli, write):
    limits = write("l.csv", "limit,candidate,at_most\neast,site A,1\neast,site Z,1\n")
    outcome = cli(
        "solve", "examples/demands.csv", "--costs", "examples/costs.csv", "--limits", limits
    )
    assert "l.csv, line 3: unknown candidate 'site Z'" in outcome.err
