"""What plans and solvers give back."""

import html
from bisect import bisect_right
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from subcover.core.alternatives import Alternatives
from subcover.core.types import ROUNDOFF, TOLERANCE, Id

_SHOWN = 20
_CURVE_COLUMNS = ("candidate", "spent", "coverage")


class Purchase(NamedTuple):
    """One candidate bought: for which demand, at what cost, by which rule, at which arrival."""

    demand: Hashable
    candidate: Id
    cost: float
    rule: str
    arrival: int


class Run(NamedTuple):
    """One run of a stored plan: a command, or all that was done between opening and closing it.

    Attributes
    ----------
    started, undone : str
        When it first changed the plan, and when it was taken back, if it was; in UTC.
    input : str
        The last file that it read, if any.
    demands, bought, cost
        What it added.
    reading : dict or None
        How that file was read, as JSON.
    """

    number: int
    started: str
    input: str
    demands: int
    bought: int
    cost: float
    undone: str | None
    reading: dict[str, Any] | None


class Step:
    """What one call of `add`, `add_many` or `add_batch` did.

    Attributes
    ----------
    unmet : list
        The names of the demands that could be met only in part.
    oracle_calls : int
        How many values were asked of Python functions.
    """

    __slots__ = ("_purchases", "oracle_calls", "unmet")

    def __init__(
        self, purchases: Callable[[], list[Purchase]], unmet: list[Hashable], oracle_calls: int
    ) -> None:
        self._purchases = purchases
        self.unmet = unmet
        self.oracle_calls = oracle_calls

    @property
    def purchases(self) -> list[Purchase]:
        """The purchases, in order."""
        return self._purchases()

    @property
    def bought(self) -> list[Id]:
        """The ids bought, in order."""
        return [purchase.candidate for purchase in self.purchases]

    @property
    def cost(self) -> float:
        """What they cost."""
        return sum((purchase.cost for purchase in self.purchases), 0.0)

    @property
    def rule(self) -> str | None:
        """The rule that bought them, several joined by "+", or None if nothing was bought."""
        return "+".join(dict.fromkeys(purchase.rule for purchase in self.purchases)) or None

    def to_frame(self) -> Any:
        """Return the purchases as a DataFrame: pandas if it is installed, else Polars."""
        return frame(Purchase._fields, self.purchases)

    def __repr__(self) -> str:
        rule = f", rule={self.rule!r}" if self.purchases else ""
        unmet = f", unmet={brief(self.unmet)}" if self.unmet else ""
        return f"Step(bought={brief(self.bought)}, cost={self.cost:g}{rule}{unmet})"

    def _repr_html_(self) -> str:
        return html_summary({"cost": number(self.cost)}, Purchase._fields, self.purchases)


