"""Data selection from embeddings: beside faiss alone, and beside exact greedy."""

import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import subcover as sc
from benchmarks.harness import Section, against, command_with_peak
from subcover.applications import cells
from subcover.applications.data_selection import NEIGHBOURS
from subcover.cluster.clients import connected

_LARGE, _SMALL, _WIDTH, _TRIAL = 1_000_000, 50_000, 128, 1000


def measure() -> Section:
    """Return time, memory and value."""
    section = Section(
        "Data selection at scale",
        f"Generated embeddings in {_WIDTH} dimensions: 1,000 overlapping clusters in 24 of them, "
        f"rotated, with noise in all. `solve --method greedy` takes 10% of {_LARGE:,} from a "
        f"`.npy` file, with the default {NEIGHBOURS} neighbours. The peer is faiss's "
        "`IndexIVFFlat`, which only builds the neighbours, with the fewest probes that find as "
        "many of the true ones, less one in a hundred.",
    )
    with tempfile.TemporaryDirectory() as home:
        np.save(path := Path(home) / "points.npy", points := _embeddings(_LARGE))
        flags = "--select", "facility-location", "--method", "greedy", "--neighbours", NEIGHBOURS
        ours, peak = command_with_peak("solve", path, *flags, "--budget", _LARGE // 10)
    recall = int(" ".join(ours.output.split()).split("of which about ")[1].split("%")[0]) / 100
    ratio = against(ours.seconds / _faiss_alone(points, recall - 0.01), 1.5)
    head = ["time, s", "neighbours found", "times faiss", "target", "GB", "target"]
    section.table(head, [[ours.seconds, f"{recall:.0%}", *ratio, *against(peak / 1e9, 4)]])
    return section.text(
        f"10% of {_SMALL:,} such points, with the approximate search forced on. Each choice is "
        "valued on the graph of the true neighbours, against greedy on that graph."
    ).table(["search", "share of exact greedy's value", "target"], _values(_embeddings(_SMALL)))


def _embeddings(count: int) -> Any:
    rng, points = np.random.default_rng(0), np.empty((count, _WIDTH), np.float32)
    centres, turn = rng.normal(size=(1000, 24)), np.linalg.qr(rng.normal(size=(_WIDTH, 24)))[0]
    for part in np.array_split(points, 20):
        inner = centres[rng.integers(1000, size=len(part))] + 0.6 * rng.normal(size=(len(part), 24))
        part[:] = inner @ turn.T + 0.05 * rng.normal(size=part.shape)
    return points


def _faiss_alone(points: Any, recall: float) -> float:
    import faiss

    true = faiss.knn(points[:_TRIAL], points, NEIGHBOURS + 1)[1]
    began, lists = time.perf_counter(), int(2 * len(points) ** 0.5)
    index = faiss.IndexIVFFlat(faiss.IndexFlatL2(_WIDTH), _WIDTH, lists)
    index.train(points[: 40 * lists])
    index.add(points)
    built = time.perf_counter() - began
    while True:
        found = index.search(points[:_TRIAL], NEIGHBOURS + 1)[1]
        hits = sum(np.isin(a, b).sum() - 1 for a, b in zip(found, true, strict=True))
        if hits >= recall * NEIGHBOURS * _TRIAL:
            break
        index.nprobe += 1
    began = time.perf_counter()
    index.search(points, NEIGHBOURS + 1)
    return built + time.perf_counter() - began


def _values(points: Any) -> list[list[Any]]:
    def problem(advantage: float, cluster: Any = None) -> sc.Problem:
        usual = cells.EXACT_ADVANTAGE
        try:
            cells.EXACT_ADVANTAGE = advantage
            options = {"select": "facility-location", "neighbours": NEIGHBOURS}
            return sc.read(points, cluster=cluster, **options)
        finally:
            cells.EXACT_ADVANTAGE = usual

    def value(of: sc.Problem) -> float:
        chosen = sc.solve(of, budget=len(points) // 10, method="greedy").selected
        return float(exact.demands[0].value(frozenset(chosen)))  # type: ignore[union-attr]

    warnings.simplefilter("ignore", sc.SubcoverWarning)
    best = value(exact := problem(np.inf))
    with connected("local") as client:
        ways = {"approximate": problem(0), "approximate, 8 partitions": problem(0, client)}
    return [[name, *against(value(each) / best, 0.99, True)] for name, each in ways.items()]
