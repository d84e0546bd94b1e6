"""The known answers for the public data, through the command line."""

import pytest

import subcover as sc

pytestmark = pytest.mark.filterwarnings("ignore::subcover.SubcoverWarning")
TRACTS = "facility/SF_network_distance_candidateStore_16_censusTract_205_new.csv"
COLUMNS = (
    "--demand-col DestinationName --candidate-col name --value-col distance --weight-col demand"
)
SPEED = "--capacity-attr LinkSpeedRaw"


@pytest.fixture
def solve(cli, data):
    return lambda name, flags="": cli(
        "solve", data / name, "--json", "--time-limit", 120, *flags.split()
    )


@pytest.mark.parametrize(
    ("name", "flags", "cost"),
    [
        (TRACTS, f"{COLUMNS} --within 5000", 8),
        (TRACTS, f"{COLUMNS} --within 8000", 3),
        (TRACTS, f"{COLUMNS} --within 5000 --own Store_1 --own Store_5", 7),
        (TRACTS, f"{COLUMNS} --within 5000 --fraction 0.9", 4),
        (TRACTS, f"{COLUMNS} --within 5000 --times 2 --unmet partial", 12),
        (TRACTS, f"{COLUMNS} --within 5000 --capacity 100000", 11),
        ("sensors/Net3_ec.impact", "", 12),
        ("sensors/Net3_ec.impact", "--fraction 0.9", 6),
        ("sensors/Net3_ec.impact", "--mean-impact 5000", 11),
        ("network/Geant2012.graphml", f"{SPEED} --flow 1e10", 17),
        ("network/Geant2012.graphml", f"{SPEED} --flow 5e9 --simultaneous", 19),
        ("network/Rediris.graphml", f"{SPEED} --flow 2e9", 7),
        ("network/Rediris.gml", f"{SPEED} --flow 2e9", 7),
        ("network/Rediris.graphml", f"{SPEED} --flow 1e9 --simultaneous", 4),
        ("network/Rediris.gml", f"{SPEED} --flow 1e9 --simultaneous", 4),
        ("influence/ca-GrQc.txt", "--influence one-hop", 776),
        ("influence/ca-GrQc.txt", "--influence one-hop --fraction 0.5", 112),
    ],
)
def test_the_optimum_is_found_and_proven(solve, name, flags, cost):
    found = solve(name, flags).json
    assert (found["cost"], found["optimal"]) == (cost, True)


def test_five_tracts_are_out_of_reach_each_with_its_nearest_store(solve):
    refused = solve(TRACTS, f"{COLUMNS} --within 4000")
    assert (refused.status, refused.err.count("the nearest site is Store_")) == (3, 5)
    assert "060750226.00" in solve(TRACTS, f"{COLUMNS} --within 4000 --unmet partial").json["unmet"]


def test_four_stores_reach_the_most_people(solve):
    assert solve(TRACTS, f"{COLUMNS} --within 5000 --budget 4").json["coverage"] == 875_247


def test_five_sensors_give_the_least_mean_impact(solve):
    found = solve("sensors/Net3_ec.impact", "--budget 5").json
    assert sorted(found["selected"]) == ["16", "21", "28", "38", "65"]
    assert found["details"]["mean_impact"] == pytest.approx(8655.806, abs=1e-3)


def test_fifty_seeds_spread_to_about_1300(solve):
    found = solve("influence/NetHEPT.txt", "--influence cascade --budget 50 --method greedy").json
    assert found["details"]["spread"] == pytest.approx(1300, rel=0.025)
    assert found["details"]["spread"] != found["coverage"]


def test_the_reserve_is_optimal_and_the_boundary_penalty_is_mentioned(solve, data):
    outcome = solve("marxan/input.dat")
    assert outcome.json["cost"] == pytest.approx(12_319_884.05, abs=0.01)
    assert "boundary penalty" in outcome.err
    problem = sc.read(data / "marxan")
    assert sum(problem.costs[unit] for unit in problem.owned) == pytest.approx(
        83_402_176.26, abs=0.01
    )


def test_species_in_turn_cost_the_known_baseline(data):
    problem = sc.read(data / "marxan/input.dat")
    # Many units cost the same, so the figure moves with how each species' ties are broken.
    assert sc.run(problem, policy="greedy").cost / 12_319_884.05 == pytest.approx(1.196, abs=0.02)
    assert sc.run(problem).cost / 12_319_884.05 <= 1.196


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        (TRACTS, f"{COLUMNS} --within 5000 --fraction 0.9 --shuffle"),
        (TRACTS, f"{COLUMNS} --within 5000 --capacity 100000 --batch-size 20"),
        ("sensors/Net3_ec.impact", "--mean-impact 5000 --batch-size 40"),
        ("network/Geant2012.graphml", f"{SPEED} --flow 5e9 --simultaneous"),
        ("network/Rediris.gml", f"{SPEED} --flow 2e9"),
        ("influence/ca-GrQc.txt", "--fraction 0.5 --steps 4"),
        ("marxan/input.dat", ""),
    ],
)
def test_online_plans_store_verify_and_ignore_a_second_feeding(cli, data, tmp_path, name, flags):
    command = ["run", data / name, "--json", "--state", tmp_path / "plan.db", *flags.split()]
    first = cli(*command).json
    assert 0 < first["lower_bound"] <= first["cost"]
    assert cli(*command).json == first
    assert cli("verify", tmp_path / "plan.db").status == 0
