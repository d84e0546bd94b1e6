"""The policy `greedy`: the cheapest cover for now. It has no bound."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from subcover.core.flags import ACCOUNT
from subcover.core.indexed import IndexedDemand, Progress
from subcover.core.instance import Gathered
from subcover.core.types import Floats, Ints, Mask
from subcover.offline.general.cheapest import cheapest_cover
from subcover.online.history import Entry
from subcover.online.policies.joint import solve_jointly
from subcover.online.policies.policy import BUY_CHEAPEST, Advice, Policy
from subcover.online.records import BATCH, GREEDY

#: Candidates of a batch's joint cover are worth so much that they come before all others.
_JOINT_WORTH = 2.0**80


class Greedy(Policy):
    """Cover each demand, or each batch, at the least cost for now."""

    mode, narrows = BUY_CHEAPEST, True
    #: Within a batch, which candidates its joint cover has.
    _joint: Mask | None = None

    def meet(self, demand: IndexedDemand, account: Progress, arrival: int) -> None:
        if account.met:
            return
        ledger, support = self.ledger, demand.support
        worth, rule = self._from_batch(support) or (1.0, GREEDY)
        picks = support[cheapest_cover(account, ledger.candidates.costs[support] / worth)]
        ledger.candidates.flags[picks] |= ACCOUNT
        ledger.buy(picks, arrival, rule)

    @contextmanager
    def together(self, batch: Gathered, iterations: int | None) -> Iterator[None]:
        worth = self._worth_for(batch)
        picks, bound = solve_jointly(self.ledger, batch, self.seed, iterations, worth)
        self.ledger.totals["batch_bound"] = max(self.ledger.totals["batch_bound"], bound)
        try:
            self._joint = np.bincount(picks, minlength=len(self.ledger.candidates)) > 0
            yield
        finally:
            self._joint = None

    def advises(self, entry: Entry | None) -> bool:
        return self._joint is not None

    def advice(self, members: Ints, shares: Floats, arrival: int) -> Advice | None:
        return self._from_batch(members)

    def _from_batch(self, members: Ints) -> Advice | None:
        if self._joint is None:
            return None
        return Advice(np.where(self._joint[members], _JOINT_WORTH, 1.0), BATCH)

    def _worth_for(self, batch: Gathered) -> Floats | float:
        """Return by what factor each candidate is favoured when a batch is solved."""
        return 1.0
