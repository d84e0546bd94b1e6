import numpy as np
import polars as pl
import pytest

import subcover as sc
from subcover.reading.repeats import Seen

pytestmark = pytest.mark.usefixtures("streamed")
IDS = {
    "numbers": lambda table: table,
    "far numbers": lambda table: table * -7919 + 2**40,
    "text": lambda table: table.select(
        pl.format("é {}", name).alias(name) for name in table.columns
    ),
}


def one_file(table, tmp_path, **options):
    table.write_parquet(tmp_path / "one.parquet")
    return sc.read(tmp_path / "one.parquet", **options)


def priced(costs, tmp_path):
    costs.write_csv(tmp_path / "costs.csv")
    return {"costs": tmp_path / "costs.csv"}


@pytest.mark.parametrize("policy", ["auto", "greedy"])
@pytest.mark.parametrize("banded", [False, True])
@pytest.mark.parametrize("spread", [None, 1, 100])
@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_stream_buys_what_one_file_does(pairs, folder, tmp_path, policy, banded, spread, suffix):
    table, costs = pairs(spread=spread or 1, banded=banded)
    options = priced(costs, tmp_path) if spread else {}
    whole = sc.run(one_file(table, tmp_path, **options), policy=policy)
    plan = sc.run(sc.read(folder(table, 5, suffix), **options), policy=policy)
    assert (plan.purchases, plan.demands) == (whole.purchases, 1500)
    assert plan.view.passed > 900
    assert 0 < plan.lower_bound <= whole.hindsight(iterations=50).cost


@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("parts", [1, 7, 400])
def test_a_demand_that_spans_parts_is_joined(pairs, folder, tmp_path, ids, parts):
    table = IDS[ids](pairs(150)[0])
    plan = sc.run(sc.read(folder(table, parts)))
    assert (plan.purchases, plan.demands) == (sc.run(one_file(table, tmp_path)).purchases, 150)


def test_spaces_blank_lines_and_types_do_not_split_a_demand(write, tmp_path):
    write("parts/0.csv", "demand,candidate\n6,a\n\n7,b\ndemand,candidate\n 7 ,c\n")
    pl.DataFrame({"demand": [7.0, 8.0], "candidate": ["a ", "a"]}).write_parquet(
        tmp_path / "parts/1.parquet"
    )
    plan = sc.run(sc.read(tmp_path / "parts"))
    assert (plan.selected, plan.demands) == (["a"], 3)


@pytest.mark.parametrize("command", ["run", "solve"])
@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("again", [3, 1490])
def test_a_demand_that_comes_again_is_refused(pairs, folder, cli, command, ids, again):
    table = pairs()[0]
    table = IDS[ids](pl.concat([table, table.filter(pl.col("demand") == again)]))
    outcome = cli(command, folder(table))
    assert outcome.status == 2
    assert "part-11.parquet, row" in outcome.err
    assert f"demand '{table[-1, 0]}' comes again" in outcome.err


def test_parts_that_are_plainly_unsorted_are_joined_in_memory(pairs, folder, tmp_path):
    table = pairs(100)[0].sample(fraction=1, shuffle=True, seed=0)
    assert (
        sc.run(sc.read(folder(table, 2))).purchases == sc.run(one_file(table, tmp_path)).purchases
    )


def test_the_set_of_keys_agrees_with_pythons():
    rng, seen, known = np.random.default_rng(0), Seen(), set()
    for size in (0, 1, 50, 5000, 20_000):
        keys = rng.integers(-(2**63), 2**63, size)
        assert seen.add(keys) is None
        known |= set(keys.tolist())
    assert all(seen.add(np.array([key + 1, key])) == 1 for key in sorted(known)[::50])
    assert seen.add(np.array([0, 5, 0])) == 2


def test_distances_and_a_column_of_costs_are_streamed(pairs, folder, tmp_path):
    table, costs = pairs()
    lengths = np.random.default_rng(0).uniform(0, 10, len(table))
    table = table.join(costs, on="candidate", maintain_order="left").with_columns(distance=lengths)
    whole = sc.run(one_file(table, tmp_path, within=7), unmet="partial")
    plan = sc.run(sc.read(folder(table), within=7), unmet="partial")
    assert plan.view.passed
    assert plan.purchases == whole.purchases
    assert [s[:2] for s in plan.view.shortfalls] == [s[:2] for s in whole.view.shortfalls] != []
    assert sc.solve(sc.read(tmp_path / "parts", within=7), unmet="partial").unmet == whole.unmet


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("z,nowhere,1,1", "line 3: unknown candidate 'nowhere'"),
        ("z,,1,1", "line 3: the 'candidate' cell is empty"),
        (",a,1,1", "line 3: the 'demand' cell is empty"),
        ("z,a,-1,1", "line 3: the distance is negative"),
        ("z,a,,1", "line 3: the distance is missing"),
        ("z,a,far,1", "line 3: distance is 'far'"),
    ],
)
def test_a_fault_far_down_a_stream_names_its_line(write, cli, line, message):
    for i in range(8):
        rows = f"x{i},a,2,1\n{line if i == 7 else f'y{i},a,3,1'}\nw{i},a,2,1\n"
        path = write(f"parts/{i}.csv", f"demand,candidate,distance,extra\n{rows}")
    costs = write("costs.csv", "candidate,cost\na,1\n")
    outcome = cli("run", path.parent, "--within", 5, "--costs", costs, "--ignore", "extra")
    assert outcome.status == 2
    assert f"7.csv, {message}" in outcome.err


