"""The LPs (P) and (Q), written out from the paper's definitions."""

import numpy as np
from scipy import optimize

from subcover import analysis
from tests.builders import goal_of, subsets


def cut_off(demand):
    goal = goal_of(demand)
    return lambda chosen: min(demand.value(frozenset(chosen)), goal)


def rows_of_p(f, ids):
    """Return A and b of A x >= b."""
    whole, sets = f(frozenset(ids)), list(subsets(ids))
    matrix = [[f(s | {j}) - f(s) for j in ids] for s in sets]
    return np.array(matrix, float), np.array([whole - f(s) for s in sets], float)


def rows_of_q(f, ids):
    cases = [(v, s) for s in subsets(ids) for v in ids if v not in s]
    matrix = [[analysis.mutual_coverage(f, [v], [j], s) for j in ids] for v, s in cases]
    return np.array(matrix), np.array([analysis.mutual_coverage(f, [v], ids, s) for v, s in cases])


def least(objective, matrix, sides):
    """Return HiGHS's solution of the covering LP."""
    return optimize.linprog(objective, -matrix, -sides, bounds=(0, 1))
