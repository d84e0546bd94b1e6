"""Any-of demands that are too many to hold, and so are read a window at a time."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from subcover.core.block import Block
from subcover.core.types import Id, Ints


class Sieve(NamedTuple):
    """Holds back a demand if the flags of its candidates together have all the bits of `mask`.

    A demand passes if one of its candidates is not among `ids`, which only ever grow.
    """

    ids: Sequence[Id]
    flags: Ints
    mask: int


class Window(NamedTuple):
    """Some demands that follow one another.

    Attributes
    ----------
    block, places
        Those that passed the sieve, and where each stood, counted from 0.
    count, digest : int
        How many there were in all, and a number by which to know them again.
    done : int
        How many pieces have been read.
    """

    block: Block
    places: Ints
    count: int  # type: ignore[assignment]
    digest: int
    done: int


class Stream(Sequence[Any]):
    """Demands in files. To those who look into it as a sequence, it is one block, read whole.

    Attributes
    ----------
    pieces : int
        How many pieces there are to read.
    """

    pieces: int

    @abstractmethod
    def windows(self, sieve: Callable[[], Sieve]) -> Iterator[Window]:
        """Yield all demands in order. Reading runs ahead, with a sieve that may be out of date."""

    @abstractmethod
    def whole(self) -> Any:
        """Return the problem of all these demands in memory."""

    def __len__(self) -> int:
        return 1

    def __getitem__(self, position: Any) -> Any:
        return self.whole().demands[position]
