"""Sensors: detect scenarios, or keep their mean impact low."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from subcover.applications import dispatch
from subcover.applications.dispatch import Posed
from subcover.applications.questions import Sensors
from subcover.applications.targets import as_running, asking
from subcover.core.block import Block
from subcover.core.checks import nonnegative
from subcover.core.demand import Demand
from subcover.core.errors import InputError
from subcover.core.problem import Problem
from subcover.core.results import number
from subcover.core.running import Running, Stager
from subcover.core.types import Floats, Id, Ints
from subcover.demands.items import each_of
from subcover.demands.similarity import FacilityLocation
from subcover.formats.impact import UNDETECTED
from subcover.formats.text import DETECT, Dialect, fingerprint
from subcover.reading.costs import is_table, read_offers
from subcover.reading.pairs import Pairs
from subcover.reading.reader import Reader
from subcover.reading.scenarios import read_scenarios
from subcover.reading.shapes import read_pairs

#: An impact of this many times those that matter is as good as infinite.
_VAST = 1e4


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
    given = {"scenarios": scenarios, "costs": costs, "mean_impact": mean_impact}
    given |= {"fraction": fraction, "times": times}
    return dispatch.pose(Sensors.of(given | columns, dialect), impacts)


def pose(question: Sensors, source: Any, reader: Reader) -> Posed:
    """Return the problem of a table of impacts."""
    mean, plain = question.mean_impact, question.fraction is None and question.times is None
    if mean is not None and not plain:
        raise InputError("--mean-impact goes with neither --fraction nor --times")
    listed = not is_table(question.costs) and not hasattr(question.costs, "keys")
    pairs = read_pairs(source, reader, "impact", None if listed else question.costs)
    pairs.checked("impact")
    pairs, undetected = _with_scenarios(pairs, question.scenarios, reader)
    if listed and question.costs is not None:
        # A list of costs has no entry for sensor -1.
        offers = read_offers(question.costs, reader, pairs.candidates)
        pairs.offers.costs, pairs.offers.priced = offers.costs, True
    problem = pairs.problem(pairs.kept(np.ones(pairs.values.size, bool)))
    if pairs.table is not None and (pairs.table.numbered):
        problem.source = fingerprint(*pairs.rows)
    if mean is None:
        problem, asked = asking(problem, question.fraction, question.times)
        if np.isnan(undetected).any():
            return Posed(problem, asked)
    for row in np.flatnonzero(np.isnan(undetected))[:1]:
        fix = "give it a line with sensor -1, or pass --scenarios"
        raise InputError(f"scenario {pairs.demands[row]!r} has no undetected impact; {fix}")
    problem = _with_impact(problem, pairs, undetected, pairs.weights, mean)
    if not plain:
        problem.under_budget = None
    return Posed(problem, asked if mean is None else f"a mean impact of at most {number(mean)}")


def _with_scenarios(pairs: Pairs, scenarios: Any, reader: Reader) -> tuple[Pairs, Floats]:
    """Return the pairs without sensor -1, and each scenario's undetected impact."""
    real = np.array([str(sensor) != UNDETECTED for sensor in pairs.candidates])
    keep = real[pairs.rows.members]
    owners = np.repeat(np.arange(len(pairs.demands)), np.diff(pairs.rows.starts))
    undetected, weights = np.full(len(pairs.demands), np.nan), pairs.weights
    undetected[owners[~keep]] = pairs.values[~keep]
    rows, names = pairs.kept(keep, pairs.values), list(pairs.demands)
    rows = rows._replace(members=(real.cumsum() - 1)[rows.members].astype(np.int32))
    if scenarios is not None:
        table = read_scenarios(scenarios, reader)
        # A scenario that no sensor detects has no row among the impacts.
        names = list(dict.fromkeys([*names, *table.ids]))
        rows = rows._replace(starts=np.pad(rows.starts, (0, len(names) - rows.height), "edge"))
        undetected = np.pad(undetected, (0, len(names) - undetected.size), constant_values=np.nan)
        if table.undetected is not None:
            undetected = each_of(table.undetected, names, f"undetected impact in {table.name}")
        if table.weights is not None:
            weights = each_of(table.weights, names, f"probability in {table.name}")
        elif weights is not None:
            weights = each_of(dict(zip(pairs.demands, weights, strict=True)), names, "weight")
    candidates = tuple(sensor for sensor, kept in zip(pairs.candidates, real, strict=True) if kept)
    origins = None if pairs.origins is None else pairs.origins[keep]
    batches = pairs.batches
    if batches is not None:
        batches = np.pad(batches, (0, len(names) - batches.size), constant_values=batches.max() + 1)
    changed = replace(pairs, demands=names, candidates=candidates, rows=rows, origins=origins)
    return replace(changed, weights=weights, batches=batches), undetected


