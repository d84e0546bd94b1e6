"""Lengths and times with a unit, such as "5km" or "15 min"."""

import re
from typing import Any, NamedTuple

from subcover.core.checks import nonnegative
from subcover.core.errors import InputError

#: Each unit's short name, what it measures, its size in metres or seconds, and its other names.
_UNITS = (
    ("m", "length", 1.0, "metre meter"),
    ("km", "length", 1000.0, "kilometre kilometer"),
    ("mi", "length", 1609.344, "mile"),
    ("ft", "length", 0.3048, "foot feet"),
    ("yd", "length", 0.9144, "yard"),
    ("ms", "time", 0.001, ""),
    ("s", "time", 1.0, "sec second"),
    ("min", "time", 60.0, "minute"),
    ("h", "time", 3600.0, "hr hour"),
)


class Unit(NamedTuple):
    """A unit of "length" or of "time", and its size in metres or seconds."""

    name: str
    measures: str
    size: float


class Amount(NamedTuple):
    """A number, and its unit if it has one."""

    value: float
    unit: Unit | None = None

    def converted(self, unit: Unit) -> float:
        """Return the amount in a unit of the same kind. 1.1km is just 1,100 m."""
        return (
            self.value
            if self.unit is None
            else float(f"{self.value * self.unit.size / unit.size:.15g}")
        )


def unit_named(word: str | None) -> Unit | None:
    """Return the unit of this name, in the singular or the plural."""
    word = (word or "").casefold()
    for name, measures, size, others in _UNITS:
        if word == name or word.removesuffix("s") in (*others.split(), *[name] * (len(name) > 1)):
            return Unit(name, measures, size)
    return None


METRE, SECOND = Unit("m", "length", 1.0), Unit("s", "time", 1.0)


def amount_of(given: Any, what: str) -> Amount:
    """Return a number, or a text with a number and perhaps a unit.

    Examples
    --------
    >>> amount_of("1.5 km", "the reach").converted(METRE), amount_of("0:15:00", "it").value
    (1500.0, 900.0)
    """
    if not isinstance(given, str):
        return Amount(nonnegative(given, what))
    if clock := re.fullmatch(r"\s*(\d+):([0-5]\d):([0-5]\d)\s*", given):
        return Amount(3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3]), SECOND)
    parts = re.fullmatch(r"\s*(.*?[\d.])\s*([a-zA-Z]+)\s*", given)
    unit = parts and unit_named(parts[2])
    try:
        value = float(parts[1] if parts and unit else given)
    except ValueError:
        units = ", ".join(name for name, *_ in _UNITS)
        raise InputError(
            f"{what} is {given!r}; give a number such as 2.5, alone or with one of {units}"
        ) from None
    return Amount(nonnegative(value, what), unit)
