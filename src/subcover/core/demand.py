"""The demand protocol: all that policies and solvers know of a family."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from subcover.core.errors import OracleError
from subcover.core.types import ROUNDOFF, Floats, Id, Ints, Mask


class Columns(NamedTuple):
    """Gains in a form that compiled solvers take: each point is worth its best chosen entry.

    The first three are a CSC matrix. `weights` and `best`, the best entry so far, are for the
    points that count, which are the first. `numbers` has the column of each position.
    """

    starts: Ints
    points: Ints
    values: Floats
    weights: Floats
    best: Floats
    numbers: Ints


class State(ABC):
    """A demand's value on a set that grows. Candidates are positions in the demand's support.

    `value` is the demand's value on the set so far. It and the gains need not stop at the target:
    callers clip them. A candidate in the set has gain 0, and adding it again changes nothing.
    """

    value: float

    @property
    def oracle_calls(self) -> int:
        """How often this state and its copies have called a Python function for a value."""
        return 0

    @abstractmethod
    def gains(self) -> Floats:
        """Return the gain of each candidate of the support. The caller will not change it."""

    @abstractmethod
    def add(self, position: int) -> None:
        """Put one candidate into the set."""

    @abstractmethod
    def copy(self) -> Self:
        """Return a state that can grow apart from this one."""

    def gain(self, position: int) -> float:
        """Return one candidate's gain. Lazy greedy calls this often."""
        return float(self.gains()[position])

    def gains_of(self, positions: Ints) -> Floats:
        """Return the gains of some candidates."""
        return self.gains()[positions]

    def extend(self, positions: Ints) -> None:
        """Put several candidates into the set."""
        for position in positions.tolist():
            self.add(position)

    def ceilings(self) -> Floats | None:
        """Where gains are slow, return a bound on each that is 0 only if the gain is."""
        return None

    def columns(self) -> Columns | None:
        """Return the gains as sparse columns, if they have that form. Do not change the arrays."""
        return None


class BatchState(State):
    """A state whose own work is `gains_of` and `extend`, on a support of `width` candidates."""

    width: int

    def gains(self) -> Floats:
        return self.gains_of(np.arange(self.width))

    def gain(self, position: int) -> float:
        return float(self.gains_of(np.array([position]))[0])

    def add(self, position: int) -> None:
        self.extend(np.array([position]))

    @abstractmethod
    def gains_of(self, positions: Ints) -> Floats: ...

    @abstractmethod
    def extend(self, positions: Ints) -> None: ...


@dataclass(frozen=True)
class Formulation:
    """A demand as a small LP, for solvers that can use one in place of cuts from (P).

    With x the 0/1 vector of a set over the support, the demand's value is the largest
    ``objective @ z`` with ``0 <= z <= upper`` and ``inner @ z - outer @ x <= limits``.
    `inner` and `outer` are SciPy sparse matrices, and `outer` has no negative entry. The last
    `spare` rows only tighten the LP, and are better left out beside the rows of `implied_block`.
    """

    objective: Floats
    upper: Floats
    inner: Any
    outer: Any
    limits: Floats
    spare: int = 0


