"""Timing, running commands, and the Markdown that benchmarks write."""

import os
import re
import statistics
import subprocess
import sys
import textwrap
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

DOCS = Path(__file__).parent.parent / "docs"
SUBCOVER = [sys.executable, "-m", "subcover"]


class Section:
    """One part of docs/benchmarks.md."""

    def __init__(self, title: str, method: str) -> None:
        self.parts = [f"## {title}"]
        self.text(method)

    def text(self, paragraph: str) -> Self:
        """Add a paragraph."""
        self.parts.append(
            textwrap.fill(paragraph, 100, break_long_words=False, break_on_hyphens=False)
        )
        return self

    def table(self, head: Sequence[str], rows: Sequence[Sequence[Any]]) -> Self:
        """Add a table."""
        lines = [head, ["---"] * len(head), *([cell(value) for value in row] for row in rows)]
        self.parts.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
        return self

    def picture(self, figure: Any, name: str, description: str) -> Self:
        """Save a Matplotlib figure beside the docs, and add it."""
        figure.savefig(DOCS / "images" / name, dpi=110)
        self.parts.append(f"![{description}](images/{name})")
        return self

    def __str__(self) -> str:
        return "\n\n".join(self.parts) + "\n"


def cell(value: Any) -> str:
    """Return a figure with three or four digits."""
    if isinstance(value, str):
        return value
    if value >= 1000 or float(value).is_integer():
        return f"{value:,.0f}"
    return f"{value:.4g}" if 0.9 < value < 1.2 or value >= 100 else f"{value:.3g}"


def against(value: float, target: float, at_least: bool = False) -> list[Any]:
    """Return the cells of a figure and its target, with a mark if it is missed."""
    met = value >= target if at_least else value <= target
    return [
        value,
        f"{'at least' if at_least else 'at most'} {cell(target)}{'' if met else ', **missed**'}",
    ]


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the median time of some work, after one run to warm up."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def peak_memory() -> int:
    """Return this process's peak resident bytes. `ru_maxrss` would count its parent's too."""
    found = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found is not None
    return int(found[1]) * 1024


class Ran(NamedTuple):
    """A finished process: its wall time, and what it printed."""

    seconds: float
    output: str


def ran(command: Sequence[Any], **environment: str) -> Ran:
    """Run a command to its end."""
    began = time.perf_counter()
    output = subprocess.check_output(
        list(map(str, command)), text=True, env=os.environ | environment
    )
    return Ran(time.perf_counter() - began, output)


def command_with_peak(*arguments: Any) -> tuple[Ran, int]:
    """Run a command of subcover, and also return its peak resident bytes."""
    code = (
        "import atexit; from benchmarks.harness import peak_memory; from subcover.cli import main"
    )
    done = ran(
        [
            sys.executable,
            "-c",
            f"{code}; atexit.register(lambda: print(peak_memory())); main()",
            *arguments,
        ]
    )
    output, peak = done.output.rstrip().rsplit("\n", 1)
    return Ran(done.seconds, output), int(peak)


def side_by_side(*commands: Sequence[Any], repeats: int = 5) -> list[float]:
    """Return the median wall time of each command. They take turns, after one round to warm up."""
    times: list[list[float]] = [[] for _ in commands]
    for round_ in range(repeats + 1):
        # What ran just before affects a time, so each round starts with another command.
        for turn in range(round_, round_ + len(commands)):
            times[turn % len(commands)].append(ran(commands[turn % len(commands)]).seconds)
    return [statistics.median(each[1:]) for each in times]
