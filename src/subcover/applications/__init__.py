"""Real problems, each as one call that returns a `Problem` for `solve` or `run`.

Tables may be paths, pandas or Polars DataFrames, or mappings of columns. `costs` may also be a
mapping from ids to costs; without it, each candidate costs 1.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subcover.applications.data import data_selection
    from subcover.applications.distances import facilities
    from subcover.applications.impacts import detection, sensors
    from subcover.applications.marxan import reserves
    from subcover.applications.networks import servers
    from subcover.applications.places import facilities_at
    from subcover.applications.spread import influence
    from subcover.applications.suites import minimal_suite
    from subcover.formats.text import Dialect

__all__ = [
    "Dialect",
    "data_selection",
    "detection",
    "facilities",
    "facilities_at",
    "influence",
    "minimal_suite",
    "reserves",
    "sensors",
    "servers",
]

_HOMES = {
    "Dialect": "formats.text",
    "data_selection": "applications.data",
    "detection": "applications.impacts",
    "facilities": "applications.distances",
    "facilities_at": "applications.places",
    "influence": "applications.spread",
    "minimal_suite": "applications.suites",
    "reserves": "applications.marxan",
    "sensors": "applications.impacts",
    "servers": "applications.networks",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"subcover.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
