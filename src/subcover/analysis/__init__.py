"""The definitions of the paper, and checks of a function's properties.

Each function takes a demand, which counts as cut off at its target, or a plain function of a
frozenset of ids.
"""

from subcover.analysis.conformance import check_demand
from subcover.analysis.definitions import (
    Estimate,
    contraction,
    covering_extension,
    derivative,
    f_max,
    f_min,
    multilinear,
    mutual_coverage,
    sample_multilinear,
)
from subcover.analysis.properties import (
    Check,
    check_increasing,
    check_monotone,
    check_submodular,
    check_time_monotone,
)

__all__ = [
    "Check",
    "Estimate",
    "check_demand",
    "check_increasing",
    "check_monotone",
    "check_submodular",
    "check_time_monotone",
    "contraction",
    "covering_extension",
    "derivative",
    "f_max",
    "f_min",
    "multilinear",
    "mutual_coverage",
    "sample_multilinear",
]
