"""The six commands and their flags. The library loads only once a command runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from subcover.cli.inputs import Input, takes_input
from subcover.cli.progress import working
from subcover.core.errors import InputError

if TYPE_CHECKING:
    from subcover.cli.show import Display

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_POLICIES = "auto, greedy, round-or-separate, exact-lp, mutual-lp or mutual-round-or-separate"
Plan = Annotated[Path, typer.Argument(metavar="PLAN", help="A file that run --state wrote.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Also write CSV, or JSON to a .json file."),
]
Everything = Annotated[bool, typer.Option("--all", help="List every purchase, not only the first.")]
Seed = Annotated[
    int | None, typer.Option(metavar="N", min=0, help="The seed of all chance. [default: 0]")
]
Unmet = Annotated[
    str, typer.Option(metavar="error|partial", help="What to do if a demand cannot be met.")
]
Shuffle = Annotated[bool, typer.Option("--shuffle", help="Let demands arrive in random order.")]
BatchSize = Annotated[
    int | None, typer.Option(metavar="N", help="Solve N demands at a time jointly.")
]
BatchCol = Annotated[
    str | None, typer.Option(metavar="C", help="Solve jointly those that share a value here.")
]
Forecast = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Likely demands, laid out as INPUT.")
]


def _version(asked: bool) -> None:
    if asked:
        from subcover import __version__

        print(f"subcover {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Cover demands that arrive over time, cheaply and with a proven bound.

    Exit status: 0 done, 1 a failed verify, 2 bad input or usage, 3 a demand that cannot be met.
    """


@app.command()
@takes_input
def run(
    source: Input,
    policy: Annotated[
        str | None, typer.Option(metavar="P", help=f"{_POLICIES}. [default: auto]")
    ] = None,
    shuffle: Shuffle = False,
    batch_size: BatchSize = None,
    batch_col: BatchCol = None,
    forecast: Forecast = None,
    state: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Keep the plan in this file, and go on from it."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be bought; store nothing.")
    ] = False,
    raise_targets: Annotated[
        bool,
        typer.Option("--raise-targets", help="Let a known demand return with a higher target."),
    ] = False,
    tighten: Annotated[
        bool | None,
        typer.Option(
            "--tighten/--no-tighten",
            help="Raise the bound to LP strength at the end. [default: if quick]",
        ),
    ] = None,
    unmet: Unmet = "error",
    seed: Seed = None,
    as_json: Json = False,
    output: Output = None,
    everything: Everything = False,
) -> None:
    """Meet demands one after another; nothing bought is returned."""
    display = _display(as_json, output, everything, [*source.files, forecast, state])
    if source.is_tiny and not (batch_size or batch_col or forecast or state):
        from subcover.core.jit import interpret

        interpret()
    from subcover.cli.running import Settings, run_input

    arrival = {"shuffle": shuffle, "batch_size": batch_size}
    settings = Settings(
        policy, seed, unmet, state, dry_run, raise_targets, tighten, batch_col, forecast, arrival
    )
    run_input(source, settings, display)


@app.command()
@takes_input
def solve(
    source: Input,
    method: Annotated[
        str, typer.Option(metavar="M", help="auto, greedy, lp-rounding or exact.")
    ] = "auto",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds of search. [default: 10 for auto]")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Steps of search, for a repeatable run.")
    ] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="B", help="Spend at most B, for the most coverage.")
    ] = None,
    curve: Annotated[
        bool, typer.Option("--curve", help="Show cost against coverage, as nested plans.")
    ] = False,
    limits: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Side constraints for lp-rounding: limit,candidate,at_most[,amount].",
        ),
    ] = None,
    unmet: Unmet = "error",
    seed: Seed = None,
    as_json: Json = False,
    output: Output = None,
    everything: Everything = False,
) -> None:
    """Find a cheap cover of demands that are all known."""
    import subcover as sc

    display = _display(as_json, output, everything, [*source.files, limits])
    with working("solving"):
        problem = source.problem(seed)
        source.check_ids(problem)
        if curve:
            result: Any = sc.cost_curve(problem, budget=budget)
        else:
            from subcover.formats.limits import read_limits

            effort: dict[str, Any] = {
                "unmet": unmet,
                "time_limit": time_limit,
                "iterations": iterations,
                "seed": seed or 0,
            }
            sides = [] if limits is None else read_limits(limits)
            result = sc.solve(problem, method=method, budget=budget, limits=sides, **effort)
    (display.curve if curve else display.solution)(result)


@app.command()
@takes_input
def compare(
    source: Input,
    policy: Annotated[
        list[str] | None,
        typer.Option(metavar="P", help="A policy to run. Repeatable. [default: all]"),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each policy.")] = 5,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds of search in hindsight.")
    ] = 2.0,
    shuffle: Shuffle = False,
    batch_size: BatchSize = None,
    batch_col: BatchCol = None,
    forecast: Forecast = None,
    unmet: Unmet = "error",
    seed: Seed = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Run the policies side by side, against hindsight."""
    import subcover as sc

    display = _display(as_json, output, True, [*source.files, forecast])
    with working("comparing"):
        problem = source.problem(seed, batch_col)
        source.check_ids(problem)
        options: dict[str, Any] = {"shuffle": shuffle, "batch_size": batch_size, "unmet": unmet}
        options |= {"seeds": seeds, "seed": seed or 0, "forecast": source.forecast(forecast, seed)}
        result = sc.compare(problem, policies=policy, time_limit=time_limit, **options)
    display.comparison(result)


@app.command()
def status(
    plan: Plan, as_json: Json = False, output: Output = None, everything: Everything = False
) -> None:
    """Show a stored plan."""
    _display(as_json, output, everything, [plan]).plan(_stored(plan))


@app.command()
def verify(plan: Plan, as_json: Json = False) -> None:
    """Recompute that a stored plan met each demand, its cost and its bound."""
    import subcover as sc

    with working("verifying"):
        verdict = sc.verify(plan)
    _display(as_json, None, True, []).verdict(verdict)
    raise typer.Exit(0 if verdict else 1)


@app.command()
def report(
    plan: Plan,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="[default: PLAN, as .html]"),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds of search in hindsight.")
    ] = 5.0,
) -> None:
    """Write a stored plan as one HTML page."""
    from subcover.formats.output import check_writable

    stored, output = _stored(plan), output or plan.with_suffix(".html")
    check_writable(output, [plan])
    with working("drawing"):
        stored.report(output, time_limit=time_limit)
    print(f"Wrote {output}")


def _display(*arguments: Any) -> "Display":
    from subcover.cli.show import Display

    return Display(*arguments)


def _stored(path: Path) -> Any:
    import subcover as sc

    if not path.exists():
        raise InputError(f"{path}: there is no such plan; subcover run --state makes one")
    return sc.OnlineCover.open(path, dry_run=True)
