"""From a file and some options to a question, and from a question to a problem."""

from dataclasses import fields, replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from subcover.applications.opening import Opened
from subcover.applications.questions import QUESTIONS, Question
from subcover.core import options as option_fields
from subcover.core.errors import InputError
from subcover.core.options import flag
from subcover.core.problem import Problem
from subcover.core.reading import Reading
from subcover.reading.names import scorer
from subcover.reading.reader import Reader


class Posed(NamedTuple):
    """What an application's `pose` returns: the problem, and the question in words."""

    problem: Problem
    asked: str


def read_opened(input: Opened) -> Problem:
    """Return the problem in a file that has been opened."""
    source, reader, kind = input.source, input.reader, input.kind
    if reader.is_parts(source) and (kind is None or kind.takes == ("table",)):
        from subcover.applications.streaming import read_parts

        return read_parts(input, read_opened)
    if kind is None:
        source, kind = _usual_question(source, reader, input.own)
    for name in (name for name in input.own if name not in _options_of(kind)):
        raise InputError(f"{flag(name)} does not apply to {kind.title.lower()}{_remedy(name)}")
    seeded = {"seed": input.seed} if "seed" in _options_of(kind) else {}
    priced = {} if "costs" not in _options_of(kind) else _own_costs(input)
    question = kind.of(priced | input.own | seeded | {"layout": reader.layout}, reader.dialect)
    return pose(question, source, reader)


def pose(question: Question, source: Any, reader: Reader | None = None) -> Problem:
    """Return the problem of a question about a file, a frame or an array, with its reading."""
    reader = reader or Reader(question.layout, question.dialect)
    source = reader.recognise(source, question.takes)
    if reader.format is not None and reader.format.holds not in question.takes:
        cues = [flag(name) for name in option_fields.given(question) if name in question.cues]
        raise InputError(
            f"{getattr(source, 'name', source)}: this is {reader.format.title}, and "
            f"{cues[0] if cues else question.title.lower()} does not apply to it"
        )
    posed: Posed = import_module(f"{__package__}.{question.name}").pose(question, source, reader)
    problem, asked = posed
    reader.check_options(question.title.lower())
    words = f"{question.title.lower()}; {asked}"
    problem.reading = Reading(
        tuple(reader.parts), question.to_json(), words, tuple(reader.doubts), reader.by_number
    )
    if problem.stages is not None:
        # A running target counts weights, and takes no batches by date.
        problem.reading.warn("weights")
        problem.reading = replace(problem.reading, doubts=())
    if reader.guessed_ids:
        problem.by_number = cache(partial(_pose_by_number, question, source, reader))
    return problem


def _own_costs(input: Opened) -> dict[str, Any]:
    """Return a workbook as its own `costs`, if another of its sheets has them and no flag does."""
    table, reader = input.source, input.reader
    others = list(getattr(table, "other_sheets", {}).values())
    if not others or "sites" in input.own or not Path(table.name).is_file():
        return {}
    priced, named = (
        scorer(("cost",), [reader.layout.cost_col]),
        scorer(("candidate", "offer", "id"), []),
    )
    lists = [header for header in others if priced(header).usual and named(header).usual]
    return (
        {"costs": table.name} if lists and not priced(list(map(str, table.headers))).usual else {}
    )


def _pose_by_number(question: Question, source: Any, reader: Reader) -> Problem:
    reader.restart_by_number()
    return pose(question, source, reader)


def _usual_question(
    source: Any, reader: Reader, given: dict[str, Any]
) -> tuple[Any, type[Question]]:
    """Return the data, and the question that it asks when no option chooses one."""
    holds = "table" if reader.format is None else reader.format.holds
    kinds = [kind for kind in QUESTIONS.values() if holds in kind.takes]
    if holds != "table":
        return source, kinds[0]
    survey = reader.table(source)
    for kind in kinds:
        if kind.columns and survey.fitting(*kind.columns) and given.keys() <= _options_of(kind):
            return survey, kind
    return survey, kinds[0]


def _options_of(kind: type[Question]) -> set[str]:
    return {each.name for each in fields(kind)} | set(kind.aliases)


def _remedy(name: str) -> str:
    """Return what else must be given for an option to apply."""
    owners = [kind for kind in QUESTIONS.values() if name in _options_of(kind)]
    if len(owners) != 1 or name in owners[0].cues or not owners[0].cues:
        return ""
    return f"; it goes with {' or '.join(map(flag, owners[0].cues))}"
