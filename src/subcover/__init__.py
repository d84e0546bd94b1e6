"""Cover demands that arrive over time, cheaply and with a proven bound.

Names load on first use, so that ``subcover --help`` pays for neither NumPy nor Numba. What is
listed here is the public interface; every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subcover import analysis as analysis
    from subcover import applications as applications
    from subcover.analysis.conformance import check_demand as check_demand
    from subcover.applications.shortest_reach import least_reach as least_reach
    from subcover.comparison import Comparison as Comparison
    from subcover.comparison import compare as compare
    from subcover.core.alternatives import Alternatives as Alternatives
    from subcover.core.assignments import Assignments as Assignments
    from subcover.core.assignments import assignments as assignments
    from subcover.core.block import Block as Block
    from subcover.core.demand import Demand as Demand
    from subcover.core.demand import State as State
    from subcover.core.errors import ConflictError as ConflictError
    from subcover.core.errors import InputError as InputError
    from subcover.core.errors import NoPlanFoundError as NoPlanFoundError
    from subcover.core.errors import OracleError as OracleError
    from subcover.core.errors import PlanFileError as PlanFileError
    from subcover.core.errors import SubcoverError as SubcoverError
    from subcover.core.errors import SubcoverWarning as SubcoverWarning
    from subcover.core.errors import UnmetDemandError as UnmetDemandError
    from subcover.core.problem import Problem as Problem
    from subcover.core.reading import Reading as Reading
    from subcover.core.results import Curve as Curve
    from subcover.core.results import Purchase as Purchase
    from subcover.core.results import Run as Run
    from subcover.core.results import Solution as Solution
    from subcover.core.results import Step as Step
    from subcover.cover import OnlineCover as OnlineCover
    from subcover.cover import run as run
    from subcover.demands.capacitated import Capacitated as Capacitated
    from subcover.demands.combined import Scaled as Scaled
    from subcover.demands.combined import Sum as Sum
    from subcover.demands.combined import Truncated as Truncated
    from subcover.demands.coverage import Coverage as Coverage
    from subcover.demands.entropy import Entropy as Entropy
    from subcover.demands.features import ConcaveFeatures as ConcaveFeatures
    from subcover.demands.flow import Flow as Flow
    from subcover.demands.graphic import GraphicRank as GraphicRank
    from subcover.demands.linear import Amounts as Amounts
    from subcover.demands.linear import AnyOf as AnyOf
    from subcover.demands.linear import KOf as KOf
    from subcover.demands.oracle import Oracle as Oracle
    from subcover.demands.partition import PartitionRank as PartitionRank
    from subcover.demands.similarity import FacilityLocation as FacilityLocation
    from subcover.demands.vectors import LinearRank as LinearRank
    from subcover.export import save as save
    from subcover.inputs import read as read
    from subcover.offline.limited.sides import Limit as Limit
    from subcover.offline.solve import cost_curve as cost_curve
    from subcover.offline.solve import solve as solve
    from subcover.selector import Selector as Selector
    from subcover.store.runs import undo as undo
    from subcover.store.verification import Verdict as Verdict
    from subcover.store.verification import verify as verify

__version__ = "0.2.0"

_HOMES = {
    "analysis.conformance": ["check_demand"],
    "inputs": ["read"],
    "applications.shortest_reach": ["least_reach"],
    "core.assignments": ["Assignments", "assignments"],
    "export": ["save"],
    "comparison": ["Comparison", "compare"],
    "core.block": ["Block"],
    "core.demand": ["Demand", "State"],
    "core.errors": [
        "ConflictError",
        "InputError",
        "NoPlanFoundError",
        "OracleError",
        "PlanFileError",
        "SubcoverError",
        "SubcoverWarning",
        "UnmetDemandError",
    ],
    "core.problem": ["Problem"],
    "core.reading": ["Reading"],
    "core.results": ["Curve", "Purchase", "Run", "Solution", "Step"],
    "cover": ["OnlineCover", "run"],
    "demands.capacitated": ["Capacitated"],
    "demands.combined": ["Scaled", "Sum", "Truncated"],
    "demands.coverage": ["Coverage"],
    "demands.entropy": ["Entropy"],
    "demands.features": ["ConcaveFeatures"],
    "demands.flow": ["Flow"],
    "demands.graphic": ["GraphicRank"],
    "demands.linear": ["Amounts", "AnyOf", "KOf"],
    "demands.oracle": ["Oracle"],
    "demands.partition": ["PartitionRank"],
    "demands.similarity": ["FacilityLocation"],
    "demands.vectors": ["LinearRank"],
    "offline.limited.sides": ["Limit"],
    "core.alternatives": ["Alternatives"],
    "offline.solve": ["cost_curve", "solve"],
    "selector": ["Selector"],
    "store.runs": ["undo"],
    "store.verification": ["Verdict", "verify"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
_PACKAGES = ("analysis", "applications")
__all__ = sorted([*_HOME_OF, *_PACKAGES])


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"subcover.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'subcover' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"subcover.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
