"""Demands together with their candidates, as readers and applications return them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from subcover.core.adapting import each_given
from subcover.core.block import Block
from subcover.core.boundary import Boundary
from subcover.core.demand import Demand
from subcover.core.distances import Service
from subcover.core.errors import InputError, UnknownCandidateError
from subcover.core.geometry import Geometry
from subcover.core.reading import Reading
from subcover.core.running import Running
from subcover.core.stream import Stream
from subcover.core.types import Id, Ints

Stages = Callable[[np.random.Generator | None, int | None], Iterable[Demand | Block]]


@dataclass
class Problem:
    """All that `solve` and `run` need to know of one input.

    Attributes
    ----------
    demands : sequence of Demand and Block
        What must be met, in order of arrival. A `Stream` is read only when it is needed.
    costs : mapping or None
        The cost of each candidate. With None, each costs 1.
    owned, excluded : sequence of ids
        Candidates held from the start, and never to be bought.
    count : int or None
        The number of demands to report, where `demands` pools many of them into one target.
    stages : callable or None
        For a target that runs over all demand so far: given a generator to shuffle with and the
        number of arrivals a stage, each None for the default, it yields what arrives online.
    batches : int array or None
        A batch number for each demand, counted from 0 in order of arrival.
    sites : mapping
        The (x, y) or (longitude, latitude) of the candidates that have one.
    points : array of shape (m, 2), or None
        Where the demands lie, if they are not the rows of a block that has its own points.
    details : callable or None
        Given all held ids, returns further results as JSON values, such as an assignment.
    source : str or None
        Set when the input has no demand ids of its own: a fingerprint of its content, which keeps
        its numbered demands apart from another input's in a plan file.
    under_budget : Demand or None
        What a budget should buy the most of, where that is not the coverage of `demands`.
    origin : callable or None
        Gives the file and line that first name a candidate, for errors.
    reading : Reading or None
        How the input was understood, and what was asked of it.
    by_number : callable or None
        Where points took their ids from a column without a usual name: gives the same problem with
        row numbers for ids, for plans and programs that know the points by those.
    geometry : Geometry or None
        Where demands are points that need a site in reach: the sites, and that reach.
    running : Running or None
        Where `stages` are those of a target over rows: how to run it over earlier rows too.
    capacities : mapping or None
        The capacities that a table gave, for a plan to remember.
    priced : bool
        False if `costs` has 1 for each only because none were given. A plan then keeps its prices.
    service : Service or None
        For facilities: the distances, and the same problem at another reach.
    boundary : Boundary or None
        A penalty that `solve` adds to the cost.
    """

    demands: Sequence[Demand | Block]
    costs: Mapping[Id, float] | None = None
    owned: Sequence[Id] = ()
    excluded: Sequence[Id] = ()
    count: int | None = None
    stages: Stages | None = None
    batches: Ints | None = None
    sites: Mapping[Id, tuple[float, float]] = field(default_factory=dict)
    points: Any = None
    details: Callable[[frozenset[Id]], dict[str, Any]] | None = None
    source: str | None = None
    under_budget: Demand | None = None
    origin: Callable[[Id], str | None] | None = None
    reading: Reading | None = None
    by_number: "Callable[[], Problem] | None" = None
    geometry: Geometry | None = None
    running: Running | None = None
    capacities: Mapping[Id, float] | None = None
    priced: bool = True
    service: Service | None = None
    boundary: Boundary | None = None

    @classmethod
    def of(cls, demands: Any, costs: Any = None) -> "Problem":
        """Return any demands as a problem, at other costs if they are given."""
        problem = demands if isinstance(demands, Problem) else cls(list(each_given(demands)))
        if costs is None:
            return problem
        listed = isinstance(costs, Mapping) and problem._numbers_rows(list(costs))
        return replace(problem.numbered() if listed else problem, costs=costs, priced=True)

    @property
    def stream(self) -> Stream | None:
        """The demands, if they are a stream."""
        return self.demands if isinstance(self.demands, Stream) else None

    def whole(self) -> "Problem":
        """Return the problem with all its demands in memory."""
        if self.stream is None:
            return self
        kept = "costs", "owned", "excluded", "reading", "priced"
        loaded: Problem = self.stream.whole()
        return replace(loaded, **{name: getattr(self, name) for name in kept})

    def numbered(self) -> "Problem":
        """Return the problem with row numbers for ids, if its points had no usual ones."""
        if self.by_number is None:
            return self
        numbered = self.by_number()
        # What a column marks comes first, and has other ids now.
        owned = (*numbered.owned, *self.owned[len(numbered.owned) :])
        return replace(numbered, owned=owned, excluded=self.excluded)

    def holding(self, owned: Sequence[Id], excluded: Sequence[Id]) -> "Problem":
        """Return the problem with more candidates that are owned, and more that are excluded."""
        problem = replace(self, owned=(*self.owned, *owned), excluded=(*self.excluded, *excluded))
        return problem.numbered() if self._numbers_rows([*owned, *excluded]) else problem

    def _numbers_rows(self, ids: list[Id]) -> bool:
        """Return whether some ids are not those of the sites, but could be their row numbers."""
        if self.by_number is None or all(item in self.sites for item in ids):
            return False
        rows = range(len(self.sites))
        return set(ids) <= {str(row + 1) for row in rows} or set(ids) <= set(rows)

    def at_reach(self, reach: float) -> "Problem":
        """Return a problem of facilities at another reach, in the unit of its distances."""
        if self.service is None:
            raise InputError("only a problem of facilities has a reach")
        kept = "costs", "owned", "excluded", "reading"
        return replace(self.service.at(reach), **{name: getattr(self, name) for name in kept})

    def without_candidates(self) -> "Problem":
        """Return the problem for a plan that has its candidates already."""
        return replace(self, costs=None, owned=(), excluded=())

    @contextmanager
    def located(self) -> Iterator[None]:
        """Put the file and the line before any error about an unknown candidate."""
        try:
            yield
        except UnknownCandidateError as error:
            if place := self.origin and self.origin(error.candidate):
                error.args = (f"{place}: {error}",)
            raise

    def __len__(self) -> int:
        if self.count is not None:
            return self.count
        return sum(len(item) if isinstance(item, Block) else 1 for item in self.demands)

    def __repr__(self) -> str:
        return "<Problem: a stream>" if self.stream else f"<Problem: {len(self):,} demands>"
