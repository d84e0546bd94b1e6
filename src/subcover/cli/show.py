"""What the commands print and write. Results go to standard output, all else to standard error."""

import json
import sys
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from subcover.cli import layout
from subcover.cli.layout import floor
from subcover.core.errors import InputError, UnknownCandidateError, UnmetDemandError
from subcover.core.results import number
from subcover.core.spelling import counted
from subcover.formats.output import MAPS, WRITERS, Result, check_writable, write_result

if TYPE_CHECKING:
    from subcover import (
        Comparison,
        Curve,
        OnlineCover,
        Problem,
        Purchase,
        Run,
        Solution,
        Step,
        Verdict,
    )

_PURCHASE = ("arrival", "demand", "candidate", "cost", "rule")
_OF_BOUNDARY = "boundary", "boundary_penalty", "objective", "objective_bound"
_Rows = Sequence[Sequence[Any]]


class Display:
    """Shows one result as text or JSON, and writes it to a file if asked."""

    def __init__(
        self,
        as_json: bool,
        output: Path | None,
        everything: bool,
        inputs: Sequence[Path | None],
        formats: Sequence[str] = (),
        assignments: Path | None = None,
    ) -> None:
        """`formats` are those that this result has beside tables."""
        self._assignments, self._formats = assignments, formats
        self._problem: Problem | None = None
        self._as_json, self._output, self._everything = as_json, output, everything
        self._answers, self._owned = 0, list[str]()
        #: What was read and asked, as JSON. It is shown above every result.
        self.reading: dict[str, Any] = {}
        #: The file in which this run started a plan, if it did.
        self.started: Path | None = None
        if output is not None:
            check_writable(output, inputs, [*WRITERS, *formats])
        if assignments is not None:
            check_writable(assignments, [*inputs, output])

    @contextmanager
    def about(self, problem: "Problem") -> Iterator[None]:
        """Take a problem's reading. Print it if its demands or ids turn out wrong."""
        assert problem.reading is not None
        self.reading, self._owned = problem.reading.to_json(), list(map(str, problem.owned))
        self._problem = problem if self._assignments is None else problem.whole()
        if self._output is not None and not problem.sites:
            check_writable(
                self._output, [], [*WRITERS, *(f for f in self._formats if f not in MAPS)]
            )
        if self._assignments is not None:
            from subcover.core.assignments import rows_of

            if rows_of(problem) is None:
                raise InputError("--assignments needs demands that each list their candidates")
        try:
            yield
        except (UnmetDemandError, UnknownCandidateError):
            print("\n".join(map(layout.printable, self._told())), file=sys.stderr)
            raise

    def about_plan(self, path: Path) -> None:
        """Take the reading of the last input that a stored plan took."""
        from subcover.store.loading import last_reading

        self.reading = last_reading(path) or {
            "text": f"Read {path}: a plan, with no record of its input."
        }

    def last_run(self, run: "Run", purchases: "list[Purchase]") -> None:
        """Show what taking a run back would remove."""
        rows = [(p.arrival, str(p.demand), str(p.candidate), p.cost, p.rule) for p in purchases]
        shown = layout.table(_PURCHASE, rows[: self._shown(len(rows))], len(rows), hint="")
        lines = [*shown, f"This takes back {layout.run(run)}."]
        print("\n".join(map(layout.printable, lines)), file=sys.stderr if self._as_json else None)

    def note(self, text: str) -> None:
        """Show a line that is no result."""
        self._emit({}, (), [], [text])

    def plan(
        self,
        plan: "OnlineCover",
        before: int | None = None,
        details: dict[str, Any] | None = None,
        dry_run: bool = False,
        runs: "Sequence[Run]" = (),
        purchases: bool = True,
    ) -> None:
        """Show a plan. The text leaves out the purchases that there were `before` this run."""
        first, last = before or 0, plan.view.bought
        listed = _purchases(plan, first, first + self._shown(last - first))
        lines = layout.table(_PURCHASE, listed, last - first) if purchases else []
        if before is not None:
            spent = number(plan.view.spent(first))
            what = f"{counted(last - first, 'candidate')} for {spent}"
            lines.append(f"Would buy {what}; nothing was stored." if dry_run else f"Bought {what}.")
        lines += self._unmet([f"{name}: {why}" for _, name, why in plan.view.shortfalls])
        data, rows = _plan_data(plan) if self._as_json or self._output else ({}, [])
        if dry_run and data:
            data["would_buy"] = data["purchases"][first:]
        if runs and self._everything:
            data["runs"] = [run._asdict() for run in runs]
        lines += [*layout.runs(runs, self._shown(len(runs))), *self._new_plan()]
        lines += layout.details(details or {})
        if self._assignments is not None:
            lines += self._served(data, plan.selected + plan.owned, plan.view.sites())
        self._emit(data | _extra(details), _PURCHASE, rows, lines + _summary(plan), plan=plan)

    def answer(self, name: Hashable, step: "Step") -> None:
        """Print at once what one demand from standard input bought, as a line of JSON."""
        data = {"demand": str(name), "bought": [str(candidate) for candidate in step.bought]}
        text = json.dumps({**data, "cost": step.cost, "rule": step.rule, "met": not step.unmet})
        # With --json the lines are the start of the one object, which `end_of_answers` closes.
        lead = "" if not self._as_json else ", " if self._answers else '{"answers": ['
        sys.stdout.write(f"{lead}{text}\n")
        sys.stdout.flush()
        self._answers += 1

    def end_of_answers(self, plan: "OnlineCover") -> None:
        """Show the plan after a stream of answers."""
        data, rows = _plan_data(plan)
        data["reading"] = self.reading
        self._write(data, _PURCHASE, rows, plan)
        if self._as_json:
            print(("" if self._answers else '{"answers": [') + f"], {json.dumps(data)[1:]}")
        else:
            print(
                "\n".join(map(layout.printable, self._told() + self._new_plan() + _summary(plan))),
                file=sys.stderr,
            )

    def solution(self, best: "Solution") -> None:
        """Show an offline cover."""
        head = "candidate", "cost"
        rows = list(zip(map(str, best.selected), best.costs, strict=True))
        data = _common(best) | {"gap": best.gap, "optimal": best.optimal, "method": best.method}
        proof = "proven optimal" if best.optimal else f"gap {best.gap:.2%}"
        proof = "but it exceeds a limit" if best.exceeds else proof
        claim = f"; {floor(best.lower_bound)}"
        if best.coverage is not None and best.coverage_bound is not None:
            data |= {"coverage": best.coverage, "coverage_bound": best.coverage_bound}
            claim = f", coverage {number(best.coverage)}; no plan within the budget covers more"
            claim += f" than {number(best.coverage_bound)}"
        details, problem = dict(best.details), self._problem
        if problem is not None and problem.service is not None and "reach" in details:
            found = {name: details.pop(name) for name in ("reach", "reach_bound")}
            data, self._problem = data | found, problem.at_reach(found["reach"])
            unit = problem.service.unit or ""
            reach, least = (f"{number(value)} {unit}".strip() for value in found.values())
            claim = f", reach {reach}; no plan within the budget does with less than {least}"
        if "objective_bound" in details:
            length, penalty, total, least = (number(details[name]) for name in _OF_BOUNDARY)
            data |= {name: details.pop(name) for name in _OF_BOUNDARY}
            claim = f" and boundary {length}, whose penalty is {penalty}: {total} in all"
            claim += f"; no plan could have less than {least}"
        lines = self._table(head, rows) if best.alternatives is None else self._others(best, data)
        lines += self._unmet([str(name) for name in best.unmet]) + layout.details(details)
        if self._assignments is not None or (problem is not None and problem.service is not None):
            lines += self._served(data, best.selected)
        lines += [f"{_extent(len(rows), best.demands)}, by the method {best.method}."]
        lines += [f"Cost {number(best.cost)}{claim} ({proof})."]
        self._emit(data | _extra(details), head, rows, lines, best=best)

    def curve(self, curve: "Curve") -> None:
        """Show nested plans."""
        head, ids = ("candidate", "spent", "coverage"), list(map(str, curve.selected))
        rows = list(zip(ids, curve.spent, curve.coverage, strict=True))
        points = [dict(zip(head, row, strict=True)) for row in rows]
        data = {"selected": ids, "cost": max(curve.spent, default=0.0), "curve": points}
        last = f"Each plan is the rows up to its own. Full coverage is {number(curve.full)}."
        self._emit(
            data | {"full_coverage": curve.full}, head, rows, [*self._table(head, rows), last]
        )

    def comparison(self, result: "Comparison") -> None:
        """Show the policies side by side."""
        best, scores, head = result.hindsight, result.scores, result.scores[0]._fields
        rows = [s._replace(ratio=round(s.ratio, 3), seconds=round(s.seconds, 3)) for s in scores]
        data = {"policies": [score._asdict() for score in scores], "skipped": result.skipped}
        lead = min(scores, key=lambda score: score.cost)
        lines = self._table(head, rows)
        lines += [f"{name} does not apply: {why}" for name, why in result.skipped.items()]
        lines += [f"The ratio is cost over the bound. Hindsight pays {number(best.cost)}."]
        lines += [f"{lead.policy} spent {number(lead.cost)}; {floor(best.lower_bound)}."]
        self._emit(_common(best) | data, head, rows, lines)

    def verdict(self, verdict: "Verdict") -> None:
        """Show what `verify` found."""
        data = vars(verdict) | {"unchecked": [str(name) for name in verdict.unchecked]}
        self._emit({"verified": bool(verdict), **data}, (), [], str(verdict).split("\n"))

    def _others(self, best: "Solution", data: dict[str, Any]) -> list[str]:
        """Add the alternatives to `data`, and return them as text."""
        from subcover.report.others import as_json, in_words

        data |= as_json(best)
        chosen, plans, note = in_words(best)
        return [*self._table(*chosen), *self._table(*plans), note]

    def _served(self, data: dict[str, Any], held: list[Any], places: Any = None) -> list[str]:
        """Write the assignments if asked, add their summary to `data`, and return it as text."""
        from subcover.core.assignments import assignments

        assert self._problem is not None
        found = assignments(self._problem, held, places=places)
        data["service"] = {
            name: getattr(found, name) for name in ("share", "mean", "worst", "unit")
        }
        if self._assignments is not None:
            texts = [i for i, name in enumerate(found.header) if name.endswith(("demand", "site"))]
            rows = [
                [str(c) if i in texts and c is not None else c for i, c in enumerate(row)]
                for row in found.rows()
            ]
            listed = (
                [dict(zip(found.header, row, strict=True)) for row in rows]
                if ".json" in self._assignments.suffixes
                else []
            )
            write_result(self._assignments, Result({"assignments": listed}, found.header, rows))
        return [f"{found}."]

    def _emit(
        self, data: dict[str, Any], head: Sequence[str], rows: _Rows, lines: list[str], **of: Any
    ) -> None:
        data, lines = data | {"reading": self.reading}, [*self._told(), "", *lines]
        try:
            self._write(data, head, rows, **of)
        finally:
            print(json.dumps(data) if self._as_json else "\n".join(map(layout.printable, lines)))

    def _write(
        self,
        data: dict[str, Any],
        head: Sequence[str],
        rows: _Rows,
        plan: "OnlineCover | None" = None,
        best: "Solution | None" = None,
    ) -> None:
        if self._output is not None:
            from subcover.export import with_others, with_page, with_sites

            tests = self.reading.get("question", {}).get("application") == "minimal_suite"
            arguments = [*self._owned, *data["selected"]] if tests and "selected" in data else None
            places = (plan.view.sites(), plan.view.degrees) if plan is not None else (None, False)
            result = with_others(Result(data, head, rows, arguments), best, self._problem)
            result = with_sites(result, self._problem, *places)
            if best is not None and self._problem is not None:
                result = with_page(result, self._problem, best)
            write_result(
                self._output, result if plan is None else result._replace(page=plan.report)
            )

    def _told(self) -> list[str]:
        return str(self.reading["text"]).split("\n")

    def _new_plan(self) -> list[str]:
        return [] if self.started is None else [f"Started a new plan in {self.started}."]

    def _shown(self, total: int) -> int:
        return total if self._everything or total <= layout.LISTED + 5 else layout.LISTED

    def _table(self, head: Sequence[str], rows: _Rows) -> list[str]:
        return layout.table(head, rows[: self._shown(len(rows))], len(rows))

    def _unmet(self, names: list[str]) -> list[str]:
        return layout.unmet(names, len(names) if self._everything else 10)


