"""Facilities, from a table or a matrix of distances."""

from typing import Any

import numpy as np

from subcover.applications.listings import Columns, capacities
from subcover.applications.questions import asking
from subcover.core.checks import nonnegative, one_of
from subcover.core.problem import Problem
from subcover.core.results import number
from subcover.formats.text import DETECT, Dialect


def facilities(
    distances: Any,
    within: float,
    *,
    costs: Any = None,
    weights: Any = None,
    fraction: float | None = None,
    times: int | None = None,
    capacity: Any = None,
    missing: str = "error",
    dialect: Dialect = DETECT,
    **columns: Any,
) -> Problem:
    """Return the problem of giving every demand a site within a distance, inclusive.

    Parameters
    ----------
    distances : table or matrix
        One pair a row, in which case a pair that is left out is out of reach; or a matrix with a
        row for each demand.
    weights : mapping or array, optional
        What each demand is worth, in place of `weight_col`.
    fraction : float, optional
        Serve only this share of the weight.
    times : int, optional
        Give each demand this many sites.
    capacity : float or mapping, optional
        The weight that a site can serve. A demand may be split; `details` has the assignment.
    missing : {"error", "unreachable"}
        What an empty or NaN distance means.
    **columns
        `demand_col`, `candidate_col`, `value_col`, `weight_col`, `batch_col` and `cost_col` name
        columns. `wide`, `transpose` and `repeats` are as on the command line.

    Examples
    --------
    >>> import subcover as sc
    >>> table = {"demand": ["x", "x", "y"], "candidate": ["a", "b", "b"], "distance": [1, 4, 2]}
    >>> sc.solve(facilities(table, within=5)).selected
    ['b']
    """
    one_of(missing, ("error", "unreachable"), "value of --missing")
    within, layout = nonnegative(within, "the distance"), Columns(**columns)
    pairs = layout.pairs(distances, dialect, ("distance", "dist", "time", "value"), needed=True)
    lengths, starts = pairs.values, pairs.rows.starts
    if missing == "error":
        fix = "if that means out of reach, pass --missing unreachable"
        pairs.refuse(np.isnan(lengths), lambda _: f"the distance is missing or NaN; {fix}")
    pairs.refuse(lengths < 0, lambda value: f"the distance is negative ({value:g})")

    def explain(row: int) -> str:
        own = np.nan_to_num(lengths[starts[row] : starts[row + 1]], nan=np.inf, posinf=np.inf)
        if count := int(np.count_nonzero(own <= within)):
            return too_few(count, within)
        if own.min(initial=np.inf) == np.inf:
            return "no site has a distance to it"
        return too_far(
            pairs.candidates[pairs.rows.members[starts[row] + own.argmin()]], own.min(), within
        )

    offers = layout.offers(costs, pairs, dialect)
    problem = layout.problem(pairs, pairs.kept(lengths <= within), offers, weights, explain=explain)
    return asking(problem, fraction, times, capacities(capacity, offers))


def too_far(site: Any, distance: float, within: float) -> str:
    """Return the reason of a demand that has no site in reach."""
    return f"the nearest site is {site}, at {number(distance)}, beyond {number(within)}"


def too_few(count: int, within: float) -> str:
    """Return the reason of a demand that needs more sites than it has in reach."""
    return f"only {count} {'site is' if count == 1 else 'sites are'} within {number(within)}"
