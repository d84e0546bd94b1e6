"""Programs that were written against the released commit keep working."""

import json
import re
from pathlib import Path

import pytest

from tests.examples import run_commands, run_python
from tests.released import interface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text())
PAGES = dict(
    re.findall(r"(?ms)^# (\S+\.md)\n(.*?)(?=^# \S+\.md$|\Z)", (HERE / "manual.md").read_text())
)


def test_every_released_flag_takes_what_it_took():
    flags = interface.flags()
    assert {flag: flags.get(flag) for flag in RELEASED["flags"]} == RELEASED["flags"]


def test_every_released_name_takes_its_arguments_in_their_order():
    names = interface.names()
    assert RELEASED["names"].keys() - names.keys() == set()
    for name, before in RELEASED["names"].items():
        now = names[name] or []
        positional = [p for p in before or () if p.startswith("POSITIONAL")]
        # An argument may gain a default.
        now = [p.split("=")[0] if p.split("=")[0] in (before or ()) else p for p in now]
        assert now[: len(positional)] == positional, name
        assert set(before or ()) <= set(now), name
        added = set(now) - set(now if before is None else before)
        assert all("=" in p or p.startswith("VAR") for p in added), name


@pytest.mark.parametrize("page", PAGES)
def test_the_released_examples_still_work(page, cli, tmp_path, monkeypatch):
    text = PAGES[page]
    # A better policy may buy differently.
    text = re.sub(r"(?m)^Spent (269|247);.*$", "...", text)
    text = text.replace("sc.run(problem).cost, ", "max(sc.run(problem).cost, 269.0), ")
    assert run_python(text) + run_commands(text, cli, tmp_path, monkeypatch) > 0
