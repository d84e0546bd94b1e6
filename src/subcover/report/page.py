"""A plan or a solution as one HTML page, which needs no other file and no network."""

import base64
import hashlib
import io
import warnings
from collections import Counter
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any, Protocol

import jinja2
from matplotlib.figure import Figure

from subcover.core.assignments import assignments, rows_of
from subcover.core.places import Atlas
from subcover.core.problem import Problem
from subcover.core.results import Solution, number
from subcover.core.types import Id
from subcover.offline.solve import cost_curve
from subcover.online.view import View
from subcover.report.others import in_words
from subcover.report.plots import curve_plot, spending_plot
from subcover.report.scene import atlas_of

#: A table shows its first rows, folds the next into groups, and ends after the most.
_OPEN, _GROUP, _MOST = 50, 1_000, 50_000


class Shown(Protocol):
    """A plan. The page also reads its `policy`, `seed`, `cost` and `demands`."""

    @property
    def view(self) -> View: ...

    @property
    def lower_bound(self) -> float: ...


def plan_page(plan: Shown, hindsight: Solution) -> str:
    """Return the page of a plan and its best cover in hindsight."""
    view, bound = plan.view, max(plan.lower_bound, hindsight.lower_bound)
    purchases, by_rule = view.purchases(), Counter[str]()
    bought, better = {purchase.candidate for purchase in purchases}, set(hindsight.selected)
    for purchase in purchases:
        by_rule[purchase.rule] += purchase.cost  # type: ignore[assignment]
    return _rendered(
        "plan.html",
        view.atlas(),
        hindsight.selected,
        title=view.title,
        reading=view.reading.splitlines(),
        plan=plan,
        hindsight=hindsight,
        bound=bound,
        spending=_embedded(spending_plot(view, hindsight.cost, bound)),
        by_rule=by_rule.most_common(),
        purchases=[
            (
                p.arrival,
                str(p.demand),
                str(p.candidate),
                p.cost,
                p.rule,
                "yes" if p.candidate in better else "",
            )
            for p in purchases
        ],
        unmet=[(arrival, str(name), why) for arrival, name, why in view.shortfalls],
        best=[
            (str(candidate), cost, "yes" if candidate in bought else "")
            for candidate, cost in zip(hindsight.selected, hindsight.costs, strict=True)
        ],
        changes=[(when, kind, str(item), cost) for when, kind, item, cost in view.changes],
    )


def solution_page(problem: Problem, solution: Solution) -> str:
    """Return the page of an offline plan."""
    if "reach" in solution.details and problem.service is not None:
        problem = problem.at_reach(solution.details["reach"])
    costs, curve = dict(zip(solution.selected, solution.costs, strict=True)), None
    with warnings.catch_warnings(action="ignore"):
        if solution.coverage is not None:
            curve = curve_plot(cost_curve(problem, budget=3 * solution.cost or None), solution)
        # The slider is of most use if the sites come in the order of what they add.
        rest = list((problem.costs or {}).keys() - {*costs, *problem.owned})
        ranked = problem.sites and rest and problem.stream is None
        order = cost_curve(problem, excluded=rest).selected if ranked else []
    order = list(dict.fromkeys([*order, *costs]))
    reading, others = problem.reading, solution.alternatives
    return _rendered(
        "solution.html",
        atlas_of(problem, order),
        [site for site in (others.frequency if others else ()) if site not in costs],
        title=Path(reading.parts[0].name).name if reading else "Plan",
        reading=str(reading or "").splitlines(),
        solution=solution,
        served=assignments(problem, order) if problem.service and rows_of(problem) else None,
        unit=(problem.service and problem.service.unit) or "",
        curve=_embedded(curve),
        others=others and in_words(solution),
        limits_used=[
            (str(u["name"]), u["at_most"], u["used"]) for u in solution.details.get("limits", ())
        ],
        chosen=[(step, str(site), costs[site]) for step, site in enumerate(order, 1)],
        unmet=[(str(name),) for name in solution.unmet],
    )


def _rendered(template: str, atlas: Atlas, marked: Sequence[Id] = (), **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(str(__package__), "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Bokeh defines a model where it first names it, so the order of keys must stay.
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"number": number}
    environment.globals |= {"limits": (_OPEN, _GROUP, _MOST)}
    drawn, scripts = None, []
    if atlas.sites or len(atlas.points):
        from subcover.report.chart import chart

        drawn, own = chart(atlas, marked), files(__package__).joinpath("templates/map.js")
        scripts = [drawn.pop("script"), own.read_text("utf-8")]
    # The page may run these scripts, and no other.
    digests = (base64.b64encode(hashlib.sha256(each.encode()).digest()) for each in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests) or "'none'"
    return environment.get_template(template).render(
        values, map=drawn, scripts=scripts, allowed=allowed
    )


def _embedded(figure: Figure | None) -> str | None:
    if figure is None:
        return None
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=160)
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
