"""Streams in Parquet parts: beside Polars, on workers, and by row generation."""

import json
import os
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import subcover as sc
from benchmarks.harness import Section, against, command_with_peak, ran
from subcover.cluster.clients import connected

_PART, _EACH, _CANDIDATES = 10_000_000, 10, 100_000
_SCAN = "import sys, polars as pl; "
_SCAN += "pl.scan_parquet(sys.argv[1]).select(pl.all().max()).collect(engine='streaming')"
_CASES = [
    ("random", 100, 100),
    ("random", 1, 100),
    ("sorted", 100, 30),
    ("text", 100, 30),
]


def measure() -> Section:
    """Return time, memory and ratios."""
    section = Section(
        "Beyond memory",
        f"Parquet parts of {_PART:,} pairs, with {_EACH} pairs a demand and {_CANDIDATES:,} "
        "candidates. These are drawn at random; or from a band that moves along the list, as in a "
        "table sorted by place; or at random with text for all ids. Polars takes the maximum of "
        "both columns with its streaming engine. Each is a whole process, timed once.",
    )
    rows = []
    for kind, spread, parts in _CASES:
        with tempfile.TemporaryDirectory() as home:
            folder, costs = _write(Path(home), kind, spread, parts)
            scan = ran([sys.executable, "-c", _SCAN, folder]).seconds
            ours, peak = command_with_peak("run", folder, "--costs", costs)
        what = [kind, "equal" if spread == 1 else f"1 to {spread}", parts * _PART, ours.seconds]
        rows.append([*what, *against(ours.seconds / scan, 3), *against(peak / 1e9, 2)])
    head = ["candidates", "costs", "pairs", "`run`, s", "times Polars", "target", "GB", "target"]
    section.table(head, rows)
    with tempfile.TemporaryDirectory() as home:
        section.text(
            "200,000,000 random pairs, in a warm process. Two workers share the two cores with the "
            "plan, so they can only show what Dask costs. One is killed halfway. The last column "
            "is the share of the work that the plan's own thread does."
        ).table(
            ["who reads", "time, s", "times the threads'", "same purchases", "the plan's share"],
            _workers(*_write(Path(home), "random", 100, 20)),
        )
    return section.text(
        "`solve` on 20,000,000 pairs at the default 10 s of search: streamed, and held whole."
    ).table(
        ["candidates", "how", "cost", "bound", "time, s", "GB"],
        [row for kind in ("random", "sorted") for row in _offline(kind)],
    )


def _write(home: Path, kind: str, spread: int, parts: int) -> tuple[Path, Path]:
    rng, folder = np.random.default_rng(0), home / "parts"
    folder.mkdir()

    def named(name: str) -> pl.Expr:
        return pl.format(f"{name[0]}{{}}", name).alias(name) if kind == "text" else pl.col(name)

    costs = {
        "candidate": np.arange(_CANDIDATES),
        "cost": rng.integers(spread, size=_CANDIDATES) + 1,
    }
    pl.DataFrame(costs).with_columns(named("candidate")).write_csv(home / "costs.csv")
    for part in range(parts):
        demands = np.arange(part * _PART, (part + 1) * _PART) // _EACH
        members = rng.integers(200 if kind == "sorted" else _CANDIDATES, size=_PART)
        if kind == "sorted":
            members += demands * (_CANDIDATES - 200) // (parts * _PART // _EACH)
        table = pl.DataFrame({"demand": demands, "candidate": members})
        table.select(map(named, table.columns)).write_parquet(folder / f"part-{part}.parquet")
    return folder, home / "costs.csv"


def _workers(folder: Path, costs: Path) -> list[list[Any]]:
    def timed(client: Any, victims: list[int]) -> tuple[float, float, list[sc.Purchase]]:
        def kill(done: int, total: int) -> None:
            if victims and 2 * done >= total:
                os.kill(victims.pop(), signal.SIGKILL)

        began, own = time.perf_counter(), time.thread_time()
        plan = sc.run(sc.read(folder, costs=costs, cluster=client), progress=kill)
        return time.perf_counter() - began, time.thread_time() - own, plan.purchases

    timed(None, [])
    began = time.process_time()
    runs = {"two threads": timed(None, [])}
    share = f"{runs['two threads'][1] / (time.process_time() - began):.0%}"
    with connected("local") as client:
        timed(client, [])
        runs["two workers"] = timed(client, [])
        runs["one killed"] = timed(client, list(client.run(os.getpid).values())[:1])
    base, _, purchases = runs["two threads"]
    return [
        [name, took, took / base, "yes" if made == purchases else "**no**", share * (took == base)]
        for name, (took, _, made) in runs.items()
    ]


def _offline(kind: str) -> list[list[Any]]:
    rows = []
    with tempfile.TemporaryDirectory() as home:
        folder, costs = _write(Path(home), kind, 100, 2)
        pl.scan_parquet(folder).sink_parquet(whole := Path(home) / "whole.parquet")
        for how, path in (("streamed", folder), ("whole", whole)):
            ours, peak = command_with_peak("solve", path, "--costs", costs, "--json")
            found = json.loads(ours.output)
            rows.append([kind, how, found["cost"], found["lower_bound"], ours.seconds, peak / 1e9])
    return rows
