"""The limits of one call, as its user knows them."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from subcover.core.candidates import Candidates
from subcover.core.checks import whole
from subcover.core.errors import ConflictError, NoPlanFoundError, SubcoverError
from subcover.core.instance import Gathered
from subcover.core.problem import Problem
from subcover.core.results import number
from subcover.core.rows import Rows
from subcover.core.spelling import some
from subcover.core.types import Mask
from subcover.offline.effort import Effort
from subcover.offline.limited.sides import Limit, sides_of
from subcover.offline.limited.task import Task

#: The fewest and the most seconds in which to narrow down a conflict.
_NARROWING = 0.5, 5.0


class Rules:
    """`sides` has a row for each of the named limits, and after them those of the spacing."""

    def __init__(
        self,
        problem: Problem,
        candidates: Candidates,
        limits: Sequence[Limit],
        at_most: int | None,
        apart: float | str | None,
    ) -> None:
        self._limits, self._candidates, self._apart = list(limits), candidates, apart
        if at_most is not None:
            most = whole(at_most, "the number of purchases")
            self._limits.append(Limit("purchases", list(candidates.ids), most))
        self.sides = sides_of(self._limits, candidates)
        if apart is not None:
            from subcover.offline.limited.spacing import spacing

            self.sides = self.sides.plus(spacing(problem, candidates, apart))

    def __str__(self) -> str:
        names = [str(limit[0]) for limit in self._limits]
        return ", ".join(names + ["apart"] * (self._apart is not None))

    def usage(self, bought: Mask) -> dict[str, Any]:
        """Return how much a plan uses of each limit. Spacing is listed only if it is broken."""
        used, over = self.sides.rows.totals(bought).tolist(), self.sides.excess(bought) > 0
        told = [
            (name, float(most), total, total - most if bad else 0.0)
            for (name, _, most), total, bad in zip(self._limits, used, over, strict=False)
        ]
        if crowded := float(over[len(told) :].sum()):
            told.append(("groups of close sites", 0.0, crowded, crowded))
        keys = "name", "at_most", "used", "excess"
        return {"limits": [dict(zip(keys, each, strict=True)) for each in told]} if told else {}

    def failure(
        self, task: Task, gathered: Gathered, proven: bool, effort: Effort
    ) -> SubcoverError:
        """Return the error for a search without a plan."""
        from subcover.offline.limited.conflict import conflict

        if not proven:
            return NoPlanFoundError(
                "no plan that keeps the limits was found in time, though there may be one; search "
                "longer with --time-limit, or to the end with --method exact"
            )
        seconds = float(np.clip(effort.seconds_left, *_NARROWING))
        demands, sides = conflict(task, Effort(seconds, None, effort.seed))
        groups = sorted(
            zip(gathered.parts, gathered.names, strict=True),
            key=lambda p: not isinstance(p[0], Rows),
        )
        names: list[Hashable] = [name for _, group in groups for name in group]
        return ConflictError([names[i] for i in demands], list(map(self._told, sides.tolist())))

    def _told(self, side: int) -> str:
        if side < len(self._limits):
            return f"limit {self._limits[side][0]}: at most {number(self._limits[side][2])}"
        apart = self._apart if isinstance(self._apart, str) else number(self._apart or 0)
        sites = some(map(str, self._candidates.named(self.sides.rows.row(side)[0])))
        if self.sides.most[side]:
            return f"at most one of {sites}, which are less than {apart} apart"
        return f"none of {sites}, which are less than {apart} from a site that is owned"
