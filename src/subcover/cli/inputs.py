"""The flags that describe an input, which `run`, `solve` and `compare` share."""

import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from subcover.core.problem import Problem

#: Name, type, placeholder and help of each flag that goes to `subcover.read`.
_READING: list[tuple[str, type, str, str]] = [
    ("costs", Path, "FILE", "A table of candidate,cost. Without it, each candidate costs 1."),
    (
        "format",
        str,
        "F",
        "table, matrix, jsonl, orlib, rail, pace, fimi, impact, graphml, gml, edges, marxan, "
        "coverage or array. By default it is detected.",
    ),
    ("fraction", float, "F", "Cover only this share of all demand, such as 0.9."),
    ("times", int, "K", "Cover each demand with K candidates."),
    ("demand_col", str, "C", "The column of demands."),
    ("candidate_col", str, "C", "The column of candidates."),
    ("value_col", str, "C", "The column of distances, amounts, impacts or probabilities."),
    ("weight_col", str, "C", "The column of what each demand is worth."),
    ("target_col", str, "C", "The column of the target that amounts must reach."),
    ("cost_col", str, "C", "The column of costs."),
    ("target", float, "T", "The target that every demand's amounts must reach."),
    ("within", float, "R", "Facilities: the distance in reach; metres for longitude and latitude."),
    (
        "sites",
        Path,
        "FILE",
        "Facilities: the candidates' coordinates, when INPUT has the demands'.",
    ),
    ("capacity", float, "W", "Facilities: the weight that one site can serve."),
    ("missing", str, "error|unreachable", "Facilities: what an empty distance means."),
    ("scenarios", Path, "FILE", "Sensors: each scenario's undetected impact and probability."),
    ("mean_impact", float, "M", "Sensors: bring the mean impact down to M."),
    ("probability", float, "P", "Sensors: detect each scenario with probability P."),
    ("mean_probability", float, "P", "Sensors: detect with probability P on average."),
    ("flow", float, "AMOUNT", "Servers: the flow that each node must be able to draw."),
    ("demands", Path, "FILE", "Servers: a table of node,amount whose rows add to the needs."),
    ("capacity_attr", str, "A", "Servers: the links' capacity attribute. [default: capacity]"),
    ("simultaneous", bool, "", "Servers: route all needs so far at once."),
    ("influence", str, "one-hop|cascade", "Influence: how a seed reaches other nodes."),
    ("steps", int, "N", "Influence: online, the target rises in N steps. [default: 10]"),
    ("samples", int, "N", "Influence: reverse-reachable sets. [default: 300000]"),
    ("link_probability", float, "P", "Influence: the chance of every link."),
    ("select", str, "facility-location|features", "Data: choose rows of INPUT by this objective."),
    ("metric", str, "euclidean|cosine|precomputed", "Data: the similarity of two rows."),
    ("neighbours", int, "K", "Data: compare each row with its K nearest only."),
    ("concave", str, "sqrt|log|saturating", "Data: what a feature's total is worth."),
    ("transpose", bool, "", "Tables: a matrix has a row for each candidate."),
    ("repeats", str, "min|max|sum", "Tables: how to merge a pair that has two values."),
    ("sheet", str, "NAME", "Tables: the sheet of a workbook."),
    ("encoding", str, "NAME", "Tables: the code page of text that is not UTF-8."),
    ("delimiter", str, "CHAR", "Tables: the character between cells."),
    ("decimal", str, ".|,", "Tables: the decimal mark."),
]
_OTHERS = {
    "own": Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A candidate held already. Repeatable.")
    ],
    "exclude": Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A candidate never to buy. Repeatable.")
    ],
    "directed": Annotated[
        bool | None, typer.Option("--directed/--undirected", help="Networks: override the file.")
    ],
}
#: Up to this size, a plain input is done sooner without compiled kernels.
_TINY_BYTES = 48_000
_LARGE_BYTES = 20_000_000


