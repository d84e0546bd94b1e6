"""The rank of a graphic matroid."""

import copy
from collections.abc import Hashable, Mapping
from typing import Any, Self

import numpy as np

from subcover.core.checks import optional_target
from subcover.core.demand import Demand, State
from subcover.core.errors import InputError
from subcover.core.types import Floats, Id, Ints


class GraphicRank(Demand):
    """A demand for links that connect nodes: the value is the size of a spanning forest.

    Parameters
    ----------
    links : mapping
        The two nodes that each candidate joins.
    target : float, optional
        By default, the rank of all links: whatever can be connected must be.

    Examples
    --------
    >>> GraphicRank({"a": (1, 2), "b": (2, 3), "c": (1, 3)}).value(frozenset("abc"))
    2.0
    """

    min_gain = 1.0

    def __init__(
        self,
        links: Mapping[Id, tuple[Hashable, Hashable]],
        target: float | None = None,
        *,
        name: Hashable | None = None,
    ) -> None:
        self.support = tuple(links.keys())
        for bad in (link for link in self.support if len(links[link]) != 2):
            raise InputError(f"link {bad!r} must join two nodes, not {links[bad]!r}")
        numbers: dict[Hashable, int] = {}
        ends = [numbers.setdefault(node, len(numbers)) for j in self.support for node in links[j]]
        self._ends, self._nodes = np.array(ends, int).reshape(-1, 2), len(numbers)
        self.target, self.name = optional_target(target), name

    def value(self, selected: frozenset[Id]) -> float:
        from scipy.sparse import coo_array, csgraph

        ends = self._ends[np.array([link in selected for link in self.support], bool)]
        graph = coo_array((np.ones(len(ends)), tuple(ends.T)), (self._nodes + 1,) * 2)
        return float(self._nodes + 1 - csgraph.connected_components(graph, directed=False)[0])

    def state(self) -> State:
        return _ForestState(self._ends, self._nodes)

    def arguments(self) -> dict[str, Any]:
        links = dict(zip(self.support, map(tuple, self._ends.tolist()), strict=True))
        return {"links": links, "target": self.target}


class _ForestState(State):
    def __init__(self, ends: Ints, nodes: int) -> None:
        self._ends, self._parents, self.value = ends, np.arange(nodes), 0.0

    def gains(self) -> Floats:
        while not np.array_equal(above := self._parents[self._parents], self._parents):
            self._parents = above
        trees = self._parents[self._ends]
        return np.asarray(trees[:, 0] != trees[:, 1], np.float64)

    def gain(self, position: int) -> float:
        return float(self._root(position, 0) != self._root(position, 1))

    def add(self, position: int) -> None:
        self.value += self.gain(position)
        self._parents[self._root(position, 0)] = self._root(position, 1)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._parents = self._parents.copy()
        return twin

    def _root(self, position: int, end: int) -> int:
        parents, node = self._parents, self._ends.item(position, end)
        while (parent := parents.item(node)) != node:
            parents[node] = parents[parent]
            node = parent
        return int(node)
