"""The paper's definitions, lemmas and appendices, on generated small functions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import subcover as sc
from subcover import analysis
from tests.builders import FAMILIES, demand_of, some, subsets
from tests.programs import cut_off, least, rows_of_p, rows_of_q

FEW = tuple("abcde")
cases = given(st.sampled_from(list(FAMILIES)), st.integers(0, 10**6).map(np.random.default_rng))
APPENDIX_B = {"": 0, "a": 9, "b": 1, "y": 1, "ab": 10, "ay": 10, "by": 2, "aby": 10}


def appendix_b(chosen):
    return APPENDIX_B["".join(sorted(chosen))]


def coverage(rng):
    return sc.Coverage({j: some(rng, range(5), 1) for j in FEW}, rng.uniform(1, 3, 5))


@cases
def test_mutual_coverage_obeys_the_chain_rule(family, rng):
    f = demand_of(family, rng, FEW)
    a, first, second, c = (some(rng, FEW, 0)[:2] for _ in range(4))
    parts = analysis.mutual_coverage(f, a, first, c) + analysis.mutual_coverage(
        f, a, second, c + first
    )
    assert analysis.mutual_coverage(f, a, first + second, c) == pytest.approx(parts, abs=1e-9)


@cases
def test_the_multilinear_extension_lies_between_shares_of_the_covering_extension(family, rng):
    f, x = demand_of(family, rng, FEW), dict(zip(FEW, rng.random(5), strict=True))
    mean, cover = analysis.multilinear(f, x), analysis.covering_extension(f, x)
    assert (1 - 1 / math.e) * cover - 1e-9 <= mean <= cover + 1e-9


@cases
def test_the_integer_points_of_p_are_exactly_the_covers(family, rng):
    f = cut_off(demand_of(family, rng, FEW))
    matrix, sides = rows_of_p(f, FEW)
    for chosen in subsets(FEW):
        feasible = (matrix @ [j in chosen for j in FEW] >= sides - 1e-9).all()
        assert feasible == (f(chosen) >= f(FEW) - 1e-9)


@cases
def test_q_implies_p(family, rng):
    f = cut_off(demand_of(family, rng, FEW[:4]))
    corner = least(rng.random(4), *rows_of_q(f, FEW[:4])).x
    matrix, sides = rows_of_p(f, FEW[:4])
    assert (matrix @ corner >= sides - 1e-6).all()


@pytest.mark.parametrize("seed", range(4))
def test_q_keeps_every_cover_of_a_three_increasing_function(seed):
    f = coverage(np.random.default_rng(seed))
    assert analysis.check_increasing(f, 3)
    matrix, sides = rows_of_q(f, FEW)
    covers = [s for s in subsets(FEW) if f.value(s) == f.value(frozenset(FEW))]
    assert all((matrix @ [j in s for j in FEW] >= sides - 1e-9).all() for s in covers)


@cases
def test_k_rounds_leave_at_most_e_to_the_minus_k(family, rng):
    f = cut_off(demand_of(family, rng, FEW))
    x = least(rng.random(5), *rows_of_p(f, FEW)).x.clip(0, 1)
    for k in (1, 2, 4):
        left = f(FEW) - analysis.multilinear(f, dict(zip(FEW, 1 - (1 - x) ** k, strict=True)))
        assert left <= math.exp(-k) * f(FEW) + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_k_rounds_of_q_leave_at_most_e_to_the_minus_k_of_each_gain(seed):
    rng = np.random.default_rng(seed)
    f = coverage(rng)
    x = least(rng.random(5), *rows_of_q(f, FEW)).x.clip(0, 1)
    chances = dict(zip(FEW, 1 - (1 - x) ** 3, strict=True))
    for v in FEW:
        left = analysis.multilinear(lambda s, v=v: f.value(s | {v}) - f.value(s), chances)
        assert left <= math.exp(-3) * analysis.f_max(f) + 1e-6


def test_appendix_a_without_time_monotonicity_no_ratio_holds():
    nothing, needs_j = sc.Oracle(lambda _: 0, ["j"]), sc.Oracle(len, ["j"])
    check = analysis.check_time_monotone([nothing, needs_j, nothing])
    assert check.counterexample == {"time": 2, "set": []}
    assert sc.run([nothing, needs_j, nothing]).cost == 1
    assert sc.solve(nothing).cost == 0


def test_appendix_b_mutual_coverage_is_not_submodular():
    def mutual(chosen):
        return analysis.mutual_coverage(appendix_b, ["y"], chosen)

    x, ids = {"a": 3 / 4, "b": 1 / 2, "y": 0}, list("aby")
    assert analysis.check_submodular(appendix_b, ids)
    assert (mutual(["a"]) - mutual([]), mutual(["a", "b"]) - mutual(["b"])) == (0, 1)
    assert (
        analysis.multilinear(appendix_b, x) == analysis.covering_extension(appendix_b, x) == 29 / 4
    )
    assert analysis.multilinear(mutual, x) == 3 / 8
    assert analysis.multilinear(lambda chosen: not chosen, x) == 1 / 8
    assert analysis.derivative(appendix_b, ids) == -1
    assert analysis.check_increasing(appendix_b, 3, ids).counterexample["derivative"] == -1
    assert (analysis.f_min(appendix_b, ids), analysis.f_max(appendix_b, ids)) == (1, 9)
    for given_set in subsets(ids):
        rest = analysis.contraction(appendix_b, given_set)
        assert analysis.multilinear(rest, x) >= rest(frozenset(ids)) / 2


def test_appendix_b_q_cuts_off_a_cover_so_mutual_lp_refuses():
    assert sum(analysis.mutual_coverage(appendix_b, ["y"], [j]) for j in "ab") == 0
    assert analysis.mutual_coverage(appendix_b, ["y"], list("aby")) == 1
    with pytest.raises(sc.InputError, match="not 3-increasing"):
        sc.OnlineCover(policy="mutual-lp").add(sc.Oracle(appendix_b, list("aby")))


def test_a_sampled_extension_is_within_its_error_bar():
    x = dict.fromkeys(range(60), 0.02)
    estimate = analysis.sample_multilinear(sc.AnyOf(range(60)), x, samples=4000)
    assert abs(estimate.value - (1 - 0.98**60)) < 3 * estimate.error < 0.03


@pytest.mark.parametrize(("size", "exhaustive"), [(6, True), (40, False)])
def test_checks_find_counterexamples_and_say_how_they_looked(size, exhaustive):
    ids = range(size)
    found = analysis.check_submodular(lambda s: len(s) ** 2, ids)
    assert (bool(found), found.exhaustive) == (False, exhaustive)
    example = found.counterexample
    assert analysis.derivative(lambda s: len(s) ** 2, example["elements"], example["at"]) == 2
    assert not analysis.check_monotone(lambda s: -len(s), ids)
    assert not analysis.check_increasing(lambda s: min(len(s), 2), 3, ids)
    assert analysis.check_time_monotone([sc.KOf(ids, 2), sc.KOf(ids, 3)])
    assert not analysis.check_time_monotone([sc.KOf(ids, 3), sc.KOf(ids, 2)])
    assert ("exhaustive" if exhaustive else "sampled") in str(found)