@dataclass(frozen=True)
class Solution:
    """A cover of demands that were all known in advance.

    Attributes
    ----------
    selected : list
        The ids to buy. Owned candidates are not among them.
    costs : list of float
        The cost of each.
    lower_bound : float
        No cover costs less. Under a budget: no plan with as much coverage costs less.
    demands : int
        How many demands there were.
    unmet : list
        The names of the demands that `selected` does not meet.
    method : str
        The method that found it.
    coverage, coverage_bound : float or None
        Under a budget: the coverage reached, and a proven ceiling on it.
    details : dict
        Further results of an application or a method, such as an assignment.
    alternatives : Alternatives or None
        Other plans, if they were asked for.
    """

    selected: list[Id]
    costs: list[float]
    lower_bound: float
    demands: int
    unmet: list[Hashable]
    method: str
    coverage: float | None = None
    coverage_bound: float | None = None
    details: dict[str, Any] = field(default_factory=dict)
    alternatives: Alternatives | None = None

    @property
    def cost(self) -> float:
        """The new spending."""
        return sum(self.costs, 0.0)

    @property
    def gap(self) -> float:
        """The largest share by which what was sought can be off: cost, coverage, and so on."""
        low, high = self.lower_bound, self.cost
        if self.coverage is not None and self.coverage_bound is not None:
            low, high = self.coverage, self.coverage_bound
        elif "reach_bound" in self.details:
            low, high = self.details["reach_bound"], self.details["reach"]
        elif "objective_bound" in self.details:
            low, high = self.details["objective_bound"], self.details["objective"]
        return (high - low) / high if high - low > ROUNDOFF * abs(high) else 0.0

    @property
    def optimal(self) -> bool:
        """Whether it keeps the limits, and it is proven that no plan is better."""
        return self.gap == 0.0 and not self.exceeds

    @property
    def exceeds(self) -> bool:
        """Whether it exceeds a limit, as only a plan of `lp-rounding` can."""
        return any(limit["excess"] for limit in self.details.get("limits", ()))

    def to_frame(self) -> Any:
        """Return the candidates and costs as a DataFrame: pandas if installed, else Polars."""
        return frame(("candidate", "cost"), list(zip(self.selected, self.costs, strict=True)))

    def __repr__(self) -> str:
        coverage = "" if self.coverage is None else f", coverage={self.coverage:g}"
        return (
            f"Solution(selected={brief(self.selected)}, cost={self.cost:g}, "
            f"lower_bound={self.lower_bound:g}{coverage}, gap={self.gap:.2%})"
        )

    def _repr_html_(self) -> str:
        facts = {"cost": number(self.cost), "lower bound": number(self.lower_bound)}
        facts |= {"gap": f"{self.gap:.2%}", "unmet demands": f"{len(self.unmet):,}"}
        rows = list(zip(self.selected, self.costs, strict=True))
        return html_summary(facts, ("candidate", "cost"), rows)


@dataclass(frozen=True)
class Curve:
    """Nested plans: each one is the one before it and one more candidate.

    Attributes
    ----------
    selected, spent, coverage : list
        The candidates in order, and the total cost and coverage after each.
    start, full : float
        The coverage before any purchase, and with every candidate.
    """

    selected: list[Id]
    spent: list[float]
    coverage: list[float]
    start: float
    full: float

    def within(self, budget: float) -> list[Id]:
        """Return the largest of the plans that costs at most `budget`."""
        return self.selected[: bisect_right(self.spent, budget * (1 + TOLERANCE))]

    def to_frame(self) -> Any:
        """Return the curve as a DataFrame: pandas if it is installed, else Polars."""
        return frame(_CURVE_COLUMNS, self._rows())

    def _rows(self) -> list[tuple[Id, float, float]]:
        return list(zip(self.selected, self.spent, self.coverage, strict=True))

    def _repr_html_(self) -> str:
        return html_summary({"full coverage": number(self.full)}, _CURVE_COLUMNS, self._rows())


def number(value: float) -> str:
    """Return a cost as people read it: 1,234.5 rather than 1234.5000000001."""
    if abs(value) >= 1000:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value:.6g}"


def brief(ids: Sequence[Id]) -> str:
    """Return the start of a list, and its length if there is more."""
    if len(ids) <= _SHOWN:
        return repr(list(ids))
    return f"{repr(list(ids[:_SHOWN]))[:-1]}, ... {len(ids):,} in all]"


def frame(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> Any:
    """Return a pandas DataFrame, or a Polars one where pandas is not installed."""
    data = {name: [row[column] for row in rows] for column, name in enumerate(columns)}
    try:
        import pandas
    except ImportError:
        import polars

        return polars.DataFrame(data, strict=False)
    return pandas.DataFrame(data)


def html_summary(
    facts: Mapping[str, str], columns: Sequence[str], rows: Sequence[Sequence[Any]]
) -> str:
    """Return a line of facts over the start of a table, for notebooks."""

    def line(tag: str, cells: Sequence[Any]) -> str:
        texts = (number(cell) if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"

    head = ", ".join(f"{name} <b>{html.escape(value)}</b>" for name, value in facts.items())
    body = "".join(line("td", row) for row in rows[:_SHOWN])
    more = f"<p>and {len(rows) - _SHOWN:,} more</p>" if len(rows) > _SHOWN else ""
    return f"<p>{head}</p><table>{line('th', columns)}{body}</table>{more}"
