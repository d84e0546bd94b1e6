"""Everything that a plan remembers, in a form that can be rolled back and stored."""

import threading
from bisect import bisect_right
from collections.abc import Hashable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from subcover.core.candidates import Candidates, grown
from subcover.core.flags import ACCOUNT, EXCLUDED, HELD, OWNED, PACKED, TIGHT
from subcover.core.results import Purchase, Step
from subcover.core.types import ROUNDOFF, Ints
from subcover.online.history import Archive, Entry, Singles, revised
from subcover.online.records import DUAL_STEP, PURCHASE, RULES, TALLY, TOTALS
from subcover.online.undo import (
    Guarded,
    Moved,
    Outside,
    Replaced,
    Repriced,
    Restarted,
    Touched,
    Undo,
)


class Mark(NamedTuple):
    """A moment to roll back to."""

    totals: Any
    candidates: int
    entries: int
    sequels: int
    unmet: int
    undo: int
    passed: int = 0


class Change(NamedTuple):
    """A change to a candidate after so many arrivals: "new", "price", "own" or "withdraw"."""

    arrivals: int
    kind: str
    candidate: int
    cost: float


class Shortfall(NamedTuple):
    """A demand that could be met only in part. A stage has the number of its sequel."""

    arrival: int
    name: Hashable
    reason: str


