"""Take whatever users pass as demands: objects of their own, matrices, or many of these."""

from collections.abc import Iterable, Iterator
from typing import Any

from subcover.core.block import Block, is_matrix
from subcover.core.demand import Demand
from subcover.core.errors import InputError
from subcover.core.ids import distinct_ids
from subcover.core.types import Id


class _Adapter(Demand):
    """An object with a support and a value: no `Demand`, or one whose support is no tuple."""

    def __init__(self, original: Any) -> None:
        self._original = original
        support = original.support() if callable(original.support) else original.support
        self.support = distinct_ids(support, "the support")
        for optional in ("target", "name", "min_gain", "three_increasing", "reason"):
            setattr(self, optional, getattr(original, optional, None))
        if isinstance(original, Demand):
            forms = "linear", "as_block", "implied_block", "as_benefits", "formulation"
            for declared in (*forms, "formulation_size", "narrows", "narrowed", "later"):
                setattr(self, declared, getattr(original, declared))

    def value(self, selected: frozenset[Id]) -> float:
        value: float = self._original.value(selected)
        return value


def as_demand(value: Any) -> Demand:
    """Return `value` as a `Demand` whose support is a sequence of distinct ids."""
    if isinstance(value, Demand) and type(getattr(value, "support", None)) is tuple:
        return value
    if isinstance(value, Demand) and type(value).state is not Demand.state:
        return value
    if hasattr(value, "support") and callable(getattr(value, "value", None)):
        return _Adapter(value)
    hint = "AnyOf(ids) or Oracle(function, support)"
    if isinstance(value, Block) or is_matrix(value):
        hint = "one row of it; add_many takes a whole block"
    raise InputError(f"expected a demand, got a {type(value).__name__}; pass {hint}")


def each_given(demands: Any) -> Iterator[Demand | Block]:
    """Yield each demand and block in a demand, a block, a matrix, or many of these."""
    single = isinstance(demands, Block | str) or is_matrix(demands) or hasattr(demands, "support")
    for item in [demands] if single or not isinstance(demands, Iterable) else demands:
        if isinstance(item, Block):
            yield item
        else:
            yield Block(item) if is_matrix(item) else as_demand(item)
