"""The commands and their flags. The library loads only once a command runs."""

import os
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from subcover import __version__
from subcover.cli.flags import ARRIVAL, FILE, OUTPUT, PLAN, SEARCH, Grouped, option, takes_input
from subcover.cli.inputs import Input, extended
from subcover.cli.progress import working
from subcover.core.errors import InputError
from subcover.core.options import flag
from subcover.core.reading import EVERY_DEMAND
from subcover.formats.output import MAPS, PAGES, check_writable
from subcover.offline import METHODS
from subcover.online.policies import POLICIES

if TYPE_CHECKING:
    from subcover import Limit, Problem
    from subcover.cli.show import Display

_POLICIES, _HINDSIGHT = "|".join(POLICIES), "Seconds of search in hindsight."
_OF_PLANS = (*PAGES, *MAPS)
_plan = click.argument("plan", type=FILE)
_json = option(OUTPUT, "--json as_json", "", "Print one JSON object.", bool, default=False)
_output = option(
    OUTPUT,
    "-o --output",
    "FILE",
    "Also write .csv, .tsv, .xlsx, .parquet, .json or .jsonl. A plan can be a report, .html, or a "
    "layer: .geojson, .gpkg, .shp or .zip.",
    Path,
)
_assignments = option(OUTPUT, "--assignments", "FILE", "Write which site serves each demand.", Path)
_all = option(
    OUTPUT, "--all everything", "", "List every purchase, not only the first.", bool, default=False
)
_seed = option(None, "--seed", "N", "The seed of all chance. [default: 0]", type=click.IntRange(0))
_unmet = option(None, "--unmet", "error|partial", "If a demand cannot be met.", default="error")
_shuffle = option(ARRIVAL, "--shuffle", "", "Let them arrive in random order.", bool, default=False)
_batch_size = option(ARRIVAL, "--batch-size", "N", "Solve N demands at a time jointly.", int)
_batch_col = option(ARRIVAL, "--batch-col", "C", "Solve jointly those of one date or value here.")
_forecast = option(ARRIVAL, "--forecast", "FILE", "Likely demands, laid out as INPUT.", Path)


def _show_completion(ctx: click.Context, _: click.Parameter, shell: str | None) -> None:
    if shell is None or ctx.resilient_parsing:
        return
    from click.shell_completion import get_completion_class

    shell = shell or Path(os.environ.get("SHELL", "bash")).name
    if (kind := get_completion_class(shell)) is None:
        raise InputError(f"there is no completion for {shell!r}; choose from bash, zsh, fish")
    print(kind(app, {}, "subcover", "_SUBCOVER_COMPLETE").source())
    ctx.exit()


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="subcover %(version)s", help="Print the version.")
@click.option(
    "--show-completion",
    metavar="[bash|zsh|fish]",
    is_flag=False,
    flag_value="",
    default=None,
    callback=_show_completion,
    expose_value=False,
    help='Print the script that completes commands and flags: eval "$(subcover --show-completion)"',
)
def app() -> None:
    """Cover demands that arrive over time, cheaply and with a proven bound.

    Exit status: 0 done, 1 a failed verify, 2 bad input or usage, 3 a demand that cannot be met,
    4 no plan within the limits found in time.
    """


@app.command(cls=Grouped)
@option(ARRIVAL, "--policy", _POLICIES, "[default: auto]")
@_shuffle
@_batch_size
@_batch_col
@_forecast
@option(PLAN, "--state", "PLAN", "Keep the plan in this file, and go on from it.", Path)
@option(PLAN, "--dry-run", "", "Show what would be bought; store nothing.", bool, default=False)
@option(PLAN, "--raise-targets", "", "Let a known demand ask for more.", bool, default=False)
@_unmet
@_seed
@_json
@_output
@_assignments
@_all
@option(
    OUTPUT,
    "--tighten/--no-tighten",
    "",
    "Raise the bound to LP strength. [default: if quick]",
    bool,
)
@takes_input
def run(source: Input, as_json: bool, output: Path | None, everything: bool, **flags: Any) -> None:
    """Meet the demands of INPUT one after another; nothing bought is returned.

    INPUT is a file, a folder of Parquet or CSV parts, or "-" for standard input.
    """
    inputs = [*source.files, flags["forecast"], flags["state"]]
    display = _display(as_json, output, everything, inputs, _OF_PLANS, flags.pop("assignments"))
    if source.is_tiny and not any(map(flags.get, ("batch_size", "batch_col", "forecast", "state"))):
        from subcover.core.jit import interpret

        interpret()
    from subcover.cli.running import Settings, run_input

    arrival = {name: flags.pop(name) for name in ("shuffle", "batch_size")}
    run_input(source, Settings(arrival=arrival, **flags), display)


