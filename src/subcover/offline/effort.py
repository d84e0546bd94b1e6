"""How long a solver may work, and the best that it has found so far."""

import math
import threading
from typing import Any, NamedTuple, Self

import numpy as np

from subcover.core.checks import nonnegative, whole
from subcover.core.jit import working_time
from subcover.core.types import ROUNDOFF, Floats, Ints

DEFAULT_SECONDS = 10.0


class Found(NamedTuple):
    """Candidates to buy, a lower bound on the cost of any cover, and what else a method reports."""

    picks: Ints
    bound: float
    details: dict[str, Any] | None = None


class OutOfTimeError(Exception):
    """Ends a long step of search, once there is a result to fall back on."""


class Effort:
    """Limits on seconds and on iterations of search. None is no limit.

    With a limit on iterations, solvers use one thread and never look at the clock for anything but
    the time limit, so that runs repeat.
    """

    def __init__(self, seconds: float | None, iterations: int | None, seed: int) -> None:
        self.seconds = math.inf if seconds is None else nonnegative(seconds, "the time limit")
        self.repeatable = iterations is not None
        self.iterations = math.inf if iterations is None else whole(iterations, "iterations")
        #: What a repeatable run allows the search tree of a MIP.
        self.nodes = None if iterations is None else 1 + iterations // 200
        self.seed = whole(seed, "the seed")
        self.interrupted = False
        self._began = working_time()

    @classmethod
    def bounded(cls, seconds: float | None, iterations: int | None, seed: int) -> Self:
        """Return these limits, or the default time limit if there is none."""
        return cls(DEFAULT_SECONDS if seconds is iterations is None else seconds, iterations, seed)

    def part(self, share: float) -> "Effort":
        """Return limits that are a share of what is left of these."""
        seconds = None if self.seconds == math.inf else share * self.seconds_left
        iterations = max(int(share * self.iterations), 0) if self.repeatable else None
        return Effort(seconds, iterations, self.seed)

    @property
    def seconds_left(self) -> float:
        """The time until the limit; 0 after Ctrl-C."""
        return 0.0 if self.interrupted else max(self.seconds - (working_time() - self._began), 0.0)

    @property
    def spent(self) -> bool:
        """Whether the search must stop."""
        return self.iterations <= 0 or self.seconds_left == 0

    def used(self, share: float) -> bool:
        """Return whether this share of the time has passed. In a repeatable run, all of it."""
        unlimited = self.repeatable or self.seconds == math.inf
        return self.seconds_left <= (0.0 if unlimited else (1 - share) * self.seconds)


class Record:
    """The cheapest cover so far and the best lower bound. Threads share it."""

    def __init__(self, costs: Floats, picks: Ints, bound: float = 0.0) -> None:
        self.costs = costs
        self.unit = cost_unit(costs)
        self.picks, self.cost = picks, float(costs[picks].sum())
        self.bound = 0.0
        self._lock = threading.Lock()
        self.prove(bound)

    @property
    def margin(self) -> float:
        """A cover is better only if it is cheaper by this much."""
        return max(self.unit * (1 - 1e-6), ROUNDOFF * self.cost / 2)

    @property
    def proven(self) -> bool:
        """Whether no cover is cheaper."""
        return self.bound >= self.cost * (1 - ROUNDOFF)

    def offer(self, picks: Ints) -> None:
        """Keep a cover unless it is dearer. An equal one is kept, so that searches move on."""
        cost = float(self.costs[picks].sum())
        with self._lock:
            if cost <= self.cost:
                self.picks, self.cost = picks, cost

    def prove(self, bound: float) -> None:
        """Take note of a lower bound."""
        with self._lock:
            self.bound = max(self.bound, rounded_up(bound, self.unit))

    def found(self) -> Found:
        """Return the cover and its bound."""
        return Found(self.picks, self.cost if self.proven else self.bound)


def rounded_up(bound: float, unit: float) -> float:
    """Return a bound raised to the next multiple of `unit`, allowing for round-off."""
    if not unit or not bound > 0:
        return bound if bound > 0 else 0.0
    return max(math.ceil(bound / unit * (1 - ROUNDOFF) - 1e-6) * unit, 0.0)


def cost_unit(costs: Floats) -> float:
    """Return a number of which every cost is a whole multiple, or 0 if there is no useful one."""
    costs = costs[costs > 0]
    if not costs.size:
        return 0.0
    smallest = unit = float(costs.min())
    largest = float(costs.max())
    while unit > 1e-7 * largest:
        multiples = costs / unit
        off = np.abs(multiples - np.round(multiples)) > 1e-14 * multiples
        if not off.any():
            return unit
        larger, rest = float(costs[off.argmax()]), unit
        while rest > 1e-9 * largest:
            larger, rest = rest, abs(math.remainder(larger, rest))
        # Euclid's steps add up round-off; a division of the smallest cost has none.
        finer = smallest / round(smallest / larger)
        if finer >= unit:
            break
        unit = finer
    return 0.0
