import math

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import subcover as sc


@pytest.mark.parametrize(
    ("cost", "cause"),
    [(-1, "negative"), (math.nan, "NaN"), (math.inf, "infinite"), ("x", "not a number")],
)
def test_a_bad_cost_is_named(cost, cause):
    with pytest.raises(sc.InputError, match=f"'b'.*{cause}"):
        sc.OnlineCover({"a": 1, "b": cost})


@pytest.mark.parametrize("costs", [["a", "a"], [("a", 1), ("a", 2)], pd.Series([1, 2], ["a", "a"])])
def test_a_repeated_candidate_is_named(costs):
    with pytest.raises(sc.InputError, match="'a' is repeated"):
        sc.OnlineCover(costs)


def test_an_unknown_candidate_is_named_with_its_likely_cause():
    with pytest.raises(sc.InputError, match=r"unknown candidate 7.*'7' has one"):
        sc.OnlineCover({"7": 1}).add(sc.AnyOf([7]))


def test_ids_are_never_taken_for_positions():
    plan = sc.OnlineCover({2: 5, 0: 3, 1: 4}, owned=[2])
    assert plan.add(sc.AnyOf([0, 1])).bought == [0]
    assert plan.add(sc.AnyOf([2])).bought == []


@pytest.mark.parametrize("mask", [[True, False], np.array([True, False])])
def test_a_mask_is_not_taken_for_ids(mask):
    with pytest.raises(sc.InputError, match="mask"):
        sc.OnlineCover([1, 2], owned=mask)


def test_a_string_is_not_taken_for_its_letters():
    with pytest.raises(sc.InputError, match="collection of ids"):
        sc.AnyOf("ab")


def test_a_candidate_cannot_be_both_owned_and_excluded():
    with pytest.raises(sc.InputError, match="both"):
        sc.OnlineCover({"a": 1}, owned=["a"], excluded=["a"])


def test_without_costs_each_candidate_costs_one():
    assert sc.OnlineCover().add(sc.KOf([("x", 1), 2.5, "z"], 2)).cost == 2


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, np.array])
def test_any_matrix_is_a_block(kind):
    assert sc.solve(kind([[1, 1, 0], [0, 1, 1]]), [1, 1.5, 1]).selected == [1]


def test_a_stored_zero_covers_nothing_and_the_matrix_is_left_alone():
    matrix = sparse.csr_array(([0.0, 1.0], [0, 1], [0, 2]), (1, 2))
    assert sc.OnlineCover([1, 9]).add_many(matrix).bought == [1]
    assert matrix.nnz == 2


def test_a_matrix_of_the_wrong_width_is_refused():
    with pytest.raises(sc.InputError, match=r"2 columns.*3 candidates"):
        sc.solve(np.eye(2), [1, 1, 1])


def test_results_convert_and_display_with_ids_as_text():
    plan = sc.OnlineCover({"<b>": 2})
    step = plan.add(sc.AnyOf(["<b>"]), name="<i>")
    for result in (plan, step, plan.hindsight(), sc.cost_curve(sc.AnyOf(["<b>"]))):
        assert list(result.to_frame()["candidate"]) == ["<b>"]
        assert "<td>&lt;b&gt;</td>" in result._repr_html_()
