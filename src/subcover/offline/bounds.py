"""A dual of LP strength for a whole instance, in a form that can be stored and checked."""

import dataclasses
from typing import NamedTuple

import numpy as np

from subcover.core.instance import Instance
from subcover.core.types import TOLERANCE, Floats, Ints
from subcover.offline.effort import Effort
from subcover.offline.general.benefits import benefits_of, items_of
from subcover.offline.general.branching import LP_ROUNDS
from subcover.offline.general.cover import in_turn
from subcover.offline.general.greedy import Greedy, is_checkpoint, least_cost
from subcover.offline.general.pool import Pool
from subcover.offline.general.wide import is_wide, solve_wide, with_rows
from subcover.offline.linear import ceilings
from subcover.offline.linear.benefits import Aim
from subcover.offline.linear.greedy import fitted_prices, greedy_cover
from subcover.offline.linear.lagrangian import relax

#: Cutting planes stop after asking for about this many gains.
_GAINS = 400_000
#: Up to this many entries HiGHS solves the LP exactly, and sooner than kernels load.
_EXACT_ENTRIES = 35_000
#: Coverage with more entries gets a Lagrangian bound, in at most so many calls of its kernel.
_FEW_ENTRIES, _CALLS = 3_000, 100
#: Rows are learnt from demands that narrow in about so many passes over them.
_SCANS = 6


class Conceding(NamedTuple):
    """A demand's number in `others`, the worth conceded to some of its items, and a price.

    The row asks that what candidates give the items beyond that makes up the rest of the goal.
    """

    other: int
    items: Ints
    conceded: Floats
    price: float


class Dual(NamedTuple):
    """Prices on rows of (P), each scaled to a right side of 1. Held candidates count as free.

    `value` is the sum of the prices, less what they charge any candidate beyond its cost. `cuts`
    lists (a demand's number in `others`, the positions of the set S, the price). `conceding` is one
    more row, of weighted coverage.
    """

    value: float
    row_prices: Floats
    cuts: list[tuple[int, Ints, float]]
    conceding: Conceding | None = None


def certified_bound(instance: Instance) -> Dual:
    """Return a good dual. The work depends on the instance alone, never on the clock."""
    if is_wide(instance):
        return _by_learning(instance)
    rows, held = instance.rows, instance.held
    goals = rows.all_goals()
    if held.any():
        rows = rows._replace(goals=np.where(rows.totals(held) >= goals * (1 - TOLERANCE), 0, goals))
    costs = np.where(held, 0.0, instance.costs)
    pool = Pool(dataclasses.replace(instance, rows=rows, costs=costs, held=np.zeros_like(held)))
    row_prices = np.zeros(rows.height)
    conceded = _by_conceding(pool, row_prices)
    if conceded is not None and not pool.matrix.height:
        return conceded
    priced = _by_pricing(pool, row_prices.copy())
    return priced if conceded is None or priced.value > conceded.value else conceded


def _by_learning(instance: Instance) -> Dual:
    """Price any-of rows. The row of (P) for the same set charges no candidate more."""
    effort = Effort(None, _SCANS * max(len(instance.others), 1000), 0)
    learnt, own = solve_wide(instance, "auto", effort)[1], instance.rows.height
    dual, cuts = certified_bound(with_rows(instance, learnt)), list[tuple[int, Ints, float]]()
    for row, price in zip(learnt, dual.row_prices[own:].tolist(), strict=True):
        if price > 0:
            inside = np.isin(instance.others[row.other].support, row.short)
            cuts.append((row.other, np.flatnonzero(inside), price))
    return Dual(dual.value, dual.row_prices[:own], cuts)


