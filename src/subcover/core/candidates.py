"""The list of things to buy. Ids become integers here, and nowhere else."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from numbers import Real
from operator import itemgetter
from typing import Any

import numpy as np

from subcover.core.checks import nonnegatives
from subcover.core.errors import InputError, SubcoverWarning, UnknownCandidateError
from subcover.core.flags import EXCLUDED, HELD, OWNED
from subcover.core.ids import as_ids, distinct_ids
from subcover.core.spelling import nearest
from subcover.core.types import Floats, Id, Ints, Mask

_LONG_SUPPORT = 256


class Candidates:
    """Ids, costs, and which candidates are held, owned or excluded.

    `costs` maps ids to costs (a mapping or a pandas Series), lists costs for the ids 0, 1, ...,
    or lists text ids that cost 1 each. With None, any id is accepted and costs 1.

    The arrays `costs` and `flags` may be longer than the list, so that it can grow cheaply.
    An owned candidate's entry in `costs` is 0.
    """

    def __init__(
        self, costs: Any = None, owned: Iterable[Id] = (), excluded: Iterable[Id] = ()
    ) -> None:
        self.accepts_new = costs is None
        self.ids: Sequence[Id]
        self.ids, self.costs = parse_costs(costs)
        self.flags = np.zeros(len(self.ids), np.uint8)
        self._lookup: dict[Id, int] | None = None
        if not isinstance(self.ids, range):
            self._named()
        self._recent: tuple[Sequence[Id], Ints] | None = None
        self._usable: Mask = np.ones(0, bool)
        held = self.index(listed_ids(owned, "owned"))
        barred = self.index(listed_ids(excluded, "excluded"))
        self.flags[held] = HELD | OWNED
        self.costs[held] = 0.0
        for both in barred[self.flags[barred] != 0]:
            raise InputError(f"candidate {self.ids[both]!r} is both owned and excluded")
        self.flags[barred] = EXCLUDED
        self.any_excluded = barred.size > 0

    def __len__(self) -> int:
        return len(self.ids)

    def mask(self, bit: int) -> Mask:
        """Return, for every candidate, whether this bit of its flags is set."""
        return np.asarray(self.flags[: len(self)] & bit != 0)

    def usable(self, support: Ints) -> Mask:
        """Return which of these are not excluded. The caller must not change the array."""
        if not self.any_excluded and self._usable.size == support.size and self._usable.all():
            return self._usable
        # Demands on one network share one answer, or memory would grow with their square.
        if not np.array_equal(usable := self.flags.take(support) & EXCLUDED == 0, self._usable):
            self._usable = usable
        return self._usable

    def named(self, indices: Ints) -> list[Id]:
        """Return the ids of these integers."""
        return [self.ids[j] for j in indices.tolist()]

    def index(self, ids: Sequence[Id]) -> Ints:
        """Return the integers of these ids, as int32. The caller must not change the array."""
        if self._recent is not None and self._recent[0] is ids:
            return self._recent[1]
        found = self._find(ids)
        if len(ids) >= _LONG_SUPPORT and isinstance(ids, tuple):
            # Demands on one network or data set share one support: look it up once.
            self._recent = (ids, found)
        return found

    def numbers(self, ids: Sequence[Id]) -> Sequence[int]:
        """Return the integers of known ids, quickly and with no help for those that are not.

        While the ids are 0, 1, ... it is left to the caller to refuse what is not a natural number.
        """
        if self._lookup is None:
            if max(ids) >= len(self.ids):
                raise KeyError
            return ids
        found = itemgetter(*ids)(self._lookup)
        return found if len(ids) > 1 else (found,)

    def knows(self, candidate: Id) -> bool:
        """Return whether this id is on the list."""
        return candidate in self._named()

    def extend(self, ids: Sequence[Id], costs: Floats | float) -> None:
        """Append candidates that are not on the list yet."""
        lookup = self._named()
        start, stop = len(self), len(self) + len(ids)
        if stop > self.costs.size:
            self.costs, self.flags = grown(self.costs, 2 * stop), grown(self.flags, 2 * stop)
        self.costs[start:stop] = costs
        self.flags[start:stop] = 0
        assert isinstance(self.ids, list)
        self.ids.extend(ids)
        lookup.update(zip(ids, range(start, stop), strict=True))

    def truncate(self, count: int) -> None:
        """Forget the candidates that were appended after the first `count`."""
        if count < len(self):
            assert isinstance(self.ids, list)
            for candidate in islice(self.ids, count, None):
                self._named().pop(candidate, None)
            del self.ids[count:]
            self._recent = None

    def _named(self) -> dict[Id, int]:
        if self._lookup is None:
            self.ids = list(self.ids)
            self._lookup = dict(zip(self.ids, range(len(self.ids)), strict=True))
        return self._lookup

    def _find(self, ids: Sequence[Id]) -> Ints:
        plain = self._lookup is None and set(map(type, ids)) <= {int}
        if plain and (not ids or (min(ids) >= 0 and max(ids) < len(self.ids))):
            return np.array(ids, np.int32)
        lookup = self._named()
        try:
            return np.array(self.numbers(ids) if len(ids) else (), np.int32)
        except KeyError as error:
            if not self.accepts_new:
                unknown = UnknownCandidateError(self._unknown(error.args[0]))
                unknown.candidate = error.args[0]
                raise unknown from None
        except TypeError as error:
            raise InputError(f"candidate ids must be hashable: {error}") from None
        self.extend([item for item in dict.fromkeys(ids) if item not in lookup], 1.0)
        return self._find(ids)

    def _unknown(self, candidate: Id) -> str:
        message = f"unknown candidate {candidate!r}: it has no cost"
        for known in self.ids:
            if str(known) == str(candidate):
                return f"{message}; {known!r} has one, but its type differs"
        return message + nearest(candidate, self.ids)


def parse_costs(costs: Any) -> tuple[Sequence[Id], Floats]:
    """Return the ids and the checked costs of anything that `Candidates` takes as `costs`."""
    if costs is None:
        return [], np.zeros(0)
    if isinstance(costs, Mapping):
        ids, values = list(costs), list(costs.values())
        if ids and all(type(item) is int and item == place for place, item in enumerate(ids)):
            return parse_costs(nonnegatives(values, lambda j: f"the cost of candidate {j}"))
    elif hasattr(costs, "index") and hasattr(costs, "to_numpy"):
        ids, values = list(distinct_ids(costs.index, "the candidates")), costs.to_numpy()
    else:
        listed = costs if isinstance(costs, np.ndarray) else as_ids(costs, "costs")
        if len(listed) and all(isinstance(item, str) for item in listed):
            return list(distinct_ids(listed, "the candidates")), np.ones(len(listed))
        if len(listed) and all(isinstance(item, tuple) and len(item) == 2 for item in listed):
            distinct_ids([pair[0] for pair in listed], "the candidates")
            return parse_costs(dict(listed))
        if isinstance(costs, set | frozenset | range):
            return list(listed), np.ones(len(listed))
        return range(len(listed)), nonnegatives(listed, lambda j: f"the cost of candidate {j}")
    return ids, nonnegatives(values, lambda j: f"the cost of candidate {ids[j]!r}")


def grown(array: Any, size: int) -> Any:
    """Return a copy of `array`, padded with zeros to `size` rows."""
    longer = np.zeros((size, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


def listed_ids(ids: Iterable[Id] | None, what: str) -> tuple[Id, ...]:
    """Return the ids of owned or excluded candidates. True and False would pass for 1 and 0."""
    listed = as_ids(() if ids is None else ids, what)
    if any(isinstance(item, bool | np.bool_) for item in listed):
        raise InputError(f"{what} must be ids, not a mask of True and False")
    if len(listed) > 2 and all(isinstance(item, Real) and item in (0, 1) for item in listed):
        warnings.warn(
            f"{what} looks like a mask of 0 and 1, but was read as the ids 0 and 1; for a mask, "
            "pass np.flatnonzero(mask)",
            SubcoverWarning,
            stacklevel=3,
        )
    return listed
