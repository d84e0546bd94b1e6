"""Questions are typed and convert to JSON, and every answer says what was read and asked."""

import dataclasses
import json
import shlex
from pathlib import Path

import pytest

import subcover as sc
from subcover.applications.dispatch import pose
from subcover.applications.questions import QUESTIONS, Facilities, Question

HOMES = ["examples/homes.csv", "--sites", "examples/masts.csv", "--within", "4"]


@pytest.mark.parametrize("name", sorted(QUESTIONS.keys() - {"minimal_suite"}))
def test_a_question_comes_back_from_json_and_poses_the_same_problem(cli, name):
    path, *flags = shlex.split(QUESTIONS[name].example)
    result = cli("solve", path, *flags, "--method", "greedy", "--json").json
    stored = result["reading"]["question"]
    question = Question.from_json(json.loads(json.dumps(stored)))
    assert (type(question), question.to_json()) == (QUESTIONS[name], stored)
    assert sc.solve(pose(question, path), method="greedy").selected == result["selected"]


def test_a_question_is_frozen_and_only_names_data_in_memory():
    question = Facilities.of(
        {"within": 4, "costs": {"a": 1}, "sites": Path("s.csv"), "ignore": "zip"}
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        question.within = 5
    stored = question.to_json()
    assert (stored["sites"], stored["ignore"], stored["costs"]) == (
        "s.csv",
        ["zip"],
        {"in_memory": "dict"},
    )
    with pytest.raises(sc.InputError, match="costs was a dict in memory"):
        Question.from_json(stored)


def test_a_call_is_not_hidden_by_the_module_of_its_name():
    sc.read("examples/distances.csv", within=5)
    from subcover.applications import facilities

    assert len(facilities("examples/distances.csv", 5)) == 14


def test_an_option_of_another_question_says_what_it_goes_with():
    with pytest.raises(sc.InputError, match=r"--metric does not apply to set cover.*--select"):
        sc.read("examples/demands.csv", metric="cosine")
    assert len(sc.read("examples/links.csv", influence="one-hop", model="one-hop")) == 24


def test_every_column_and_row_has_a_role(write):
    text = "Towns\n,id,name,latitude,longitude,population,seen\n0,7,Ulm,48.4,9.9,9,2024-01-02\n"
    text += "1,8,Hof,50.3,11.9,5,2024-01-03\n,Total,,,,14,\n"
    reading = sc.read(path := write("t.csv", text), within=15_000).reading
    (part,) = reading.parts
    roles = ["row number", "demand", "label", "place", "place", "unused", "date"]
    assert [column.role for column in part.columns] == roles
    assert [row[:2] for row in part.rows] == [
        ("line 1", "note"),
        ("line 2", "header"),
        ("line 5", "total"),
    ]
    assert str(reading).split("\n") == [
        f"Read {path}: 2 demands (id) at latitude, longitude; each is a site, at cost 1; not used: "
        "column 1, name, population, seen; left out: note (line 1), total (line 5).",
        "Asked: facilities; reach 15,000 m; meet every demand.",
    ]


def test_every_command_says_what_it_read_and_was_asked(cli, tmp_path):
    plan, told = tmp_path / "plan.db", str(sc.read(HOMES[0], sites=HOMES[2], within=4).reading)
    assert len(told.split("\n")) == 3
    for command in (
        ["run", *HOMES, "--state", plan],
        ["solve", *HOMES],
        ["compare", *HOMES, "--policy", "greedy", "--seeds", 1],
        ["status", plan],
        ["verify", plan],
    ):
        assert cli(*command).out.startswith(told)
        assert cli(*command, "--json").json["reading"]["text"] == told
    assert cli("report", plan, "--time-limit", 0.1).out.startswith(told)
    assert "Facilities: reach 4; meet every demand." in plan.with_suffix(".html").read_text()


def test_what_the_command_adds_to_the_question_is_said_too(cli):
    asked = cli("solve", *HOMES, "--budget", 20, "--own", "m1").out.split("\n")[2]
    assert asked == "Asked: facilities; reach 4; own m1; the most coverage for at most 20."
    assert "reach 0.1" in cli("solve", *HOMES[:-1], 0.1).err
    assert "Read standard input" in cli("run", "-", stdin=b'{"any_of": ["a"]}').err


def test_a_field_of_json_lines_that_could_matter_is_warned_of(write):
    with pytest.warns(sc.SubcoverWarning, match="'times' is not used"):
        sc.read(write("d.jsonl", '{"any_of": ["a", "b"], "times": 2, "remark": "new"}'))
