"""What a plan asks of a policy."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar, NamedTuple

from subcover.core.indexed import IndexedDemand, Progress
from subcover.core.instance import Gathered
from subcover.core.types import Floats, Ints
from subcover.online.history import Entry
from subcover.online.ledger import Ledger

#: What `sweep` does with an any-of row: hand back each one, hand back those that need a purchase,
#: buy the cheapest candidate, follow the thrifty rule, or only raise the duals.
HAND_BACK_ALL, HAND_BACK_UNMET, BUY_CHEAPEST, BUY_THRIFTILY, BOUND_ONLY = range(5)


class Advice(NamedTuple):
    """By what factor each candidate of a demand is worth more than its gain, and by which rule."""

    worth: Floats
    rule: int


class Policy(ABC):
    """A rule that decides what to buy. All its lasting state is in the ledger.

    Attributes
    ----------
    mode : int
        What `sweep` does with any-of rows on this policy's behalf.
    narrows : bool
        Whether it asks only about sets that hold the account, so that demands may be narrowed.
    """

    mode: ClassVar[int]
    narrows: ClassVar[bool] = False

    def __init__(self, ledger: Ledger, seed: int) -> None:
        self.ledger = ledger
        self.seed = seed

    def admit(self, demand: IndexedDemand) -> None:  # noqa: B027
        """Raise if this policy cannot take the demand."""

    @abstractmethod
    def meet(self, demand: IndexedDemand, account: Progress, arrival: int) -> None:
        """Buy what a demand needs. `account` is its progress, as quoted, on the account."""

    @contextmanager
    def together(self, batch: Gathered, iterations: int | None) -> Iterator[None]:
        """Look at demands that arrive together, within this block."""
        yield

    def advises(self, entry: Entry | None) -> bool:
        """Return whether `advice` may have any for these demands; None is a single one."""
        return False

    def advice(self, members: Ints, shares: Floats, arrival: int) -> Advice | None:
        """Return advice on the candidates that alone meet these shares of the present demand."""
        return None
