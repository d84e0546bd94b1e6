"""Read a later input of a plan as its earlier ones were read."""

import warnings
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from subcover.applications.dispatch import read_opened
from subcover.applications.opening import opened
from subcover.applications.questions import QUESTIONS
from subcover.core.errors import InputError
from subcover.core.options import flag, flagged
from subcover.core.problem import Problem
from subcover.core.reading import Part
from subcover.core.results import number
from subcover.formats.text import Dialect
from subcover.online.changes import known_capacities
from subcover.online.ledger import Ledger
from subcover.online.memory import TARGETS, readings
from subcover.online.store import Store
from subcover.reading.layout import Layout
from subcover.reading.offers import Offers

_WAYS = ("roads", "areas")
_DIALECT = {each.name for each in fields(Dialect)} | {"format", "labels"}
_LAYOUT = {each.name for each in flagged(Layout)} | {"batch_col"} | _DIALECT


class _Attempt(NamedTuple):
    """A problem, the warnings of reading it, and the options that it took from the plan."""

    problem: Problem
    warned: list[warnings.WarningMessage]
    taken: dict[str, Any]


def read_for(ledger: Ledger, store: Store, source: Any, given: dict[str, Any]) -> Problem:
    """Return the problem in a file, with the options of the latest run that read one like it."""
    given = {name: value for name, value in given.items() if value is not None}
    offers, tried = _offers(ledger), list[tuple[dict[str, Any], _Attempt | InputError]]()

    def attempt(options: dict[str, Any]) -> _Attempt | InputError:
        if not any(options == earlier for earlier, _ in tried):
            tried.append((options, _attempt(source, given, options, offers)))
        return next(result for earlier, result in tried if earlier == options)

    results = []
    for reading in _readings(ledger, store):
        results.append((reading, result := attempt(_inherited(reading, source, given))))
        if isinstance(result, _Attempt) and _alike(reading, result):
            return _accepted(result, store)
    # The file is unlike those before. Only if it cannot be read without them do their options hold.
    plain = attempt({})
    for reading, result in results:
        if isinstance(plain, InputError) and isinstance(result, _Attempt):
            return _accepted(result, store)
        if isinstance(plain, _Attempt) and isinstance(result, InputError) and _columns(reading):
            if _alike(reading, plain):
                raise result
        elif isinstance(result, InputError) and "--within" in str(plain):
            raise result
        if isinstance(result, InputError) and reading["question"].keys() & {*_WAYS} - given.keys():
            raise result
    if isinstance(plain, InputError):
        raise plain
    return _accepted(plain, store)


def _readings(ledger: Ledger, store: Store) -> Iterator[dict[str, Any]]:
    yield from readings(store)
    if reach := float(ledger.totals["reach"]):
        question = {"within": reach, "geographic": bool(ledger.totals["geographic"])}
        yield {"question": {"application": "facilities", **question}, "parts": []}


def _inherited(reading: dict[str, Any], source: Any, given: dict[str, Any]) -> dict[str, Any]:
    """Return the options of an earlier reading that a later one may take over."""
    kind, names = QUESTIONS[reading["question"]["application"]], set(_LAYOUT)
    # A reading leaves out an option that has its default, even one that a table needs.
    cues = [f for f in flagged(kind) if f.name in kind.cues and f.default and _columns(reading)]
    question = {cue.name: cue.default for cue in cues} | reading["question"]
    cued = [other for other in QUESTIONS.values() if given.keys() & set(other.cues)]
    if cued in ([], [kind]):
        names |= {each.name for each in flagged(kind) if each.metadata["flag"].kind is not Path}
        # Without the same streets or areas, the same reach would be another question.
        names |= set(_WAYS) if not given.keys() & {*_WAYS} else set()
        names -= {*_WAYS} if "areas" in question and given.keys() & {"within", "sites"} else set()
        names -= {"within"} if "areas" in given else set()
        names -= {*TARGETS, *(kind.cues if cued and "within" not in kind.cues else ())}
    suffixes = {
        Path(str(name)).suffix for name in (source, *(p["name"] for p in reading["parts"][:1]))
    }
    names -= given.keys() | ({"format"} if len(suffixes) > 1 else set())
    options = {name: value for name, value in question.items() if name in names}
    return {
        k: tuple(v) if isinstance(v, list) else v
        for k, v in options.items()
        if not isinstance(v, dict)
    }


def _attempt(
    source: Any, given: dict[str, Any], options: dict[str, Any], offers: Offers
) -> _Attempt | InputError:
    """Read a file, and leave out those options for its layout that turn out not to fit."""
    errors = []
    while True:
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            try:
                input = opened(source, options | given)
                input.reader.remembered = offers
                return _Attempt(read_opened(input), warned, options)
            except InputError as error:
                errors.append(error)
        unfit = {name for name in options.keys() & _LAYOUT if flag(name) in str(errors[-1])}
        if not (unfit or options.keys() & _DIALECT):
            return errors[0] if len(errors) > 1 and not _names_flag(errors[0]) else errors[-1]
        options = {name: v for name, v in options.items() if name not in (unfit or _DIALECT)}


def _names_flag(error: InputError) -> bool:
    return any(flag(name) in str(error) for name in _LAYOUT)


def _columns(reading: dict[str, Any]) -> set[str]:
    return {column["name"] for part in reading["parts"][:1] for column in part["columns"]}


def _alike(reading: dict[str, Any], attempt: _Attempt) -> bool:
    """Return whether a file has the columns of an earlier one, or neither has any."""
    assert attempt.problem.reading is not None
    before, now = (
        _columns(reading),
        {column.name for column in attempt.problem.reading.parts[0].columns},
    )
    return before <= now if before else not now


def _accepted(attempt: _Attempt, store: Store) -> Problem:
    problem, warned, taken = attempt
    for each in warned:
        warnings.warn(each.message, stacklevel=5)
    if not taken or problem.reading is None:
        return problem
    words = ", ".join(word for name, value in taken.items() for word in _as_flags(name, value))
    parts = (*problem.reading.parts, Part(store.title, f"{words}, as in an earlier run"))
    return replace(problem, reading=replace(problem.reading, parts=parts))


def _as_flags(name: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        described = [f for kind in QUESTIONS.values() for f in flagged(kind) if f.name == name]
        return [flag(name) if value else described[0].metadata["flag"].opposite]
    values = value if isinstance(value, tuple) else [value]
    return [f"{flag(name)} {number(v) if isinstance(v, float) else v}" for v in values]


def _offers(ledger: Ledger) -> Offers:
    """Return what a plan knows of its candidates, but for their costs, which it keeps anyway."""
    offers = Offers(capacities=known_capacities(ledger) or None, priced=True)
    if ledger.sites.size:
        from subcover.online.places import sites_apart

        if sites_apart(ledger):
            ids = ledger.candidates.named(ledger.sites[:, 0].astype(np.int64))
            offers.locate(ids, ledger.sites[:, 1:])
    offers.geographic = bool(ledger.totals["geographic"])
    return offers
