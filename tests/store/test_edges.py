"""Promises at the edges of a plan's life, which only one branch of the code keeps."""

import pytest

import subcover as sc


def test_a_dry_run_neither_makes_a_file_nor_waits_for_a_writer(tmp_path):
    path = tmp_path / "plan.db"
    with sc.OnlineCover.open(path, {"a": 1}, dry_run=True) as trial:
        assert trial.add(sc.AnyOf(["a"])).bought == ["a"]
    assert list(tmp_path.iterdir()) == []
    with sc.OnlineCover.open(path, {"a": 1, "b": 2}) as writer:
        writer.add(sc.AnyOf(["a"]))
        with sc.OnlineCover.open(path, dry_run=True) as trial:
            trial.add(sc.AnyOf(["b"]))
            assert trial.cost == 3
    assert sc.OnlineCover.open(path, dry_run=True).cost == 1


def test_changes_of_several_runs_are_all_stored_in_order(tmp_path):
    path = tmp_path / "plan.db"
    for costs in ({"a": 1, "b": 2}, {"b": 3, "c": 1}, {"b": 4}):
        with (
            sc.OnlineCover.open(path) if path.exists() else sc.OnlineCover.open(path, costs) as plan
        ):
            plan.offer(costs)
            plan.add(sc.AnyOf(["a"]))
    changes = sc.OnlineCover.open(path, dry_run=True).view.changes
    assert [cost for _, _, item, cost in changes if item == "b"] == [3, 4]


def test_a_raised_target_that_cannot_be_met_is_an_error_or_is_listed(tmp_path):
    path, rows = tmp_path / "plan.db", [[1, 1]]
    with sc.OnlineCover.open(path, [1, 1], raise_targets=True) as plan:
        plan.add_many(sc.Block(rows, 1, names=["d"]))
        with pytest.raises(sc.UnmetDemandError, match="d: "):
            plan.add_many(sc.Block(rows, 3, names=["d"]))
        assert (plan.cost, plan.unmet) == (1, [])
    with sc.OnlineCover.open(path, unmet="partial", raise_targets=True) as plan:
        plan.add_many(sc.Block(rows, 3, names=["d"]))
        assert (plan.cost, plan.unmet) == (2, ["d"])


def test_another_reach_gets_a_warning_and_another_spelling_of_it_none(cli, write, tmp_path):
    asked = "--sites", write("s.csv", "id,lon,lat\ns,0,0\n"), "--state", tmp_path / "plan.db"
    told = [
        cli("run", write(f"{n}.csv", f"id,lon,lat\nh{n},0,0\n"), *asked, "--within", reach).err
        for n, reach in enumerate(["1km", "1000m", "2km"])
    ]
    assert ["the last reach was" in each for each in told] == [False, False, True]


@pytest.mark.parametrize("raise_targets", [False, True])
@pytest.mark.parametrize("step", [1 - 4e-16, 1 + 4e-16])
def test_a_demand_is_known_again_though_another_processor_rounded_it(tmp_path, step, raise_targets):
    def demands(factor):
        amounts = sc.Amounts({"a": 0.7 * factor, "b": 0.9}, 1.1 * factor, name="amounts")
        return [amounts, sc.Coverage({"a": [1], "b": [2]}, target=1.5 * factor, name="items")]

    path = tmp_path / "plan.db"
    with sc.OnlineCover.open(path) as plan:
        plan.add_many(demands(1))
    with sc.OnlineCover.open(path, raise_targets=raise_targets) as plan:
        plan.add_many(demands(step))
    assert plan.demands == 2
    with sc.OnlineCover.open(path) as plan, pytest.raises(sc.InputError, match="already"):
        plan.add_many(demands(1.001))
