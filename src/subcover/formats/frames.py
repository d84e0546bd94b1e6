"""DataFrames of pandas, GeoPandas and Polars, and mappings of columns, as tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from subcover.core.errors import InputError
from subcover.formats.table import Table


def read_frame(frame: Any) -> Table:
    """Return a frame's columns. An index that is more than plain numbers is the first of them."""
    labels, indexed, shaped = None, False, None
    if hasattr(frame, "geometry") and hasattr(frame, "crs"):
        shaped = frame.geometry
        frame = (
            frame.drop(columns=shaped.name) if hasattr(frame, "columns") else shaped.to_frame()[[]]
        )
    if hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        indexed = frame.index.name is not None or frame.index.dtype.kind != "i"
        headers = [frame.index.name or "index"] * indexed + list(frame.columns)
        series = [frame.index.to_series()] * indexed
        series += [frame.iloc[:, i] for i in range(frame.shape[1])]
        columns = [_of_pandas(each) for each in series]
        labels = None if indexed else frame.index.tolist()
    elif isinstance(frame, pl.DataFrame | Mapping):
        frame = pl.DataFrame(frame, strict=False)
        headers, columns = frame.columns, frame.get_columns()
    else:
        raise InputError(f"expected a path or a DataFrame, got a {type(frame).__name__}")
    table = Table("the DataFrame", headers, columns, lambda row: f"row {row}", typed=True)
    table.labels, table.indexed = labels, indexed
    if not len(table if shaped is None else shaped):
        raise InputError("the DataFrame has no rows")
    if shaped is None:
        return table
    from subcover.formats.layers import with_shapes

    return with_shapes(table, shaped.to_wkb().to_numpy(), shaped.crs)


def _of_pandas(series: Any) -> pl.Series:
    if series.dtype.kind in "fiub" and series.to_numpy().dtype != object:
        return pl.Series(series.to_numpy(), nan_to_null=True)
    cells = series.astype(object).where(series.notna(), None).tolist()
    kinds = set(map(type, cells)) - {type(None)}
    if kinds and kinds <= {list, np.ndarray}:
        cells = [None if cell is None else np.asarray(cell).tolist() for cell in cells]
    elif len(kinds) > 1 or not all(issubclass(kind, str | int | float) for kind in kinds):
        cells = [None if cell is None else str(cell) for cell in cells]
    return pl.Series(cells, strict=False)
