"""Limits as a table: limit, candidate, at_most, and if they differ from 1, amounts."""

from collections.abc import Collection

import numpy as np

from subcover.core.rows import ALL_ONES
from subcover.core.spelling import counted, nearest
from subcover.core.types import Id
from subcover.formats.text import FilePath
from subcover.offline.limited.sides import Limit
from subcover.reading.ids import ids_of
from subcover.reading.leftovers import Wants, settle
from subcover.reading.pairs import grouped, of_each
from subcover.reading.reader import Reader


def read_limits(path: FilePath, reader: Reader, known: Collection[Id] | None = None) -> list[Limit]:
    """Return the limits of a table. `at_most` may stand on one row of a limit, or on all.

    If the candidates are `known`, any other is an error.
    """
    survey = reader.table(path, ("limit", "at most", "candidate"), main=False)
    table = survey.table
    groups, names = ids_of(survey, survey.need("demand", "limit"))
    members, ids = ids_of(survey, survey.need("candidate"))
    for stranger in (each for each in ids if known is not None and each not in known):
        cause = f"unknown candidate {stranger!r}{nearest(stranger, known or ())}"
        raise table.fault(int(np.argmax(members == ids.index(stranger))), cause)
    amount = survey.take("value", "amount")
    values = ALL_ONES if amount is None else table.values(amount)
    pairs = grouped(groups, members, values, names, ids, table)
    pairs.checked("amount")
    column, limits = survey.need("target", "at most"), []
    most = of_each(table, column, groups, names, "limit", table.numbers(column, missing=np.nan))
    for row, name in enumerate(names):
        listed, amounts, _ = pairs.rows.row(row)
        each = {ids[j]: amount for j, amount in zip(listed, amounts.tolist(), strict=True)}
        limits.append(Limit(name, each, most[row]))
    for column in survey.free if amount is None else ():
        if survey.content(column).kind == "numbers" and survey.names[column].text:
            survey.doubt(
                f"the column {survey.title(column)!r} is not used; if it holds the amounts, call "
                "it 'amount'"
            )
    settle(survey, Wants())
    survey.close([counted(len(limits), "limit")])
    return limits
