"""Rows that sum up others, known by their labels and by their numbers."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from subcover.core.types import Floats, Ints, Mask
from subcover.formats.numbering import FEW_ROWS
from subcover.formats.table import Table, as_string
from subcover.reading.cells import Content, is_missing, is_number, is_tick, loose_numbers, row_texts
from subcover.reading.names import QUALIFIED, name_of

_TOTAL = (
    r"(grand |sub-? ?|overall |column )?(totals?|sum)|summe|gesamt(summe|ergebnis)?|insgesamt|"
    r"zwischensumme|total général|totaux|totaal|totale|suma|somme|razem|итого|合计|合計"
)
_STATISTIC = r"all|overall|count|mean|average|avg|median|min(imum)?|max(imum)?"
_LABEL = rf"(?i)^\W*(({_TOTAL}|all|overall)\b.*|.*\b({_TOTAL})\W*|({_STATISTIC})\W*)$"
#: Labels are looked for in columns of ids and in so many first ones, and sums in so many.
_LABELLED, _SUMMED = 6, 30


class Total(NamedTuple):
    """A row that may be a total, whether to leave it out, and why that is not sure."""

    row: int
    label: str
    left_out: bool
    doubt: str | None = None


def is_key(header: object) -> bool:
    """Return whether a header says that its column holds the ids of pairs."""
    return name_of(header).means("demand", "candidate", "origin", "destination")


def totals(table: Table) -> list[Total]:
    """Return the rows that are totals, or may be."""
    labels = rows_like(table, _LABEL, worded=True)
    found = list(_labelled(table, labels)) if 0 < len(labels) < len(table) else []
    if found or len(table) < 3:
        return found
    return list(filter(None, [_unlabelled(table)]))


def rows_where(table: Table, column: int, test: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Return the rows whose cell passes a test. Of many ids, only the distinct ones are tested."""
    if len(table) < FEW_ROWS or not is_key(table.headers[column]):
        return test(table.columns[column]).arg_true()
    codes, distinct = table.coded(column)
    hits = test(distinct).arg_true().to_numpy()
    return pl.Series(np.flatnonzero(np.isin(codes, hits)) if hits.size else [], dtype=pl.Int64)


def rows_like(table: Table, pattern: str, worded: bool = False) -> dict[int, int]:
    """Return the rows whose label matches a pattern, each with the column of that label.

    A pattern that is `worded` matches no plain id.
    """
    found: dict[int, int] = {}

    def matches(cells: pl.Series) -> pl.Series:
        return as_string(cells).str.contains(pattern)

    for column, cells in enumerate(table.columns):
        name = name_of(table.headers[column])
        key = is_key(name.text) or name.means("id")
        if cells.dtype.is_numeric() or cells.dtype.is_nested() or name.means("remark"):
            continue
        if (column >= _LABELLED and not key) or (
            worded and is_key(name.text) and table.is_plain(column)
        ):
            continue
        if len(table) < FEW_ROWS or is_key(name.text) or Content(table, column).is_worded:
            rows = rows_where(table, column, matches).to_list()
        else:
            # A long column of numbers can have a label only at its end.
            rows = (matches(cells.tail(100)).arg_true() + len(table) - 100).to_list()
        found = dict.fromkeys(rows, column) | found
    return found


def _labelled(table: Table, labels: dict[int, int]) -> Iterator[Total]:
    rows = np.array(sorted(labels))
    body = table.without(rows.tolist())
    contents = [Content(body, i) for i in range(min(len(table.columns), _SUMMED))]
    numeric = [c.column for c in contents if c.kind == "numbers" and _measures(table, c.column)]
    values = np.column_stack([loose_numbers(table, i) for i in numeric] or [np.zeros(len(table))])
    summed, statistics = _summed(values, rows)
    sums, everywhere = summed.sum(axis=1) > 0, summed.sum(axis=1) == max(len(numeric), 1)
    largest = np.nan_to_num(np.delete(values, rows, axis=0)).max(axis=0)
    texts = row_texts(table, rows)
    for i, (row, cells) in enumerate(zip(rows.tolist(), texts, strict=True)):
        column, label = labels[row], cells[labels[row]]
        misfits = [c.column for c in contents if _misfit(cells[c.column], c, c.column == column)]
        broken = any(cells[j] or is_key(table.headers[j]) for j in misfits)
        # After another id in the same row, "Total" is a site of that name.
        follows = any(cells[c.column] in c.texts for c in contents[:column] if c.is_worded)
        follows = follows and not (misfits and sums[i])
        at_foot = row >= len(table) - len(rows)
        if follows:
            continue
        if re.fullmatch(rf"(?i)\W*({_TOTAL})\W*", label):
            large = bool(numeric) and at_foot and bool((values[row] >= largest).any())
            sure = bool(misfits or sums[i])
            yield Total(row, label, sure or large, None if sure else "it is not their sum")
        elif re.fullmatch(rf"(?i)\W*({_STATISTIC})\W*", label):
            if at_foot and (broken or statistics[i] or sums[i]):
                yield Total(row, label, True)
        elif (sums[i] and misfits) or (broken and not label.casefold().startswith("all")):
            yield Total(row, label, True)
        elif everywhere[i] and (at_foot or "total" in label.casefold()):
            yield Total(row, label, len(numeric) > 1)


