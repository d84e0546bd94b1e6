"""Collections of ids, as users pass them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

from subcover.core.errors import InputError
from subcover.core.types import Id


def as_ids(ids: Any, what: str) -> tuple[Id, ...]:
    """Return the ids as a tuple of plain Python values, in an order that every process shares."""
    if type(ids) is tuple:
        return ids
    if type(ids) is list:
        return tuple(ids)
    if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
        raise InputError(f"{what} must be a collection of ids, such as [{ids!r}]")
    if isinstance(ids, set | frozenset):
        # The order of a set of strings changes from one process to the next.
        try:
            return tuple(sorted(ids, key=_plain_order))
        except TypeError:
            return tuple(sorted(ids, key=repr))
    if str(getattr(ids, "dtype", "")).lower().startswith("bool"):
        raise InputError(f"{what} must be ids, not a mask of True and False")
    return tuple(ids.tolist() if hasattr(ids, "tolist") else ids)


def _plain_order(value: Id) -> Id:
    if isinstance(value, frozenset):
        raise TypeError("sets have no total order")
    return value


def distinct_ids(ids: Any, what: str) -> tuple[Id, ...]:
    """Like `as_ids`, but an id that stands twice is an error."""
    result = as_ids(ids, what)
    try:
        if len(set(result)) == len(result):
            return result
    except TypeError as error:
        raise InputError(f"{what} must be hashable ids: {error}") from None
    seen: set[Id] = set()
    for item in result:
        if item in seen:
            break
        seen.add(item)
    raise InputError(f"id {item!r} is repeated in {what}")


class Numbered(Sequence[str]):
    """The names "1", "2", ... of a file's own numbering, without a string for each."""

    def __init__(self, count: int, start: int = 1) -> None:
        self.numbers = range(start, start + count)

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[str]:
        return map(str, self.numbers)

    @overload
    def __getitem__(self, position: int) -> str: ...
    @overload
    def __getitem__(self, position: slice) -> Sequence[str]: ...
    def __getitem__(self, position: int | slice) -> str | Sequence[str]:
        if isinstance(position, slice):
            return [str(number) for number in self.numbers[position]]
        return str(self.numbers[position])
