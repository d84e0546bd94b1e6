import contextlib
import csv
import json
import os
import pty
import subprocess
import sys

import pytest

import subcover as sc
from benchmarks import instances

EXAMPLE = ["examples/demands.csv", "--costs", "examples/costs.csv"]
SUBCOVER = [sys.executable, "-m", "subcover"]


def test_run_prints_purchases_cost_and_bound(cli, tmp_path):
    plan = cli("run", *EXAMPLE, "--json", "-o", tmp_path / "out.csv").json
    assert plan["selected"] == [p["candidate"] for p in plan["purchases"]]
    assert plan["cost"] == sum(p["cost"] for p in plan["purchases"])
    assert (plan["demands"], plan["unmet"]) == (14, [])
    with (tmp_path / "out.csv").open() as file:
        assert [row["candidate"] for row in csv.DictReader(file)] == plan["selected"]
    text = cli("run", *EXAMPLE, "-o", tmp_path / "out.json").out
    assert f"Spent {plan['cost']:g}; no plan could cost less than {plan['lower_bound']:g}" in text
    assert json.loads((tmp_path / "out.json").read_text()) == plan


@pytest.mark.parametrize("policy", ["auto", "round-or-separate"])
@pytest.mark.parametrize(
    "cover", [instances.peel(60), instances.hubs(300), instances.uniform(300, 150, 9)]
)
def test_a_tiny_run_needs_no_numba_and_gives_the_compiled_plan(cover, policy, write):
    pairs = "".join(f"{i},{j}\n" for i, own in enumerate(cover.supports()) for j in own)
    costs = write(
        "c.csv", "candidate,cost\n" + "".join(f"{j},{c}\n" for j, c in enumerate(cover.costs))
    )
    path = write("d.csv", "demand,candidate\n" + pairs)
    script = "import sys; sys.modules['numba'] = None; from subcover.cli import main; main()"
    command = [
        sys.executable,
        "-c",
        script,
        "run",
        path,
        "--costs",
        costs,
        "--policy",
        policy,
        "--json",
    ]
    tiny, plan = (
        json.loads(subprocess.check_output(command)),
        sc.run(sc.read(path, costs=costs), policy=policy),
    )
    assert (tiny["selected"], tiny["lower_bound"]) == (plan.selected, pytest.approx(plan.tighten()))


def test_help_loads_no_heavy_library():
    script = "import sys, subcover.cli as c; c.execute(['run', '--help']); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "--policy" in words
    assert not {"numpy", "numba", "polars", "scipy", "rich"} & set(words)


def test_each_demand_from_standard_input_is_answered_before_the_next_is_read():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*SUBCOVER, "run", "-"], text=True, bufsize=1, **pipes) as process:
        for name, ids, bought in (
            ("d1", ["a", "b"], ["a"]),
            ("d2", ["a"], []),
            ("d3", ["c"], ["c"]),
        ):
            print(json.dumps({"id": name, "any_of": ids}), file=process.stdin)
            answer = json.loads(process.stdout.readline())
            assert (answer["demand"], answer["bought"]) == (name, bought)
        assert "Spent 2" in process.communicate()[1]
    assert process.returncode == 0


def test_a_stream_with_json_is_one_object_even_if_a_line_is_bad(cli):
    good = b'{"id": "d", "amounts": {"a": 2, "b": 1.5}, "target": 3}\n'
    assert cli("run", "-", "--json", stdin=good).json["selected"] == ["a", "b"]
    outcome = cli("run", "-", "--json", stdin=good + b"{oops\n")
    assert (outcome.status, json.loads(outcome.out)["cost"]) == (2, 2)
    assert "standard input, line 2" in outcome.err
    assert cli("solve", "-", "--json", stdin=good).json["cost"] == 2