def _by_conceding(pool: Pool, row_prices: Floats) -> Dual | None:
    """Bound the last demand, which in a running target asks the most, if it is large coverage."""
    items = items_of(pool.parts[-1], pool.places[-1]) if pool.parts else None
    if items is None or items.rows.members.size < _FEW_ENTRIES:
        return None
    part, places, calls = pool.parts[-1], pool.places[-1], iter(range(_CALLS))
    benefits, aim = benefits_of(items.rows, items.worth, pool.costs), Aim(need=part.need)
    picks = places[Greedy(part.copy(), pool.costs[places], Effort(None, None, 0)).all_picks()]
    columns = np.flatnonzero(np.isin(benefits.matrix.columns, picks))
    if not pool.costs[picks].any():
        return None
    found = ceilings.relax(benefits, aim, columns, 2e-4, lambda _: next(calls, None) is None)
    conceded = benefits.worth - found.stakes
    rest = aim.need - conceded.sum() * (1 + TOLERANCE / 10)
    if not found.binding or rest <= 0:
        return None
    loads = np.minimum(found.credits, rest) / found.rate
    value = rest / found.rate - np.maximum(loads - benefits.matrix.costs, 0).sum()
    numbers = items.numbers[benefits.matrix.rows][conceded > 0]
    row = Conceding(pool.others[-1], numbers, conceded[conceded > 0], rest / found.rate)
    return Dual(float(value), row_prices, [], row)


def _by_pricing(pool: Pool, row_prices: Floats) -> Dual:
    matrix = pool.matrix
    if pool.parts or 0 < matrix.entries <= _EXACT_ENTRIES:
        prices, cuts, loads = _cutting_planes(pool)
    elif matrix.height:
        cover, paid = greedy_cover(matrix)
        prices = relax(matrix, fitted_prices(matrix, paid), cover, 3e-4, lambda _: False).prices
        cuts, loads = [], np.zeros(pool.costs.size)
    else:
        return Dual(0.0, row_prices, [])
    row_prices[matrix.rows] = prices
    loads[pool.columns] += matrix.column_sums(prices, np.arange(matrix.width))
    value = prices.sum() + sum(cut[2] for cut in cuts) - np.maximum(loads - pool.costs, 0).sum()
    return Dual(float(value), row_prices, cuts)


def _dearest_need(pool: Pool) -> float:
    """Return the order of magnitude of the optimum: the most that a single demand must cost."""
    matrix, needs = pool.matrix, [0.0]
    if matrix.height:
        ratios = matrix.costs[matrix.row_columns] / matrix.all_shares()
        needs.append(np.minimum.reduceat(ratios, matrix.row_starts[:-1]).max())
    for part, places in zip(pool.parts, pool.places, strict=True):
        needs.append(least_cost(part.rough_gains(), pool.costs[places], part.residual))
    return float(max(needs) or pool.costs.max())


def _cutting_planes(pool: Pool) -> tuple[Floats, list[tuple[int, Ints, float]], Floats]:
    from subcover.offline.general.master import Master
    from subcover.offline.highs import cost_scale

    effort = Effort(None, None, 0)
    if sum(places.size for places in pool.places) > _GAINS // 20:
        # Demands that others' purchases happen to meet add little to the bound.
        pool.keep(sorted({*in_turn(pool)[1], len(pool.parts) - 1}))
    scale = cost_scale(_dearest_need(pool), 0.0)
    master = Master(pool, scale, 0, room=0)
    if pool.parts:
        # The last stage of a running target asks the most, and greedy's sets give strong rows.
        last, picks = len(pool.parts) - 1, []
        greedy = Greedy(pool.parts[last].copy(), pool.costs[pool.places[last]], effort)
        for position in greedy.picks():
            picks.append(position)
            if is_checkpoint(len(picks)) and not greedy.progress.met:
                master.cut(last, greedy.progress, np.array(picks))
    prices = np.zeros(master.program.height)
    for _ in range(max(1, min(LP_ROUNDS, _GAINS // (1 + 10 * sum(p.size for p in pool.places))))):
        outcome = master.program.solve(effort)
        if outcome.values is None or outcome.prices is None:
            break
        prices = np.maximum(outcome.prices, 0.0) * scale
        if not master.separate(outcome.values, effort):
            break
    cuts, loads = [], np.zeros(pool.costs.size)
    for cut in master.cuts:
        if cut.row < prices.size and prices[cut.row] > 0:
            cuts.append((pool.others[cut.part], cut.inside, float(prices[cut.row])))
            loads[cut.columns] += prices[cut.row] * cut.shares
    return prices[: pool.matrix.height], cuts, loads
