import polars as pl
import pytest

import subcover as sc

HOMES = "id,x,y,weight\na,0,0,3\nb,10,0,1\n"
SITES = "id,x,y,cost,existing\nold,1,0,,yes\nw,0,0,1,no\ne,12,0,3,\n"


@pytest.mark.parametrize("layout", ["sites", "costs", "pairs"])
def test_a_column_marks_the_sites_that_exist(layout, write, cli):
    pairs = "demand,candidate,distance\na,old,1\na,w,0\nb,e,2\n"
    both = "demand,candidate,distance,cost,existing\na,old,1,9,x\na,w,0,1,\nb,e,2,3,\n"
    files = {
        "sites": [write("h.csv", HOMES), "--sites", write("s.csv", SITES)],
        "costs": [
            write("d.csv", pairs),
            "--costs",
            write("c.csv", "id,cost,existing\nold,9,1\nw,1,0\ne,3,0\n"),
        ],
        "pairs": [write("p.csv", both)],
    }
    asked = "solve", *files[layout], "--within", 2, "--json", "--own-col"
    assert cli(*asked, "existing").json["selected"] == ["e"]
    assert layout == "sites" or "no column is called 'built'" in cli(*asked, "built").err


def test_a_budget_of_nothing_scores_the_sites_that_exist(write, cli, tmp_path):
    asked = "solve", write("h.csv", HOMES), "--sites", write("s.csv", SITES), "--within", 2
    asked += "--own-col", "existing", "--assignments", (path := tmp_path / "served.csv")
    assert "75% served, at a mean distance of 1 and at worst 1." in cli(*asked, "--budget", 0).out
    assert pl.read_csv(path).rows() == [
        ("a", True, 3, "old", 1, None, None),
        ("b", False, 0, "old", 9, None, None),
    ]
    assert cli(*asked, "--json").json["service"] == {
        "share": 1,
        "mean": 1.25,
        "worst": 2,
        "unit": None,
    }
    assert pl.read_csv(path).rows() == [
        ("a", True, 3, "old", 1, "e", 12),
        ("b", True, 1, "e", 2, "old", 9),
    ]


def test_under_capacities_a_demand_goes_where_there_is_room():
    problem = sc.applications.facilities([[1, 4], [2, 9]], 5, weights=[3, 1], capacity=2)
    served = sc.assignments(problem, sc.solve(problem).selected)
    assert served.rows() == [
        (0, True, 1, 0, 1, 1, 4),
        (0, True, 2, 1, 4, 0, 1),
        (1, True, 1, 0, 2, 1, 9),
    ]
    assert (served.share, served.mean, served.worst) == (1, 2.75, 4)


def test_a_cover_without_distances_has_assignments_too():
    problem = sc.read("examples/demands.csv", costs="examples/costs.csv")
    best, pairs = sc.solve(problem), pl.read_csv("examples/demands.csv").rows()
    served = sc.assignments(problem, best.selected)
    assert all((row[0], row[3]) in pairs and row[3] in best.selected for row in served.rows())
    assert str(served) == "100% served"
