"""Likely demands. They steer the thrifty rule, but only for a demand that resembles one of them."""

from functools import cached_property
from typing import Any

import numpy as np

from subcover.core.candidates import Candidates
from subcover.core.indexed import IndexedDemand
from subcover.core.instance import Gathered
from subcover.core.intake import index_row
from subcover.core.rows import Rows, one_row, stack
from subcover.core.types import Floats

#: Two demands resemble each other from this weighted Jaccard similarity of their gains.
_LIKENESS = 0.5
_COMPARED = 2_000
_SAMPLED = 25


class Forecast:
    """For each likely demand, the share of it that each candidate meets alone."""

    def __init__(self, shares: Rows) -> None:
        self.shares = shares

    @classmethod
    def of(cls, demands: Gathered, known: int) -> "Forecast":
        """Return the forecast of these demands, on the first `known` candidates."""
        from scipy.sparse import csr_array

        parts = [
            part
            if isinstance(part, Rows)
            else one_row(part.support, part.start().gains(), part.span)
            for part in demands.parts
        ]
        rows = stack(parts)
        matrix = csr_array(rows.matrix(max(known, int(rows.members.max(initial=0)) + 1))[:, :known])
        matrix.data /= np.repeat(rows.all_goals(), np.diff(matrix.indptr))
        return cls(
            Rows(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data)
        )

    def same_as(self, other: "Forecast | None") -> bool:
        """Return whether both hold the same demands."""
        return other is not None and all(map(np.array_equal, self.shares, other.shares))

    def foresaw(self, demand: IndexedDemand, costs: Floats) -> bool:
        """Return whether a likely demand resembles this one and shares a best bargain with it.

        A forecast that missed the bargain would justify a dear candidate with savings that are
        not there.
        """
        shares = demand.start().gains() / demand.span
        support, shares = demand.support[shares > 0], shares[shares > 0]
        ratios = costs[support] / shares
        columns = self._by_candidate
        bargains = support[(ratios <= ratios.min() * 1.25) & (support < columns.shape[1])]
        suspects, votes = np.unique(columns[:, bargains].indices, return_counts=True)
        if not suspects.size:
            return False
        likely = self.shares.take(suspects[np.argsort(-votes, kind="stable")[:_COMPARED]])
        order = np.argsort(support)
        place = order[np.searchsorted(support[order], likely.members).clip(max=order.size - 1)]
        both = np.minimum(likely.amounts, shares[place]) * (support[place] == likely.members)
        common = np.add.reduceat(both, likely.starts[:-1])
        either = np.add.reduceat(likely.amounts, likely.starts[:-1]) + shares.sum() - common
        return bool((common >= _LIKENESS * either).any())

    def foresaw_most(self, batch: Gathered, candidates: Candidates) -> bool:
        """Return whether most of an evenly spread sample of a batch was foreseen."""
        sample = [part for part in batch.parts if isinstance(part, IndexedDemand)][:_SAMPLED]
        rows = stack([part for part in batch.parts if isinstance(part, Rows)])
        spaced = range(0, rows.height, max(1, rows.height // _SAMPLED))
        sample += [index_row(rows, row, candidates) for row in spaced]
        votes = [self.foresaw(demand, candidates.costs) for demand in sample if demand.span > 0]
        return 2 * sum(votes) > len(votes)

    @cached_property
    def _by_candidate(self) -> Any:
        return self.shares.matrix(int(self.shares.members.max(initial=0)) + 1).tocsc()
