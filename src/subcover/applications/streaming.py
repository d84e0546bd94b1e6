"""Decide whether a table in parts is streamed, from the reading of its first rows."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from subcover.applications.opening import Opened
from subcover.core.block import Block
from subcover.core.options import flag, given
from subcover.core.problem import Problem
from subcover.formats.numbering import numbered
from subcover.formats.parts import Opener, Parts, head_of, joined
from subcover.formats.table import Table
from subcover.reading.reader import Reader
from subcover.reading.sifting import Sifter
from subcover.reading.streams import PartStream

#: Parts with more rows than this are streamed, if they can be.
MOST_HELD = 5_000_000
_SAMPLE = 100_000
_OPTIONS = {"costs", "within", "missing", "format", "ignore", "keep"}
_OPTIONS |= {f"{role}_col" for role in ("demand", "candidate", "value", "weight", "cost")}
_ROLES = {"demand", "candidate", "value", "weight", "cost", "unused", "label", "row number", "date"}
_ONLY = "only pairs of a demand and a candidate, with or without a distance, can be streamed"

Read = Callable[[Opened], Problem]


def read_parts(input: Opened, read: Read) -> Problem:
    """Return the problem in parts: a stream if they are large and plain, and else all in memory."""
    parts, reader = input.source, input.reader
    others = sorted((input.own.keys() | given(reader.layout).keys()) - _OPTIONS)
    if parts.rows <= MOST_HELD:
        return _whole(input, read, "")
    if others:
        return _whole(input, read, f"it is not streamed, because of {flag(others[0])}")
    sample, opener = head_of(parts, reader.opener(), _SAMPLE), reader.opener()
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        problem = read(input._replace(source=sample, reader=reader.anew()))
    roles = _roles(problem, sample, input.own)
    if roles is None:
        return _whole(input, read, _ONLY)
    codes, distinct = numbered(sample.columns[sample.headers.index(roles["demand"])].drop_nulls())
    if np.count_nonzero(np.diff(codes)) >= len(distinct):
        return _whole(input, read, "to be streamed, its rows must be sorted by demand")
    for each in warned:
        warnings.warn(each.message, stacklevel=2)
    return _streamed(input, read, problem, roles, replace(opener, headers=tuple(sample.headers)))


def _whole(input: Opened, read: Read, remedy: str) -> Problem:
    reader = input.reader
    table = joined(input.source, reader.opener(), reader.workers, remedy)
    return read(input._replace(source=table, reader=reader.anew()))


def _roles(problem: Problem, sample: Table, options: dict[str, Any]) -> dict[str, Any] | None:
    """Return the header that has each role, if a table is plain pairs of any-of demands."""
    assert problem.reading is not None
    main, (block, *more) = problem.reading.parts[0], problem.demands
    asked = problem.reading.question["application"]
    if more or not isinstance(block, Block) or asked not in ("set_cover", "facilities"):
        return None
    titles = {str(header): header for header in sample.headers}
    roles = {role: titles.get(name) for name, role in main.columns}
    counts = [sum(role == each for _, each in main.columns) for role in ("demand", "candidate")]
    if counts != [1, 1] or None in (roles["demand"], roles["candidate"]) or roles.keys() - _ROLES:
        return None
    ids = [sample.columns[sample.headers.index(roles[role])] for role in ("demand", "candidate")]
    simple = all(c.dtype.is_integer() or c.dtype in (pl.String, pl.Categorical) for c in ids)
    lists = "split at" in main.summary or any(cells.dtype.is_nested() for cells in ids)
    plain = block.rows.any_of and problem.stages is None and problem.capacities is None
    timed = isinstance(options.get("within"), str) and "value" in roles
    timed = timed and ":" in str(sample.columns[sample.headers.index(roles["value"])][0])
    measured = ("value" in roles) == (asked == "facilities") and not timed
    return roles if plain and measured and not lists and (simple or not sample.typed) else None


def _streamed(
    input: Opened, read: Read, problem: Problem, roles: dict[str, Any], opener: Opener
) -> Problem:
    parts: Parts = input.source
    reader: Reader = input.reader
    (block,), reading = problem.demands, problem.reading
    assert reading is not None
    assert isinstance(block, Block)
    assert block.candidates
    columns = tuple(roles[role] for role in ("demand", "candidate", "value") if role in roles)
    reach = None if problem.service is None else problem.service.reach
    sifter = Sifter(opener, columns, reach, input.own.get("missing") == "unreachable")
    load = partial(_whole, input, read, "it can be streamed only for a plain run or solve")
    stream = PartStream(parts, sifter, reader.workers, type(block.candidates[0]), load)
    main, costs = reading.parts[0], problem.costs
    if f"costs ({roles.get('cost')})" in main.summary:
        costs = stream.costs(roles["cost"])
    summary = re.sub(r"[\d,]+ (demand|candidate)s? \(", r"\1s (", main.summary)
    main = replace(
        main, name=parts.name, summary=re.sub(r"; left out: [^;]*", "", summary), rows=()
    )
    reading = replace(reading, parts=(main, *reading.parts[1:]))
    changes = {"costs": costs, "reading": reading, "origin": stream.origin, "service": None}
    return replace(problem, demands=stream, **changes)  # type: ignore[arg-type]
