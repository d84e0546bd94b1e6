"""Travel times as a clock shows them, such as 0:15:30, in seconds."""

import polars as pl

from subcover.formats.numbers import MISSING
from subcover.formats.table import as_text

#: Spreadsheets count from the end of 1899, and pandas and Python write whole days first.
_CLOCK = (
    r"^(?:1899-12-3[01][ T]|1900-01-(?<date>\d\d)[ T]|(?<days>\d+) days?,? )?"
    r"(?<h>\d+):(?<m>[0-5]\d):(?<s>[0-5]\d(?:\.\d+)?)$"
)


def seconds_of(cells: pl.Series) -> pl.Series | None:
    """Return a column in seconds, if all that it has are such times."""
    if cells.dtype == pl.Duration:
        return cells.dt.total_microseconds() / 1e6
    if (
        cells.dtype not in (pl.String, pl.Time)
        or not as_text(cells.head(2000)).str.contains(_CLOCK).any()
    ):
        return None
    texts = as_text(cells)
    parts = texts.str.extract_groups(_CLOCK).struct.unnest().cast(pl.Float64)
    missing = texts.str.to_lowercase().is_in([*MISSING, "nat"])
    if (parts["h"].is_null() & ~missing).any():
        return None
    days = parts["date"].fill_null(0) + parts["days"].fill_null(0)
    return ((days * 24 + parts["h"]) * 60 + parts["m"]) * 60 + parts["s"]