@app.command(cls=Grouped)
@option(SEARCH, "--method", "|".join(METHODS), "How to search.", default="auto")
@option(SEARCH, "--time-limit", "S", "Seconds of search. [default: 10 for auto]", float)
@option(SEARCH, "--iterations", "N", "Steps of search, for a repeatable run.", int)
@option(SEARCH, "--budget", "B", "Spend at most B, for the most coverage.", float)
@option(SEARCH, "--curve", "", "Show cost against coverage, as nested plans.", bool, default=False)
@option(
    SEARCH,
    "--least-reach",
    "",
    "Find the shortest reach at which --budget serves all.",
    bool,
    default=False,
)
@option(SEARCH, "--limits", "FILE", "Keep these limits: limit,candidate,at_most[,amount].", Path)
@option(SEARCH, "--at-most", "K", "Buy at most K candidates.", type=click.IntRange(0))
@option(SEARCH, "--apart", "D", "Keep each new site this far from the others, such as 2km.")
@option(SEARCH, "--boundary", "", "Add Marxan's boundary penalty.", bool, default=False)
@option(SEARCH, "--alternatives", "N", "Also find N plans that differ.", type=click.IntRange(0))
@_unmet
@_seed
@_json
@_output
@_assignments
@_all
@takes_input
def solve(
    source: Input,
    budget: float | None,
    curve: bool,
    least_reach: bool,
    boundary: bool,
    assignments: Path | None,
    limits: Path | None,
    seed: int | None,
    as_json: bool,
    output: Path | None,
    everything: bool,
    **search: Any,
) -> None:
    """Find a cheap cover of the demands of INPUT, which are all known."""
    import subcover as sc

    given = search | {"limits": limits, "assignments": assignments, "boundary": boundary or None}
    _check_together(given | {"least_reach": least_reach or None}, budget, curve)
    source.options |= dict.fromkeys(("least_reach",) * least_reach + ("boundary",) * boundary, True)
    formats = MAPS if curve else _OF_PLANS
    display = _display(as_json, output, everything, [*source.files, limits], formats, assignments)
    with working("solving") as line:
        search["progress"] = partial(line.standing, what="cost" if budget is None else "coverage")
        problem, sides = _limited(source.problem(seed), limits, search["method"])
        source.check_ids(problem)
        words = {"at_most": "buy at most {}", "apart": "sites at least {} apart"}
        asked = [
            text.format(search[name]) for name, text in words.items() if search[name] is not None
        ]
        problem, search = extended(problem, asked), search | {"limits": sides, "seed": seed or 0}
        find: Any = sc.solve
        if least_reach and budget is not None:
            problem = extended(problem, [f"the shortest reach for at most {budget:,.12g}"])
            del search["progress"], search["unmet"], search["alternatives"]
            find = sc.least_reach
        elif budget is not None or curve:
            aim = "cost against coverage" if curve else "the most coverage"
            aim = "the least mean impact" if problem.under_budget and not curve else aim
            spending = "" if budget is None else f" for at most {budget:,.12g}"
            problem = extended(problem, [f"{aim}{spending}"], instead=EVERY_DEMAND)
        with display.about(problem):
            result: Any = (
                sc.cost_curve(problem, budget=budget)
                if curve
                else find(problem, budget=budget, **search)
            )
    (display.curve if curve else display.solution)(result)


@app.command(cls=Grouped)
@option(ARRIVAL, "--policy policies", _POLICIES, "Repeat it for each to run. [default: all]", list)
@option(None, "--seeds", "N", "Runs of each policy.", int, default=5)
@option(None, "--time-limit", "S", _HINDSIGHT, float, default=2.0)
@_shuffle
@_batch_size
@_batch_col
@_forecast
@_unmet
@_seed
@_json
@_output
@takes_input
def compare(
    source: Input,
    batch_col: str | None,
    forecast: Path | None,
    seed: int | None,
    as_json: bool,
    output: Path | None,
    **options: Any,
) -> None:
    """Run the policies side by side on INPUT, against hindsight."""
    import subcover as sc

    display = _display(as_json, output, True, [*source.files, forecast])
    with working("comparing"):
        problem = source.problem(seed, batch_col)
        source.check_ids(problem)
        likely = source.forecast(forecast, seed)
        with display.about(problem):
            result = sc.compare(problem, seed=seed or 0, forecast=likely, **options)
    display.comparison(result)


