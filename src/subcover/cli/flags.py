"""The flags that describe an input, made from the fields of the questions, and their help."""

import functools
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, TypeAlias

import click

from subcover.applications.questions import QUESTIONS, Question
from subcover.cli.inputs import Input
from subcover.core.options import Flag, flag, flagged
from subcover.formats.text import Dialect
from subcover.reading.layout import Layout

CANDIDATES, TABLES, OUTPUT = "Candidates", "Tables", "Output"
ARRIVAL, PLAN, SEARCH = "How demands arrive", "A plan that lasts", "Budget and search"
#: The library says what is wrong with a path, so that Python and the command line agree.
FILE = click.Path(path_type=Path, readable=False)
_INPUT = "examples/demands.csv"
#: The arguments of an example for each group that is no question.
_EXAMPLES = {
    ARRIVAL: f"{_INPUT} --policy greedy --shuffle --seed 7",
    PLAN: f"{_INPUT} --state plan.db",
    SEARCH: f"{_INPUT} --budget 2 --time-limit 30",
    OUTPUT: f"{_INPUT} -o result.xlsx",
    CANDIDATES: f"{_INPUT} --own 'site A' --exclude 'site B'",
    TABLES: "examples/distances.csv --within 5 --weight-col people --fraction 0.9",
}
_HELD = {
    "own": Flag(list, "ID", "A candidate held already. Repeatable."),
    "exclude": Flag(list, "ID", "A candidate never to buy. Repeatable."),
}
_CLUSTER = Flag(str, "local|ADDRESS", "Have Dask's workers read parts, or find neighbours.")
_Command: TypeAlias = Callable[..., None]


class _Option(click.Option):
    def __init__(self, *names: Any, group: str | None, **more: Any) -> None:
        super().__init__(*names, **more)
        self.group = group


def option(
    group: str | None, names: str, placeholder: str, help: str, kind: type = str, **more: Any
) -> Callable[[_Command], _Command]:
    """Return the decorator that adds a flag. The arguments are those of `Flag`."""
    default = more.setdefault("default", () if kind is list else None)
    help += f" [default: {default}]" if default else ""
    if "|" in placeholder:
        values = placeholder.split("|")
        more["shell_complete"] = lambda _, __, typed: [v for v in values if v.startswith(typed)]
        if len(placeholder) > 40:
            placeholder, help = "NAME", f"{', '.join(values)}. {help}"
    kinds: dict[type, dict[str, Any]] = {
        bool: {"is_flag": True},
        list: {"multiple": True},
        Path: {"type": FILE},
    }
    more = kinds.get(kind, {"type": kind}) | more
    return click.option(
        *names.split(), cls=_Option, group=group, metavar=placeholder or None, help=help, **more
    )


class Grouped(click.Command):
    """A command whose help has a section for each group of flags, with an example."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the sections."""
        questions = {kind.title: kind for kind in QUESTIONS.values()}
        groups: dict[str | None, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "group", None), []).append(record)
        with formatter.section("Options"):
            formatter.write_dl(groups.pop(None))
        shared = (*questions, CANDIDATES, TABLES)
        for title in (*(str(title) for title in groups if title not in shared), *shared):
            records, kind = groups.get(title, []), questions.get(title)
            with formatter.section(title):
                if kind is not None:
                    formatter.write_text(_described(kind, records))
                example = _EXAMPLES[title] if kind is None else kind.example
                formatter.write(f"  $ subcover {ctx.info_name} {example}\n")
                if records:
                    formatter.write_dl(records)


def takes_input(command: _Command) -> _Command:
    """Give a command, whose first parameter is an `Input`, the argument INPUT and all its flags."""
    flags: dict[str, Any] = {}
    for group, name, (kind, placeholder, help, opposite), default in _flags():
        names = flag(name) + (f"/{opposite}" if opposite else "")
        # Only what the user gave is passed on, since each question has its own defaults.
        help += f" [default: {default}]" if default else ""
        flags.setdefault(name, option(group, names, placeholder, help, kind))

    @functools.wraps(command)
    def wrapper(path: Path, **given: Any) -> None:
        options = {name: value for name in flags if (value := given.pop(name)) not in (None, ())}
        owned, excluded = options.pop("own", ()), options.pop("exclude", ())
        with _client(options.pop("cluster", None)) as client:
            source = Input(path, options, list(owned), list(excluded), client)
            if given.get("state") is None or not given["state"].exists():
                source.start_loading(given.get("batch_col"))
            command(source, **given)

    decorated: _Command = wrapper
    for decorate in reversed(flags.values()):
        decorated = decorate(decorated)
    return click.argument("path", metavar="INPUT", type=FILE)(decorated)


def _client(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    from subcover.cluster.clients import connected

    return connected(address)


def _flags() -> Iterator[tuple[str, str, Flag, Any]]:
    """Yield each option with its group, flag and default. A shared one comes for each owner."""
    owners: list[tuple[str, Any]] = [(kind.title, kind) for kind in QUESTIONS.values()]
    for group, owner in (*owners, (TABLES, Layout), (TABLES, Dialect)):
        yield from ((group, f.name, f.metadata["flag"], f.default) for f in flagged(owner))
    yield from ((CANDIDATES, name, described, None) for name, described in _HELD.items())
    yield TABLES, "cluster", _CLUSTER, None


def _described(kind: type[Question], records: list[tuple[str, str]]) -> str:
    """Return what a question is for, and which of its flags stand in an earlier section."""
    listed = {names.split()[0] for names, _ in records}
    shared = [flag(each.name) for each in flagged(kind) if flag(each.name) not in listed]
    return (kind.__doc__ or "") + (f" Also takes {', '.join(shared)}." if shared else "")
