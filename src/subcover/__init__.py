"""Cover demands that arrive over time, cheaply and with a proven bound.

Names load on first use, so that ``subcover --help`` pays for neither NumPy nor Numba.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "core.block": ["Block"],
    "core.demand": ["Demand", "State"],
    "core.errors": [
        "InputError",
        "OracleError",
        "PlanFileError",
        "SubcoverError",
        "SubcoverWarning",
        "UnmetDemandError",
    ],
    "core.problem": ["Problem"],
    "core.results": ["Purchase", "Solution", "Step"],
    "cover": ["OnlineCover", "run"],
    "demands.coverage": ["Coverage"],
    "demands.linear": ["Amounts", "AnyOf", "KOf"],
    "demands.oracle": ["Oracle"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted([*_HOME_OF, "analysis"])


def __getattr__(name: str) -> Any:
    if name == "analysis":
        return import_module("subcover.analysis")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'subcover' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"subcover.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