class Demand(ABC):
    """A monotone submodular function of the candidates, with a target.

    A family needs `support` and `value`. Everything else has a default.

    Attributes
    ----------
    support : sequence of ids
        The distinct candidates that can matter.
    target : float or None
        The value that meets the demand. None stands for the value of the whole support.
    name : hashable or None
        What results call the demand. Without one, it is called by its number of arrival.
    min_gain : float or None
        A floor on any gain that is not 0, before clipping to the target (f_min).
    three_increasing : bool or None
        Whether the function, cut off at its target, is 3-increasing. None is "not known".
    reason : str or None
        What to tell the user if the whole support falls short of the target.
    narrows : bool
        Whether the family has `narrowed`.

    Examples
    --------
    >>> import subcover as sc
    >>> class Colours(sc.Demand):
    ...     support = ["red 1", "red 2", "blue 1"]
    ...     def value(self, selected):
    ...         return len({candidate.split()[0] for candidate in selected})
    >>> sc.OnlineCover({"red 1": 2, "red 2": 1, "blue 1": 4}).add(Colours()).cost
    5.0
    """

    support: Sequence[Id]
    target: float | None = None
    name: Hashable | None = None
    min_gain: float | None = None
    three_increasing: bool | None = None
    reason: str | None = None
    narrows: bool = False

    @abstractmethod
    def value(self, selected: frozenset[Id]) -> float:
        """Return the function's value on a set of ids. Ids outside the support add nothing."""

    def state(self) -> State:
        """Return the incremental state of the empty set."""
        return ValueState(self.value, self.support)

    def linear(self) -> tuple[Floats | None, float] | None:
        """Return (amounts, target) if the value is a plain sum; amounts of None are all 1."""
        return None

    def as_block(self) -> Any:
        """Return a `Block` over the support, in order, that has the same covers, or None."""
        return None

    def implied_block(self, selected: frozenset[Id]) -> Any:
        """Return a `Block` over the support, in order, that every cover meets, or None.

        Its rows should be those that `selected` falls short of.
        """
        return None

    def as_benefits(self) -> Any:
        """Return a SciPy matrix of items by the support, or None.

        The demand's value on a set must be the sum of each item's largest entry in that set. The
        compiled search for budgets and shares then takes the demand.
        """
        return None

    def formulation(self) -> Formulation | None:
        """Return the demand as a small LP, or None."""
        return None

    def formulation_size(self) -> float:
        """Return about how many entries `formulation` would have; infinity if there is none."""
        return math.inf

    def narrowed(self, chosen: Mask, goal: float) -> tuple[Ints, State]:
        """For a wide support, of which little matters once some are chosen: return that little.

        These are the positions that still gain toward `goal`, with some chosen ones that give
        the same gains as all do, and the state of `chosen` over those positions.
        """
        raise NotImplementedError

    def later(self) -> tuple[State, float] | None:
        """For a stage of a running target: the empty set's state at a likely later stage, and the
        weight of a typical arrival. `auto` then buys what will go on being of use.
        """
        return None

    def arguments(self) -> dict[str, Any] | None:
        """Return keywords from which the class builds this demand again, apart from its name.

        Plan files keep these for built-in families. Values are numbers, text, None, ids, lists,
        tuples, dicts, NumPy arrays of numbers, SciPy sparse matrices and other demands.
        """
        return None

    def __repr__(self) -> str:
        target = "" if self.target is None else f", target {self.target:g}"
        return f"<{type(self).__name__}: {len(self.support):,} candidates{target}>"


class ValueState(State):
    """The state of a demand that has only `value`. Copies share a memo: no set is asked twice."""

    def __init__(self, function: Callable[[frozenset[Id]], float], support: Sequence[Id]) -> None:
        self._function = function
        self._support = support
        self._memo: dict[int, float] = {}
        self._bits = 0
        self._chosen: frozenset[Id] = frozenset()
        self.value = self._ask(0, ())

    @property
    def oracle_calls(self) -> int:
        return len(self._memo)

    def gains(self) -> Floats:
        return self.gains_of(np.arange(len(self._support)))

    def gains_of(self, positions: Ints) -> Floats:
        return np.array([self.gain(position) for position in positions.tolist()], np.float64)

    def gain(self, position: int) -> float:
        return self._rise(self._bits | 1 << int(position), (self._support[position],))

    def add(self, position: int) -> None:
        self.extend(np.array([position]))

    def extend(self, positions: Ints) -> None:
        bits = self._bits
        for position in positions.tolist():
            bits |= 1 << position
        added = [self._support[position] for position in positions.tolist()]
        self._rise(bits, added)
        self._bits, self._chosen, self.value = bits, self._chosen.union(added), self._memo[bits]

    def copy(self) -> Self:
        return copy.copy(self)

    def _rise(self, bits: int, added: Sequence[Id]) -> float:
        after = self._ask(bits, added)
        if after >= self.value:
            return after - self.value
        if self.value - after > ROUNDOFF * max(abs(self.value), abs(after)):
            raise OracleError(
                f"the oracle is not monotone: its value fell from {self.value:g} to {after:g} "
                f"when {_brief(added)} was added to {_brief(self._chosen)}"
            )
        return 0.0

    def _ask(self, bits: int, added: Sequence[Id]) -> float:
        known = self._memo.get(bits)
        if known is not None:
            return known
        chosen = self._chosen.union(added)
        answer = self._function(chosen)
        try:
            value = float(answer)
        except (TypeError, ValueError):
            raise OracleError(
                f"the oracle returned {answer!r} for {_brief(chosen)}, which is not a number"
            ) from None
        if not math.isfinite(value):
            what = "NaN" if math.isnan(value) else "an infinite value"
            raise OracleError(f"the oracle returned {what} for {_brief(chosen)}")
        self._memo[bits] = value
        return value


def _brief(ids: Sequence[Id] | frozenset[Id]) -> str:
    shown = sorted(map(repr, ids))
    return "{" + ", ".join([*shown[:8], "..."] if len(shown) > 8 else shown) + "}"
