"""The compiled searches, without the help of HiGHS, against direct models."""

import numpy as np
import pytest
from scipy import optimize, sparse

import subcover as sc
from benchmarks import direct, instances, questions
from benchmarks.direct import Question


@pytest.fixture
def alone(monkeypatch):
    monkeypatch.setattr("subcover.offline.linear.partial._hand_to_highs", lambda *_: False)
    monkeypatch.setattr("subcover.offline.general.branching.room_for", lambda *_: 0)
    monkeypatch.setattr("subcover.offline.linear.cover._branch", lambda *_, **__: None)


def small(seed, equal):
    matrix, rng = instances.scattered(400, 120, 8, seed).cover().matrix, np.random.default_rng(seed)
    costs = np.ones(120) if equal else rng.integers(1, 5, 120) * 1.0
    return Question(matrix, costs, np.ceil(rng.lognormal(2, 1.5, matrix.shape[0])))


def optima(question):
    """The optimum of the direct model, and that of its LP."""
    objective, upper, rows, floors = direct.model_of(question)
    model = {"constraints": optimize.LinearConstraint(rows, floors), "bounds": (0, upper)}
    choices = np.arange(upper.size) < question.costs.size
    options = {"mip_rel_gap": 0}
    return [
        abs(optimize.milp(objective, integrality=kind, options=options, **model).fun)
        for kind in (choices, 0)
    ]


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("seed", range(2))
class TestAnnealing:
    def test_a_budget_comes_close_to_the_optimum_and_the_lp(self, alone, seed, equal):
        question = small(seed, equal)._replace(budget=12)
        (picks, ceiling), (best, lp) = question.solve(iterations=150_000), optima(question)
        assert 0.997 * best <= question.score(picks) <= best + 1e-6
        assert best - 1e-6 <= ceiling <= 1.002 * lp

    def test_a_share_comes_close_to_the_optimum_and_the_lp(self, alone, seed, equal):
        question = small(seed, equal)._replace(share=0.9)
        (picks, floor), (best, lp) = question.solve(iterations=150_000), optima(question)
        assert question.score(picks) == pytest.approx(best)
        assert 0.995 * lp <= floor <= best + 1e-6


@pytest.mark.parametrize("asked", [{"budget": 12}, {"share": 0.9}])
@pytest.mark.parametrize("seed", range(3))
def test_columns_that_the_bound_rules_out_hold_no_optimum(seed, asked, monkeypatch):
    # With greedy's plan to start from, HiGHS has to find the optimum among what is left.
    monkeypatch.setattr("subcover.offline.linear.partial.Annealer.advance", lambda *_: 10**9)
    question = small(seed, False)._replace(**asked)
    picks, bound = question.solve(method="exact")
    assert [question.score(picks), bound] == pytest.approx([optima(question)[0]] * 2)


@pytest.mark.parametrize("kind", ["similarity", "k-of"])
def test_shares_of_a_row_are_searched_with_owned_and_free_candidates(alone, kind):
    rng = np.random.default_rng(3)
    matrix = rng.random((40, 14)) * (rng.random((40, 14)) < 0.3)
    costs, sets = rng.integers(1, 5, 14) * (np.arange(14) != 1), np.arange(2**14)[:, None]
    sets = (sets >> np.arange(14) & 1)[1::2]
    if kind == "similarity":
        demand = sc.FacilityLocation(sparse.csr_array(matrix))
        values = (sets[:, None] * matrix).max(axis=2).sum(axis=1)
    else:
        matrix = (matrix > 0)[(matrix > 0).sum(axis=1) >= 2] * 1.0
        demand, values = sc.Block(matrix, 2), np.minimum(sets @ matrix.T / 2, 1).sum(axis=1)
    best = values[sets[:, 1:] @ costs[1:] <= 7].max()
    found = sc.solve(demand, costs, budget=7, owned=[0], iterations=20_000)
    assert found.coverage == pytest.approx(best)
    assert best * (1 - 1e-9) <= found.coverage_bound <= 1.04 * best


def test_swaps_find_a_planted_cover(alone):
    rng, rows = np.random.default_rng(0), np.arange(1200)
    decoys = rng.integers(1200, size=(600, 12))
    entries = np.r_[rows, decoys.ravel()], np.r_[rows // 12, 100 + np.arange(7200) // 12]
    matrix = sparse.csr_array((np.ones(8400), entries))[:, rng.permutation(700)]
    assert sc.solve(matrix, method="greedy").cost > 105
    found = sc.solve(matrix, iterations=100_000)
    assert (found.cost, (matrix[:, found.selected].sum(axis=1) > 0).all()) == (100, True)


def test_amounts_of_few_features_come_close_to_their_bound(alone):
    question = questions.reserve(6000, 20)
    picks, floor = question.solve(iterations=150_000)
    assert question.score(picks) <= 1.006 * floor


def test_capacities_have_the_bound_of_the_model_with_any_of_rows(alone):
    question = small(0, False)._replace(capacity=700)
    question = question._replace(weights=np.minimum(question.weights, 100))
    (picks, floor), (best, lp) = question.solve(iterations=60_000), optima(question)
    assert 0.98 * lp <= floor <= best + 1e-6
    assert question.score(picks) <= 1.03 * best


@pytest.mark.parametrize("budget", [None, 12])
def test_progress_only_improves_and_ends_at_the_result(budget):
    (matrix, costs, weights, *_), told = small(0, False), []
    block = sc.Block(matrix, weights=weights)
    found = sc.solve(block, costs, budget=budget, progress=lambda *figures: told.append(figures))
    steps = np.diff(told, axis=0) * ([-1, 1] if budget is None else [1, -1])
    assert len(told) > 2
    assert (steps >= 0).all()
    assert told[-1] == pytest.approx([found.cost if budget is None else found.coverage] * 2)


def test_a_running_share_stores_a_bound_near_the_lp_that_verifies(tmp_path):
    towns = instances.towns(0, size=800)
    lp = optima(Question(*towns.cover()[:2], np.ones(len(towns.points)), share=0.9))[1]
    with sc.OnlineCover.open(tmp_path / "plan.db") as plan:
        plan.add_problem(towns.problem(fraction=0.9))
        assert 0.98 * lp <= plan.tighten() <= lp * (1 + 1e-6)
    verdict = sc.verify(tmp_path / "plan.db")
    assert (verdict.faults, verdict.lower_bound) == ([], pytest.approx(plan.lower_bound))


def test_france_is_answered_with_small_gaps(data):
    france = questions.towns("FR", True)
    question = france._replace(budget=100)
    picks, ceiling = question.solve(iterations=150_000)
    assert 0.995 * ceiling <= question.score(picks) <= ceiling


def test_a_target_between_whole_weights_is_no_ceiling_below_it():
    covers = {"middle": [2, 3, 4, 5], "left": [0, 2, 3], "right": [1, 4, 5]}
    found = sc.solve(sc.Coverage(covers, target=5.5), budget=2)
    assert (found.coverage, sorted(found.selected)) == (5.5, ["left", "right"])