@dataclasses.dataclass
class Input:
    """The argument INPUT with its flags."""

    path: Path
    options: dict[str, Any]
    owned: list[str]
    excluded: list[str]
    _loading: Any = dataclasses.field(default=None, init=False)

    @property
    def is_stream(self) -> bool:
        """Whether it is standard input."""
        return str(self.path) == "-"

    @property
    def files(self) -> list[Path]:
        """Every file that is read."""
        return [self.path, *(value for value in self.options.values() if isinstance(value, Path))]

    @property
    def is_tiny(self) -> bool:
        """Whether it is a small, uncompressed list of linear demands."""
        simple = all(name in ("costs", "times") or name.endswith("_col") for name in self.options)
        plain = (
            self.path.suffix in (".csv", ".tsv", ".txt", ".jsonl", ".hgr") and self.path.is_file()
        )
        return simple and plain and self.path.stat().st_size <= _TINY_BYTES

    def start_loading(self) -> None:
        """Read a large file in a thread, while the libraries load."""
        if self.path.is_file() and self.path.stat().st_size > _LARGE_BYTES:
            from concurrent.futures import ThreadPoolExecutor

            from subcover.formats.text import load

            encoding = self.options.get("encoding")
            self._loading = ThreadPoolExecutor(1).submit(load, self.path, encoding)

    def problem(self, seed: int | None, batch_col: str | None = None) -> "Problem":
        """Return the problem, with the candidates that the flags own and exclude."""
        from subcover.applications.reading import read
        from subcover.formats.text import Source, decoded

        source: Path | Source = self.path
        if self.is_stream:
            source = decoded(Source("standard input", sys.stdin.buffer.read()))
        elif self._loading is not None:
            source, self._loading = self._loading.result(), None
        problem = read(source, seed=seed, batch_col=batch_col, **self.options)
        problem.owned = [*problem.owned, *self.owned]
        problem.excluded = [*problem.excluded, *self.excluded]
        return problem

    def forecast(self, path: Path | None, seed: int | None) -> "Problem | None":
        """Return the likely demands in another file of the same layout."""
        return None if path is None else dataclasses.replace(self, path=path).problem(seed)

    def check_ids(self, problem: "Problem", known: Callable[[str], bool] = lambda _: False) -> None:
        """Raise for an owned or excluded id that nothing names: it is most likely mistyped."""
        from subcover.core.block import Block
        from subcover.core.errors import InputError

        strangers = {
            item for item in self.owned + self.excluded if item not in (problem.costs or ())
        }
        for item in problem.demands if strangers and problem.costs is None else ():
            strangers.difference_update(
                (item.candidates or ()) if isinstance(item, Block) else item.support
            )
        for stranger in sorted(item for item in strangers if not known(item)):
            hint = "; repeat the flag for each id" if "," in stranger else ""
            raise InputError(f"--own or --exclude names the unknown candidate {stranger!r}{hint}")


def takes_input(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command, whose first parameter is an `Input`, the argument INPUT and all its flags."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    hints: dict[str, Any] = dict(_OTHERS)
    for name, kind, placeholder, text in _READING:
        option = typer.Option(f"--{name.replace('_', '-')}", metavar=placeholder or None, help=text)
        hints[name] = Annotated[kind | None, option]

    @functools.wraps(command)
    def wrapper(path: Path, **given: Any) -> None:
        options = {name: value for name in hints if (value := given.pop(name)) is not None}
        owned, excluded = options.pop("own", []), options.pop("exclude", [])
        source = Input(path, options, list(owned), list(excluded))
        source.start_loading()
        command(source, **given)

    argument = Annotated[
        Path, typer.Argument(metavar="INPUT", help='A file, or "-" for standard input.')
    ]
    parameters = [inspect.Parameter("path", keyword, annotation=argument)]
    parameters += [p.replace(kind=keyword) for p in inspect.signature(command).parameters.values()][
        1:
    ]
    parameters += [
        inspect.Parameter(name, keyword, default=None, annotation=hint)
        for name, hint in hints.items()
    ]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
