"""What can be asked: a question for each application, with its typed options.

Flags, help, the options of `read`, dispatch and JSON all derive from these classes. Each has a
module of its `name` beside this one, with a function `pose(question, source, reader)`. Nothing
heavy is imported here, since `--help` reads this file.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, Self

from subcover.core import options
from subcover.core.errors import InputError
from subcover.core.options import flag, option
from subcover.formats import Holds
from subcover.formats.text import DETECT, Dialect
from subcover.reading.layout import Layout

#: Every question, in the order in which their cues are tried. Defining one enters it.
QUESTIONS: dict[str, type["Question"]] = {}


@dataclass(frozen=True, kw_only=True)
class Question:
    """What is asked of an input.

    Attributes
    ----------
    name, title, example : str
        Its module, what the manual calls it, and the arguments of a command that asks it.
    calls : tuple of str
        The public functions of its module.
    takes : tuple of str
        The kinds of data that it can be asked of. If no cue is given, the first question that
        takes the data is asked.
    cues : tuple of str
        Options that only this question has, and that choose it.
    columns : tuple of str
        Headers that choose it where no option does.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    example: ClassVar[str]
    calls: ClassVar[tuple[str, ...]] = ()
    takes: ClassVar[tuple[Holds, ...]] = ("table",)
    cues: ClassVar[tuple[str, ...]] = ()
    columns: ClassVar[tuple[str, ...]] = ()
    #: Options whose argument in the application's call has another name.
    aliases: ClassVar[Mapping[str, str]] = {}

    layout: Layout = Layout()
    dialect: Dialect = DETECT

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            QUESTIONS[cls.name] = cls

    @classmethod
    def of(cls, given: Mapping[str, Any], dialect: Dialect | None = None) -> Self:
        """Return the question with some options, among them those of `Layout` and `Dialect`."""
        rest = {cls.aliases.get(name, name): v for name, v in given.items() if v is not None}
        layout, dialect = options.taken(Layout, rest), dialect or options.taken(Dialect, rest)
        for name in rest.keys() - {each.name for each in fields(cls)}:
            raise InputError(f"{flag(name)} does not apply to {cls.title.lower()}")
        return cls(**{"layout": layout, "dialect": dialect} | rest)

    def to_json(self) -> dict[str, Any]:
        """Return the application, and every option that does not have its default."""
        own = {k: v for k, v in options.given(self).items() if k not in ("layout", "dialect")}
        every = own | options.given(self.layout) | options.given(self.dialect)
        return {"application": self.name} | {k: options.to_json(v) for k, v in every.items()}

    @staticmethod
    def from_json(data: Mapping[str, Any]) -> "Question":
        """Return the question that `to_json` wrote."""
        given = {k: options.from_json(k, v) for k, v in data.items() if k != "application"}
        return QUESTIONS[data["application"]].of(given)


@dataclass(frozen=True, kw_only=True)
class Priced(Question):
    """A question whose candidates may have a table of costs."""

    costs: Any = option(Path, "FILE", "A table of candidate,cost. Without costs, each costs 1.")


@dataclass(frozen=True, kw_only=True)
class Shared(Priced):
    """A question that may ask for only a share."""

    fraction: float | None = option(float, "F", "Cover only this share of all demand, such as 0.9.")


@dataclass(frozen=True, kw_only=True)
class Repeated(Shared):
    """A question whose demands may each need several candidates."""

    times: int | None = option(int, "K", "Cover each demand with K candidates.")


@dataclass(frozen=True, kw_only=True)
class Served(Repeated):
    """A question whose candidates may serve only so much."""

    capacity: Any = option(float, "W", "The weight that one candidate can serve.")


@dataclass(frozen=True, kw_only=True)
class Linked(Priced):
    """A question about a network."""

    takes = ("network", "table")
    directed: bool | None = option(
        bool, "", "Override the network's file.", opposite="--undirected"
    )


@dataclass(frozen=True, kw_only=True)
class SetCover(Served):
    """Meet demands that list their candidates, or the amounts that these give."""

    name, title = "set_cover", "Set cover"
    example = "examples/demands.csv --costs examples/costs.csv"
    takes = ("table", "demands")

    target: float | None = option(float, "T", "The target that every demand's amounts must reach.")


