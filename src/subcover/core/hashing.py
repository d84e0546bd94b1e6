"""A scrambler of 64-bit integers that is the same in every process and release."""

from typing import Any

import numpy as np


def mix(values: Any) -> Any:
    """Return the SplitMix64 output for each entry of a uint64 array."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
