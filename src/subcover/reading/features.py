"""A table of data to select from: a row for each point, and a column for each feature."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from subcover.core.spelling import counted, some
from subcover.core.types import Floats, Id
from subcover.reading.ids import id_column, row_ids, source_of
from subcover.reading.survey import Survey


def read_features(survey: Survey) -> tuple[Floats, Sequence[Id]]:
    """Return the numbers of a table as a matrix, and the points' ids."""
    table, named = survey.table, survey.named("demand_col", "demand")
    named = id_column(survey, "demand", ("id",)) if named is None else named
    if named is None and (survey.layout.has_row_ids or table.indexed):
        named, survey.roles[0] = 0, "demand"
    survey.check_width()
    if vectors := [i for i in survey.free if _is_vector(table.columns[i])]:
        return _of_vectors(survey, vectors, named), row_ids(survey, named, "point")
    for column in (i for i in survey.free if not survey.is_kept(i)):
        content = survey.content(column)
        if survey.is_row_number(column):
            survey.set_aside(column, "row number")
        elif table.headers[column] == "" or not content.is_numeric or _is_marked(survey, column):
            survey.set_aside(column, "unused")
    if not (used := survey.free):
        raise survey.fault("no column holds numbers")
    single = all(table.columns[i].dtype == pl.Float32 for i in used)
    matrix = np.empty((len(table), len(used)), np.float32 if single else np.float64)
    for first in range(0, len(used), 16):
        columns = [table.numbers(i, signed=True) for i in used[first : first + 16]]
        matrix[:, first : first + 16] = np.array(columns).T
    for column in (i for i in used if _is_odd(survey, i) and not survey.is_kept(i)):
        flags = survey.argument("ignore", column), survey.argument("keep", column)
        survey.doubt(
            f"the column {survey.title(column)!r} counts as a feature of each point; pass "
            f"{flags[0]} if it is none, or else {flags[1]}"
        )
    survey.roles |= dict.fromkeys(used, "value")
    points = f"{counted(len(table), 'point')} ({source_of(survey, named)})"
    survey.close(
        [f"{points} with {counted(len(used), 'feature')} ({some(map(survey.title, used))})"]
    )
    return matrix, row_ids(survey, named, "point")


def _is_vector(cells: pl.Series) -> bool:
    return isinstance(cells.dtype, pl.List | pl.Array) and cells.dtype.inner.is_float()


def _of_vectors(survey: Survey, vectors: list[int], named: int | None) -> Floats:
    """Return the embeddings in a column of lists. Other columns then only describe the points."""
    table, (column, *others) = survey.table, vectors
    if others:
        flags = " or ".join(survey.argument("ignore", i) for i in vectors)
        raise survey.fault(f"{len(vectors)} columns hold lists of numbers; pass {flags}")
    cells, title = table.columns[column], survey.title(column)
    sizes = (cells.list if isinstance(cells.dtype, pl.List) else cells.arr).len().fill_null(0)
    for row in ((sizes != sizes[0]) | (sizes == 0)).arg_true()[:1]:
        raise table.fault(row, f"{title} has {sizes[row]} numbers, and the first has {sizes[0]}")
    matrix = cells.explode().to_numpy().reshape(len(table), -1)
    for row in np.flatnonzero(~np.isfinite(matrix).all(axis=1))[:1]:
        raise table.fault(row, f"{title} has a number that is missing, NaN or infinite")
    survey.roles[column] = "value"
    points = f"{counted(len(table), 'point')} ({source_of(survey, named)})"
    survey.close([f"{points} with {counted(matrix.shape[1], 'feature')} ({title})"])
    return matrix


def _is_marked(survey: Survey, column: int) -> bool:
    """Return whether a column holds words such as yes and no. Booleans of a frame are numbers."""
    return survey.content(column).kind == "ticks" and not survey.table.typed


def _is_odd(survey: Survey, column: int) -> bool:
    """Return whether a column of numbers may well be no feature."""
    name, counts = survey.names[column], survey.content(column).counts and len(survey.table) > 4
    return counts or name.means("outcome", "cost", "weight", "total") or name.ends_in_id