def _measures(table: Table, column: int) -> bool:
    """Return whether adding up a column could make sense."""
    header = table.headers[column]
    named = is_key(header) or name_of(header).means("id", "label", "row number", "date")
    return not (named or (column == 0 and header == ""))


def _misfit(cell: str, content: Content, is_label: bool) -> bool:
    """Return whether a cell cannot be data of its column."""
    if is_label:
        return content.kind in ("numbers", "dates", "empty")
    if is_missing(cell):
        remark = name_of(content.table.headers[content.column]).means("remark")
        return content.is_full and not remark
    if content.kind == "numbers":
        ticks = content.is_binary and content.values.size > 2
        return ticks and is_number(cell) and not re.fullmatch(r"[01]([.,]0*)?", cell)
    return content.kind != "empty" and is_number(cell) and not any(map(is_number, content.texts))


def _summed(values: Floats, rows: Ints) -> tuple[Mask, Mask]:
    """Return which cells of some rows are sums, and which of those rows are all statistics.

    A sum is of all other rows, or of those up to the next such row above or below.
    """
    own, data = values[rows], np.nan_to_num(values, posinf=0)
    body = np.delete(data, rows, axis=0)
    data[rows] = 0
    running = data.cumsum(axis=0)
    parts = np.diff(np.concatenate([0 * running[:1], running[rows], running[-1:]]), axis=0)

    def equal(*options: Floats) -> Mask:
        close = np.stack([np.isclose(own, each, 0.005, 0) for each in options])
        return np.asarray(close.any(axis=0) & (own != 0))

    sums = equal(running[-1], parts[:-1], parts[1:])
    others = equal(
        *(f(body, axis=0) for f in (np.mean, np.median, np.min, np.max, np.count_nonzero))
    )
    blank = np.isnan(own) | (own == 0)
    return sums, ((others | blank).sum(axis=1) == own.shape[1]) & others.any(axis=1)


def _unlabelled(table: Table) -> Total | None:
    """Return the last row, if it sums the others though its label does not say so."""
    last, width = len(table) - 1, min(len(table.columns), _SUMMED)
    (cells,) = row_texts(table, [last])
    numeric = [i for i in range(width) if is_number(cells[i]) and _measures(table, i)]
    summed = []
    for column in numeric:
        placed = name_of(table.headers[column]).means(
            "x", "y", "longitude", "latitude", worst=QUALIFIED
        )
        if (total := _sum_in(table, column)) is None and not placed:
            return None
        summed += [total] if total else []
    if not summed:
        return None
    above = row_texts(table, range(min(last, 20)))
    gaps = any(not cells[i] and all(row[i] for row in above) for i in range(width))
    label = next((cell for cell in cells[:_LABELLED] if cell and not is_number(cell)), "")
    if not is_missing(label) and is_tick(label):
        return None
    if not label:
        return Total(last, "", True) if gaps else None
    # The more numbers add up, the less likely it is chance.
    if max(summed) > 1 and (gaps or (len(summed) > 1 and last * len(summed) >= 6)):
        return Total(last, label, True, "it is not named like one")
    return Total(last, label, False) if max(summed) > 1 and last > 2 else None


def _sum_in(table: Table, column: int) -> float | None:
    """Return a column's last number if it sums the others, but 0 if that proves nothing."""
    tail = np.nan_to_num(loose_numbers(table, column, table.columns[column].tail(200)), posinf=0)
    if tail.min() >= 0 and tail[-1] < 0.99 * tail[:-1].sum():
        return None
    values = np.nan_to_num(loose_numbers(table, column), posinf=0)
    if not np.isclose(values[-1], values[:-1].sum(), 1e-4, 0):
        return None
    return float(abs(values[-1])) if np.count_nonzero(values[:-1]) > 1 else 0.0
