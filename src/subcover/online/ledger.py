"""Everything that a plan remembers, in a form that can be rolled back and stored."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

from subcover.core.candidates import EXCLUDED, HELD, OWNED, Candidates, grown
from subcover.core.types import ROUNDOFF, Floats, Ints
from subcover.online.history import Entry, Singles

# Numba bakes these numbers into the kernels of sweep.py, and plan files hold them: never renumber.

#: Further bits of `Candidates.flags`: in the thrifty rule's own account; paid for in full by the
#: dual; picked for the forecast.
ACCOUNT, TIGHT, PLANNED = 8, 16, 32

#: Columns of `Ledger.tallies`: the dual's charge on a candidate, its credit, and the number of
#: any-of demands that named it while they needed a purchase.
LOAD, CREDIT, SEEN = range(3)

#: Entries of `Ledger.totals`.
TOTALS = (
    "arrivals",
    "purchases",
    "dual_steps",
    "cost",
    "dual",  # the sum of the dual's prices
    "overload",  # by how much loads exceed costs, after prices fell
    "tightened",  # the bound of `Ledger.certificate`
    "rounds",
    "oracle_calls",
    "thrifty_spent",
    "widest",  # the largest support that needed a purchase
    "credited",  # the sum of the prices behind all credit
    "ripest",  # the largest ratio of credit to cost
    "batch_bound",
    "seen_once",  # candidates not bought, seen once, then twice
    "seen_twice",
    "chances_once",  # how often such a candidate could have come back
    "chances_twice",
    "returns_once",  # how often one did
    "returns_twice",
)
(
    ARRIVALS,
    PURCHASES,
    DUAL_STEPS,
    COST,
    DUAL,
    OVERLOAD,
    TIGHTENED,
    ROUNDS,
    ORACLE_CALLS,
    SPENT,
    WIDEST,
    CREDITED,
    RIPEST,
    BATCH_BOUND,
) = range(14)
POPULATION, CHANCES, RETURNS = 14, 16, 18

RULES = ("greedy", "thrifty", "credit", "forecast", "batch", "guard", "rounding", "alteration")
GREEDY, THRIFTY, BY_CREDIT, FORECAST, BATCH, GUARD, ROUNDING, ALTERATION = range(len(RULES))

#: In a dual step, these stand in place of a candidate: keep the set as it is, or empty it.
SAME_SET, EMPTY_SET = -1, -2


class Mark(NamedTuple):
    """A moment to roll back to."""

    totals: Floats
    candidates: int
    entries: int
    unmet: int
    undo: int


class Ledger:
    """The state of one plan. Call `protect` on candidates before changing anything about them.

    Attributes
    ----------
    purchases : array
        Rows of (arrival, candidate, cost, rule); `totals[PURCHASES]` of them are in use.
    dual_steps : array
        Rows of (arrival, candidate, price): add the candidate to that demand's set S, which starts
        empty, then put the price on the row of (P) for S. `totals[DUAL_STEPS]` are in use.
    certificate : array
        Steps of the same kind, for a second dual that is computed in hindsight.
    sites, points : array
        For maps: rows of (candidate, x, y), and the places of demands that were pooled.
    fractions : dict
        For each online LP, its entries of x that are not 0.
    changes : list
        (arrivals so far, kind, candidate, cost) for each change to the candidates.
    """

    def __init__(self, candidates: Candidates) -> None:
        self.candidates = candidates
        self.tallies = np.zeros((candidates.costs.size, 3))
        self.totals = np.zeros(len(TOTALS))
        self.purchases = np.zeros((64, 4))
        self.dual_steps = np.zeros((64, 3))
        self.certificate = np.zeros((0, 3))
        self.sites, self.points = np.zeros((0, 3)), np.zeros((0, 2))
        self.fractions: dict[int, dict[int, float]] = {}
        self.forecast: Any = None
        self.singles, self._entries = Singles(), list[Entry]()
        self.unmet: list[tuple[int, Hashable, str]] = []
        self.changes: list[tuple[int, str, int, float]] = []
        self.undo: list[tuple[Any, ...]] = []
        candidates.flags[candidates.flags & OWNED != 0] |= ACCOUNT
        self.refresh_dual()

    @property
    def lower_bound(self) -> float:
        """The better of the two duals. Round-off must not lift it above the cost."""
        totals = self.totals
        best = max(totals[DUAL] - totals[OVERLOAD], totals[TIGHTENED], 0.0)
        return float(totals[COST] if totals[COST] < best < totals[COST] * (1 + ROUNDOFF) else best)

    @property
    def entries(self) -> list[Entry]:
        """The demands that arrived in this process."""
        if entry := self.singles.new_entry(int(self.totals.item(ARRIVALS))):
            self._entries.append(entry)
        return self._entries

    def renew_singles(self, entries: int) -> None:
        """Start a longer buffer of single demands, with room for so many entries."""
        rows = min(4 * self.singles.starts.size + 60, 8192) if self.entries else 64
        self.singles = Singles(rows, max(32 * rows, 4 * entries))

    def flagged(self, indices: Ints, bit: int) -> Any:
        """Return which of these candidates have this flag."""
        return self.candidates.flags[indices] & bit != 0

    def buy(self, indices: Ints, arrival: int, rule: int, flags: int = HELD | ACCOUNT) -> None:
        """Record the purchase of candidates that are not held yet."""
        used = int(self.totals[PURCHASES])
        self.reserve(indices.size, 0)
        rows = self.purchases[used : used + indices.size]
        rows[:, 0], rows[:, 1], rows[:, 3] = arrival, indices, rule
        rows[:, 2] = self.candidates.costs[indices]
        self.totals[COST] = np.cumsum(np.append(self.totals[COST], rows[:, 2]))[-1]
        self.totals[PURCHASES] += indices.size
        self.candidates.flags[indices] |= flags

    def log_dual(self, steps: Floats) -> None:
        """Record steps of the running dual."""
        used = int(self.totals[DUAL_STEPS])
        self.reserve(0, len(steps))
        self.dual_steps[used : used + len(steps)] = steps
        self.totals[DUAL_STEPS] += len(steps)
        self.totals[DUAL] += steps[:, 2].sum()

    def refresh_dual(self) -> None:
        """Make the dual valid for the present costs, by charging it for every overload."""
        self.fit()
        count = len(self.candidates)
        flags, costs = self.candidates.flags[:count], self.candidates.costs[:count]
        allowed = flags & EXCLUDED == 0
        excess = self.tallies[:count, LOAD] - costs
        flags &= ~np.uint8(TIGHT)
        flags[allowed & (excess >= -ROUNDOFF * costs)] |= TIGHT
        self.totals[OVERLOAD] = excess[allowed & (excess > 0)].sum()

    def fit(self) -> None:
        """Make room for candidates that were appended."""
        if len(self.tallies) < self.candidates.costs.size:
            self.tallies = grown(self.tallies, self.candidates.costs.size)

    def reserve(self, purchases: int, dual_steps: int) -> None:
        """Make room in the logs."""
        if (needed := self.totals.item(PURCHASES) + purchases) > len(self.purchases):
            self.purchases = grown(self.purchases, 2 * int(needed))
        if (needed := self.totals.item(DUAL_STEPS) + dual_steps) > len(self.dual_steps):
            self.dual_steps = grown(self.dual_steps, 2 * int(needed))

    def mark(self) -> Mark:
        """Return the present moment."""
        sizes = len(self.candidates.ids), len(self.entries), len(self.unmet), len(self.undo)
        return Mark(self.totals.copy(), *sizes)

    def protect(self, indices: Ints | None = None) -> None:
        """Remember the flags and tallies of these candidates, or of all."""
        self.fit()
        if indices is None or indices.size > len(self.tallies):
            indices = np.arange(len(self.candidates))
        saved = self.candidates.flags.take(indices), self.tallies.take(indices, 0)
        self.undo.append(("candidates", indices, *saved))

    def set_fractions(self, layer: int, values: dict[int, float]) -> None:
        """Raise entries of one online LP."""
        known = self.fractions.setdefault(layer, {})
        self.undo.append(("fractions", layer, {j: known.get(j) for j in values}))
        known.update(values)

    def on_rollback(self, action: Callable[[], object]) -> None:
        """Remember how to undo any other change."""
        self.undo.append(("action", action))

    def replace(self, attribute: str, value: Any) -> None:
        """Set an attribute, and remember its old value."""
        self.undo.append(("attribute", attribute, getattr(self, attribute)))
        setattr(self, attribute, value)

    def rollback(self, mark: Mark) -> None:
        """Return to a marked moment."""
        for kind, *saved in reversed(self.undo[mark.undo :]):
            if kind == "candidates":
                self.candidates.flags[saved[0]], self.tallies[saved[0]] = saved[1:]
            elif kind == "fractions":
                known = self.fractions[saved[0]]
                for candidate, value in saved[1].items():
                    if value is None:
                        known.pop(candidate, None)
                    else:
                        known[candidate] = value
            elif kind == "attribute":
                setattr(self, *saved)
            else:
                saved[0]()
        self.totals[:] = mark.totals
        self.candidates.truncate(mark.candidates)
        del self.entries[mark.entries :], self.unmet[mark.unmet :], self.undo[mark.undo :]
