"""Matrix Market files, through SciPy: a matrix of demands by candidates, or a network."""

import io
import re
from typing import Any

import numpy as np

from subcover.core.block import Block
from subcover.core.ids import Numbered
from subcover.core.problem import Problem
from subcover.core.rows import Rows
from subcover.formats.graphs import Network
from subcover.formats.text import MOST_ENTRIES, Source, excess_claim, fingerprint


def read_matrix(source: Source) -> Problem:
    """Return a row for each demand. The entries are its amounts, unchecked."""
    matrix = _parsed(source)[0].tocsr()
    matrix.eliminate_zeros()
    parts = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
    rows = Rows(*parts, matrix.data.astype(np.float64))
    height, width = matrix.shape
    block = Block(rows, candidates=tuple(Numbered(width)), names=Numbered(height))
    return Problem([block], source=fingerprint(*rows[:3]))


def read_network(source: Source, _attribute: str) -> Network:
    """Return the network of a square matrix, which is directed unless it is symmetric."""
    matrix, field, symmetry = _parsed(source)
    if matrix.shape[0] != matrix.shape[1]:
        raise source.fault(None, f"a network needs a square matrix, and this is {matrix.shape}")
    directed = symmetry == "general"
    kept = (matrix.data != 0) & (directed | (matrix.row >= matrix.col)) & (matrix.row != matrix.col)
    values = matrix.data[kept].astype(np.float64)
    if field == "pattern" or (values < 0).any():
        # The entries of a matrix such as a Laplacian say only which nodes are linked.
        values[:] = np.nan
    ends = (each[kept].astype(np.int64) for each in (matrix.row, matrix.col))
    return Network(
        source.name, tuple(Numbered(matrix.shape[0])), next(ends), next(ends), values, directed
    )


def _parsed(source: Source) -> tuple[Any, str, str]:
    from scipy import io as matrices
    from scipy import sparse

    data = re.sub(rb"\A\s*%+(?i:MatrixMarket)", b"%%MatrixMarket", source.data).rstrip() + b"\n"
    try:
        height, width, count, _, field, symmetry = matrices.mminfo(io.BytesIO(data))
        if field == "complex":
            raise ValueError("its entries are complex numbers")
        if cause := excess_claim(max(height, width), "rows or columns", len(data)):
            raise ValueError(cause)
        if not height or not width or count > min(3 * len(data), MOST_ENTRIES):
            raise ValueError(f"it claims {height:,} by {width:,} with {count:,} entries")
        matrix = sparse.coo_array(matrices.mmread(io.BytesIO(data)))
    except (ValueError, OverflowError, IndexError) as error:
        line = re.match(r"Line (\d+): (.*)", str(error))
        cause = f"the matrix cannot be read: {line[2] if line else error}"
        raise source.fault(int(line[1]) if line else None, cause) from None
    for bad in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
        place = f"row {matrix.row[bad] + 1}, column {matrix.col[bad] + 1}"
        raise source.fault(None, f"the entry in {place} is {matrix.data[bad]}")
    return matrix, field, symmetry
