"""A plan as those who show it see it. Nothing here changes the plan."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from subcover.core.flags import EXCLUDED, HELD, OWNED
from subcover.core.places import Atlas, met_after
from subcover.core.results import Purchase, Run
from subcover.core.rows import Rows
from subcover.core.types import Floats, Id
from subcover.online.history import Recorded
from subcover.online.ledger import Ledger, Shortfall
from subcover.online.records import PACKING
from subcover.online.store import Store
from subcover.online.turns import taking_turns


class Course(NamedTuple):
    """A figure after each of some arrivals."""

    arrivals: Floats
    values: Floats


class Places(NamedTuple):
    """Rows of (x, y): all demands, and the unmet; the sites left, owned, bought and asked for."""

    demands: Floats
    unmet: Floats
    left: Floats
    owned: Floats
    bought: Floats
    marked: Floats


@taking_turns
class View:
    """The details of a plan, for tables and pictures. It stays current as the plan grows."""

    def __init__(self, ledger: Ledger, store: Store) -> None:
        self._ledger, self._store = ledger, store

    @property
    def title(self) -> str:
        """The name of the plan's file, or "Plan"."""
        return self._store.title

    @property
    def reading(self) -> str:
        """How the last input that a plan's file took was read, or nothing."""
        return str((self._store.reading or {}).get("text", ""))

    @property
    def bought(self) -> int:
        """How many purchases there are."""
        return len(self._ledger.bought)

    @property
    def shortfalls(self) -> list[Shortfall]:
        """The `arrival`, `name` and `reason` of each demand that could be met only in part."""
        ledger, short = self._ledger, self._ledger.shortfalls
        arrivals = [ledger.moments[~s.arrival] if s.arrival < 0 else s.arrival for s in short]
        shown = ledger.shown(np.array(arrivals, np.int64)).tolist()
        return [each._replace(arrival=at) for each, at in zip(short, shown, strict=True)]

    @property
    def passed(self) -> int:
        """How many demands of streams changed nothing, and so were not kept."""
        return self._ledger.passed

    @property
    def changes(self) -> list[tuple[int, str, Id, float]]:
        """Each change to a candidate: after how many arrivals, its kind, the id and the cost."""
        ids, changes = self._ledger.candidates.ids, self._ledger.changes
        after = self._ledger.shown(np.array([each.arrivals + 1 for each in changes], np.int64)) - 1
        return [
            (arrivals, each.kind, ids[each.candidate], each.cost)
            for arrivals, each in zip(after.tolist(), changes, strict=True)
        ]

    @property
    def size(self) -> int:
        """About how many pairs of a demand and a candidate there are. A gain counts as several."""
        parts = (entry.part for entry in (*self._ledger.entries, *self._ledger.sequels))
        return self._ledger.archive.size() + sum(
            p.members.size if isinstance(p, Rows) else _size(p) for p in parts
        )

    @property
    def by_number(self) -> bool:
        """Whether the plan's file knows points by row number, although a column could name them."""
        if not self._store.durable or not self._ledger.arrivals:
            return False
        return self._store.reading is None or bool(self._store.reading.get("by_number"))

    @property
    def runs(self) -> list[Run]:
        """The runs of a plan in a file, with those that were undone."""
        return list(self._store.runs)

    def details(self) -> dict[str, Any]:
        """Return the results over the whole plan of the last running target, if they differ."""
        candidates, details = self._ledger.candidates, self._ledger.derived.get("details")
        held = (
            frozenset(candidates.named(np.flatnonzero(candidates.mask(HELD)))) if details else None
        )
        return details(held) if details else {}

    def knows(self, candidate: Id) -> bool:
        """Return whether the plan has this candidate."""
        return self._ledger.candidates.knows(candidate)

    def purchases(self, first: int = 0, last: int | None = None) -> list[Purchase]:
        """Return a range of the purchases, counted from 0."""
        return self._ledger.named(first, self.bought if last is None else last)

    def spent(self, first: int = 0) -> float:
        """Return the cost of the purchases from this one on."""
        return float(self._ledger.bought["cost"][first:].sum())

    def spending(self) -> Course:
        """Return the spending over time."""
        return self._course(self._ledger.bought["arrival"], self._ledger.bought["cost"].cumsum())

    def bounds(self) -> Course:
        """Return the running lower bound over time, for today's prices."""
        totals = self._ledger.totals
        steps = self._ledger.dual_steps[: totals["dual_steps"]]
        packs = steps["candidate"] == PACKING
        dual = (steps["price"] * ~packs).cumsum() - totals["overload"]
        packing = (steps["price"] * packs).cumsum() - totals["packing_overload"]
        moments = np.append(0, self._ledger.moments).take(-steps["arrival"], mode="clip")
        arrivals = np.maximum.accumulate(np.maximum(steps["arrival"], moments))
        return self._course(arrivals, np.maximum(dual, packing).clip(0))

    def places(self, marked: Sequence[Id] = ()) -> Places:
        """Return where the demands and the sites lie."""
        ledger = self._ledger
        short = np.array([each.arrival for each in ledger.shortfalls], np.int64)
        points, unmet = [ledger.points], [np.zeros((0, 2))]
        for entry in ledger.all_entries():
            if entry.points is not None:
                points.append(entry.points)
            if entry.points is not None and isinstance(entry.part, Rows):
                rows = short - entry.first
                unmet.append(entry.points[rows[(rows >= 0) & (rows < entry.size)]])
        indices, sites = ledger.sites[:, 0].astype(np.int64), ledger.sites[:, 1:]
        bought = np.isin(indices, ledger.bought["candidate"])
        return Places(
            np.concatenate(points),
            np.concatenate(unmet),
            sites[~bought & ~ledger.flagged(indices, OWNED | EXCLUDED)],
            sites[ledger.flagged(indices, OWNED)],
            sites[bought],
            sites[np.isin(indices, ledger.candidates.index(list(marked)))],
        )

    @property
    def degrees(self) -> bool:
        """Whether its places are longitude and latitude."""
        return bool(self._ledger.totals["geographic"])

    def sites(self) -> dict[Id, tuple[float, float]]:
        """Return where each site lies."""
        ids = self._ledger.candidates.named(self._ledger.sites[:, 0].astype(np.int64))
        return dict(zip(ids, map(tuple, self._ledger.sites[:, 1:].tolist()), strict=True))

    def atlas(self) -> Atlas:
        """Return the demands and the sites with their names, and the order of the purchases."""
        ledger, bought = self._ledger, self._ledger.bought["candidate"]
        ranks = np.where(ledger.candidates.mask(OWNED), 0.0, np.inf)
        ranks[bought] = np.arange(1, bought.size + 1)
        points, steps = [ledger.points], [np.zeros(len(ledger.points))]
        names: list[Hashable] = [""] * len(ledger.points)
        for entry in ledger.current_entries():
            if entry.points is not None and isinstance(entry.part, Rows):
                # A row that only a running target asks for has no goal of its own.
                goals = np.where(entry.wanted > 0, entry.wanted, 1.0)
                points.append(entry.points)
                steps.append(met_after(entry.part, goals, ranks))
                names += map(entry.name, range(entry.size))
        held = ledger.candidates.named(bought), ledger.candidates.named(np.flatnonzero(ranks == 0))
        places = np.concatenate(points), names, np.concatenate(steps), self.sites()
        return Atlas(*places, *held, float(ledger.totals["reach"]), self.degrees)

    def _course(self, arrivals: Floats, values: Floats) -> Course:
        values = np.append(0.0, values)
        last = max(self._ledger.arrivals + self._ledger.passed, 1)
        ends = np.concatenate([[0.0], self._ledger.shown(arrivals), [last]])
        return Course(ends, np.append(values, values[-1]))


def _size(part: Recorded) -> int:
    narrows = part.demand is not None and part.demand.narrows
    return 100 if narrows else 1000 + 20 * part.support.size
