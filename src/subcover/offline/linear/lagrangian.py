"""A Lagrangian bound by the volume algorithm, on a core of columns that pricing renews.

For any prices y >= 0 on the rows, sum(y) plus the sum of all negative reduced costs is a lower
bound. The best y gives the optimum of the LP with x <= 1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from subcover.core.jit import kernel
from subcover.core.types import Floats, Ints, Mask
from subcover.offline.linear.greedy import greedy_cover
from subcover.offline.linear.matrix import Matrix

#: One call of the kernel reads about this many entries, so that a time limit is noticed soon.
_READS_A_CALL = 12_000_000


class Relaxation(NamedTuple):
    """A bound, its prices, their reduced costs, and an estimate of the LP's solution."""

    bound: float
    prices: Floats
    reduced: Floats
    usage: Floats


def evaluate(matrix: Matrix, prices: Floats) -> Relaxation:
    """Return the bound of these prices."""
    reduced = np.empty(matrix.width)
    bound = _reduced_costs(*matrix.by_column, matrix.costs, prices, reduced)
    return Relaxation(bound, prices, reduced, np.zeros(matrix.width))


def core_of(matrix: Matrix, reduced: Floats, depth: int, cover: Ints) -> Mask:
    """Return a cover, each row's `depth` columns of least reduced cost, and the least overall."""
    core = matrix.mask(cover)
    overall = depth * max(min(matrix.height // 2, 1000), cover.size // 2)
    if overall >= matrix.width:
        return np.ones(matrix.width, bool)
    core[np.argpartition(reduced, overall)[:overall]] = True
    scratch = np.empty(depth), np.empty(depth, np.int64)
    _best_of_rows(matrix.row_starts, matrix.row_columns, reduced, core, *scratch)
    return core


def margin_of(matrix: Matrix, reduced: Floats, depth: float) -> tuple[Ints, Matrix]:
    """Return the columns that are clearly worth their cost, and the problem of the doubtful ones.

    Those are about `depth` for each row, and as many more as a cover needs.
    """
    doubt, count = np.abs(reduced), int(depth * matrix.height)
    keep = doubt <= np.partition(doubt, min(count, doubt.size - 1))[min(count, doubt.size - 1)]
    fixed = np.flatnonzero(~keep & (reduced < 0))
    keep[greedy_cover(matrix, np.flatnonzero(keep | (reduced < 0)))[0]] = True
    return fixed, matrix.restricted(keep, fixed)


def relax(
    matrix: Matrix,
    prices: Floats,
    cover: Ints,
    precision: float,
    enough: Callable[[float], bool],
) -> Relaxation:
    """Improve prices until steps gain less than the share `precision`, or `enough(bound)`."""
    best = latest = evaluate(matrix, prices)
    ceiling = float(matrix.costs[cover].sum())
    core, recent = matrix, np.zeros(matrix.width, bool)
    pricing = matrix.width > 3 * max(min(matrix.height, 5 * cover.size), cover.size)
    pace, slope, usage = np.array([0.1, 0.1, 0.0]), np.zeros(matrix.height), np.zeros(matrix.width)
    # A row of small shares has a small gradient and needs a large price, so its steps are longer.
    sizes = np.ones(matrix.height)
    if matrix.row_shares.size:
        largest = np.maximum.reduceat(matrix.row_shares, matrix.row_starts[:-1])
        sizes = 1 / np.maximum(largest, 1e-6)
    stalls, steps, inner = 0.0, 10, -np.inf
    while stalls < 3 and not enough(best.bound):
        columns: Ints = np.arange(matrix.width)
        if pricing:
            fresh = core_of(matrix, latest.reduced, 3, cover)
            core, recent = matrix.restricted(fresh | recent | (usage > 0.01)), fresh
            columns = core.columns
        prices, used = latest.prices.copy(), usage[columns]
        steps = max(2, min(steps + steps // 2, 100, _READS_A_CALL // (core.entries + 1)))
        before = inner
        inner = _volume(
            *core.by_column, core.costs, ceiling, sizes, prices, slope, used, pace, steps
        )
        usage = np.zeros(matrix.width)
        usage[columns] = used
        latest = evaluate(matrix, prices)
        gained = max(latest.bound - best.bound, abs(inner - before), (inner - latest.bound) / 4)
        stalls = stalls + steps / 100 if gained <= precision * abs(best.bound) * steps / 100 else 0
        if latest.bound > best.bound:
            best = latest
        if pace[0] < 1e-5:
            break
    return best._replace(usage=usage)


@kernel
def _reduced_costs(
    starts: Ints, rows: Ints, shares: Floats, costs: Floats, prices: Floats, reduced: Floats
) -> float:
    bound = 0.0
    for price in prices:
        bound += price
    for column in range(costs.size):
        left = costs[column]
        for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
            price = prices[np.uint32(rows[entry])]
            left -= price * shares[entry] if shares.size else price
        reduced[column] = left
        bound += min(left, 0.0)
    return bound


@kernel
def _best_of_rows(
    starts: Ints, columns: Ints, reduced: Floats, core: Mask, values: Floats, best: Ints
) -> None:
    for row in range(starts.size - 1):
        size, worst = 0, np.inf
        for column in columns[starts[row] : starts[row + 1]]:
            value = reduced[np.uint32(column)]
            if value < worst:
                size = min(size + 1, best.size)
                place = size - 1
                while place and values[place - 1] > value:
                    values[place], best[place] = values[place - 1], best[place - 1]
                    place -= 1
                values[place], best[place] = value, column
                if size == best.size:
                    worst = values[size - 1]
        for place in range(size):
            core[best[place]] = True


@kernel
def _volume(
    starts: Ints,
    rows: Ints,
    shares: Floats,
    costs: Floats,
    ceiling: float,
    sizes: Floats,
    center: Floats,
    slope: Floats,
    usage: Floats,
    pace: Floats,
    steps: int,
) -> float:
    """Barahona and Anbil's steps along a running average of subgradients. Return the best bound.

    `pace` holds the step factor, the usual cap on a new subgradient's weight, and the steps so far.
    """
    prices, gradient, reduced = np.empty(center.size), np.empty(center.size), np.empty(costs.size)
    best, length, failures = -np.inf, 0.0, 0
    for _ in range(steps):
        for row in range(center.size):
            prices[row] = max(center[row] + length * sizes[row] * slope[row], 0.0)
            gradient[row] = 1.0
        bound = _reduced_costs(starts, rows, shares, costs, prices, reduced)
        for column in range(costs.size):
            if reduced[column] < 0:
                for entry in range(np.uint64(starts[column]), np.uint64(starts[column + 1])):
                    gradient[np.uint32(rows[entry])] -= shares[entry] if shares.size else 1.0
        old, mixed, new = 0.0, 0.0, 0.0
        for row in range(center.size):
            live = sizes[row] * (center[row] > 0 or slope[row] > 0)
            old += slope[row] * slope[row] * live
            mixed += slope[row] * gradient[row] * live
            new += gradient[row] * gradient[row] * live
        # The weight that makes the average shortest, kept within limits.
        weight = min(max((old - mixed) / max(old - 2 * mixed + new, 1e-300), pace[1] / 10), pace[1])
        pace[2] += 1
        weight = max(weight, 1 / pace[2])
        for column in range(costs.size):
            usage[column] += weight * ((reduced[column] < 0) - usage[column])
        if bound > best:
            if mixed >= 0 and best > -np.inf:
                pace[0] = min(pace[0] * 1.2, 2.0)
            best, failures = bound, 0
            for row in range(center.size):
                center[row] = prices[row]
        else:
            failures += 1
            if failures % 8 == 0:
                pace[0] *= 0.66
        norm = 1e-12
        for row in range(center.size):
            slope[row] += weight * (gradient[row] - slope[row])
            norm += sizes[row] * slope[row] * slope[row] * (center[row] > 0 or slope[row] > 0)
        length = pace[0] * min(max(ceiling - best, 0.0), 0.1 * ceiling) / norm
    return best
