import pytest

import subcover as sc


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("a.hgr", "p hs 2 1\n1 2\n", {}),
        ("a.csv", "source,target,capacity\n1,2,5\n", {"flow": 3}),
        ("a.csv", "source,target\n1,2\n", {"influence": "one-hop"}),
        ("a.csv", "id,size\n1,3\n2,3\n", {"select": "facility-location"}),
    ],
)
def test_a_column_of_the_costs_marks_what_is_owned(write, name, content, options):
    costs = write("costs.csv", "candidate,cost,existing\n1,1,no\n2,5,yes\n")
    problem = sc.read(write(name, content), costs=costs, own_col="existing", **options)
    assert sc.solve(problem).cost == 0


def test_a_list_of_costs_keeps_what_is_owned():
    pairs = {"demand": ["x", "x"], "candidate": ["a", "b"], "existing": ["no", "yes"]}
    assert sc.solve(sc.read(pairs, costs=[1, 5], own_col="existing")).cost == 0