class Ledger:
    """The state of one plan. Call `protect` on candidates before changing anything about them.

    Attributes
    ----------
    totals, tallies, purchases, dual_steps : records
        See `records`. The two logs have room to spare; `totals` says how much of each is in use.
    certificate : array of DUAL_STEP
        A further dual, which is computed in hindsight.
    sites, points : array
        Rows of (candidate, x, y), and the places of demands that have no rows of their own.
    fractions : dict
        For each online LP, its entries of x that are not 0.
    guarded : int64 array
        In rising order, the digests of the linear demands that the LPs of the rounds have seen.
    archive : Archive
        The demands that arrived before the plan was opened.
    sequels, moments : list of Entry, array
        The sequels of this process; and for all of them, after how many arrivals each came.
    present : Entry or None
        The arrivals that are being met now.
    labels : dict
        The demand behind each purchase that was made for a sequel.
    unmet, mended : list, array
        Each demand that fell short; and rows of (its number, after how many arrivals it was met).
    capacities : array
        Rows of (candidate, capacity), as tables gave them.
    target : array
        The latest stage of a share or of capacities: its number, the share, and the capacity of
        all candidates, or NaN and then that of each.
    inputs : array
        For each input without ids: a digest of its rows, their count, and the numbers before them.
    gaps, windows : array
        For streams: rows of (arrival, how many demands were passed over before it), and a digest
        of each window that was counted.
    derived : dict
        Indexes that are built from the rest on demand. Each checks that it is still current.
    """

    def __init__(self, candidates: Candidates) -> None:
        self.candidates = candidates
        self._totals = np.zeros(1, TOTALS)
        self.totals: Any = self._totals[0]
        self.tallies = np.zeros(candidates.costs.size, TALLY)
        self.purchases = np.zeros(64, PURCHASE)
        self.dual_steps = np.zeros(64, DUAL_STEP)
        self.certificate = np.zeros(0, DUAL_STEP)
        self.sites, self.points = np.zeros((0, 3)), np.zeros((0, 2))
        self.fractions: dict[int, dict[int, float]] = {}
        self.guarded = np.zeros(0, np.int64)
        self.forecast: Any = None
        self.archive, self.singles, self._entries = Archive(), Singles(), list[Entry]()
        self.sequels: list[Entry] = []
        self.present: Entry | None = None
        self.labels: dict[int, Hashable] = {}
        self.unmet: list[Shortfall] = []
        self.mended, self.moments = np.zeros((0, 2), np.int64), np.zeros(0, np.int64)
        self.capacities, self.inputs = np.zeros((0, 2)), np.zeros((0, 3), np.int64)
        self.target = np.zeros(0)
        self.gaps, self.windows = np.zeros((0, 2), np.int64), np.zeros(0, np.int64)
        self.lock = threading.Condition()
        self.changes: list[Change] = []
        self.undo: list[Undo] = []
        self.derived: dict[str, Any] = {}
        flags = candidates.flags
        flags[flags & OWNED != 0] |= ACCOUNT
        flags[(candidates.costs == 0) & (flags & EXCLUDED == 0)] |= TIGHT | PACKED

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"totals": None, "derived": {}, "lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A copy of `totals` would no longer be a view of `_totals`.
        vars(self).update(state, totals=state["_totals"][0], lock=threading.Condition())

    @property
    def arrivals(self) -> int:
        """How many demands have arrived."""
        return int(self.totals["arrivals"])

    @property
    def passed(self) -> int:
        """How many demands of streams were passed over, since they changed nothing."""
        return int(self.gaps[-1, 1]) if self.gaps.size else 0

    @property
    def demands(self) -> int:
        """How many demands there have been."""
        return self.arrivals - int(self.totals["uncounted"]) + self.passed

    def shown(self, arrivals: Any) -> Any:
        """Return the numbers of arrivals as users count them: with those that were passed over."""
        before = np.append(0, self.gaps[:, 1])[np.searchsorted(self.gaps[:, 0], arrivals, "right")]
        return arrivals + before

    @property
    def bought(self) -> Any:
        """The records of the purchases made."""
        return self.purchases[: self.totals["purchases"]]

    @property
    def lower_bound(self) -> float:
        """The best of the three duals. Round-off must not lift it above the cost."""
        totals = self.totals
        running = totals["dual"] - totals["overload"]
        best = max(running, totals["packing"] - totals["packing_overload"], totals["tightened"], 0)
        return float(totals["cost"] if 0 < best - totals["cost"] < best * ROUNDOFF else best)

    @property
    def entries(self) -> list[Entry]:
        """The demands that arrived in this process."""
        if entry := self.singles.new_entry(self.totals["arrivals"]):
            self._entries.append(entry)
        return self._entries

    @property
    def shortfalls(self) -> list[Shortfall]:
        """The demands that are not met."""
        mended = set(self.mended[:, 0].tolist())
        return [short for short in self.unmet if short.arrival not in mended]

    def all_entries(self) -> Iterator[Entry]:
        """Yield all demands so far, as they arrived."""
        yield from self.archive.entries()
        yield from self.entries

    def all_sequels(self, stages: bool) -> Iterator[Entry]:
        """Yield all stages so far, or all revisions."""
        yield from self.archive.sequels(stages)
        yield from (entry for entry in self.sequels if (entry.numbers is None) == stages)

    def current_entries(self) -> Iterator[Entry]:
        """Yield all demands so far, as they stand now."""
        revisions = list(self.all_sequels(False)) if self.totals["revised"] else []
        return (revised(entry, revisions) for entry in self.all_entries())

    def binding(self) -> Iterator[Entry]:
        """Yield what any plan must meet: these, and the stages that no revision has outdated."""
        yield from self.current_entries()
        yield from (e for e in self.all_sequels(True) if -e.first > self.totals["revised"])

    def add_sequel(self, entry: Entry) -> Entry:
        """Record a stage or a revision, and return it with its number."""
        self.totals["sequels"] += 1
        self.totals["staged" if entry.numbers is None else "revised"] = self.totals["sequels"]
        self.sequels.append(entry._replace(first=-int(self.totals["sequels"]), at=self.arrivals))
        self.replace("moments", np.append(self.moments, self.arrivals))
        return self.sequels[-1]

    def renew_singles(self, entries: int) -> None:
        """Start a longer buffer of single demands, with room for so many entries."""
        rows = min(4 * self.singles.starts.size + 60, 8192) if self.entries else 64
        self.singles = Singles(rows, max(32 * rows, 4 * entries))

    def flagged(self, indices: Ints, bit: int) -> Any:
        """Return which of these candidates have this flag."""
        return self.candidates.flags.take(indices) & bit != 0

    def named(self, first: int, last: int) -> list[Purchase]:
        """Return a range of the purchases, with their ids and the names of their demands."""
        with self.lock:
            entries, ids = self.entries, self.candidates.ids
            rows = self.bought[first:last].tolist()
            names, entry = self.archive.names[first:last], None
            for number, (arrival, *_) in enumerate(rows[len(names) :], first + len(names)):
                if number in self.labels:
                    names.append(self.labels[number])
                    continue
                if entry is None or arrival >= entry.first + entry.size:
                    entry = entries[bisect_right(entries, arrival, key=attrgetter("first")) - 1]
                names.append(entry.name(arrival - entry.first))
        arrivals = [row[0] for row in rows]
        arrivals = self.shown(np.array(arrivals, np.int64)).tolist() if self.gaps.size else arrivals
        return [
            Purchase(name, ids[candidate], cost, RULES[rule], arrival)
            for name, arrival, (_, candidate, cost, rule) in zip(names, arrivals, rows, strict=True)
        ]

    def since(self, mark: Mark) -> Step:
        """Return what has happened since a mark."""
        first, last = int(mark.totals["purchases"]), int(self.totals["purchases"])
        return Step(
            list if first == last else lambda: self.named(first, last),
            [short.name for short in self.unmet[mark.unmet :]],
            int(self.totals["oracle_calls"] - mark.totals["oracle_calls"]),
        )

    def buy(self, indices: Ints, arrival: int, rule: int) -> None:
        """Record the purchase of candidates that are not held yet."""
        used = self.totals["purchases"]
        self.reserve(indices.size, 0)
        rows = self.purchases[used : used + indices.size]
        rows["arrival"], rows["candidate"], rows["rule"] = arrival, indices, rule
        rows["cost"] = self.candidates.costs[indices]
        self.totals["cost"] = np.cumsum(np.append(self.totals["cost"], rows["cost"]))[-1]
        self.totals["purchases"] += indices.size
        self.candidates.flags[indices] |= HELD

    def fit(self) -> None:
        """Make room for candidates that were appended."""
        if len(self.tallies) < self.candidates.costs.size:
            self.tallies = grown(self.tallies, self.candidates.costs.size)

    def reserve(self, purchases: int, dual_steps: int) -> None:
        """Make room in the logs."""
        if (needed := self.totals["purchases"] + purchases) > len(self.purchases):
            self.purchases = grown(self.purchases, 2 * int(needed))
        if (needed := self.totals["dual_steps"] + dual_steps) > len(self.dual_steps):
            self.dual_steps = grown(self.dual_steps, 2 * int(needed))

    def mark(self) -> Mark:
        """Return the present moment."""
        sizes = len(self.candidates.ids), len(self.entries), len(self.sequels), len(self.unmet)
        return Mark(
            np.frombuffer(self.saved_totals(), TOTALS)[0], *sizes, len(self.undo), self.passed
        )

    def saved_totals(self) -> bytes:
        """Return a copy of the totals, which is quicker than one made field by field."""
        return self._totals.tobytes()

    def restore_totals(self, saved: bytes) -> None:
        """Put back what `saved_totals` gave."""
        self._totals[:] = np.frombuffer(saved, TOTALS)

    def protect(self, indices: Ints | None = None) -> None:
        """Remember the flags and tallies of these candidates, or of all."""
        self.fit()
        if indices is None or indices.size > len(self.tallies):
            indices = np.arange(len(self.candidates))
        # Before the first arrival every tally is 0, and a large block should not wait for a copy.
        tallies = self.tallies.take(indices) if self.arrivals else np.zeros(indices.size, TALLY)
        self.undo.append(Touched(indices, self.candidates.flags.take(indices), tallies))

    def set_fractions(self, layer: int, values: dict[int, float]) -> None:
        """Set entries of one online LP. An entry of 0 is dropped."""
        self.undo.append(Moved(layer, {j: self.fractions.get(layer, {}).get(j) for j in values}))
        self._put_fractions(layer, values)

    def note_guarded(self, digest: int) -> None:
        """Add a digest to `guarded`."""
        if digest not in self.guarded:
            self.undo.append(Guarded(digest))
            self.guarded = np.insert(self.guarded, np.searchsorted(self.guarded, digest), digest)

    def replace(self, attribute: str, value: Any) -> None:
        """Set an attribute, and remember its old value."""
        self.undo.append(Replaced(attribute, getattr(self, attribute)))
        setattr(self, attribute, value)

    def rollback(self, mark: Mark) -> None:
        """Return to a marked moment."""
        candidates = self.candidates
        for record in reversed(self.undo[mark.undo :]):
            match record:
                case Touched(indices, flags, tallies):
                    candidates.flags[indices], self.tallies[indices] = flags, tallies
                case Repriced(indices, costs, any_excluded):
                    candidates.costs[indices], candidates.any_excluded = costs, any_excluded
                case Moved(layer, before):
                    self._put_fractions(layer, before)
                case Guarded(digest):
                    self.guarded = self.guarded[self.guarded != digest]
                case Replaced(attribute, value):
                    setattr(self, attribute, value)
                case Restarted(steps):
                    self.dual_steps = steps
                case Outside(undo):
                    undo()
        self.restore_totals(mark.totals.tobytes())
        candidates.truncate(mark.candidates)
        del self.entries[mark.entries :], self.unmet[mark.unmet :], self.undo[mark.undo :]
        del self.sequels[mark.sequels :]
        while self.labels and next(reversed(self.labels)) >= self.totals["purchases"]:
            self.labels.popitem()

    def _put_fractions(self, layer: int, values: dict[int, Any]) -> None:
        known = self.fractions.setdefault(layer, {})
        for candidate, value in values.items():
            if value:
                known[candidate] = value
            else:
                known.pop(candidate, None)
        if not known:
            del self.fractions[layer]
