"""Other good plans, and what each candidate of the best one is needed for."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from subcover.core.types import Id


class Alternative(NamedTuple):
    """A plan that differs from the best one, and from the other alternatives.

    `loss` is how much more it costs, or under a budget how much less it covers. If `proven`, no
    plan that differs as much from those before it has a smaller loss.
    """

    selected: list[Id]
    cost: float
    loss: float
    proven: bool


class Without(NamedTuple):
    """The best plan found without one candidate: its `cost` and `loss`, or None for both.

    No such plan has less than `least_loss`. If `proven`, the loss is just that, or there is no such
    plan at all: the candidate is then `irreplaceable`.
    """

    candidate: Id
    cost: float | None
    loss: float | None
    least_loss: float | None
    irreplaceable: bool
    proven: bool


@dataclass(frozen=True)
class Alternatives:
    """`plans` other than the best, by rising loss, and an entry of `without` for each of its picks.

    Any two plans, the best among them, differ in at least `difference` candidates.
    """

    plans: list[Alternative]
    without: list[Without]
    difference: int

    @property
    def frequency(self) -> dict[Id, float]:
        """The share of all the plans that have each candidate, the highest first."""
        best = (each.candidate for each in self.without)
        counts = Counter(chain(best, *(plan.selected for plan in self.plans)))
        return {site: count / (len(self.plans) + 1) for site, count in counts.most_common()}

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """Return a header and a row for each candidate of any plan. Plan 0 is the best."""
        without = {each.candidate: each for each in self.without}
        plans = [without.keys(), *(set(plan.selected) for plan in self.plans)]
        told = "loss", "irreplaceable", "proven"
        rows = [
            [site, share, *(getattr(without.get(site), name, None) for name in told)]
            + [site in plan for plan in plans]
            for site, share in self.frequency.items()
        ]
        head = ["candidate", "frequency", "loss_without", *told[1:]]
        return head + [f"plan_{number}" for number in range(len(plans))], rows
