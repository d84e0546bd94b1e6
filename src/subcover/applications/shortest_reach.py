"""The shortest reach at which a budget serves everyone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from subcover.core.checks import nonnegative
from subcover.core.errors import InputError, NoPlanFoundError, UnmetDemandError
from subcover.core.problem import Problem
from subcover.core.results import Solution, number
from subcover.core.types import ROUNDOFF, Floats
from subcover.offline.effort import Effort
from subcover.offline.limited.sides import Limit
from subcover.offline.solve import solve


def least_reach(
    problem: Problem,
    budget: float,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    limits: Sequence[Limit] = (),
    at_most: int | None = None,
    apart: float | str | None = None,
) -> Solution:
    """Return a plan within a budget that meets a problem of facilities at the shortest reach.

    `details` has that `reach`, and `reach_bound`: no shorter one will do. The problem's own reach
    is only where the search starts. The other arguments are as for `solve`.

    Examples
    --------
    >>> import subcover as sc
    >>> towns = sc.applications.facilities_at([[0, 0], [3, 0], [7, 0], [20, 0]], None, within=1)
    >>> best = sc.least_reach(towns, budget=2)
    >>> best.selected, best.details["reach"], best.optimal
    ([1, 3], 4.0, True)
    """
    if problem.service is None or problem.service.distances is None:
        raise InputError("--least-reach needs distances, coordinates or --roads")
    effort = (Effort.bounded if method == "auto" else Effort)(time_limit, iterations, seed)
    rules = {"method": method, "limits": limits, "at_most": at_most, "apart": apart}
    search = _Search(problem, nonnegative(budget, "the budget"), rules, effort)
    reaches = search.bracket()
    # All reaches below `floor` are proven too short, and that at `best` has a plan.
    floor, best = int(np.searchsorted(reaches, search.too_short, "right")), reaches.size - 1
    share = 0.02
    while floor < best and not effort.spent:
        low = floor
        while low < best and not effort.spent:
            middle = (low + best) // 2
            enough = search.attempt(reaches[middle], share)
            best, low = (middle, low) if enough else (best, middle + 1)
            floor = middle + 1 if enough is False else floor
        # Between the two, a search for the bound alone. Most of its steps are quick.
        high = best
        while floor < high and not effort.spent:
            middle = (floor + high) // 2
            enough = search.attempt(reaches[middle], share / 2)
            best = middle if enough else best
            floor, high = (middle + 1, high) if enough is False else (floor, middle)
        if method in ("greedy", "lp-rounding") or effort.repeatable:
            break
        share = min(3 * share, 1.0)
    assert search.plan is not None
    details = {"reach": float(reaches[best]), "reach_bound": float(reaches[min(floor, best)])}
    details |= {"interrupted": True} if effort.interrupted else {}
    return replace(search.plan, details=search.plan.details | details)


class _Search:
    """Attempts at one reach after another. `plan` is that of the last that was enough."""

    def __init__(
        self, problem: Problem, budget: float, rules: dict[str, Any], effort: Effort
    ) -> None:
        self._problem, self._budget, self._rules, self._effort = problem, budget, rules, effort
        self.plan: Solution | None = None
        self.too_short = -1.0

    def attempt(self, reach: float, share: float, method: str | None = None) -> bool | None:
        """Return whether the budget is enough at a reach, or None if time did not tell."""
        effort, most = self._effort, self._budget * (1 + ROUNDOFF / 1000)
        limits: dict[str, Any] = self._rules | {"seed": effort.seed}
        limits |= {"method": method} if method else {}
        if effort.repeatable:
            limits["iterations"] = int(effort.iterations) // 20
        if effort.seconds < math.inf:
            limits["time_limit"] = min(share * effort.seconds, effort.seconds_left)
        try:
            found = solve(
                self._problem.at_reach(float(reach)),
                progress=lambda cost, bound: cost <= most or bound > most,
                **limits,
            )
        except UnmetDemandError:
            return False
        except NoPlanFoundError:
            return None
        except KeyboardInterrupt:
            if self.plan is None:
                raise
            effort.interrupted = True
            return None
        effort.interrupted |= bool(found.details.pop("interrupted", False))
        if enough := found.cost <= most and not found.exceeds:
            self.plan = found
        return True if enough else False if found.lower_bound > most else None

    def bracket(self) -> Floats:
        """Find a reach that is enough, and return all distances up to it."""
        service = self._problem.service
        assert service is not None
        assert service.distances is not None
        longest = service.distances.longest
        reach = min(service.reach or longest / 2**20, longest)
        while not (enough := self.attempt(reach, 0.3, "greedy" if reach < longest else None)):
            if reach >= longest:
                if enough is None:
                    raise NoPlanFoundError("no reach was found in time at which the budget will do")
                cause = f"there is no reach at which it can be met for {number(self._budget)}"
                raise UnmetDemandError([("all demand", cause)])
            self.too_short = reach if enough is False else self.too_short
            reach = min(reach * (4 if reach < longest / 2**10 else 1.5), longest)
        return np.unique(np.append(0.0, service.distances.within(reach).amounts))
