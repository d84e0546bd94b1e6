"""The demands that a plan has seen, kept for hindsight and for the plan file."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from subcover.core.block import Picked
from subcover.core.candidates import Candidates
from subcover.core.demand import Demand
from subcover.core.flags import OWNED
from subcover.core.indexed import IndexedDemand
from subcover.core.instance import Gathered, Instance
from subcover.core.rows import Rows, stack
from subcover.core.types import Floats, Ints


class Recorded(NamedTuple):
    """A demand that is not linear. `demand` is None for a function that a file could not hold."""

    demand: Demand | None
    support: Ints
    goal: float


class Origin(NamedTuple):
    """Where demands came from.

    Attributes
    ----------
    source : str or None
        What their names are unique within, if not the whole plan.
    kind : str
        Which running targets they count toward, if any.
    reach, geographic
        For points that any site serves within a reach: that, and the surface it is measured on.
    """

    source: str | None = None
    kind: str = ""
    reach: float | None = None
    geographic: int = 0


class Entry(NamedTuple):
    """Demands that arrived one after another; `first` is the first one's number, from 1.

    A *sequel* is an entry that is no new arrival: a stage of a running target, or a revision of
    earlier rows. Sequels are numbered -1, -2, ... in `first`, and came after `at` arrivals.

    Attributes
    ----------
    names : sequence or None
        Without them, each demand is called by its number.
    reasons : dict
        Why some rows could not be met. Their goals are lowered, and `asked` has all as they were.
    points, weights, values : array or None
        What else the user wrote of each row. A row that only a running target asks for has a goal
        of 0.
    numbers : array or None
        The arrival of each row, where these do not follow one another.
    """

    first: int
    part: Rows | Recorded
    names: Sequence[Hashable] | None
    reasons: dict[int, str]
    points: Floats | None = None
    weights: Floats | None = None
    values: Floats | None = None
    asked: Floats | None = None
    origin: Origin = Origin()
    numbers: Ints | None = None
    at: int = 0

    @property
    def size(self) -> int:
        """The number of demands."""
        return self.part.height if isinstance(self.part, Rows) else 1

    @property
    def rows(self) -> Rows:
        """The rows of linear demands."""
        assert isinstance(self.part, Rows)
        return self.part

    @property
    def arrivals(self) -> Ints:
        """The number of each demand."""
        return np.arange(self.size) + self.first if self.numbers is None else self.numbers

    @property
    def wanted(self) -> Floats:
        """The goal of each row, as it was asked."""
        return self.rows.all_goals() if self.asked is None else self.asked

    def name(self, row: int) -> Hashable:
        """Return the name of one demand, counted from 0."""
        if self.names is not None:
            return self.names[row]
        return self.first + row if self.numbers is None else int(self.numbers[row])

    def take(self, rows: Ints) -> "Entry":
        """Return the entry of some linear demands."""
        if rows.size and (np.diff(rows) == 1).all():
            part = self.rows.between(int(rows[0]), int(rows[-1]) + 1)
        else:
            part = self.rows.take(rows)
        short = np.flatnonzero(np.isin(rows, list(self.reasons))).tolist() if self.reasons else []
        columns = {name: getattr(self, name) for name in _COLUMNS}
        return self._replace(
            part=part,
            names=None if self.names is None else Picked(self.names, rows),
            reasons={row: self.reasons[int(rows[row])] for row in short},
            **{name: column[rows] for name, column in columns.items() if column is not None},
        )

    def numbered(self) -> "Entry":
        """Return the entry with its `numbers`, which then follow its rows through `take`."""
        return self._replace(numbers=self.arrivals)


_COLUMNS = ("points", "weights", "values", "asked", "numbers")


def joined(entries: Sequence[Entry]) -> Entry:
    """Return linear entries of one kind as one, with names and `numbers`, and without reasons."""
    names = [
        name for e in entries for name in (e.arrivals.tolist() if e.names is None else e.names)
    ]

    def column(name: str, missing: float) -> Any:
        parts = [getattr(entry, name) for entry in entries]
        if (known := next((part for part in parts if part is not None), None)) is None:
            return None
        blanks = (np.full((entry.size, *known.shape[1:]), missing) for entry in entries)
        return np.concatenate([b if p is None else p for p, b in zip(parts, blanks, strict=True)])

    return Entry(
        entries[0].first,
        stack([entry.rows for entry in entries]),
        names,
        {},
        column("points", np.nan),
        column("weights", 1.0),
        column("values", np.nan),
        np.concatenate([entry.wanted for entry in entries]),
        entries[0].origin,
        np.concatenate([entry.arrivals for entry in entries]),
    )


def revised(entry: Entry, revisions: Iterable[Entry]) -> Entry:
    """Return an entry as it stands after some revisions."""
    for revision in revisions if isinstance(entry.part, Rows) else ():
        rows = revision.arrivals - entry.first
        if (inside := np.flatnonzero((rows >= 0) & (rows < entry.size))).size:
            order = np.arange(entry.size)
            order[rows[inside]] = entry.size + np.arange(inside.size)
            both = joined([entry, revision.take(inside)]).take(order)
            entry = both._replace(names=entry.names, numbers=None)
    return entry


class Archive:
    """The demands that arrived before a plan was opened. A new plan has none.

    `names` has the demand behind each purchase that was made for them.
    """

    def __init__(self, names: Sequence[Hashable] = ()) -> None:
        self.names = list(names)

    def entries(self) -> Iterator[Entry]:
        """Yield them in order."""
        return iter(())

    def sequels(self, stages: bool) -> Iterator[Entry]:
        """Yield their stages, or their revisions, in order."""
        return iter(())

    def size(self) -> int:
        """Return about how many pairs they have, without reading them."""
        return 0

    def last_points(self, count: int) -> Floats:
        """Return the places of the latest that have one: at least so many, or all."""
        return np.zeros((0, 2))


class Singles:
    """Any-of demands that came one by one, packed into rows. `end` is where the last one ends."""

    def __init__(self, rows: int = 0, entries: int = 0) -> None:
        self.starts, self.members = np.zeros(rows + 1, np.int64), np.zeros(entries, np.int32)
        self.names: list[Hashable] = []
        self.end = self._entered = 0

    def new_entry(self, last: int) -> Entry | None:
        """Return the demands since the last call, of which the latest is arrival `last`."""
        first, count = self._entered, len(self.names)
        if first == count:
            return None
        rows = Rows(self.starts, self.members).between(first, count)
        self._entered = count
        return Entry(int(last) - rows.height + 1, rows, self.names[first:], {})


class Past(NamedTuple):
    """All demands so far as one problem, with the arrival of each row and each other demand."""

    instance: Instance
    row_arrivals: Ints
    other_arrivals: list[int]
    missing: int


def again(entry: Entry, candidates: Candidates) -> IndexedDemand:
    """Return the demand of an entry that is not linear, and that has its function."""
    part = entry.part
    assert isinstance(part, Recorded)
    assert part.demand is not None
    usable, state = candidates.usable(part.support), part.demand.state()
    return IndexedDemand(part.support, usable, part.goal, state, part.demand, entry.name(0))


def past_of(entries: Iterable[Entry], candidates: Candidates) -> Past:
    """Return the problem of hindsight. `missing` counts the demands whose function is gone."""
    gathered = Gathered()
    rows, others, missing = list[Ints]([np.zeros(0, np.int64)]), [], 0
    for entry in entries:
        if isinstance(part := entry.part, Rows):
            if not part.goals.size or part.goals.any():
                gathered.parts.append(part)
                rows.append(entry.arrivals)
        elif part.demand is None:
            missing += 1
        else:
            gathered.parts.append(again(entry, candidates))
            others.append(entry.first)
    return Past(gathered.instance(candidates, OWNED), np.concatenate(rows), others, missing)
