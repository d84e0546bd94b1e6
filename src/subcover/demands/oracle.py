"""Any monotone submodular Python function as a demand."""

from collections.abc import Callable, Hashable, Iterable

from subcover.core.checks import nonnegative, optional_target
from subcover.core.demand import Demand
from subcover.core.errors import InputError
from subcover.core.ids import distinct_ids
from subcover.core.types import Id


class Oracle(Demand):
    """A demand given by a function of the chosen ids.

    Within one arrival the function is never asked about the same set twice.

    Parameters
    ----------
    function : callable
        Takes a frozenset of ids from `support` and returns a number. It must be monotone and
        submodular; `check_demand` tests that.
    support : iterable of ids
        The candidates that can matter.
    target : float, optional
        The value that meets the demand. By default, the value of the whole support.
    min_gain : float, optional
        A floor on any gain that is not 0 (f_min). The paper's policies need fewer rounds, and so
        buy less, when it is known. By default, 1e-12 of the target.
    three_increasing : bool, optional
        Declares, for `mutual-lp`, whether the function cut off at its target is 3-increasing.

    Examples
    --------
    >>> import subcover as sc
    >>> two = sc.Oracle(lambda chosen: min(len(chosen), 2), support=["a", "b", "c"])
    >>> sc.OnlineCover({"a": 3, "b": 1, "c": 2}).add(two).bought
    ['b', 'c']
    """

    def __init__(
        self,
        function: Callable[[frozenset[Id]], float],
        support: Iterable[Id],
        target: float | None = None,
        *,
        min_gain: float | None = None,
        three_increasing: bool | None = None,
        name: Hashable | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"an oracle needs a function, not a {type(function).__name__}")
        self._function = function
        self.support = distinct_ids(support, "the support")
        self._members = frozenset(self.support)
        self.target = optional_target(target)
        self.min_gain = None if min_gain is None else nonnegative(min_gain, "min_gain")
        self.three_increasing = three_increasing
        self.name = name

    def value(self, selected: frozenset[Id]) -> float:
        return self._function(self._members.intersection(selected))
