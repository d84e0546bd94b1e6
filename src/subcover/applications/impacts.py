"""Sensors: detect scenarios, keep their impact low, or detect them with a probability."""

import math
import os
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from subcover.applications.listings import Columns
from subcover.applications.questions import asking, percent, running
from subcover.core.block import Block
from subcover.core.checks import nonnegative, share
from subcover.core.demand import Demand
from subcover.core.errors import InputError
from subcover.core.problem import Problem
from subcover.core.results import number
from subcover.core.types import Floats, Id, Ints
from subcover.demands.features import ConcaveFeatures
from subcover.demands.items import each_of
from subcover.demands.similarity import FacilityLocation
from subcover.formats.detect import detect
from subcover.formats.impact import UNDETECTED, read_impact
from subcover.formats.pairs import DEMAND_NAMES, Pairs
from subcover.formats.tables import read_table
from subcover.formats.text import DETECT, Dialect, Source, fingerprint, load

#: exp(-40) is below the resolution of a float near 1, so this much evidence is certainty.
_CERTAIN = 40.0


def sensors(
    impacts: Any,
    scenarios: Any = None,
    *,
    costs: Any = None,
    fraction: float | None = None,
    times: int | None = None,
    mean_impact: float | None = None,
    dialect: Dialect = DETECT,
    **columns: Any,
) -> Problem:
    """Return the problem of detecting scenarios, or of bringing their mean impact down.

    Parameters
    ----------
    impacts : path of an .impact file, or table
        A table has chama's columns Scenario, Sensor and Impact. Sensor -1 is "undetected".
    scenarios : table, optional
        chama's columns Scenario, Undetected Impact and, if they differ, Probability.
    fraction, times
        Detect only this share of the scenarios, or each with this many sensors.
    mean_impact : float, optional
        Reach this mean impact or less. Without any of these three, every scenario is detected,
        and a budget buys the least mean impact.

    Examples
    --------
    >>> import subcover as sc
    >>> impacts = {"Scenario": ["s", "s", "t"], "Sensor": ["a", "b", "b"], "Impact": [1, 5, 2]}
    >>> scenarios = {"Scenario": ["s", "t"], "Undetected Impact": [10, 10]}
    >>> best = sc.solve(sensors(impacts, scenarios, mean_impact=4))
    >>> best.selected, best.details["mean_impact"]
    (['b'], 3.5)
    """
    layout = Columns(**columns)
    if isinstance(impacts, str | os.PathLike | Source):
        impacts = load(impacts, dialect.encoding)
        impacts = read_impact(impacts) if detect(impacts) == "impact" else impacts
    pairs = layout.pairs(impacts, dialect, ("impact",), needed=True)
    pairs.checked("impact")
    pairs, undetected, weights = _with_scenarios(pairs, scenarios, dialect)
    offers = layout.offers(costs, pairs, dialect)
    problem = layout.problem(pairs, pairs.kept(np.ones(pairs.values.size, bool)), offers, weights)
    if pairs.table is not None and ".impact" in pairs.table.name:
        problem.source = fingerprint(*pairs.rows)
    if mean_impact is None:
        problem = asking(problem, fraction, times)
        if np.isnan(undetected).any():
            return problem
    elif fraction is not None or times is not None:
        raise InputError("--mean-impact goes with neither --fraction nor --times")
    for row in np.flatnonzero(np.isnan(undetected))[:1]:
        fix = "give it a line with sensor -1, or pass --scenarios"
        raise InputError(f"scenario {pairs.demands[row]!r} has no undetected impact; {fix}")
    problem = _with_impact(problem, pairs, undetected, weights, mean_impact)
    if fraction is not None or times is not None:
        problem.under_budget = None
    return problem


def detection(
    probabilities: Any,
    *,
    probability: float | None = None,
    mean_probability: float | None = None,
    costs: Any = None,
    dialect: Dialect = DETECT,
    **columns: Any,
) -> Problem:
    """Return the problem of sensors that each detect a scenario by an independent chance.

    Parameters
    ----------
    probabilities : table or matrix
        With the columns scenario, sensor and probability, or one row for each scenario.
    probability, mean_probability : float
        Give one of them: the chance to reach for each scenario, or on average over them.

    Examples
    --------
    >>> import subcover as sc
    >>> sc.solve(detection([[0.8, 0.5, 0.5]], probability=0.75), costs=[3, 1, 1]).selected
    [1, 2]
    """
    if (probability is None) == (mean_probability is None):
        raise InputError("give either --probability or --mean-probability")
    layout, wanted = (
        Columns(**columns),
        share(probability or mean_probability or 0, "the probability"),
    )
    pairs = layout.pairs(probabilities, dialect, ("probability", "p"), needed=True)
    # Chances of missing multiply, so their logarithms add up.
    with np.errstate(divide="ignore"):
        evidence = np.minimum(-np.log1p(-pairs.checked("probability", most=1)), _CERTAIN)
        goal = min(-np.log1p(-wanted), _CERTAIN)
    rows = pairs.kept(evidence > 0, evidence)._replace(goals=np.full(len(pairs.demands), goal))

    def explain(row: int) -> str:
        chance = -math.expm1(-rows.row(row)[1].sum())
        return f"all its sensors together detect it with probability {chance:.6g}, not {wanted:g}"

    problem = layout.problem(pairs, rows, layout.offers(costs, pairs, dialect), explain=explain)
    if mean_probability is None:
        return problem
    (block,) = problem.demands
    assert isinstance(block, Block)
    matrix = sparse.csr_array(rows[2::-1], (len(block), block.width))
    weights = np.ones(len(block)) if block.weights is None else block.weights

    def arrange(order: Ints | None) -> Callable[[int, Hashable], Demand]:
        rank = np.arange(len(block)) if order is None else order
        base = ConcaveFeatures(
            matrix[rank].T, "saturating", weights[rank], candidates=pairs.candidates
        )
        return lambda count, name: base.head(
            (count, block.width), wanted * weights[rank[:count]].sum(), name
        )

    whole = arrange(None)(len(block), f"a mean probability of {percent(wanted)}")
    return replace(
        problem,
        demands=[whole],
        count=len(block),
        stages=running(pairs.demands, arrange),
        source=fingerprint(*rows[:3], weights),
        details=lambda held: {"mean_probability": whole.value(held) / weights.sum()},
    )


