"""Capacitated partial cover, where an item's weight may be split among candidates."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from subcover.core.block import Block
from subcover.core.checks import nonnegative
from subcover.core.demand import Formulation, State
from subcover.core.types import ROUNDOFF, TOLERANCE, Id
from subcover.demands.items import ItemDemand, each_of, item_matrix
from subcover.demands.residual import SupplyState, arcs_of

#: A later stage is taken to have this many times the weight, at the same items.
_GROWTH = 2.0


class Capacitated(ItemDemand):
    """A demand to serve a total weight of items, by candidates of limited capacity.

    Parameters
    ----------
    covers : mapping, or matrix of items by candidates
        The items that each candidate can serve.
    capacities : float, mapping or array
        The weight that each candidate can serve.
    weights, target, candidates, first
        As for `Coverage`.

    Examples
    --------
    >>> demand = Capacitated({"a": ["x", "y"], "b": ["y"]}, 3, {"x": 2, "y": 2})
    >>> demand.value(frozenset("a")), demand.assignment(frozenset("ab"))
    (3.0, [('x', 'a', 2.0), ('y', 'a', 1.0), ('y', 'b', 1.0)])
    """

    target: float

    def __init__(
        self,
        covers: Mapping[Id, Iterable[Hashable]] | Any,
        capacities: float | Mapping[Id, float] | Any,
        weights: Mapping[Hashable, float] | Any = None,
        target: float | None = None,
        *,
        candidates: Sequence[Id] | None = None,
        first: int | None = None,
        name: Hashable | None = None,
    ) -> None:
        self._rows, self._all_weights, self.support, self._items = item_matrix(
            covers, weights, candidates
        )
        self._capacities = each_of(capacities, self.support, "capacity")
        height, width = self._rows.shape
        pairs = self._rows.tocoo()
        # Nodes are the items, then the candidates.
        links = self._all_weights[pairs.row], (height + pairs.col, pairs.row)
        self._arcs = arcs_of(sparse.coo_array(links, (height + width,) * 2))
        self._limit(first, target, name)

    def value(self, selected: frozenset[Id]) -> float:
        return self._state_on(selected).value

    def assignment(self, selected: frozenset[Id]) -> list[tuple[Hashable, Id, float]]:
        """Return (item, candidate, weight) for a way to serve as much as these candidates can."""
        flows, arcs, height = self._state_on(selected).flows(), self._arcs, self._rows.shape[0]
        used = np.flatnonzero(flows > 1e-13 * self._all_weights.sum())
        triples = sorted(zip(arcs.heads[used], arcs.tails[used], flows[used].tolist(), strict=True))
        return [(self._items[i], self.support[j - height], amount) for i, j, amount in triples]

    def state(self) -> State:
        return self._state_on(frozenset())

    def later(self) -> tuple[State, float] | None:
        if not self._running:
            return None
        typical = float(np.median(self._all_weights[: self._first]))
        return self._state_on(frozenset(), _GROWTH), typical

    def implied_block(self, selected: frozenset[Id]) -> Block | None:
        """Any group of items needs as much capacity in its reach as cannot be left unserved."""
        rows, weights = self._rows[: self._first], self._all_weights[: self._first]
        spare = weights.sum() - self.target + ROUNDOFF * weights.sum()
        groups = (
            self._crowded(selected)[:, : self._first] if selected else np.ones((1, weights.size))
        )
        groups = sparse.csr_array(groups) @ sparse.diags_array(weights)
        needs, offers = groups.sum(axis=1) - spare, sparse.csr_array(groups @ rows)
        offers.data = np.minimum(offers.data, self._capacities[offers.indices])
        offers, needs = offers[needs > 0], needs[needs > 0]
        if not selected:
            lone = rows[weights > spare] @ sparse.diags_array(np.sign(self._capacities))
            offers, needs = sparse.vstack([lone, offers]), np.append(np.ones(lone.shape[0]), needs)
        return Block(offers, needs) if needs.size else None

    def formulation(self) -> Formulation:
        pairs, weights = self._rows[: self._first].tocoo(), self._all_weights[: self._first]
        count, (height, width) = pairs.nnz, pairs.shape
        each = np.arange(count)
        upper = np.minimum(weights[pairs.row], self._capacities[pairs.col])
        # An item takes at most its weight, a candidate gives at most its capacity, and a pair
        # carries nothing unless its candidate is chosen.
        rows = np.concatenate([pairs.row, height + pairs.col, height + width + each])
        size = height + width + count
        inner = sparse.csr_array((np.ones(3 * count), (rows, np.tile(each, 3))), (size, count))
        place = height + np.arange(width + count), np.append(np.arange(width), pairs.col)
        outer = sparse.csr_array((np.append(self._capacities, upper), place), (size, width))
        limits = np.append(weights, np.zeros(width + count))
        # Where all must be served, any-of rows do most of the pairs' work, and far sooner.
        spare = count if self.target >= weights.sum() * (1 - TOLERANCE) else 0
        return Formulation(np.ones(count), upper, inner, outer, limits, spare)

    def formulation_size(self) -> float:
        return 5 * int(self._rows.indptr[self._first])

    def arguments(self) -> dict[str, Any]:
        shape = {"covers": self._rows, "candidates": self.support, "first": self._first}
        return {
            **shape,
            "capacities": self._capacities,
            "weights": self._all_weights,
            "target": self.target,
        }

    def _limit(self, first: int | None, target: float | None, name: Hashable | None) -> None:
        self._first, self._running = self._all_weights[:first].size, first is not None
        total = float(self._all_weights[:first].sum())
        self.target = total if target is None else nonnegative(target, "the target")
        self.name = name

    def _state_on(self, selected: frozenset[Id], growth: float = 1.0) -> SupplyState:
        height, width = self._rows.shape
        needs = np.arange(self._first), growth * self._all_weights[: self._first]
        arcs = (
            self._arcs
            if growth == 1
            else self._arcs._replace(capacities=growth * self._arcs.capacities)
        )
        state = SupplyState(arcs, *needs, height + np.arange(width), self._capacities)
        if selected:
            state.extend(np.flatnonzero([candidate in selected for candidate in self.support]))
        return state

    def _crowded(self, selected: frozenset[Id]) -> Any:
        """Return, as rows, the groups of items that compete for candidates which are all full."""
        state, arcs, height = self._state_on(selected), self._arcs, self._rows.shape[0]
        size, flows = arcs.starts.size - 1, state.flows()
        chosen = np.append(np.zeros(height, bool), [each in selected for each in self.support])
        served = np.bincount(arcs.heads, flows, size)[: self._first]
        short = np.flatnonzero(served < self._all_weights[: self._first] * (1 - ROUNDOFF))
        # An item leads to its chosen candidates, and a candidate to the items that it serves.
        open_ = chosen[arcs.heads] | (flows > 0)
        links = sparse.csr_array((open_, arcs.heads, arcs.starts), (size, size), copy=True)
        links.eliminate_zeros()
        steps = csgraph.dijkstra(links, indices=short, unweighted=True, min_only=True)
        reached = np.flatnonzero(np.isfinite(steps))
        count, labels = csgraph.connected_components(links[reached][:, reached], directed=False)
        place = labels[reached < height], reached[reached < height]
        return sparse.csr_array((np.ones(place[0].size), place), (count, height))
