"""Let demands into a plan: index them, drop those it knows, and refuse those out of reach."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from subcover.core.block import Block
from subcover.core.demand import Demand
from subcover.core.errors import UnmetDemandError
from subcover.core.geometry import Geometry
from subcover.core.indexed import IndexedDemand
from subcover.core.instance import Gathered
from subcover.core.intake import each_item, index_block, index_demand
from subcover.core.results import Step
from subcover.core.rows import Rows
from subcover.core.types import Unmet
from subcover.online import revising
from subcover.online.arrivals import meet_again, process
from subcover.online.history import Entry, Origin, Recorded
from subcover.online.ledger import Shortfall
from subcover.online.policies.policy import Policy
from subcover.online.singles import add_any_of
from subcover.online.store import ROWS_A_COMMIT, Store, atomic

#: In a plan file, up to this many separate demands join the first in one commit.
_GROUP = 1024

Item = Demand | Block


class Gate(NamedTuple):
    """The way in to a plan.

    Attributes
    ----------
    unmet : {"error", "partial"}
        What to do with a demand that is out of reach.
    origin, derived
        For the input that arrives now: its source and kind, and whether a reach gave its pairs.
    """

    policy: Policy
    store: Store
    unmet: Unmet
    origin: Origin = Origin()
    derived: bool = False

    @property
    def terms(self) -> revising.Terms:
        """How a known demand may come again."""
        return revising.Terms(self.store.may_raise, self.derived)

    def one(self, item: Item, name: Hashable = None) -> None:
        """Meet a demand, or the rows of a block."""
        for entry, demand in self._admitted(((item, name),)):
            process(self.policy, entry, demand)

    def together(self, items: list[Item], iterations: int | None) -> None:
        """Meet demands that are known together."""
        arrivals = self._admitted((item, None) for item in items)
        if sum(entry.size for entry, _ in arrivals) == 1:
            process(self.policy, *arrivals[0])
        elif arrivals:
            parts: list[Any] = [demand or entry.part for entry, demand in arrivals]
            with self.policy.together(Gathered(parts), iterations):
                for entry, demand in arrivals:
                    process(self.policy, entry, demand)

    def stage(self, demand: Demand) -> bool:
        """Meet a stage of a running target, and return whether it could be met in full."""
        ledger = self.policy.ledger
        entry, indexed = self._indexed(demand, None, ledger.arrivals)
        assert indexed is not None
        if entry.reasons and self.unmet == "error":
            raise UnmetDemandError([(entry.name(0), entry.reasons[0])])
        entry = ledger.add_sequel(entry._replace(origin=Origin()))
        ledger.unmet += [Shortfall(entry.first, demand.name, why) for why in entry.reasons.values()]
        meet_again(self.policy, indexed, entry.first)
        return not entry.reasons

    def rows_of(self, table: Block, values: Any, kind: str) -> Entry:
        """Return the entry of rows that only a running target asks for."""
        entry = self._indexed(table, None, 0)[0]
        rows = entry.rows._replace(goals=np.zeros(entry.size))
        origin = entry.origin._replace(kind=kind)
        return entry._replace(part=rows, reasons={}, asked=None, values=values, origin=origin)

    def locate(self, geometry: Geometry) -> None:
        """Note where sites lie. New ones serve the earlier points in their reach too."""
        from subcover.online import places

        ledger = self.policy.ledger
        if (new := places.locate(ledger, geometry)).size and ledger.arrivals:
            revising.revise(self.policy, revising.by_new_sites(ledger, new), strict=False)

    def rehearse(self, demands: Any) -> list[Item]:
        """Raise what adding these demands would raise for bad or unmet input; change nothing.

        Return those that the plan knows, but otherwise.
        """
        mark, again = self.policy.ledger.mark(), list[Item]()
        try:
            self._admitted(((item, None) for item in each_item(demands)), again)
        finally:
            self.policy.ledger.rollback(mark)
        return again

    def commit_many(self, demands: Any) -> None:
        """Add demands one after another. If one raises, those before it stay in the plan."""
        ledger, store, items = self.policy.ledger, self.store, each_item(demands)
        with store.writing():
            for item in items:
                if not isinstance(item, Block):
                    self._commit_group(item, items) if store.durable else self.commit(item)
                elif store.durable:
                    self._commit_block(item)
                else:
                    atomic(ledger, store, self.one, item)

    def commit(self, demand: Demand, name: Hashable = None) -> Step:
        """Add one demand."""
        linear = None if self.store.durable else demand.linear()
        if linear is not None and linear[0] is None and linear[1] == 1:
            step = add_any_of(self.policy, demand.support, demand.name if name is None else name)
            if step is not None:
                return step
        return atomic(self.policy.ledger, self.store, self.one, demand, name)

    def _commit_block(self, block: Block) -> None:
        """Add a block, which is checked whole first, in commits of a bounded size."""
        if len(block) > ROWS_A_COMMIT:
            self.rehearse(block)
        for start in range(0, len(block), ROWS_A_COMMIT):
            part = block.take(slice(start, start + ROWS_A_COMMIT))
            atomic(self.policy.ledger, self.store, self.one, part)

    def _commit_group(self, first: Demand, rest: Iterator[Item]) -> None:
        """Add demands under one commit. One that fails is undone, and those before it are kept."""
        ledger, failures = self.policy.ledger, list[Exception]()

        def work() -> None:
            mark = ledger.mark()
            try:
                self.one(first)
                mark = ledger.mark()
                for item in islice(rest, _GROUP):
                    self.one(item)
                    mark = ledger.mark()
            except Exception as error:
                ledger.rollback(mark)
                failures.append(error)

        atomic(ledger, self.store, work)
        for failure in failures:
            raise failure

    def _admitted(
        self, items: Iterable[tuple[Item, Hashable]], put_off: list[Item] | None = None
    ) -> list[tuple[Entry, IndexedDemand | None]]:
        """Return the new demands. Known ones that differ are revised, or added to `put_off`."""
        ledger, arrivals, unmet = self.policy.ledger, [], list[tuple[Hashable, str]]()
        first = ledger.arrivals + 1
        for item, name in items:
            whole, demand = self._indexed(item, name, first)
            entry, other = self.store.sort(whole)
            if other.size:
                again = whole.take(other)
                revisions = revising.reconciled(
                    ledger, revising.earlier(ledger, again), again, self.terms
                )
                if put_off is None:
                    revising.revise(self.policy, revisions, self.unmet == "error")
                    if revisions or len(again.reasons) < again.size:
                        self.store.remember(again)
                else:
                    put_off.append(item.take(other) if isinstance(item, Block) else item)
            if entry is not None and entry.size:
                arrivals.append((entry, demand))
                first += entry.size
                if self.unmet == "error":
                    unmet += [(entry.name(row), why) for row, why in entry.reasons.items()]
        if unmet:
            raise UnmetDemandError(unmet)
        return arrivals

    def _indexed(
        self, item: Item, name: Hashable, first: int
    ) -> tuple[Entry, IndexedDemand | None]:
        """Return the entry that will be arrival `first`, and its demand if that is not linear."""
        candidates, origin = self.policy.ledger.candidates, self.origin
        if isinstance(item, Block):
            if (geometry := item.geometry) is not None:
                from subcover.online.places import with_all_sites

                self.locate(geometry)
                item = with_all_sites(self.policy.ledger, item)
                origin = origin._replace(reach=geometry.reach, geographic=geometry.geographic)
            rows, reasons = index_block(item, candidates)
            origin = origin._replace(kind="") if rows.amounts.size else origin
            asked = item.rows.all_goals() if reasons else None
            facts = item.points, item.weights, None, asked, origin
            return Entry(first, rows, item.names, reasons, *facts), None
        name = item.name if name is None else name
        part, reason = index_demand(item, candidates, first if name is None else name)
        names, reasons = None if name is None else (name,), {} if reason is None else {0: reason}
        origin = Origin(origin.source)
        if isinstance(part, Rows):
            asked = np.array([(item.linear() or (0, 0))[1]], np.float64) if reasons else None
            return Entry(first, part, names, reasons, asked=asked, origin=origin), None
        recorded = Recorded(item, part.support, part.goal)
        return Entry(first, recorded, names, reasons, origin=origin), part
