import sys

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
from distributed import Client
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import subcover as sc
from subcover.applications import cells
from subcover.applications.neighbours import nearest_similarities
from subcover.core.workers import Workers


def clustered(count, width=16):
    rng = np.random.default_rng(0)
    centres = 6 * rng.normal(size=(count // 40, width))
    return (
        centres[rng.integers(len(centres), size=count)] + rng.normal(size=(count, width))
    ).astype("f4")


@pytest.fixture
def approximately(monkeypatch):
    monkeypatch.setattr("subcover.applications.neighbours._MOST_PLAIN", 0)
    monkeypatch.setattr(cells, "_MOST_EXACT", 0)
    monkeypatch.setattr(cells, "_PARTITION", 700)


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([None, 0.6, 0.95]))
def test_the_compiled_greedy_and_pruning_do_what_pythons_do(seed, owning, share):
    rng = np.random.default_rng(seed)
    matrix = rng.random((40, 30)) * (rng.random((40, 30)) < 0.15)
    costs, weights, owned = rng.uniform(1, 3, 30), rng.random(40), [4] * owning
    target = share and share * float(weights @ matrix.max(axis=1))
    dense, thin = (
        sc.FacilityLocation(m, weights, target) for m in (matrix, sparse.csr_array(matrix))
    )
    for budget in (None, 9):
        one, other = (
            sc.solve(d, costs, method="greedy", budget=budget, owned=owned) for d in (dense, thin)
        )
        assert one.selected == other.selected
        assert one.lower_bound == pytest.approx(other.lower_bound)
    curves = [sc.cost_curve(demand, costs, owned=owned) for demand in (dense, thin)]
    assert curves[0].selected == curves[1].selected
    assert curves[0].coverage == pytest.approx(curves[1].coverage)


@pytest.mark.usefixtures("approximately")
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_share_of_neighbours_that_is_claimed_is_found(metric):
    points = clustered(2000)
    graph, recall = nearest_similarities(points, metric, 10, Workers())
    true = np.argsort(cdist(points, points, metric), axis=1)[:, :11]
    found = np.mean([len({*graph[[i]].indices} & {*true[i]}) - 1 for i in range(2000)]) / 10
    assert found >= 0.98
    assert recall == pytest.approx(found, abs=0.01)


@pytest.mark.usefixtures("approximately")
def test_a_poor_search_is_warned_of(monkeypatch):
    monkeypatch.setattr(cells, "_MOST_COMPARED", 100)
    with pytest.warns(sc.SubcoverWarning, match="only about .* were found"):
        sc.applications.data_selection(
            np.random.default_rng(0).normal(size=(2000, 40)), neighbours=5
        )


@pytest.mark.usefixtures("approximately")
def test_equal_points_and_more_neighbours_than_a_cell_holds_do_no_harm():
    points = np.repeat(clustered(40), 5, axis=0)
    best = sc.solve(sc.applications.data_selection(points, neighbours=150), method="greedy")
    assert len({tuple(points[i]) for i in best.selected}) == 40


@pytest.mark.parametrize("most_exact", [0, 10**6])
def test_partitions_on_a_cluster_choose_as_well_as_exact_greedy(tmp_path, monkeypatch, most_exact):
    np.save(path := tmp_path / "points.npy", points := clustered(2000))
    exact = sc.applications.data_selection(points, neighbours=10)
    value = sc.solve(exact, budget=200, method="greedy").coverage
    monkeypatch.setattr("subcover.formats.text.MAPPED_BYTES", 0)
    monkeypatch.setattr(cells, "_MOST_EXACT", most_exact)
    monkeypatch.setattr(cells, "EXACT_ADVANTAGE", 1000)
    options = {"select": "facility-location", "neighbours": 10}
    threads = {"processes": False, "n_workers": 2, "dashboard_address": "127.0.0.1:0"}
    with Client(**threads, protocol="tcp://", host="127.0.0.1") as client:
        for source in (path, da.from_array(points, chunks=500)):
            problem = sc.read(source, cluster=client, **options)
            chosen = sc.solve(problem, budget=200, method="greedy").selected
            assert exact.demands[0].value(frozenset(map(int, chosen))) >= 0.995 * value
            assert ("were found" in problem.reading.asked) == (not most_exact)


def test_large_input_gets_neighbours_and_is_told(tmp_path, cli, monkeypatch):
    monkeypatch.setattr(sys.modules[sc.applications.data_selection.__module__], "MOST_DENSE", 100)
    np.save(path := tmp_path / "points.npy", clustered(200))
    outcome = cli(
        "solve", path, "--select", "facility-location", "--budget", 9, "--method", "greedy"
    )
    assert "each counts only its 20 nearest" in outcome.err
    assert "bounds are for the graph of each point's 20 nearest" in outcome.out


@pytest.mark.parametrize("form", ["columns", "lists", "arrays", "parts"])
def test_embeddings_in_parquet_are_read_as_their_array(tmp_path, form):
    points, path = clustered(120), tmp_path / "points.parquet"
    ids = [f"text {i}" for i in range(120)]
    if form == "columns":
        pl.DataFrame(points).with_columns(id=pl.Series(ids)).write_parquet(path)
    elif form == "lists":
        pd.DataFrame({"id": ids, "label": 1, "embedding": list(points)}).to_parquet(path)
    else:
        table = pl.DataFrame({"id": ids, "embedding": points})
        table.write_parquet(path) if form == "arrays" else path.mkdir()
        for i in range(3 * (form == "parts")):
            table[40 * i : 40 * i + 40].write_parquet(path / f"{i}.parquet")
    curve = sc.cost_curve(sc.read(path, select="facility-location"), budget=5)
    assert curve.selected == [ids[i] for i in sc.Selector(5).fit(points).ranking]


@pytest.mark.parametrize("bad", [[1.0], None, [1.0, None], [1.0, float("nan")]])
def test_a_bad_embedding_names_its_row(tmp_path, bad):
    table = pl.DataFrame({"id": list("abc"), "vector": [[1.0, 2.0], bad, [3.0, 4.0]]})
    table.write_parquet(tmp_path / "e.parquet")
    with pytest.raises(sc.InputError, match="row 2: vector has"):
        sc.read(tmp_path / "e.parquet", select="features")


def test_the_selector_ranks_as_plain_greedy_does():
    points = clustered(80).astype(float)
    squares = cdist(points, points, "sqeuclidean")
    similar, best, ranking, gains = squares.max() - squares, np.zeros(80), [], []
    for _ in range(6):
        rises = np.maximum(similar - best, 0).sum(axis=1)
        ranking.append(rises.argmax())
        gains.append(rises.max())
        best = np.maximum(best, similar[ranking[-1]])
    selector = clone(sc.Selector(3)).set_params(n_samples=6).fit(points)
    assert selector.ranking.tolist() == ranking
    assert selector.gains == pytest.approx(gains)
    rows, labels = selector.transform(pd.DataFrame(points), np.arange(80))
    assert rows.index.tolist() == labels.tolist() == ranking
    assert make_pipeline(StandardScaler(), sc.Selector(4)).fit_transform(points).shape == (4, 16)


def test_the_selector_gives_as_many_rows_as_asked_or_keeps_to_their_costs():
    assert sc.Selector(3).fit([[0], [0], [0], [5]]).gains_.tolist() == [75, 25, 0]
    assert sc.Selector(3).fit([[0], [1], [9]], sample_cost=[1, 5, 2]).ranking_.tolist() == [0, 2]
    with pytest.raises(sc.InputError, match="only 1 rows"):
        sc.Selector(2).fit([[0]])
    with pytest.raises(sc.InputError, match="not fitted"):
        sc.Selector(2).transform([[0]])
    with pytest.raises(sc.InputError, match="X has 1 rows"):
        sc.Selector(1).fit([[0], [1]]).transform([[0]])


@pytest.mark.parametrize("neighbours", [None, 3])
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
def test_a_point_of_zeros_is_like_no_other(kind, neighbours):
    selector = sc.Selector(3, metric="cosine", neighbours=neighbours).fit(kind(np.eye(4)[:, 1:]))
    assert sorted(selector.ranking) == [1, 2, 3]
    assert selector.gains == pytest.approx([1, 1, 1])
