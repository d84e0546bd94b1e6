import numpy as np
import polars as pl
import pytest


@pytest.fixture
def streamed(monkeypatch):
    """Stream any parts, however small, in small pieces."""
    monkeypatch.setattr("subcover.applications.streaming.MOST_HELD", 0)
    monkeypatch.setattr("subcover.formats.parts.PIECE_ROWS", 700)
    monkeypatch.setattr("subcover.offline.generation.PAIRS_A_PASS", 300)


@pytest.fixture
def pairs():
    """Make a table of pairs, and costs for its candidates."""

    def pairs(demands=1500, candidates=60, seed=0, spread=10, banded=False):
        rng = np.random.default_rng(seed)
        owners = np.repeat(np.arange(demands), rng.integers(2, 7, demands))
        members = rng.integers(0, 8 if banded else candidates, owners.size)
        members += banded * owners * (candidates - 8) // demands
        table = pl.DataFrame({"demand": owners, "candidate": members}).unique(maintain_order=True)
        costs = rng.integers(1, spread + 1, candidates)
        return table, pl.DataFrame({"candidate": range(candidates), "cost": costs})

    return pairs


@pytest.fixture
def folder(tmp_path):
    """Write a table in parts, cut anywhere."""

    def folder(table, parts=12, suffix="parquet", name="parts"):
        (path := tmp_path / name).mkdir()
        cuts = np.linspace(0, len(table), parts + 1).astype(int)
        for i in range(parts):
            write = getattr(table[cuts[i] : cuts[i + 1]], f"write_{suffix}")
            write(path / f"part-{i}.{suffix}")
        return path

    return folder