@app.command()
@_plan
@_json
@_output
@_all
def status(plan: Path, as_json: bool, output: Path | None, everything: bool) -> None:
    """Show a PLAN that run --state wrote."""
    display, stored = _display(as_json, output, everything, [plan], _OF_PLANS), _stored(plan)
    display.about_plan(plan)
    display.plan(stored, runs=stored.view.runs)


@app.command()
@_plan
@option(None, "--yes", "", "Do not ask first.", bool, default=False)
@_json
def undo(plan: Path, yes: bool, as_json: bool) -> None:
    """Take back the last run of a stored PLAN.

    This is for a file that was wrong, and purchases that were not yet acted on.
    """
    import subcover as sc
    from subcover.store.runs import last_run

    display, view = _display(as_json, None, False, [plan]), _stored(plan).view
    last = last_run(view.runs, plan)
    display.last_run(last, view.purchases(view.bought - last.bought))
    if not yes and not _agreed():
        raise InputError("nothing was taken back; answer yes, or pass --yes")
    sc.undo(plan, last.number)
    display.about_plan(plan)
    stored = _stored(plan)
    display.plan(stored, runs=stored.view.runs, purchases=False)


def _agreed() -> bool:
    print("Take it back? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


@app.command()
@_plan
@_json
def verify(plan: Path, as_json: bool) -> None:
    """Recompute that a stored PLAN met each demand, its cost and its bound."""
    import subcover as sc

    with working("verifying"):
        verdict = sc.verify(plan)
    display = _display(as_json, None, True, [])
    display.about_plan(plan)
    display.verdict(verdict)
    raise SystemExit(0 if verdict else 1)


@app.command()
@_plan
@option(None, "-o --output", "FILE", "[default: PLAN, as .html]", Path)
@option(None, "--time-limit", "S", _HINDSIGHT, float, default=5.0)
def report(plan: Path, output: Path | None, time_limit: float) -> None:
    """Write a stored PLAN as one HTML page."""
    stored, output = _stored(plan), output or plan.with_suffix(".html")
    check_writable(output, [plan], PAGES)
    with working("drawing"):
        stored.report(output, time_limit=time_limit)
    display = _display(False, None, True, [])
    display.about_plan(plan)
    display.note(f"Wrote {output}")


def _check_together(given: dict[str, Any], budget: float | None, curve: bool) -> None:
    of_one = "assignments", "limits", "at_most", "apart", "boundary", "alternatives", "least_reach"
    for name in (name for name in of_one if curve and given[name] is not None):
        raise InputError(f"{flag(name)} needs one plan, and --curve gives many")
    whole = given["unmet"] == "error" and given["alternatives"] is None
    if given["least_reach"] and (budget is None or not whole):
        raise InputError("--least-reach needs --budget, and takes no --unmet or --alternatives")


def _limited(problem: "Problem", path: Path | None, method: str) -> "tuple[Problem, list[Limit]]":
    """Return the limits in a file, and the problem with their reading."""
    if path is None:
        return problem, []
    from subcover.formats.text import DETECT
    from subcover.reading.layout import Layout
    from subcover.reading.limits import read_limits
    from subcover.reading.reader import Reader

    reader = Reader(Layout(), DETECT)
    limits = read_limits(path, reader, None if problem.by_number else problem.costs)
    problem = (
        problem.numbered()
        if problem.by_number and any(problem._numbers_rows(list(limit.amounts)) for limit in limits)
        else problem
    )
    return extended(
        problem, [f"keep {'near ' * (method == 'lp-rounding')}the limits"], reader.parts
    ), limits


def _display(*arguments: Any) -> "Display":
    from subcover.cli.show import Display

    return Display(*arguments)


def _stored(path: Path) -> Any:
    import subcover as sc

    if not path.exists():
        raise InputError(f"{path}: there is no such plan; subcover run --state makes one")
    return sc.OnlineCover.open(path, dry_run=True)