def _with_scenarios(pairs: Pairs, scenarios: Any, dialect: Dialect) -> tuple[Pairs, Floats, Any]:
    """Return the pairs without sensor -1, each scenario's undetected impact, and its weight."""
    real = np.array([str(sensor) != UNDETECTED for sensor in pairs.candidates])
    keep, owners = (
        real[pairs.rows.members],
        np.repeat(np.arange(len(pairs.demands)), np.diff(pairs.rows.starts)),
    )
    undetected, weights = np.full(len(pairs.demands), np.nan), None
    undetected[owners[~keep]] = pairs.values[~keep]
    rows, names = pairs.kept(keep, pairs.values), list(pairs.demands)
    rows = rows._replace(members=(real.cumsum() - 1)[rows.members].astype(np.int32))
    if scenarios is not None:
        table = read_table(
            scenarios, (*DEMAND_NAMES, "undetected impact"), dialect.for_other_files()
        )
        listed = table.distinct_ids(table.column(None, ("scenario", *DEMAND_NAMES)), "scenario")
        # A scenario that no sensor detects has no row among the impacts.
        names = list(dict.fromkeys([*names, *listed]))
        rows = rows._replace(starts=np.pad(rows.starts, (0, len(names) - rows.height), "edge"))
        undetected = np.pad(undetected, (0, len(names) - undetected.size), constant_values=np.nan)
        if (column := table.find("undetected impact")) is not None:
            given = dict(zip(listed, table.numbers(column), strict=True))
            undetected = each_of(given, names, f"undetected impact in {table.name}")
        if (column := table.find("probability", "weight")) is not None:
            given = dict(zip(listed, table.numbers(column), strict=True))
            weights = each_of(given, names, f"probability in {table.name}")
    candidates = tuple(sensor for sensor, kept in zip(pairs.candidates, real, strict=True) if kept)
    origins = None if pairs.origins is None else pairs.origins[keep]
    return Pairs(names, candidates, rows, pairs.table, origins, pairs.owners), undetected, weights


def _with_impact(
    problem: Problem, pairs: Pairs, undetected: Floats, weights: Any, mean: float | None
) -> Problem:
    count, width = len(pairs.demands), len(pairs.candidates)
    weights = np.ones(count) if weights is None else weights
    saved = np.maximum(np.repeat(undetected, np.diff(pairs.rows.starts)) - pairs.values, 0.0)
    savings = sparse.csr_array((saved, pairs.rows.members, pairs.rows.starts), (count, width))
    base, others = FacilityLocation(savings, weights, candidates=pairs.candidates), problem.details

    def mean_of(held: frozenset[Id]) -> float:
        return float((weights @ undetected - base.value(held)) / weights.sum())

    def arrange(order: Ints | None) -> Callable[[int, Hashable], Demand]:
        rank = np.arange(count) if order is None else order
        ranked = FacilityLocation(savings[rank], weights[rank], candidates=pairs.candidates)
        excess = np.cumsum(weights[rank] * (undetected[rank] - most))
        least = np.cumsum(
            weights[rank] * (undetected - savings.max(axis=1).toarray().ravel())[rank]
        )

        def stage(first: int, name: Hashable) -> Demand:
            demand = ranked.head((first, width), max(excess[first - 1], 0.0), name)
            best = least[first - 1] / max(weights[rank[:first]].sum(), 1e-300)
            demand.reason = f"with every sensor, the mean impact is {number(best)}"
            return demand

        return stage

    problem.details = lambda held: {
        **(others(held) if others else {}),
        "mean_impact": mean_of(held),
    }
    if mean is None:
        return replace(problem, under_budget=base)
    most = nonnegative(mean, "the mean impact")
    whole = arrange(None)(count, f"a mean impact of {number(most)}")
    stages, digest = running(pairs.demands, arrange), fingerprint(*pairs.rows, undetected, weights)
    return replace(problem, demands=[whole], count=count, stages=stages, source=digest)
