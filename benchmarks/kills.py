"""Kill a run at random moments. The plan must open, hold all it announced, and resume unchanged."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import subcover as sc
from benchmarks import instances
from benchmarks.harness import Section


def survive(folder: Path, kills: int, policy: str, seed: int = 0) -> int:
    """Kill a growing plan so many times, then finish it. Count the kills that found it at work."""
    cover, rng = instances.uniform(60 * kills + 100, 3000, 4, seed), np.random.default_rng(seed)
    ids = [str(j) for j in range(cover.costs.size)]
    demands = [
        {"id": f"d{i}", "any_of": [ids[j] for j in own]} for i, own in enumerate(cover.supports())
    ]
    stream, costs, path = folder / "demands.jsonl", folder / "costs.csv", folder / "plan.db"
    stream.write_text("".join(json.dumps(demand) + "\n" for demand in demands))
    costs.write_text("candidate,cost\n" + "".join(f"{j},{c}\n" for j, c in enumerate(cover.costs)))
    command = [sys.executable, "-m", "subcover", "run", "-", "--costs", costs, "--state", path]
    command += ["--policy", policy, "--no-tighten"]
    announced, stored, at_work = set(), 0, 0
    for _ in range(kills):
        with stream.open() as lines:
            process = subprocess.Popen(
                command, stdin=lines, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        assert process.stdout is not None
        # The first kill comes as the file is made; the others some way into the new demands.
        while not stored and not any(folder.glob("*plan.db*")) and process.poll() is None:
            time.sleep(0.0005)
        answers = [process.stdout.readline() for _ in range(stored and stored + rng.integers(40))]
        time.sleep(rng.random() * 0.01)
        at_work += process.poll() is None
        process.kill()
        answers += process.communicate()[0].splitlines(keepends=True)
        announced.update(
            j for line in answers if line.endswith(b"\n") for j in json.loads(line)["bought"]
        )
        if path.exists():
            with sc.OnlineCover.open(path) as plan:
                assert announced <= set(plan.selected), "an announced purchase was lost"
                stored = plan.demands
        stored = max(stored, 1)
    with stream.open() as lines:
        subprocess.run(command, stdin=lines, capture_output=True, check=True)
    unbroken = sc.OnlineCover(dict(zip(ids, cover.costs, strict=True)), policy=policy)
    unbroken.add_many(sc.AnyOf(demand["any_of"], name=demand["id"]) for demand in demands)
    with sc.OnlineCover.open(path) as plan:
        assert (plan.purchases, plan.lower_bound) == (unbroken.purchases, unbroken.lower_bound)
    assert sc.verify(path)
    return at_work


def measure() -> Section:
    """Kill 20 plans 10 times each."""
    rows = []
    for policy in ("auto", "round-or-separate"):
        at_work = 0
        for seed in range(10):
            with tempfile.TemporaryDirectory() as folder:
                at_work += survive(Path(folder), 10, policy, seed)
        rows.append([policy, 100, at_work])
    return Section(
        "Kills",
        "`subcover run - --state` gets SIGKILL at random moments, the first as the file is made. "
        "After each kill the file must open and hold every announced purchase. At the end the "
        "plan must equal an unbroken one and pass `verify`. Any failure stops the benchmark.",
    ).table(["policy", "kills survived", "of these, while at work"], rows)
