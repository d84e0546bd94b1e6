"""The definitions of the paper's section 1, on any set function."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from subcover.analysis.table import Table
from subcover.core.checks import nonnegatives, whole
from subcover.core.errors import InputError
from subcover.core.ids import as_ids, distinct_ids
from subcover.core.types import TOLERANCE, Floats, Id

SetFunction = Callable[[frozenset[Id]], float]

#: Exact answers list every subset, so they are given for at most this many elements.
LARGEST_EXACT = 20


class Estimate(NamedTuple):
    """A sample mean and its standard error."""

    value: float
    error: float


def function_of(f: Any) -> SetFunction:
    """Return a function as it is, and a demand's value cut off at its target."""
    if not hasattr(f, "support"):
        if not callable(f):
            raise InputError(f"expected a demand or a function of a set, got a {type(f).__name__}")
        return lambda chosen: float(f(chosen))
    target = getattr(f, "target", None)
    return lambda chosen: min(float(f.value(chosen)), math.inf if target is None else target)


def support_of(f: Any, support: Iterable[Id] | None) -> tuple[Id, ...]:
    """Return `support`, or else the demand's own."""
    if support is None and not hasattr(f, "support"):
        raise InputError("a plain function needs support=, the ids that it is defined on")
    return distinct_ids(f.support if support is None else support, "the support")


def subset(elements: Sequence[Id], bits: int) -> frozenset[Id]:
    """Return the elements whose bit is set."""
    return frozenset(item for bit, item in enumerate(elements) if bits >> bit & 1)


def table_of(function: SetFunction, elements: Sequence[Id]) -> Table:
    """Return the function's value on every subset of `elements`."""
    if len(elements) > LARGEST_EXACT:
        raise InputError(
            f"an exact answer lists every subset of {len(elements):,} elements, "
            f"and the limit is {LARGEST_EXACT}"
        )
    values = np.array([function(subset(elements, bits)) for bits in range(1 << len(elements))])
    return Table(values, TOLERANCE * float(np.abs(values).max()))


def contraction(f: Any, given: Iterable[Id]) -> SetFunction:
    """Return the function S -> f(S | given) = f(S + given) - f(given).

    Examples
    --------
    >>> contraction(lambda chosen: min(len(chosen), 2), ["a"])(frozenset("bc"))
    1.0
    """
    function, base = function_of(f), frozenset(as_ids(given, "given"))
    offset = function(base)
    return lambda chosen: function(base.union(chosen)) - offset


def mutual_coverage(f: Any, a: Iterable[Id], b: Iterable[Id], given: Iterable[Id] = ()) -> float:
    """Return I(A; B | C) = f(A | C) + f(B | C) - f(A + B | C), where C is `given`.

    Examples
    --------
    >>> mutual_coverage(lambda chosen: min(len(chosen), 2), ["a"], ["b"], given=["c"])
    1.0
    """
    function = contraction(f, given)
    left, right = frozenset(as_ids(a, "a")), frozenset(as_ids(b, "b"))
    return function(left) + function(right) - function(left | right)


def derivative(f: Any, elements: Iterable[Id], at: Iterable[Id] = ()) -> float:
    """Return the derivative of f with respect to some elements, at a set.

    Examples
    --------
    >>> derivative(lambda chosen: min(len(chosen), 2), ["a", "b", "c"])
    -1.0
    """
    function, along = function_of(f), distinct_ids(elements, "the elements")
    top = frozenset(as_ids(at, "at")).union(along)
    return math.fsum(
        (-1) ** size * function(top.difference(dropped))
        for size in range(len(along) + 1)
        for dropped in combinations(along, size)
    )


def multilinear(f: Any, x: Mapping[Id, float]) -> float:
    """Return F(x): the mean of f on a set that holds each id j with probability x[j].

    Ids that `x` leaves out have probability 0.

    Examples
    --------
    >>> multilinear(lambda chosen: min(len(chosen), 1), {"a": 0.5, "b": 0.5})
    0.75
    """
    ids, chances = _point(x)
    function, sure = function_of(f), frozenset(ids[j] for j in np.flatnonzero(chances == 1))
    unsure = np.flatnonzero((chances > 0) & (chances < 1))
    values = table_of(lambda chosen: function(sure | chosen), [ids[j] for j in unsure]).values
    for chance in chances[unsure]:
        values = (1 - chance) * values[0::2] + chance * values[1::2]
    return float(values[0])


def sample_multilinear(
    f: Any, x: Mapping[Id, float], samples: int = 1000, seed: int = 0
) -> Estimate:
    """Return an estimate of F(x), with its standard error, for any number of ids."""
    ids, chances = _point(x)
    function, rng = function_of(f), np.random.default_rng(seed)
    draws = (rng.random(len(ids)) < chances for _ in range(whole(samples, "samples", 2)))
    values = np.array([function(frozenset(ids[j] for j in np.flatnonzero(d))) for d in draws])
    return Estimate(float(values.mean()), float(values.std(ddof=1) / math.sqrt(values.size)))


def covering_extension(f: Any, x: Mapping[Id, float], support: Iterable[Id] | None = None) -> float:
    """Return f*(x): the least, over all sets S, of f(S) + sum_j f(j | S) x[j].

    S ranges over `support`: by default a demand's own, or the ids of `x`.

    Examples
    --------
    >>> covering_extension(lambda chosen: min(len(chosen), 1), {"a": 0.5, "b": 0.25})
    0.75
    """
    ids, chances = _point(x)
    elements = ids if support is None and not hasattr(f, "support") else support_of(f, support)
    table, known = table_of(function_of(f), elements), dict(zip(ids, chances, strict=True))
    point = np.array([known.get(item, 0.0) for item in elements])
    return float((table.values + table.gains() @ point).min())


def f_min(f: Any, support: Iterable[Id] | None = None) -> float:
    """Return the smallest gain that is not 0, over all sets; infinity if there is none."""
    return table_of(function_of(f), support_of(f, support)).smallest_gain()


def f_max(f: Any, support: Iterable[Id] | None = None) -> float:
    """Return the largest gain. A submodular function has it on the empty set."""
    gain = contraction(f, ())
    return max((gain(frozenset([item])) for item in support_of(f, support)), default=0.0)


def _point(x: Mapping[Id, float]) -> tuple[tuple[Id, ...], Floats]:
    if not hasattr(x, "items"):
        x = dict(enumerate(x))
    ids = tuple(x.keys())
    chances = nonnegatives([x[item] for item in ids], lambda j: f"x[{ids[j]!r}]")
    if chances.max(initial=0) > 1:
        raise InputError(f"x[{ids[int(chances.argmax())]!r}] is above 1")
    return ids, chances