def _common(result: "OnlineCover | Solution") -> dict[str, Any]:
    return {
        "selected": [str(candidate) for candidate in result.selected],
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "demands": result.demands,
        "unmet": [str(name) for name in result.unmet],
    }


def _purchases(plan: "OnlineCover", first: int, last: int) -> _Rows:
    made = plan.view.purchases(first, last)
    return [(p.arrival, str(p.demand), str(p.candidate), p.cost, p.rule) for p in made]


def _plan_data(plan: "OnlineCover") -> tuple[dict[str, Any], _Rows]:
    rows = _purchases(plan, 0, plan.view.bought)
    purchases = [dict(zip(_PURCHASE, row, strict=True)) for row in rows]
    return _common(plan) | {"policy": plan.policy, "seed": plan.seed, "purchases": purchases}, rows


def _extent(candidates: int, demands: int) -> str:
    return f"{counted(candidates, 'candidate')} for {counted(demands, 'demand')}"


def _summary(plan: "OnlineCover") -> list[str]:
    bound = plan.lower_bound
    ratio = f" (at most {plan.cost / bound:.2f} times the best)" if bound else ""
    kept = (
        f"Streamed: {plan.demands - plan.view.passed:,} demands mattered, and only those are kept."
    )
    return [
        *[kept] * bool(plan.view.passed),
        f"{_extent(plan.view.bought, plan.demands)}, by the policy {plan.policy}.",
        f"Spent {number(plan.cost)}; {floor(bound)}{ratio}.",
    ]


def _extra(details: dict[str, Any] | None) -> dict[str, Any]:
    return {"details": details} if details else {}
