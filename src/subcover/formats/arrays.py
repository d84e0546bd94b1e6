"""NumPy's .npy files, and SciPy's sparse .npz files."""

import io
from typing import Any

import numpy as np
from scipy import sparse

from subcover.formats.text import Source


def read_array(source: Source) -> Any:
    """Return the dense or sparse array in a file."""
    try:
        if source.mapped is not None:
            return np.load(source.mapped, "r", allow_pickle=False)
        if source.binary == "npy":
            return np.load(io.BytesIO(source.data), allow_pickle=False)
        matrix = sparse.load_npz(io.BytesIO(source.data)).tocsr()
        matrix.check_format(full_check=True)
    except Exception as error:
        raise source.fault(
            None, f"expected a NumPy array or a SciPy sparse matrix: {error}"
        ) from None
    return matrix
