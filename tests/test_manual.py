"""The manual's examples run, and it names all that is public."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import subcover as sc

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def having(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@having("pycon")
def test_python_examples_print_what_they_show(page):
    example = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(example).failed == 0


@having("console")
def test_commands_succeed_and_print_what_they_show(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for session in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        command, *shown = session.splitlines()
        command, _, source = command.partition(" < ")
        program, *arguments = shlex.split(command)
        if program == "python":
            subprocess.run([sys.executable, *arguments], check=True)
            continue
        outcome = cli(*arguments, stdin=Path(source).read_bytes() if source else b"")
        assert outcome.status == 0, (command, outcome.err)
        assert set(shown) - {"..."} <= set(outcome.out.splitlines()), outcome.out


def test_every_public_name_and_flag_is_in_the_manual(cli):
    reference, flags = (
        (ROOT / "docs" / name).read_text() for name in ("python.md", "command-line.md")
    )
    methods = [name for name in dir(sc.OnlineCover) if not name.startswith("_")]
    names = [*sc.__all__, *sc.analysis.__all__, *sc.applications.__all__, *methods]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", reference)] == []
    helps = "".join(cli(command, "--help").out for command in ("run", "solve", "compare", "report"))
    assert set(re.findall(r"--[a-z-]+[a-z]", helps)) <= set(re.findall(r"--[a-z-]+[a-z]", flags))


def test_the_tests_and_pages_that_the_manual_cites_exist():
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    cited = re.findall(r"`(test_\w+)`", (ROOT / "docs/paper.md").read_text())
    assert [name for name in cited if f"def {name}(" not in tests] == []
    links = [
        (p, link) for p in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", p.read_text())
    ]
    assert [link for page, link in links if not (page.parent / link).exists()] == []