@dataclass(frozen=True, kw_only=True)
class Facilities(Served):
    """Give each demand a site in reach, by distances or by coordinates."""

    name, title = "facilities", "Facilities"
    example = "examples/homes.csv --sites examples/masts.csv --within 4"
    calls = "facilities", "facilities_at"
    cues = "within", "sites", "roads", "areas", "least_reach"

    within: float | str | None = option(
        str, "R", "The reach, such as 5km, 600m, 1mi or 15min. A bare number has the input's unit."
    )
    sites: Any = option(Path, "FILE", "The candidates' places, when INPUT has the demands'.")
    roads: Any = option(Path, "GRAPHML", "Measure along these streets, as OSMnx saves them.")
    areas: Any = option(Path, "LAYER", "A polygon for each site, inside which it serves.")
    geographic: bool | None = option(
        bool, "", "Whether x and y are longitude and latitude.", opposite="--planar"
    )
    missing: str = option(str, "error|unreachable", "What an empty distance means.", "error")
    weights: Any = None
    #: Whether the input is points or distances. By default its columns tell.
    points: bool | None = None
    #: Whether the reach is still to be found, so that `within` may be left out.
    least_reach: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.within, str):
            with suppress(ValueError):
                object.__setattr__(self, "within", float(self.within))


@dataclass(frozen=True, kw_only=True)
class Sensors(Repeated):
    """Detect scenarios, or bring their mean impact down."""

    name, title = "sensors", "Sensors"
    example = "examples/impacts.csv --scenarios examples/scenarios.csv --mean-impact 150"
    calls, cues, columns = ("sensors",), ("scenarios", "mean_impact"), ("impact",)

    scenarios: Any = option(Path, "FILE", "Each scenario's undetected impact and probability.")
    mean_impact: float | None = option(float, "M", "Bring the mean impact down to M.")


@dataclass(frozen=True, kw_only=True)
class Detection(Priced):
    """Detect scenarios with a probability, by sensors that each have an independent chance."""

    name, title = "detection", "Detection by chance"
    example = "examples/chances.csv --probability 0.9"
    calls, cues = ("detection",), ("probability", "mean_probability")

    probability: float | None = option(float, "P", "Detect each scenario with probability P.")
    mean_probability: float | None = option(float, "P", "Detect with probability P on average.")


@dataclass(frozen=True, kw_only=True)
class Influence(Linked, Shared):
    """Choose seeds that reach a share of a network."""

    name, title = "influence", "Influence"
    example = "examples/links.csv --influence one-hop --fraction 0.5"
    calls, cues, aliases = ("influence",), ("influence",), {"model": "influence"}

    influence: str = option(str, "one-hop|cascade", "How a seed reaches other nodes.", "one-hop")
    steps: int = option(int, "N", "Online, the target rises in N steps.", 10)
    samples: int = option(int, "N", "The number of reverse-reachable sets.", 300_000)
    link_probability: float | None = option(float, "P", "The chance of every link.")
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class Servers(Linked):
    """Place servers so that nodes can draw a flow."""

    name, title = "servers", "Servers in a network"
    example = "examples/links.csv --flow 8"
    calls, cues = ("servers",), ("flow", "demands")

    flow: float | None = option(float, "AMOUNT", "The flow that each node must be able to draw.")
    demands: Any = option(Path, "FILE", "A table of node,amount whose rows add to the needs.")
    simultaneous: bool = option(bool, "", "Route all needs so far at once.", False)
    capacity_attr: str = option(str, "A", "The links' attribute or column.", "capacity")


@dataclass(frozen=True, kw_only=True)
class Reserves(Question):
    """Meet each feature's target with planning units."""

    name, title, example = "reserves", "Reserves", "examples/reserve"
    calls, takes = ("reserves",), ("marxan",)

    #: Whether to add the boundary penalty, which only `solve` can.
    boundary: bool = False


@dataclass(frozen=True, kw_only=True)
class DataSelection(Shared):
    """Choose points that keep a share of what all of them are worth."""

    name, title = "data_selection", "Data selection"
    example = "examples/homes.csv --select facility-location --neighbours 10 --fraction 0.5"
    calls, takes, cues = ("data_selection",), ("array", "table"), ("select",)
    aliases: ClassVar[Mapping[str, str]] = {"objective": "select"}

    select: str = option(
        str, "facility-location|features", "Choose rows by this objective.", "facility-location"
    )
    metric: str = option(str, "euclidean|cosine|precomputed", "The rows' similarity.", "euclidean")
    neighbours: int | None = option(int, "K", "Compare each row with its K nearest only.")
    concave: str = option(str, "sqrt|log|saturating", "What a feature's total is worth.", "sqrt")


@dataclass(frozen=True, kw_only=True)
class MinimalSuite(Repeated):
    """Choose the cheapest tests that keep a suite's coverage."""

    name, title = "minimal_suite", "Test suites"
    example = ".coverage --costs examples/durations.csv -o kept.txt"
    calls, takes = ("minimal_suite",), ("coverage",)

    with_test_code: bool = option(bool, "", "Keep the tests' own lines covered too.", False)
