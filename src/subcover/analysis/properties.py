"""Checks of a set function's properties. Each returns a counterexample if it finds one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from subcover.analysis.definitions import (
    SetFunction,
    derivative,
    function_of,
    subset,
    support_of,
    table_of,
)
from subcover.core.checks import whole
from subcover.core.types import ROUNDOFF, Id

#: Up to this many elements a check tries every case. Beyond, it samples.
EXHAUSTIVE_SUPPORT = 12


@dataclass(frozen=True)
class Check:
    """The outcome of a check. It is true if no counterexample was found.

    Attributes
    ----------
    claim : str
        The property.
    exhaustive : bool
        Whether every case was tried. A sampled check that passes proves nothing.
    counterexample : dict or None
        The sets and values that break the property.
    """

    claim: str
    exhaustive: bool
    counterexample: dict[str, Any] | None = None

    def __bool__(self) -> bool:
        return self.counterexample is None

    def __str__(self) -> str:
        how = "exhaustive" if self.exhaustive else "sampled"
        if self.counterexample is None:
            return f"{self.claim}: no counterexample ({how})"
        return f"not {self.claim} ({how}): {self.counterexample}"


def check_monotone(
    f: Any, support: Iterable[Id] | None = None, *, samples: int = 1000, seed: int = 0
) -> Check:
    """Look for an element whose gain is negative.

    Examples
    --------
    >>> print(check_monotone(lambda chosen: len(chosen) % 2, ["a", "b"]))
    not monotone (exhaustive): {'elements': ['a'], 'at': ['b'], 'derivative': -1.0}
    """
    return _check_sign("monotone", f, support, 1, 1, samples, seed)


def check_submodular(
    f: Any, support: Iterable[Id] | None = None, *, samples: int = 1000, seed: int = 0
) -> Check:
    """Look for two elements of which one raises the other's gain."""
    return _check_sign("submodular", f, support, 2, -1, samples, seed)


def check_increasing(
    f: Any, order: int, support: Iterable[Id] | None = None, *, samples: int = 1000, seed: int = 0
) -> Check:
    """Look for a negative derivative of this order: is f m-increasing, for m = `order`?"""
    order = whole(order, "the order", 1)
    return _check_sign(f"{order}-increasing", f, support, order, 1, samples, seed)


def check_time_monotone(
    sequence: Iterable[Any],
    support: Iterable[Id] | None = None,
    *,
    samples: int = 200,
    seed: int = 0,
) -> Check:
    """Look for a set that covers one function of a sequence but not the one before it.

    The sampled form tries minimal covers, which break the property if any cover does.
    """
    sequence = list(sequence)
    if support is None:
        support = dict.fromkeys(item for f in sequence for item in support_of(f, None))
    elements = support_of(None, support)
    exhaustive, rng = len(elements) <= EXHAUSTIVE_SUPPORT, np.random.default_rng(seed)
    for time in range(1, len(sequence)):
        earlier, later = (_covers(f, elements) for f in sequence[time - 1 : time + 1])
        if exhaustive:
            sets = (subset(elements, bits) for bits in range(1 << len(elements)))
            covers: Iterable[frozenset[Id]] = filter(later, sets)
        else:
            covers = (_minimal_cover(later, elements, rng) for _ in range(samples))
        for cover in covers:
            if not earlier(cover):
                found = {"time": time, "set": [item for item in elements if item in cover]}
                return Check("time-monotone", exhaustive, found)
    return Check("time-monotone", exhaustive)


def _check_sign(
    claim: str, f: Any, support: Any, order: int, sign: int, samples: int, seed: int
) -> Check:
    function, elements = function_of(f), support_of(f, support)
    exhaustive = len(elements) <= EXHAUSTIVE_SUPPORT
    scale = max(abs(function(frozenset(elements))), abs(function(frozenset())))
    cases: Iterable[tuple[list[Id], frozenset[Id]]] = []
    if order <= len(elements) and exhaustive:
        table = table_of(function, elements)
        _, along, bits = table.lowest_derivative(order, sign)
        scale = float(np.abs(table.values).max())
        cases = [([elements[j] for j in along], subset(elements, bits))]
    elif order <= len(elements):
        cases = _random_cases(elements, order, samples, np.random.default_rng(seed))
    for chosen, at in cases:
        value = derivative(function, chosen, at)
        if not sign * value >= -ROUNDOFF * scale:
            base = [item for item in elements if item in at and item not in chosen]
            return Check(claim, exhaustive, {"elements": chosen, "at": base, "derivative": value})
    return Check(claim, exhaustive)


def _random_cases(
    elements: Sequence[Id], order: int, samples: int, rng: np.random.Generator
) -> Iterator[tuple[list[Id], frozenset[Id]]]:
    for _ in range(samples):
        shuffled = [elements[j] for j in rng.permutation(len(elements))]
        # Most functions are flat on large sets, so every other size is drawn on a log scale.
        room = len(elements) - order + 1
        size = int(room * rng.random() if rng.random() < 0.5 else (room + 1) ** rng.random() - 1)
        yield shuffled[:order], frozenset(shuffled[order : order + size])


def _covers(f: Any, elements: Sequence[Id]) -> SetFunction:
    function = function_of(f)
    top = function(frozenset(elements))
    return lambda chosen: function(chosen) >= top - ROUNDOFF * abs(top)


def _minimal_cover(
    covers: SetFunction, elements: Sequence[Id], rng: np.random.Generator
) -> frozenset[Id]:
    cover = frozenset(elements)
    for j in rng.permutation(len(elements)):
        if covers(smaller := cover - {elements[j]}):
            cover = smaller
    return cover
