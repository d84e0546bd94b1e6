"""Run one solver on one problem in a process of its own, under a cap, and check what it says."""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.instances import Cover


class Result(NamedTuple):
    """One run. A solver that failed, ran out of its cap or did not cover has no cost."""

    selected: Any = None
    cost: float = math.inf
    seconds: float = math.inf
    solving: float = math.inf
    memory: float = math.nan


def contest(
    solver: str, problem: Cover | np.ndarray, limits: Sequence[float], cap: float
) -> list[Result]:
    """Return a result for each limit. The first is the cold one; `cap` is for all together."""
    with tempfile.TemporaryDirectory() as folder:
        saved, report = Path(folder) / "problem.npz", Path(folder) / "report.jsonl"
        if isinstance(problem, Cover):
            matrix = problem.matrix.copy()
            matrix.sum_duplicates()
            np.savez(
                saved,
                indices=matrix.indices,
                indptr=matrix.indptr,
                shape=matrix.shape,
                costs=problem.costs,
            )
        else:
            np.savez(saved, points=problem, costs=0)
        report.touch()
        command = [
            sys.executable,
            "-m",
            "benchmarks.peers",
            solver,
            saved,
            report,
            *map(str, limits),
        ]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=cap)
            if "ModuleNotFoundError" in done.stderr:
                raise SystemExit(f"{solver} is not installed; run with: uv run --group peers")
        except subprocess.TimeoutExpired:
            pass
        lines = [json.loads(line) for line in report.read_text().splitlines()]
    return [_checked(line, problem) for line in lines] + [Result()] * (len(limits) - len(lines))


def _checked(line: dict[str, Any], problem: Cover | np.ndarray) -> Result:
    try:
        cost = problem.checked_cost(line["selected"]) if isinstance(problem, Cover) else math.nan
    except AssertionError:
        cost = math.inf
    return Result(
        line["selected"],
        cost,
        line["seconds"],
        min(line["solving"], default=math.inf),
        line["memory"],
    )
