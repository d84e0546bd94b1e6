"""What the user says of a table's layout, where its content does not tell."""

from dataclasses import dataclass

from subcover.core.errors import InputError
from subcover.core.options import one_of, option
from subcover.formats import FORMATS


@dataclass(frozen=True)
class Layout:
    """The format, the columns and the shape of an input. None is "find it"."""

    format: str | None = option(str, "|".join(FORMATS), "By default it is detected.")
    demand_col: str | None = option(str, "C", "The column of demands.")
    candidate_col: str | None = option(str, "C", "The column of candidates.")
    value_col: str | None = option(
        str, "C", "The column of distances, amounts, impacts, probabilities or ticks."
    )
    weight_col: str | None = option(str, "C", "The column of what each demand is worth.")
    target_col: str | None = option(str, "C", "The column of the target that amounts must reach.")
    cost_col: str | None = option(str, "C", "The column of costs.")
    own_col: str | None = option(str, "C", "The column that marks candidates held already.")
    #: Its flag belongs to the commands that take demands in turn.
    batch_col: str | None = None
    ignore: tuple[str, ...] = option(
        list, "NAME", "Leave out the column, or the rows, of this name. Repeatable.", ()
    )
    keep: tuple[str, ...] = option(
        list, "NAME", "This column or row is data, though it looks like a total. Repeatable.", ()
    )
    labels: str | None = option(
        str, "both|top|left|none", "Whether the first row, and the first column, hold names."
    )
    wide: bool | None = None
    transpose: bool = option(bool, "", "A matrix has a row for each candidate.", False)
    split: str | None = option(str, "CHAR", "The character between ids in one cell, or none.")
    repeats: str | None = option(str, "min|max|sum", "How to merge a pair that has two values.")
    dates: str | None = option(str, "dmy|mdy", "Whether 01/02/2030 has the day or the month first.")

    def __post_init__(self) -> None:
        for name in ("ignore", "keep"):
            names = getattr(self, name) or ()
            object.__setattr__(self, name, (names,) if isinstance(names, str) else tuple(names))
        if self.labels is not None:
            one_of(self.labels, ("both", "top", "left", "none"), "value of --labels")
        if self.dates is not None:
            one_of(self.dates, ("dmy", "mdy"), "value of --dates")
        if self.split not in (None, "none") and len(str(self.split)) != 1:
            raise InputError(f"--split takes one character or none, not {self.split!r}")

    @property
    def has_header(self) -> bool | None:
        """Whether the first row holds names, if the user said."""
        return None if self.labels is None else self.labels in ("both", "top")

    @property
    def has_row_ids(self) -> bool | None:
        """Whether a column holds the rows' names, if the user said."""
        return None if self.labels is None else self.labels in ("both", "left")
