"""The column that names a table's rows, and its ids."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from subcover.core.ids import Numbered
from subcover.core.spelling import UNSEEN
from subcover.core.types import Id, Ints
from subcover.reading.keys import says_how_much
from subcover.reading.names import QUALIFIED, USUAL
from subcover.reading.survey import Survey


def id_column(
    survey: Survey, role: str, usual: tuple[str, ...], others: tuple[str, ...] | None = None
) -> int | None:
    """Give a role to the column that names the rows, by a usual name of some meanings.

    With `others`, a looser name of any of these meanings will do, or any column of distinct words.
    """
    if survey.layout.has_row_ids is False:
        return None
    named = list(
        dict.fromkeys(i for meaning in usual for i in survey.fitting(meaning, worst=USUAL))
    )
    guessed = [] if others is None else _likely_ids(survey, (*usual, *others), named)
    for column in named:
        distinct, beside = survey.content(column).is_distinct, bool(named[1:] or guessed)
        # Beside an id, a column "demand" of numbers is an amount, and "index" a row number.
        amount = says_how_much(survey, column) and (beside or not distinct)
        if amount or (guessed and survey.is_row_number(column)):
            continue
        if len(survey.find(survey.names[column].text)) > 1:
            raise survey.fault(f"2 columns are called {survey.title(column)!r}; rename one")
        guessed = [column]
        break
    survey.roles |= dict.fromkeys(guessed, role)
    return guessed[0] if guessed else None


def point_id_column(
    survey: Survey, role: str, usual: tuple[str, ...], others: tuple[str, ...]
) -> int | None:
    """Like `id_column`, for rows with coordinates, which may as well go by their numbers."""
    reader = survey.reader
    column = id_column(
        survey, role, usual, None if survey.table.typed or reader.by_number else others
    )
    indexed = survey.table.indexed and not reader.by_number and 0 not in survey.roles
    if column is None and indexed and survey.content(0).is_distinct:
        column, survey.roles[0] = 0, role
    if column is not None and not survey.names[column].means(*usual, worst=USUAL):
        reader.guessed_ids = True
    return column


def _likely_ids(survey: Survey, meanings: tuple[str, ...], named: list[int]) -> list[int]:
    """Return the best column of distinct ids without a usual name, if there is one."""
    ranked = survey.fitting(*meanings, worst=QUALIFIED, test=lambda content: content.could_be_ids)
    ranked += [i for i in survey.free if survey.names[i].ends_in_id]
    ranked += [i for i in survey.free if survey.content(i).is_worded]
    for column in (i for i in ranked if i not in named and not survey.is_row_number(i)):
        name, content = survey.names[column], survey.content(column)
        other = says_how_much(survey, column) or name.means(
            "remark", "status", "cost", "weight", worst=QUALIFIED
        )
        if not other and content.is_distinct:
            return [column]
    return []


def source_of(survey: Survey, column: int | None) -> str:
    """Return in words where some ids come from."""
    return "by row number" if column is None else survey.title(column)


def ids_of(survey: Survey, column: int) -> tuple[Ints, Sequence[Id]]:
    """Return a number for each row's id, and the ids in order of first appearance."""
    codes, ids = survey.table.ids(column)
    if not survey.table.is_plain(column):
        warn_of_twins(survey, survey.table.coded(column)[1], survey.title(column))
    return codes, ids


def row_ids(survey: Survey, column: int | None, what: str) -> Sequence[Id]:
    """Return the ids of a column in which none may stand twice. Without one, rows are numbered."""
    table = survey.table
    if column is None:
        return (table.labels or list(range(len(table)))) if table.typed else Numbered(len(table))
    codes, ids = ids_of(survey, column)
    if len(ids) < codes.size:
        row = int(np.argmax(codes != np.arange(codes.size)))
        first = table.place(int(np.argmax(codes == codes[row])))
        raise table.fault(row, f"{what} {ids[codes[row]]!r} is repeated; it is also on {first}")
    return list(ids)


def warn_of_twins(survey: Survey, distinct: pl.Series, where: str) -> None:
    """Warn of ids that differ only in letter case or spacing."""
    if distinct.dtype != pl.String or not distinct.str.contains(r"[^!-\-/-@\[-~]").any():
        return
    bare = distinct.str.replace_all(UNSEEN, "").str.to_lowercase()
    if bare.hash().n_unique() == len(bare):
        return
    twins = bare.is_duplicated()
    first, second = distinct.filter(bare == bare.filter(twins)[0])[:2]
    others = int(twins.sum()) - 2
    survey.doubt(
        f"{first!r} and {second!r} in {where} differ only in letter case or spacing, and count as "
        f"two{f', as do {others:,} more' * (others > 0)}; if they are one, spell them alike"
    )