def _with_impact(
    problem: Problem, pairs: Pairs, undetected: Floats, weights: Any, mean: float | None
) -> Problem:
    table = Block(pairs.rows, candidates=pairs.candidates, names=pairs.demands, weights=weights)
    if mean is not None:
        running = _mean_impact(table, undetected[:, None], nonnegative(mean, "the mean impact"))
        digest = fingerprint(*pairs.rows, undetected, _weights(table))
        return as_running(problem, replace(running, numbered=problem.source is not None), digest)
    savings = _savings(table, _ranking_alike(table, undetected))
    base = FacilityLocation(savings, weights, candidates=pairs.candidates)
    others, own = problem.details, _details(table, undetected)
    problem.details = lambda held: (others(held) if others else {}) | own(held)
    return replace(problem, under_budget=base)


def _weights(table: Block) -> Floats:
    return np.ones(len(table)) if table.weights is None else table.weights


def _savings(table: Block, undetected: Floats) -> Any:
    """Return by how much each sensor lowers each scenario's impact."""
    rows = table.rows
    saved = np.maximum(np.repeat(undetected, np.diff(rows.starts)) - rows.all_amounts(), 0.0)
    return sparse.csr_array((saved, rows.members, rows.starts), (len(table), table.width))


def _ranking_alike(table: Block, undetected: Floats) -> Floats:
    """Return undetected impacts under which plans rank the same, and small impacts still tell.

    That is possible where scenarios weigh the same, and one vast number stands for "never".
    """
    weights, largest = _weights(table), table.rows.all_amounts().max(initial=0.0)
    enough = max(2.0 * len(table), _VAST) * largest
    vast = undetected[undetected > largest]
    if not largest or np.ptp(weights) or not vast.size or np.ptp(vast):
        return undetected
    return undetected.clip(max=float(enough))


def _impacts(table: Block, undetected: Floats, chosen: Any) -> Floats:
    """Return each scenario's impact, with the sensors of a mask."""
    rows, impacts = table.rows, undetected.copy()
    live = np.broadcast_to(chosen, table.width)[rows.members]
    owners = np.repeat(np.arange(len(table)), np.diff(rows.starts))
    np.minimum.at(impacts, owners[live], rows.all_amounts()[live])
    return impacts


def _details(table: Block, undetected: Floats) -> Callable[[frozenset[Id]], dict[str, Any]]:
    def details(held: frozenset[Id]) -> dict[str, Any]:
        impacts = _impacts(table, undetected, [each in held for each in table.candidates or ()])
        return {"mean_impact": float(_weights(table) @ impacts / _weights(table).sum())}

    return details


def _mean_impact(table: Block, values: Floats, most: float) -> Running:
    """The table's amounts are impacts, and its values those of going undetected."""
    undetected, weights = values[:, 0], _weights(table)
    # An impact that alone breaks the target may be cut off, and then swallows no small ones.
    impacts = np.append(table.rows.all_amounts(), undetected)
    unit = most or impacts[impacts > 0].min(initial=1.0)
    times = np.maximum(2 * weights.sum() / np.where(weights > 0, weights, np.inf), _VAST)
    capped, lowest = np.minimum(undetected, unit * times), _impacts(table, undetected, True)
    savings = _savings(table, capped)

    def arrange(order: Ints | None) -> Stager:
        rank = np.arange(len(table)) if order is None else order
        ranked = FacilityLocation(savings[rank], weights[rank], candidates=table.candidates)
        excess = np.cumsum(weights[rank] * (capped[rank] - most))
        least = np.cumsum((weights * lowest)[rank])

        def stage(_: int, first: int, name: Hashable) -> list[Demand]:
            demand = ranked.head((first, table.width), max(excess[first - 1], 0.0), name)
            best = least[first - 1] / max(weights[rank[:first]].sum(), 1e-300)
            demand.reason = f"with every sensor, the mean impact is {number(best)}"
            return [demand]

        return stage

    (whole,) = arrange(None)(0, len(table), f"a mean impact of {number(most)}")
    return Running(
        "impacts",
        table,
        values,
        arrange,
        lambda other, values, _: _mean_impact(other, values, most),
        lambda: [whole],
        _details(table, undetected),
    )
