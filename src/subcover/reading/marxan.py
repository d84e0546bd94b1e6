"""Marxan's tables: planning units, features, and the amount of each feature in each unit."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from subcover.core.spelling import counted, nearest, some
from subcover.core.types import Floats, Id, Ints
from subcover.reading.attributes import cost_column
from subcover.reading.ids import row_ids
from subcover.reading.leftovers import Wants, settle
from subcover.reading.offers import Offers
from subcover.reading.pairs import Pairs, grouped
from subcover.reading.places import places_of
from subcover.reading.reader import Reader
from subcover.reading.survey import Survey


class Units(NamedTuple):
    """The planning units: their ids, their status from 0 to 3, and their costs and places."""

    ids: list[Id]
    status: Floats
    offers: Offers


class Features(NamedTuple):
    """The features with their targets. `typed` is whether they have types."""

    file: str
    ids: list[Id]
    names: list[Id]
    shares: Floats
    amounts: Floats
    occurrences: Floats
    typed: bool


def read_units(path: Path, reader: Reader) -> Units:
    """Return the content of pu.dat."""
    survey = reader.table(path, ("id", "cost"), "status")
    table, ids = (
        survey.table,
        list(row_ids(survey, _needed(survey, "id", "candidate"), "planning unit")),
    )
    status = _numbers(survey, "status", "label")
    for row in np.flatnonzero(~np.isin(status, (0, 1, 2, 3)))[:1]:
        raise table.fault(row, f"the status is {status[row]:g}, not 0, 1, 2 or 3")
    _warn_if_set(survey, "prob")
    cost = survey.named("cost_col", "cost")
    cost = cost_column(survey) if cost is None else cost
    costs = np.ones(len(ids)) if cost is None else table.numbers(cost)
    offers = Offers(dict(zip(ids, costs.tolist(), strict=True)))
    if (places := places_of(survey)) is not None:
        offers.locate(ids, places.spots)
    settle(survey, Wants(candidates=None if cost is not None else np.arange(len(ids))))
    priced = "at cost 1" if cost is None else f"with costs ({survey.title(cost)})"
    survey.close([f"{counted(len(ids), 'planning unit')}, {priced}"])
    return Units(ids, status, offers)


def read_features(path: Path, reader: Reader) -> Features:
    """Return the content of spec.dat."""
    survey = reader.table(path, ("id", "target"), "prop")
    table, ids = survey.table, list(row_ids(survey, _needed(survey, "id", "demand"), "feature"))
    labels = [] if (column := survey.exactly("name", "label")) is None else table.texts(column)
    if not any(map(survey.find, ("prop", "target", "amount", "targetocc"))):
        raise survey.missing("prop or target", None)
    for name in ("target2", "sepnum", "ptarget1d", "ptarget2d"):
        _warn_if_set(survey, name, above=name == "sepnum")
    features = Features(
        table.name,
        ids,
        labels if all(labels) and len(set(labels)) == len(ids) else ids,
        _numbers(survey, "prop", "target", most=1),
        np.maximum(_numbers(survey, "amount", "target"), _numbers(survey, "target", "target")),
        _numbers(survey, "targetocc", "target"),
        bool(survey.find("type")),
    )
    blank = np.any([np.isnan(table.values(i)) for i in survey.having("target")], axis=0)
    asked = features.shares + features.amounts + features.occurrences > 0
    for row in np.flatnonzero(blank & ~asked)[:1]:
        survey.doubt(
            f"the feature on {table.place(row)} has no target, so nothing is bought for it"
        )
    settle(survey, Wants())
    survey.close([counted(len(ids), "feature")])
    return features


def read_amounts(path: Path, reader: Reader, species: list[Id], units: list[Id]) -> Pairs:
    """Return the content of puvspr.dat, in its long or its wide form."""
    survey = reader.table(path, ("amount",), "species", "pu")
    table, lines = survey.table, np.arange(len(survey.table))

    def renumbered(codes: Ints, found: Sequence[Id], known: list[Id], what: str) -> Any:
        number = {item: i for i, item in enumerate(known)}
        strangers = [code for code, item in enumerate(found) if item not in number]
        if strangers and what == "feature" and len(strangers) < len(found):
            listed = some(str(found[code]) for code in strangers)
            survey.doubt(f"the table of features lacks {listed}, whose amounts are left out")
        elif strangers:
            cause = f"unknown {what} {found[strangers[0]]!r}{nearest(found[strangers[0]], known)}"
            raise table.fault(lines[np.argmax(codes == strangers[0])], cause)
        return np.array([number.get(item, -1) for item in found])[codes]

    reader.use("repeats")
    if (long := _long_columns(survey, species)) is not None:
        rows, columns, amounts = table.ids(long[0]), table.ids(long[1]), table.values(long[2])
    else:
        numbered = (
            survey.is_row_number(0) and survey.names[1:2] and survey.names[1].words == ("pu",)
        )
        first, *cells = survey.free[bool(numbered) :]
        survey.roles |= {first: "candidate"} | dict.fromkeys(cells, "demand")
        lines = np.tile(lines, len(cells))
        rows = np.repeat(np.arange(len(cells)), len(table)), [table.headers[i] for i in cells]
        columns = lines, row_ids(survey, first, "row")
        amounts = np.nan_to_num(np.concatenate([table.values(i) for i in cells] or [np.zeros(0)]))
    owners, members = (
        renumbered(*rows, species, "feature"),
        renumbered(*columns, units, "planning unit"),
    )
    owners, members, amounts, lines = (
        each[owners >= 0] for each in (owners, members, amounts, lines)
    )
    pairs = grouped(owners, members, amounts, species, units, table, reader.layout.repeats, lines)
    settle(survey, Wants())
    survey.close([counted(pairs.values.size, "amount")])
    return pairs


def read_edges(path: Path, reader: Reader, units: list[Id]) -> tuple[Ints, Floats]:
    """Return the ends and the lengths of the edges of bound.dat, whose columns go by position.

    As in Marxan, a pair that comes again is left out, and a unit's edges to itself add up.
    """
    survey = reader.table(path, ("id",), "id1", "id2", "boundary")
    named = [survey.find(name) for name in ("id1", "id2", "boundary")]
    columns = [found[0] for found in named] if all(named) else survey.free[:3]
    if len(columns) < 3:
        raise survey.fault("it needs the three columns id1, id2 and boundary")
    table, number, ends = survey.table, {unit: i for i, unit in enumerate(units)}, []
    survey.roles |= dict(zip(columns, ("candidate", "candidate", "value"), strict=True))
    for codes, found in map(table.ids, columns[:2]):
        for code, unit in (each for each in enumerate(found) if each[1] not in number):
            cause = f"unknown planning unit {unit!r}{nearest(unit, units)}"
            raise table.fault(int(np.argmax(codes == code)), cause)
        ends.append(np.array([number[unit] for unit in found], np.int64)[codes])
    pairs, lengths = np.sort(np.column_stack(ends), axis=1), table.numbers(columns[2])
    _, first, alike = np.unique(pairs @ (len(units), 1), return_index=True, return_inverse=True)
    keep = (pairs[:, 0] == pairs[:, 1]) | (first[alike] == np.arange(lengths.size))
    for row in np.flatnonzero(~keep & (lengths != lengths[first[alike]]))[:1]:
        survey.doubt(
            f"the pair on {table.place(row)} came before with another length, which counts"
        )
    settle(survey, Wants())
    survey.close([counted(int(keep.sum()), "edge")])
    return pairs[keep], lengths[keep]


def _long_columns(survey: Survey, species: list[Id]) -> list[int] | None:
    """Return the columns of feature, unit and amount, or None for the wide form.

    Marxan takes the first three, whatever they are called.
    """
    headers, named = (
        survey.table.headers,
        [survey.find(name) for name in ("species", "pu", "amount")],
    )
    wide = not survey.headless and any(header in species for header in headers[1:])
    if (wide and not named[0] and not named[2]) or len(headers) < 3:
        return None
    columns = [found[0] for found in named] if all(named) else survey.free[:3]
    if columns != sorted(columns):
        survey.doubt(
            "the columns are read by their names, but Marxan would read them as species, pu, amount"
        )
    survey.roles |= dict(zip(columns, ("demand", "candidate", "value"), strict=True))
    for column in survey.find("prob"):
        survey.set_aside(column, "unused")
        if (survey.table.values(column) < 1).any():
            survey.doubt("prob is not modelled: every amount is taken as certain")
    return columns


def _needed(survey: Survey, name: str, role: str) -> int:
    if (column := survey.exactly(name, role)) is None:
        raise survey.missing(name, None)
    return column


def _numbers(survey: Survey, name: str, role: str, most: float = np.inf) -> Floats:
    if (column := survey.exactly(name, role)) is None:
        return np.zeros(len(survey.table))
    table = survey.table
    # Marxan's -1 means "not set".
    values, unset = np.zeros(len(table)), table.values(column) == -1
    rest = table.without(np.flatnonzero(unset).tolist()) if unset.any() else table
    values[~unset] = rest.numbers(column, missing=0.0, most=most) if len(rest) else 0.0
    return values


def _warn_if_set(survey: Survey, name: str, above: float = 0) -> None:
    for column in survey.find(name):
        survey.set_aside(column, "unused")
        if (survey.table.values(column) > above).any():
            survey.doubt(f"{name} is not modelled")