@pytest.mark.parametrize("command", ["run", "solve", "compare"])
def test_a_demand_that_cannot_be_met_exits_3_unless_partial(cli, command, write):
    path = write("d.csv", "demand,candidate\nx,a\ny,b\n")
    outcome = cli(command, path, "--exclude", "b")
    assert (outcome.status, outcome.out) == (3, "")
    assert "y: only excluded candidates serve it (b)" in outcome.err
    partial = cli(command, path, "--exclude", "b", "--unmet", "partial", "--json").json
    assert (partial["selected"], partial["unmet"]) == (["a"], ["y"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere.csv"], "nowhere.csv: cannot read"),
        (["run", *EXAMPLE, "--policy", "best"], "choose from auto"),
        (["run", *EXAMPLE, "--own", "site Z"], "unknown candidate 'site Z'"),
        (["run", EXAMPLE[0], "--exclude", "site A,site B"], "repeat the flag"),
        (["run", *EXAMPLE, "--fraction", "90"], "at most 1"),
        (["run", *EXAMPLE, "--batch-size", "0"], "at least 1"),
        (["run", *EXAMPLE, "--simultaneous"], "--simultaneous does not apply"),
        (["run", *EXAMPLE, "-o", EXAMPLE[2]], "would replace an input"),
        (["run", *EXAMPLE, "-o", "no/folder.csv"], "does not exist"),
        (["run", "examples/distances.csv"], "--within"),
        (["run", "-", "--shuffle"], "needs a file"),
        (["solve", *EXAMPLE, "--time-limit", "-1"], "negative"),
        (["solve", *EXAMPLE, "--budget", "nan"], "NaN"),
        (["solve", *EXAMPLE, "--wrong"], "No such option"),
        (["status", "nowhere.db"], "no such plan"),
    ],
)
def test_bad_usage_exits_2_with_the_cause(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_ids_cannot_steer_the_terminal(cli, write):
    assert "\\x1b[2J" in cli("run", write("d.csv", "demand,candidate\nx,\x1b[2J\n")).out


def test_compare_scores_what_applies_and_explains_the_rest(cli):
    result = cli("compare", *EXAMPLE, "--times", 2, "--seeds", 2, "--shuffle", "--json").json
    assert [score["policy"] for score in result["policies"]] == [
        "auto",
        "greedy",
        "round-or-separate",
        "exact-lp",
    ]
    assert "not 3-increasing" in result["skipped"]["mutual-lp"]
    assert all(
        s["ratio"] == pytest.approx(s["cost"] / result["lower_bound"]) for s in result["policies"]
    )


def test_batches_come_from_a_column(cli, write):
    costs = write("c.csv", "candidate,cost\na,2\nb,2\nab,3\n")
    path = write("d.csv", "demand,candidate,year\nx,a,1\nx,ab,1\nz,a,2\ny,b,1\ny,ab,1\n")
    assert cli("run", path, "--costs", costs, "--batch-col", "year", "--json").json["selected"] == [
        "ab",
        "a",
    ]


class TestState:
    @pytest.fixture
    def run(self, cli, tmp_path):
        return lambda *arguments: cli("run", *arguments, "--state", tmp_path / "plan.db", "--json")

    def test_a_later_run_needs_no_costs_and_status_is_the_same_object(self, run, cli, tmp_path):
        first, second = run(*EXAMPLE).json, run("examples/later.jsonl").json
        assert second["purchases"][: len(first["purchases"])] == first["purchases"]
        assert (second["demands"], second["cost"] > first["cost"] + 10) == (16, True)
        assert cli("status", tmp_path / "plan.db", "--json").json == second

    def test_feeding_a_file_again_or_a_dry_run_changes_no_byte(self, run, tmp_path):
        assert run(*EXAMPLE, "--dry-run").json["would_buy"]
        assert not list(tmp_path.iterdir())
        first, before = run(*EXAMPLE).json, (tmp_path / "plan.db").read_bytes()
        assert run(*EXAMPLE).json == first
        dry = run("examples/later.jsonl", "--dry-run").json
        assert (tmp_path / "plan.db").read_bytes() == before
        assert (
            run("examples/later.jsonl").json["purchases"] == first["purchases"] + dry["would_buy"]
        )

    def test_files_without_ids_do_not_collide(self, run, write):
        one, other = write("a.dat", "1 2 3\n4\n"), write("b.dat", "5 6 7\n4\n")
        assert [run(path).json["demands"] for path in (one, other, one)] == [2, 4, 4]

    def test_a_run_that_fails_leaves_nothing_behind(self, run, write, tmp_path):
        bad = write("bad.csv", "demand,candidate\nnew,site A\ndistrict 1,site Z\n")
        assert run(bad, *EXAMPLE[1:]).status == 2
        assert not (tmp_path / "plan.db").exists()
        assert run(*EXAMPLE).status == 0
        before = (tmp_path / "plan.db").read_bytes()
        outcome = run(
            bad, "--costs", write("c.csv", "candidate,cost\nsite Z,1\n"), "--own", "site C"
        )
        assert "'district 1' is in the plan already" in outcome.err
        assert "cannot change" in run(*EXAMPLE, "--policy", "greedy").err
        assert (tmp_path / "plan.db").read_bytes() == before

    def test_a_shuffled_run_resumes_in_the_same_order(self, run, cli):
        assert (
            run(*EXAMPLE, "--shuffle", "--seed", 4).json
            == cli("run", *EXAMPLE, "--shuffle", "--seed", 4, "--json").json
        )

    def test_a_running_share_goes_on_when_its_table_has_grown(self, run, write):
        rows = "demand,candidate\nx,a\ny,b\n"
        assert run(write("d.csv", rows), "--fraction", 0.5).json["selected"] == ["a"]
        assert run(write("d.csv", rows + "z,b\n"), "--fraction", 0.5).json["selected"] == ["a", "b"]

    def test_a_flow_can_be_raised_on_purpose(self, run):
        first = run("examples/links.csv", "--flow", 3).json
        assert "--raise-targets" in run("examples/links.csv", "--flow", 12).err
        assert (
            run("examples/links.csv", "--flow", 12, "--raise-targets").json["cost"] > first["cost"]
        )


def test_long_work_shows_a_progress_bar_on_a_terminal(write):
    baskets = instances.uniform(3000, 1000, 12).supports()
    hard = write("hard.dat", "".join(" ".join(map(str, own)) + "\n" for own in baskets))
    command = [*SUBCOVER, "solve", hard]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*command, "--time-limit", "2", "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
        assert json.load(process.stdout)["cost"] > 0
    os.close(screen)
    assert b"solving" in shown
