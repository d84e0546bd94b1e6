"""Flow from servers to the nodes of a network that need it."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from scipy import sparse

from subcover.core.checks import nonnegatives, optional_target
from subcover.core.demand import Demand, Formulation, State
from subcover.core.errors import InputError
from subcover.core.ids import distinct_ids
from subcover.core.types import Floats, Id, Ints, Mask
from subcover.demands.draws import Draws, DrawState
from subcover.demands.residual import ResidualState, arcs_of


class Flow(Demand):
    """A demand that servers can route what some nodes need, all at once.

    A server supplies any amount, to its own node too. The value is the maximum flow.

    Parameters
    ----------
    links : square matrix
        The capacity from each row's node to each column's. An undirected link stands twice.
    needs : mapping
        What each of some nodes needs.
    target : float, optional
        By default, the sum of the needs.
    nodes : sequence of ids, optional
        The id of each row. By default 0, 1, ...
    candidates : iterable of ids, optional
        The nodes that can hold a server. By default, all.

    Examples
    --------
    >>> path = [[0, 5, 0], [5, 0, 3], [0, 3, 0]]
    >>> Flow(path, {"c": 4}, nodes=["a", "b", "c"]).value(frozenset("a"))
    3.0
    """

    target: float

    def __init__(
        self,
        links: Any,
        needs: Mapping[Id, float],
        target: float | None = None,
        *,
        nodes: Sequence[Id] | None = None,
        candidates: Iterable[Id] | None = None,
        name: Hashable | None = None,
    ) -> None:
        self._links = sparse.csr_array(links if sparse.issparse(links) else np.array(links, float))
        size = self._links.shape[0]
        self._nodes = distinct_ids(range(size) if nodes is None else nodes, "the nodes")
        if self._links.shape != (len(self._nodes),) * 2:
            raise InputError("the links must be a square matrix, with one row for each node")
        nonnegatives(self._links.data, lambda _: "a link's capacity")
        self._number = {node: number for number, node in enumerate(self._nodes)}
        self._arcs = arcs_of(self._links)
        self.support = self._nodes if candidates is None else distinct_ids(candidates, "candidates")
        self._sources = self._numbers(self.support)
        self._draws = Draws(self._arcs, self._sources)
        self._ask(needs, target, name)

    def with_needs(
        self, needs: Mapping[Id, float], name: Hashable | None = None, target: float | None = None
    ) -> Self:
        """Return a demand on the same network, which it shares."""
        twin = copy.copy(self)
        twin._ask(needs, target, name)
        return twin

    def value(self, selected: frozenset[Id]) -> float:
        state = self.state()
        state.extend(np.flatnonzero([node in selected for node in self.support]))
        return state.value

    def state(self) -> State:
        kind = DrawState if self.narrows else ResidualState
        return kind(self._arcs, self._sinks, self._amounts, self._sources)

    def narrowed(self, chosen: Mask, goal: float) -> tuple[Ints, State]:
        return self._draws.narrowed(self._sinks.item(), min(goal, self._amounts.item()), chosen)

    def formulation(self) -> Formulation:
        arcs, size, total = self._arcs, len(self._nodes), self._amounts.sum()
        limits, count = np.minimum(arcs.capacities, total), arcs.heads.size
        # At each node: what leaves, less what enters, plus what it takes, is what it supplies.
        rows = np.concatenate([arcs.tails, arcs.heads, self._sinks])
        columns = np.concatenate([np.arange(count), np.arange(count + self._sinks.size)])
        signs = np.repeat([1.0, -1.0, 1.0], [count, count, self._sinks.size])
        inner = sparse.csr_array((signs, (rows, columns)), (size, count + self._sinks.size))
        most = np.minimum(np.bincount(arcs.tails, limits, size) + self._needs(), total)
        place = self._sources, np.arange(self._sources.size)
        outer = sparse.csr_array((most[self._sources], place), (size, self._sources.size))
        objective = np.repeat([0.0, 1.0], [count, self._sinks.size])
        return Formulation(
            objective, np.append(limits, self._amounts), inner, outer, np.zeros(size)
        )

    def formulation_size(self) -> float:
        # For one node, the cuts from (P) are few, and tighter.
        return 2 * (self._arcs.heads.size + len(self._nodes)) if self._sinks.size > 1 else np.inf

    def arguments(self) -> dict[str, Any]:
        needs = {
            self._nodes[i]: a for i, a in zip(self._sinks, self._amounts.tolist(), strict=True)
        }
        network = {"links": self._links, "nodes": self._nodes, "candidates": self.support}
        return {**network, "needs": needs, "target": self.target}

    def _ask(self, needs: Mapping[Id, float], target: float | None, name: Hashable | None) -> None:
        sinks = list(needs.keys())
        self._sinks = self._numbers(sinks)
        self._amounts = nonnegatives(
            [needs[n] for n in sinks], lambda i: f"the need of {sinks[i]!r}"
        )
        given = optional_target(target)
        self.target, self.name = float(self._amounts.sum()) if given is None else given, name
        self.narrows = len(sinks) == 1

    def _needs(self) -> Floats:
        needs = np.zeros(len(self._nodes))
        needs[self._sinks] = self._amounts
        return needs

    def _numbers(self, nodes: Sequence[Id]) -> Any:
        try:
            return np.array([self._number[node] for node in nodes], np.int64)
        except KeyError as error:
            raise InputError(f"{error.args[0]!r} is not a node of the network") from None
