"""Names for the types that travel between layers."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: Any hashable value. ``Any`` lets a ``dict[str, float]`` or a ``list[int]`` pass a type check.
Id: TypeAlias = Any
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Unmet: TypeAlias = Literal["error", "partial"]

#: A demand is met once it is within this share of its target.
TOLERANCE = 1e-12
#: Two computations of one value may differ by this share before that counts as a fault.
ROUNDOFF = 1e-9
