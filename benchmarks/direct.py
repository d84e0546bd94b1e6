"""Planners' questions, and the models that one would write for them in HiGHS or CP-SAT."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

import subcover as sc


class Question(NamedTuple):
    """A matrix of demands by candidates, and one thing to ask. All numbers are whole."""

    matrix: Any
    costs: Any
    weights: Any = None
    budget: int | None = None
    share: float | None = None
    targets: Any = None
    capacity: int | None = None
    #: Limits for the direct model: a matrix over the candidates, and the most of each row.
    sides: Any = None

    def solve(self, **limits: Any) -> tuple[Any, float]:
        """Return subcover's picks and bound."""
        demand: Any = sc.Block(self.matrix, self.targets, weights=self.weights)
        if self.share is not None:
            demand = sc.Coverage(self.matrix, self.weights, self.share * self.weights.sum())
        if self.capacity is not None:
            demand = sc.Capacitated(self.matrix, self.capacity, self.weights)
        found = sc.solve(demand, self.costs, budget=self.budget, **limits)
        return found.selected, found.lower_bound if self.budget is None else found.coverage_bound

    def score(self, picks: Any) -> float:
        """Return the cost of a plan, or under a budget its coverage; NaN if it is not valid."""
        chosen = np.isin(np.arange(self.costs.size), picks)
        totals, cost = self.matrix @ chosen.astype(float), float(self.costs @ chosen)
        if self.sides is not None and (self.sides[0] @ chosen.astype(float) > self.sides[1]).any():
            return math.nan
        if self.budget is not None:
            return float(self.weights @ (totals > 0)) if cost <= self.budget else math.nan
        if self.share is not None:
            valid = self.weights @ (totals > 0) >= self.share * self.weights.sum()
        elif self.capacity is not None:
            valid = self._served(chosen) == self.weights.sum()
        else:
            valid = (totals >= (1 if self.targets is None else self.targets)).all()
        return cost if valid else math.nan

    def _served(self, chosen: Any) -> int:
        pairs, (height, width) = self.matrix.tocoo(), self.matrix.shape
        source, sink = height + width, height + width + 1
        tails = np.r_[np.full(height, source), pairs.row, height + np.arange(width)]
        heads = np.r_[np.arange(height), height + pairs.col, np.full(width, sink)]
        room = np.r_[self.weights, self.weights[pairs.row], chosen * self.capacity]
        network = sparse.csr_array((room.astype(np.int32), (tails, heads)), (sink + 1,) * 2)
        return int(maximum_flow(network, source, sink).flow_value)


class Model(NamedTuple):
    """The least `objective @ z` with `rows @ z >= floors`. The first variables are the choices."""

    objective: Any
    upper: Any
    rows: Any
    floors: Any


def model_of(question: Question) -> Model:
    """Return the textbook model. With capacities, it also has an any-of row for each demand."""
    if question.sides is not None:
        model, (sides, most) = model_of(question._replace(sides=None)), question.sides
        sides = sparse.csr_array(
            (-sides.data, sides.indices, sides.indptr), (most.size, model.upper.size)
        )
        rows = sparse.vstack([model.rows, sides], format="csr")
        return model._replace(rows=rows, floors=np.r_[model.floors, -most])
    matrix, costs, weights = question[:3]
    height, width = matrix.shape
    if question.capacity is not None:
        pairs, each = matrix.tocoo(), np.arange(matrix.nnz)
        taken = sparse.csr_array((np.ones(each.size), (pairs.row, each)))
        given = sparse.csr_array((np.ones(each.size), (pairs.col, each)), (width, each.size))
        blocks = [[None, taken], [question.capacity * sparse.eye(width), -given], [matrix, None]]
        return Model(
            np.r_[costs, 0 * each],
            np.r_[np.ones(width), weights[pairs.row]],
            sparse.block_array(blocks, format="csr"),
            np.r_[weights, np.zeros(width), np.ones(height)],
        )
    if weights is None:
        floors = np.full(height, 1 if question.targets is None else question.targets)
        return Model(costs, np.ones(width), matrix, floors)
    if question.budget is not None:
        objective, last, floor = (
            np.r_[0 * costs, -weights],
            np.r_[-costs, 0 * weights],
            -question.budget,
        )
    else:
        objective, last = np.r_[costs, 0 * weights], np.r_[0 * costs, weights]
        floor = math.ceil(question.share * weights.sum())
    rows = sparse.vstack([sparse.hstack([matrix, -sparse.eye(height)]), last[None]], format="csr")
    return Model(objective, np.ones(width + height), rows, np.r_[np.zeros(height), floor])


def highs(question: Question, seconds: float) -> tuple[Any, float]:
    """Return the picks and the bound of HiGHS, with two threads."""
    import highspy

    (objective, upper, rows, floors), width = model_of(question), question.costs.size
    solver = highspy.Highs()
    options = {"output_flag": False, "time_limit": seconds, "threads": 2, "mip_rel_gap": 0.0}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.addCols(upper.size, objective, 0 * upper, upper, 0, [], [], [])
    entries = rows.nnz, rows.indptr[:-1], rows.indices, rows.data
    solver.addRows(floors.size, floors, np.full(floors.size, np.inf), *entries)
    solver.changeColsIntegrality(width, np.arange(width), np.ones(width, np.uint8))
    solver.run()
    values = np.array(solver.getSolution().col_value)
    return np.flatnonzero(values[:width] > 0.5), solver.getInfo().mip_dual_bound


def cp_sat(question: Question, seconds: float) -> tuple[Any, float]:
    """Return the picks and the bound of CP-SAT, with two workers."""
    from ortools.sat.python import cp_model

    objective, upper, rows, floors = model_of(question)
    model, solver, total = cp_model.CpModel(), cp_model.CpSolver(), cp_model.LinearExpr.weighted_sum
    variables = [model.new_int_var(0, int(most), "") for most in upper]
    for row, floor in enumerate(floors):
        part = slice(rows.indptr[row], rows.indptr[row + 1])
        terms = [variables[column] for column in rows.indices[part]]
        model.add(total(terms, rows.data[part].astype(int).tolist()) >= int(floor))
    model.minimize(total(variables, objective.astype(int).tolist()))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return [], -math.inf
    picks = [j for j in range(question.costs.size) if solver.value(variables[j])]
    return picks, solver.best_objective_bound
