"""Marxan's boundary penalty, against trying every set."""

import itertools

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import subcover as sc
from tests.builders import subsets


def project(folder, costs, status, amounts, edges, blm):
    tables = {
        "input.dat": [f"BLM {blm}", "BOUNDNAME bound.dat"],
        "pu.dat": ["id,cost,status", *(f"{j},{c},{status[j]}" for j, c in enumerate(costs))],
        "spec.dat": ["id,target", "1,3"],
        "puvspr.dat": ["species,pu,amount", *(f"1,{j},{a}" for j, a in enumerate(amounts))],
        "bound.dat": ["id1\tid2\tboundary", *("\t".join(map(str, edge)) for edge in edges)],
    }
    for name, lines in tables.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 10**6), method=st.sampled_from(["auto", "exact", "greedy"]))
def test_the_least_cost_plus_boundary_is_found(tmp_path, seed, method):
    rng = np.random.default_rng(seed)
    costs, status = rng.integers(1, 9, 8), [0, 0, *rng.choice([0, 0, 0, 2, 3], 6)]
    amounts, blm = [2, 2, *rng.choice([0, 0, 1, 1.5], 6)], rng.choice([0.2, 1, 5])
    pairs = itertools.combinations_with_replacement(range(8), 2)
    edges = [(*rng.permutation(pair), rng.integers(1, 5)) for pair in pairs if rng.random() < 0.35]
    edges.append((0, 0, 1))
    owned, most = {j for j in range(8) if status[j] == 2}, rng.choice([None, 2])

    def length(bought):
        held = {*bought, *owned}
        return sum(b for i, j, b in edges if (i in held if i == j else (i in held) != (j in held)))

    totals = {
        s: costs[[*s]].sum() + blm * length(s)
        for s in subsets([j for j in range(8) if not status[j]])
        if sum(amounts[j] for j in {*s, *owned}) >= 3 and len(s) <= (most or 8)
    }
    problem = sc.applications.reserves(
        project(tmp_path, costs, status, amounts, edges, blm), boundary=True
    )
    found = sc.solve(problem, method=method, at_most=None if method == "greedy" else most)
    chosen, told = frozenset(map(int, found.selected)), found.details
    assert (found.cost, told["boundary"]) == (costs[[*chosen]].sum(), length(chosen))
    assert told["objective_bound"] <= min(totals.values()) + 1e-9
    if method != "greedy":
        assert told["objective"] == totals[chosen] == pytest.approx(min(totals.values()))
        assert found.optimal


def test_a_pair_counts_once_and_what_is_wrong_is_named(tmp_path, cli):
    units = [1, 1, 1], [0, 0, 0], [3, 0, 0]
    folder = project(tmp_path, *units, [(0, 1, 4), (1, 0, 4), (1, 2, 0.5), (0, 0, 1), (0, 0, 1)], 1)
    assert "solve --boundary adds it" in cli("solve", folder).err
    told = cli("solve", folder, "--boundary")
    assert told.err == ""
    assert "Cost 2 and boundary 2.5, whose penalty is 2.5: 4.5 in all" in told.out
    with pytest.raises(sc.InputError, match="only solve"):
        sc.run(sc.applications.reserves(folder, boundary=True))
    assert "neither a budget" in cli("solve", folder, "--boundary", "--budget", 1).err
    assert "does not apply" in cli("solve", "examples/demands.csv", "--boundary").err
    for edges, cause in (
        ([(0, 1, 4), (1, 7, 1)], "bound.dat, line 3: unknown planning unit '7'"),
        ([(0, 1, 4), (1, 0, 5)], "line 3 came before with another length"),
        ([(0, 1, -4)], "bound.dat, line 2"),
    ):
        assert cause in cli("solve", project(tmp_path, *units, edges, 1), "--boundary").err


def test_the_public_reserve_is_near_its_best_known_figure(data):
    found = sc.solve(sc.applications.reserves(data / "marxan", boundary=True), iterations=199)
    assert found.details["objective_bound"] <= 16_464_215.11
    assert 16_445_800 <= found.details["objective"] <= 1.02 * 16_464_215.11
