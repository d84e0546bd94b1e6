"""Matrices and models, as SciPy and HiGHS write them."""

import itertools

import highspy
import networkx as nx
import numpy as np
import pytest
from scipy import io as matrices
from scipy import sparse

import subcover as sc


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("field", ["pattern", "integer", "real"])
def test_a_general_matrix_is_demands_by_candidates(field, dense, tmp_path):
    matrix = np.array([[1, 0], [1, 1], [0, 1], [0, 0]])
    dense &= field != "pattern"
    matrices.mmwrite(
        path := tmp_path / "a.mtx", matrix if dense else sparse.coo_array(matrix), field=field
    )
    best = sc.solve(sc.read(path), unmet="partial")
    assert (sorted(best.selected), best.demands, best.unmet) == (["1", "2"], 4, ["4"])


def test_entries_are_amounts_only_with_a_target(tmp_path):
    matrices.mmwrite(path := tmp_path / "a.mtx", sparse.coo_array([[2, 1, 1], [2, 0.5, 3]]))
    assert sc.solve(sc.read(path, target=3)).cost == 2
    with pytest.warns(sc.SubcoverWarning, match="--target"):
        assert sc.solve(sc.read(path)).cost == 1


def test_a_symmetric_matrix_is_a_network_with_its_lone_nodes(tmp_path):
    graph = nx.empty_graph(5)
    graph.add_weighted_edges_from([(0, 1, 3), (0, 2, 3)])
    matrices.mmwrite(
        path := tmp_path / "a.mtx", nx.to_scipy_sparse_array(graph), symmetry="symmetric"
    )
    assert sorted(sc.solve(sc.read(path)).selected) == ["1", "4", "5"]
    assert [sc.solve(sc.read(path, flow=flow)).cost for flow in (3, 4)] == [3, 4]
    matrices.mmwrite(path, sparse.triu(nx.to_scipy_sparse_array(graph)).T, symmetry="general")
    assert sc.solve(sc.read(path, influence="one-hop")).cost == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 2 4\n1 1\n", "cannot be read"),
        ("3 2 1\n4 1\n", "line 3"),
        ("90000000 2 1\n1 1\n", "limit"),
    ],
)
def test_a_damaged_matrix_is_named(text, cause, write):
    with pytest.raises(sc.InputError, match=f"a.mtx.*{cause}"):
        sc.read(write("a.mtx", f"%%MatrixMarket matrix coordinate pattern general\n{text}"))


def model(seed):
    rng, solver = np.random.default_rng(seed), highspy.Highs()
    solver.silent()
    x = solver.addBinaries(9, name=[f"x{j}" for j in range(9)])
    for row in range(7):
        total = solver.qsum(int(a) * each for a, each in zip(rng.integers(0, 4, 9), x, strict=True))
        solver.addConstr(total >= 3 if row % 2 else -1 * total <= -4, name=f"r{row}")
    solver.changeColBounds(0, 1, 1)
    solver.changeColBounds(1, 0, 0)
    solver.minimize(
        solver.qsum(int(c) * each for c, each in zip(rng.integers(1, 20, 9), x, strict=True))
    )
    return solver, x


@pytest.mark.parametrize(("suffix", "seed"), [*itertools.product(["mps", "lp"], range(1, 4))])
def test_a_covering_model_has_the_optimum_that_highs_finds(suffix, seed, tmp_path):
    solver, _ = model(seed)
    solver.writeModel(str(path := tmp_path / f"m.{suffix}"))
    best = sc.solve(sc.read(path.rename(tmp_path / "model")))
    assert best.cost == pytest.approx(solver.getObjectiveValue())
    assert ("x0" in best.selected, "x1" in best.selected) == (True, False)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda s, x: s.addConstr(x[2] - x[3] >= 0, name="odd"), "row 'odd' has coefficients"),
        (lambda s, x: s.addConstr(x[2] + x[3] == 1, name="odd"), "row 'odd' is an equation"),
        (lambda s, x: s.addConstr(x[2] + x[3] <= 1, name="odd"), "row 'odd' is an equation or has"),
        (lambda s, x: s.changeColCost(4, -1), "variable 'x4' makes the objective better"),
        (lambda s, x: s.changeObjectiveSense(highspy.ObjSense.kMaximize), "objective better"),
        (
            lambda s, x: s.changeColIntegrality(4, highspy.HighsVarType.kContinuous),
            "'x4' is not an",
        ),
        (lambda s, x: [s.changeColBounds(j, 0, 5) for j in range(2, 9)], "is not 0 or 1"),
    ],
)
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_another_model_is_refused_with_the_first_thing_that_is_no_cover(
    spoil, cause, suffix, tmp_path
):
    solver, x = model(0)
    spoil(solver, x)
    solver.writeModel(str(path := tmp_path / f"m.{suffix}"))
    with pytest.raises(sc.InputError, match=cause):
        sc.read(path)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_a_model_that_was_cut_short_is_refused(suffix, tmp_path):
    model(0)[0].writeModel(str(path := tmp_path / f"m.{suffix}"))
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(sc.InputError, match="truncated"):
        sc.read(path)


@pytest.mark.parametrize("name", ["data.9", "stn9.dat"])
def test_steiner_triples(name, write):
    points = itertools.combinations(itertools.product(range(3), repeat=2), 3)
    lines = [line for line in points if not (np.sum(line, axis=0) % 3).any()]
    text = "".join(" ".join(str(3 * a + b + 1) for a, b in line) + "\n" for line in lines)
    # The published optimum of stn9.
    assert sc.solve(sc.read(write(name, f" 9 12\n{text}"))).cost == 5
