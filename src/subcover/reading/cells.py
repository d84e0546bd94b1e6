"""What the cells of a column hold, judged on a sample."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from subcover.core.types import Floats, Ints
from subcover.formats import numbers
from subcover.formats.table import Table, as_string, as_text

SAMPLE = 300
_CHECKS = set("✓✔☑✅√")
_CROSSES = set("✗✘❌✕✖☒\u00d7")
_YES = {
    *_CHECKS,
    *[
        "x",
        "y",
        "t",
        "1",
        "1.0",
        "*",
        "+",
        "•",
        "●",
        "■",
        "ok",
        "yes",
        "true",
        "ja",
        "j",
        "oui",
        "si",
        "sí",
        "sim",
        "tak",
        "wahr",
        "vrai",
    ],
}
_NO = {
    *[
        "n",
        "f",
        "0",
        "0.0",
        ".",
        "\u2013",
        "—",
        "☐",
        "no",
        "false",
        "nein",
        "non",
        "nee",
        "nie",
        "não",
        "falsch",
        "faux",
    ],
    *numbers.MISSING,
}
_NUMBER = re.compile(r"(?i)[-+(\u2212]?([\d.,]*\d[.,]?(e[-+]?\d+)?%?\)?|inf(inity)?)")
_NOISE = re.compile(r"[\s'\u2019$€£¥]")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY, _YEAR = r"\d\d?(st|nd|rd|th|\.)?", r"(\d\d){1,2}"
_DATE = re.compile(
    rf"(?i)(\w{{3,9}},? )?(\d{{4}}([-/.])\d\d?\3\d\d?|\d\d?([-/.])\d\d?\4{_YEAR}|\d{{4}}-[01]\d"
    rf"|({_DAY}[- ]?)?{_MONTH}[- ,]+({_DAY},? )?{_YEAR})([T ,].*)?"
)
Kind = Literal["empty", "numbers", "ticks", "dates", "text"]


def is_number(text: str) -> bool:
    """Return whether a cell is a number, however it was typed."""
    return bool(_NUMBER.fullmatch(_NOISE.sub("", text))) and not _DATE.fullmatch(text)


def is_tick(text: str) -> bool:
    """Return whether a cell says yes or no."""
    return (token := _token(text)) in _YES or token in _NO or token in _CROSSES


def is_missing(text: str) -> bool:
    """Return whether a cell is empty, or stands for an empty one."""
    return text.casefold() in numbers.MISSING


def tick_values(texts: Iterable[str]) -> dict[str, float]:
    """Return 1 or 0 for each text that is a tick. A cross is a no only beside another mark."""
    tokens = {text: _token(text) for text in texts if is_tick(text)}
    seen = set(tokens.values())
    yes = _YES if seen & _YES else _CROSSES
    if seen & _CHECKS and not seen & _NO:
        yes = yes - {"x"}
    return {text: float(token in yes) for text, token in tokens.items()}


def row_texts(table: Table, rows: Sequence[int] | Ints) -> list[list[str]]:
    """Return some rows as text."""
    frame = pl.DataFrame({str(i): column for i, column in enumerate(table.columns)})
    picked = frame[np.asarray(rows, np.int64)].iter_rows()
    return [["" if cell is None else str(cell).strip() for cell in row] for row in picked]


def loose_numbers(table: Table, column: int, cells: pl.Series | None = None) -> Floats:
    """Return the numbers of a column, or of some of its cells, with NaN for all that is none."""
    cells = table.columns[column] if cells is None else cells
    if not (cells.dtype.is_numeric() or cells.dtype == pl.Boolean):
        parsed = numbers.parse(texts := as_string(cells), table.decimal, table.delimiter)
        if isinstance(parsed, numbers.Ambiguous):
            parsed = numbers.parse(texts, ",", table.delimiter)
        assert isinstance(parsed, pl.Series)
        cells = parsed
    return cells.cast(pl.Float64).fill_null(float("nan")).to_numpy()


@dataclass
class Content:
    """The first cells of a column that are not empty."""

    table: Table
    column: int

    @cached_property
    def _sample(self) -> pl.Series:
        return self.table.columns[self.column].drop_nulls().head(SAMPLE)

    @cached_property
    def texts(self) -> list[str]:
        """The cells as text."""
        return [text for text in as_text(self._sample).to_list() if not is_missing(text)]

    @cached_property
    def values(self) -> Floats:
        """The cells that are numbers."""
        values = loose_numbers(self.table, self.column, self._sample)
        return values[~np.isnan(values)]

    @cached_property
    def kind(self) -> Kind:
        """What all cells are. A column of 0 and 1 is numbers."""
        cells = self._sample
        if cells.dtype.is_nested() or cells.dtype.is_temporal():
            return "text" if cells.dtype.is_nested() else "dates"
        plain = cells.dtype == pl.String and not cells.cast(pl.Float64, strict=False).null_count()
        if len(cells) and (plain or cells.dtype.is_numeric()):
            return "numbers"
        if not (texts := set(self.texts)):
            return "empty"
        if all(map(is_number, texts)):
            return "numbers"
        if all(map(is_tick, texts)):
            return "ticks"
        return "dates" if all(map(_DATE.fullmatch, texts)) else "text"

    @cached_property
    def numeric_share(self) -> float:
        """The share of cells that are numbers or ticks."""
        if self.kind != "text":
            return float(self.kind != "dates")
        # Among words, a lone letter is an id and no tick.
        good = [is_number(t) or (is_tick(t) and t.casefold() not in "yntfj") for t in self.texts]
        return sum(good) / max(len(good), 1)

    @property
    def is_numeric(self) -> bool:
        """Whether most cells are numbers or ticks, so that any other is a fault."""
        return self.kind != "empty" and self.numeric_share >= 0.5

    @property
    def has_figures(self) -> bool:
        """Whether most cells are numbers, or start like "5 km", "EUR 900" and "0:12:30"."""
        if self.kind != "text":
            return self.kind == "numbers"
        return 2 * sum(bool(re.match(r"\W*([A-Z]{3} )?\d", text)) for text in self.texts) >= len(
            self.texts
        )

    @property
    def is_worded(self) -> bool:
        """Whether most cells are text, and neither numbers nor ticks."""
        return self.kind == "text" and self.numeric_share < 0.5

    @property
    def could_be_ids(self) -> bool:
        """Whether the cells are text, whole numbers or codes. Y and N are letters too."""
        return self.kind in ("text", "ticks") or self.is_whole or self.is_coded

    @property
    def rises(self) -> bool:
        """Whether each number is larger than the one before."""
        return bool((np.diff(self.values) > 0).all())

    @property
    def is_binary(self) -> bool:
        """Whether every cell is a tick, 0, 1 or empty."""
        if self.kind == "numbers":
            return bool(((self.values == 0) | (self.values == 1)).all())
        return self.kind in ("ticks", "empty")

    @property
    def is_whole(self) -> bool:
        """Whether the cells are whole numbers."""
        return self.kind == "numbers" and bool((self.values == np.floor(self.values)).all())

    @property
    def is_coded(self) -> bool:
        """Whether numbers have leading zeros, as only codes do."""
        return any(re.match(r"0\d", text) for text in self.texts)

    @property
    def is_full(self) -> bool:
        """Whether no cell is empty."""
        return len(self.texts) == min(len(self.table), SAMPLE)

    @property
    def is_blank(self) -> bool:
        """Whether the whole column has nothing in it."""
        return self.kind == "empty" and bool((as_text(self.table.columns[self.column]) == "").all())

    @property
    def is_distinct(self) -> bool:
        """Whether each row of the whole column has a cell of its own."""
        if not len(set(self.texts)) == len(self.texts) == min(len(self.table), SAMPLE):
            return False
        _, distinct = self.table.coded(self.column)
        return len(distinct.drop_nulls()) == len(self.table)

    @property
    def counts(self) -> bool:
        """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
        return self.kind == "numbers" and self.is_full and counts(self.values)


def counts(values: Floats) -> bool:
    """Return whether numbers count up from 0 or from 1."""
    return bool(values.size and values[0] in (0, 1) and (np.diff(values) == 1).all())


def _token(text: str) -> str:
    return text.casefold().replace("\ufe0f", "")
