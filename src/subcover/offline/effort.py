"""How long a solver may work."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from subcover.core.checks import nonnegative, whole
from subcover.core.jit import working_time
from subcover.offline.records import Watch, unwatched

DEFAULT_SECONDS = 10.0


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
        self._open, self._iterations = seconds is None, self.iterations
        self._whole: Effort | None = None
        self.watch: Watch = unwatched
        self._began = working_time()

    @classmethod
    def bounded(cls, seconds: float | None, iterations: int | None, seed: int) -> Self:
        """Return these limits, or the default time limit if there is none."""
        return cls(DEFAULT_SECONDS if seconds is iterations is None else seconds, iterations, seed)

    @contextmanager
    def part(self, share: float, most: float = math.inf, least: float = 0) -> Iterator["Effort"]:
        """Yield limits that are a share of what is left of these. Nobody watches them.

        Unless the run is repeatable, they have between `least` and `most` of the seconds left.
        """
        left = self.seconds_left
        seconds: float | None = share * left
        if not self.repeatable:
            seconds = min(max(share * left, least), most, left)
        seconds = None if seconds == math.inf else seconds
        iterations = max(int(share * self.iterations), 0) if self.repeatable else None
        part = Effort(seconds, iterations, self.seed)
        part._whole = self
        yield part
        self.interrupted |= part.interrupted
        if iterations is not None:
            self.iterations -= iterations - part.iterations

    def sequel(self, factor: float, least: float) -> "Effort":
        """Return limits of so many times what was used of these, and at least `least` seconds."""
        seconds = max(factor * (working_time() - self._began), least)
        iterations = int(factor * self._iterations) if self.repeatable else None
        sequel = Effort(None if self._open else seconds, iterations, self.seed)
        sequel.interrupted = self.interrupted
        return sequel

    def end(self) -> None:
        """Leave no time."""
        self.seconds = 0.0

    @property
    def seconds_left(self) -> float:
        """The time until the limit; 0 after Ctrl-C."""
        ended = self.interrupted or (self._whole is not None and not self._whole.seconds_left)
        return 0.0 if ended else max(self.seconds - (working_time() - self._began), 0.0)

    @property
    def spent(self) -> bool:
        """Whether the search must stop."""
        return self.iterations <= 0 or self.seconds_left == 0

    def used(self, share: float) -> bool:
        """Return whether this share of the time has passed. In a repeatable run, all of it."""
        unlimited = self.repeatable or self.seconds == math.inf
        return self.seconds_left <= (0.0 if unlimited else (1 - share) * self.seconds)