def test_a_cost_that_changes_between_parts_is_refused(write, cli):
    write("parts/0.csv", "demand,candidate,cost\nx,a,1\ny,a,1\n")
    outcome = cli("run", write("parts/1.csv", "demand,candidate,cost\nz,a,2\n").parent)
    assert "1.csv, line 2: candidate 'a' has another cost" in outcome.err


def test_a_stored_stream_verifies_counts_once_goes_on_and_is_undone(pairs, folder, tmp_path, cli):
    (table, costs), state = pairs(), tmp_path / "plan.db"
    flags = "--costs", priced(costs, tmp_path)["costs"], "--json"
    whole = cli("run", parts := folder(table), *flags).json
    later = sorted(parts.glob("part-1[01].*"))
    for path in later:
        path.rename(tmp_path / path.name)
    first = cli("run", parts, *flags, "--state", state).json
    for path in later:
        (tmp_path / path.name).rename(path)
    for _ in range(2):
        both = cli("run", parts, *flags, "--state", state).json
        assert (both["purchases"], both["demands"]) == (whole["purchases"], 1500)
    verdict = sc.verify(state)
    assert (verdict.faults, verdict.demands + verdict.passed) == ([], 1500)
    assert f"Not checked: {verdict.passed:,} streamed demands" in str(verdict)
    assert sc.undo(state).demands == 1500 - first["demands"]
    assert cli("status", state, "--json").json["demands"] == first["demands"]


def test_hindsight_claims_no_cover_that_misses_a_row_which_was_not_kept(pairs, folder, tmp_path):
    table, costs = pairs()
    plan = sc.run(sc.read(folder(table), **priced(costs, tmp_path)))
    best = plan.hindsight(iterations=50)
    assert sorted(best.selected) == sorted(plan.selected)
    optimum = sc.solve(one_file(table, tmp_path, **priced(costs, tmp_path)), method="exact")
    assert plan.lower_bound <= best.lower_bound <= optimum.cost
    assert "Spent" in plan.report(time_limit=0.1)


def test_what_cannot_be_streamed_is_done_in_memory(pairs, folder, tmp_path):
    table = pairs(60, 12)[0]
    stream, whole = sc.read(folder(table, 3)), one_file(table, tmp_path)
    assert stream.stream is not None
    assert sc.run(stream, shuffle=True).purchases == sc.run(whole, shuffle=True).purchases
    assert sc.run(stream, forecast=whole).purchases == sc.run(whole, forecast=whole).purchases
    paper = {"policy": "round-or-separate"}
    assert sc.run(stream, **paper).purchases == sc.run(whole, **paper).purchases
    assert sc.solve(stream, budget=2).coverage == sc.solve(whole, budget=2).coverage


@pytest.mark.parametrize("method", ["greedy", "auto", "exact"])
@pytest.mark.parametrize("banded", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_row_generation_covers_all_and_brackets_the_optimum(
    pairs, folder, tmp_path, method, banded, seed
):
    table, costs = pairs(600, 30, seed, banded=banded)
    options = priced(costs, tmp_path)
    held = {"owned": ["3"], "excluded": ["11"], "unmet": "partial"}
    optimum = sc.solve(one_file(table, tmp_path, **options), method="exact", **held).cost
    found = sc.solve(sc.read(folder(table), **options), method=method, **held)
    chosen = table.filter(pl.col("candidate").is_in([3, *map(int, found.selected)]))
    assert chosen["demand"].n_unique() + len(found.unmet) == found.demands == 600
    assert "11" not in found.selected
    assert 0 < found.lower_bound <= optimum <= found.cost
    assert found.details["demands_kept"] < 600
    assert method == "greedy" or (found.optimal and found.cost == optimum)


def test_writing_the_answer_does_not_load_a_stream(pairs, folder, tmp_path, monkeypatch):
    problem = sc.read(folder(pairs()[0]))
    best = sc.solve(problem, method="greedy")
    monkeypatch.setattr(type(problem.stream), "whole", lambda _: pytest.fail("it was loaded"))
    for name in ("chosen.csv", "plan.html"):
        sc.save(tmp_path / name, problem, best)
    assert len((tmp_path / "chosen.csv").read_text().splitlines()) == 1 + len(best.selected)


def test_exact_stops_scanning_when_its_time_is_up(pairs, folder, monkeypatch):
    problem, scans = sc.read(folder(pairs()[0])), []
    windows = type(problem.stream).windows
    monkeypatch.setattr(type(problem.stream), "windows", lambda *a: scans.append(1) or windows(*a))
    sc.solve(problem, method="exact", time_limit=0)
    assert len(scans) <= 2
