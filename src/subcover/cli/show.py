"""What the commands print and write. Results go to standard output, all else to standard error."""

import json
import sys
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subcover import Comparison, Curve, OnlineCover, Solution, Step, Verdict

_LISTED, _QUIET_SECONDS = 20, 0.7
_PURCHASE = ("arrival", "demand", "candidate", "cost", "rule")


class Display:
    """Shows one result as text or JSON, and writes it to a file if asked."""

    def __init__(
        self, as_json: bool, output: Path | None, everything: bool, inputs: Sequence[Path | None]
    ) -> None:
        self._as_json, self._output, self._everything, self._answers = (
            as_json,
            output,
            everything,
            0,
        )
        if output is not None:
            from subcover.formats.output import check_writable

            check_writable(output, inputs)

    def plan(
        self,
        plan: "OnlineCover",
        step: "Step | None" = None,
        details: dict[str, Any] | None = None,
        dry_run: bool = False,
    ) -> None:
        """Show a plan. With a step, the text lists only that step's purchases."""
        data, rows = _plan_data(plan)
        listed = rows if step is None else rows[len(rows) - len(step.purchases) :]
        lines = self._table(_PURCHASE, listed)
        if step is not None:
            verb = "Would buy" if dry_run else "This run bought"
            lines.append(
                f"{verb} {_count(len(listed), 'candidate')} for {_number(step.cost)}."
                + " Nothing was stored." * dry_run
            )
        if dry_run:
            data["would_buy"] = data["purchases"][len(rows) - len(listed) :]
        lines += self._unmet([f"{name}: {why}" for _, name, why in plan._ledger.unmet])
        self._emit(
            data | _extra(details), _PURCHASE, rows, [*lines, *_details(details), *_summary(plan)]
        )

    def answer(self, name: Hashable, step: "Step") -> None:
        """Print at once what one demand from standard input bought, as a line of JSON."""
        bought = [str(candidate) for candidate in step.bought]
        data = {
            "demand": str(name),
            "bought": bought,
            "cost": step.cost,
            "rule": step.rule,
            "met": not step.unmet,
        }
        # With --json the lines are the start of the one object, which `end_of_answers` closes.
        lead = "" if not self._as_json else ", " if self._answers else '{"answers": ['
        sys.stdout.write(f"{lead}{json.dumps(data)}\n")
        sys.stdout.flush()
        self._answers += 1

    def end_of_answers(self, plan: "OnlineCover") -> None:
        """Show the plan after a stream of answers."""
        data, rows = _plan_data(plan)
        self._write(data, _PURCHASE, rows)
        if self._as_json:
            print(
                f"], {json.dumps(data)[1:]}"
                if self._answers
                else json.dumps({"answers": [], **data})
            )
        else:
            print("\n".join(_summary(plan)), file=sys.stderr)

    def solution(self, best: "Solution") -> None:
        """Show an offline cover."""
        rows = [
            (str(candidate), cost)
            for candidate, cost in zip(best.selected, best.costs, strict=True)
        ]
        data = _common(best) | {"gap": best.gap, "optimal": best.optimal, "method": best.method}
        proof = "proven optimal" if best.optimal else f"gap {best.gap:.2%}"
        last = f"Cost {_number(best.cost)}; {_floor(best)} ({proof})."
        if best.coverage is not None and best.coverage_bound is not None:
            data |= {"coverage": best.coverage, "coverage_bound": best.coverage_bound}
            reach = f"no plan within the budget covers more than {_number(best.coverage_bound)}"
            last = (
                f"Cost {_number(best.cost)}, coverage {_number(best.coverage)}; {reach} ({proof})."
            )
        lines = [
            *self._table(("candidate", "cost"), rows),
            *self._unmet([str(name) for name in best.unmet]),
            *_details(best.details),
        ]
        lines += [
            f"{_extent(best)}, by the method {best.method}.",
            last,
        ]
        self._emit(data | _extra(best.details), ("candidate", "cost"), rows, lines)

    def curve(self, curve: "Curve") -> None:
        """Show nested plans."""
        head = ("candidate", "spent", "coverage")
        rows = list(zip(map(str, curve.selected), curve.spent, curve.coverage, strict=True))
        data = {"selected": [row[0] for row in rows], "cost": curve.spent[-1] if rows else 0.0}
        data |= {
            "curve": [dict(zip(head, row, strict=True)) for row in rows],
            "full_coverage": curve.full,
        }
        last = f"Each plan is the rows up to its own. Full coverage is {_number(curve.full)}."
        self._emit(data, head, rows, [*self._table(head, rows), last])

    def comparison(self, result: "Comparison") -> None:
        """Show the policies side by side."""
        best, head = (
            result.hindsight,
            ("policy", "cost", "least", "most", "ratio", "seconds", "seeds"),
        )
        rows = [
            (*score[:4], round(score.ratio, 3), round(score.seconds, 3), score.seeds)
            for score in result.scores
        ]
        data = _common(best) | {
            "policies": [score._asdict() for score in result.scores],
            "skipped": result.skipped,
        }
        lines = self._table(head, rows) + [
            f"{name} does not apply: {why}" for name, why in result.skipped.items()
        ]
        lead = min(result.scores, key=lambda score: score.cost)
        lines.append(
            f"The ratio is cost over the bound. Hindsight found a plan for {_number(best.cost)}."
        )
        lines.append(f"{lead.policy} spent {_number(lead.cost)}; {_floor(best)}.")
        self._emit(data, head, rows, lines)

    def verdict(self, verdict: "Verdict") -> None:
        """Show what `verify` found."""
        data = {
            "verified": bool(verdict),
            **vars(verdict),
            "unchecked": [str(name) for name in verdict.unchecked],
        }
        self._emit(data, (), [], str(verdict).split("\n"))

    def _emit(
        self, data: dict[str, Any], head: Sequence[str], rows: Sequence[Any], lines: list[str]
    ) -> None:
        print(json.dumps(data, default=str) if self._as_json else "\n".join(map(printable, lines)))
        self._write(data, head, rows)

    def _write(self, data: dict[str, Any], head: Sequence[str], rows: Sequence[Any]) -> None:
        if self._output is not None:
            from subcover.formats.output import csv_text, write_text

            as_json = self._output.suffix.lower() == ".json"
            write_text(
                self._output,
                json.dumps(data, indent=1, default=str) + "\n" if as_json else csv_text(head, rows),
            )

    def _table(self, head: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[str]:
        if not rows:
            return []
        shown = rows if self._everything or len(rows) <= _LISTED + 5 else rows[:_LISTED]
        cells = [list(head)] + [
            [printable(c) if isinstance(c, str) else _number(c) for c in row] for row in shown
        ]
        widths = [min(max(map(len, column)), 40) for column in zip(*cells, strict=True)]
        pads = [str.ljust if isinstance(cell, str) else str.rjust for cell in rows[0]]
        lines = [
            "  ".join(
                pad(c, width) for pad, c, width in zip(pads, row, widths, strict=True)
            ).rstrip()
            for row in cells
        ]
        more = [
            f"... and {len(rows) - len(shown):,} more; --all lists them, and -o FILE writes them"
        ]
        return [*lines, *(more if len(shown) < len(rows) else []), ""]

    def _unmet(self, names: list[str]) -> list[str]:
        shown = names if self._everything else names[:10]
        more = [f"  and {len(names) - len(shown):,} more"] if len(shown) < len(names) else []
        return (
            [f"{_count(len(names), 'demand')} not met:", *(f"  {name}" for name in shown), *more]
            if names
            else []
        )


def printable(text: str) -> str:
    """Return text in which nothing can steer a terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    )


@contextmanager
def working(task: str) -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar on a terminal once work turns out to be long. Yields how to move it."""
    bars: list[Any] = []

    def start() -> None:
        from rich import progress
        from rich.console import Console

        columns = progress.TextColumn(task), progress.BarColumn(), progress.TaskProgressColumn()
        bar = progress.Progress(
            *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True
        )
        bar.add_task(task, total=None)
        bar.start()
        bars.append(bar)

    def advance(done: int, total: int) -> None:
        for bar in bars:
            bar.update(bar.task_ids[0], completed=done, total=total)

    timer = threading.Timer(_QUIET_SECONDS, start)
    if sys.stderr.isatty():
        from subcover.core.jit import on_first_compile

        on_first_compile(lambda: print("Compiling kernels, once after install.", file=sys.stderr))
        timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
        for bar in bars:
            bar.stop()


def _number(value: float) -> str:
    from subcover.core.results import number

    return number(value)


def _count(count: int, word: str) -> str:
    return f"{count:,} {word}{'' if count == 1 else 's'}"


def _extent(result: "OnlineCover | Solution") -> str:
    return f"{_count(len(result.selected), 'candidate')} for {_count(result.demands, 'demand')}"


def _floor(result: "OnlineCover | Solution") -> str:
    return f"no plan could cost less than {_number(result.lower_bound)}"


def _common(result: "OnlineCover | Solution") -> dict[str, Any]:
    return {
        "selected": [str(candidate) for candidate in result.selected],
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "demands": result.demands,
        "unmet": [str(name) for name in result.unmet],
    }


def _plan_data(plan: "OnlineCover") -> tuple[dict[str, Any], list[tuple[Any, ...]]]:
    rows = [(p.arrival, str(p.demand), str(p.candidate), p.cost, p.rule) for p in plan.purchases]
    purchases = [dict(zip(_PURCHASE, row, strict=True)) for row in rows]
    return _common(plan) | {"policy": plan.policy, "seed": plan.seed, "purchases": purchases}, rows


def _summary(plan: "OnlineCover") -> list[str]:
    ratio = (
        f" (at most {plan.cost / plan.lower_bound:.2f} times the best)" if plan.lower_bound else ""
    )
    return [
        f"{_extent(plan)}, by the policy {plan.policy}.",
        f"Spent {_number(plan.cost)}; {_floor(plan)}{ratio}.",
    ]


def _extra(details: dict[str, Any] | None) -> dict[str, Any]:
    return {"details": details} if details else {}


def _details(details: dict[str, Any] | None) -> list[str]:
    lines = []
    for name, value in (details or {}).items():
        if name == "limits":
            used = "limit {name}: used {used:g} of {at_most:g}, exceeded by {excess:g}"
            lines += [used.format(**limit) for limit in value]
        elif isinstance(value, dict) and len(value) <= _LISTED:
            lines.append(f"{name}: {', '.join(f'{key} {text}' for key, text in value.items())}")
        elif isinstance(value, list | dict):
            lines.append(f"{name}: {len(value):,} entries, which --json prints")
        else:
            text = ("yes" if value else "no") if isinstance(value, bool) else _number(value)
            lines.append(f"{name.replace('_', ' ')}: {text}")
    return lines
