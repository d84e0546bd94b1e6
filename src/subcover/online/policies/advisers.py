"""What `auto` expects of demands to come. Advice only steers: the allowance pays for it."""

import numpy as np

from subcover.core.flags import ACCOUNT
from subcover.core.indexed import Progress
from subcover.core.instance import Gathered
from subcover.core.types import Floats, Ints
from subcover.online.history import Entry
from subcover.online.ledger import Ledger
from subcover.online.policies.policy import Advice
from subcover.online.quotes import quotes
from subcover.online.records import AHEAD, FORECAST

#: At a stage of a running target, only so many of the best candidates are judged by their place.
_SHORTLIST = 200


def may_advise(ledger: Ledger, entry: Entry | None) -> bool:
    """Return whether there is a forecast, or these demands and the sites have places."""
    located = entry is not None and entry.points is not None and ledger.sites.size > 0
    return located or ledger.forecast is not None


def on_row(
    ledger: Ledger, members: Ints, shares: Floats, arrival: int, linear: bool = True
) -> Advice | None:
    """Return advice on the candidates that alone meet these shares of the present demand."""
    entry, expected, ahead = ledger.present, None, None
    if ledger.forecast is not None:
        from subcover.online.policies.expecting import worth_expected

        expected = worth_expected(ledger, members, shares, arrival)
    open_choice = (
        members.size > 1
        and ledger.sites.size
        and linear
        and not np.count_nonzero(shares != shares[0])
    )
    if open_choice and entry is not None and entry.points is not None:
        from subcover.online.policies.ahead import worth_at

        count, times = arrival - entry.first + 1, round(1 / shares.item(0))
        ahead = worth_at(ledger, members, entry.points[count - 1].copy(), count, times)
    if expected is None:
        return None if ahead is None else Advice(ahead, AHEAD)
    if ahead is not None:
        # Places add nothing where the forecast holds the very demands that come.
        expected *= ahead ** (1 - ledger.totals["identical"] / ledger.totals["compared"])
    return Advice(expected, FORECAST)


def on_demand(ledger: Ledger, account: Progress, arrival: int) -> Advice | None:
    """Return advice on the whole support of any demand."""
    demand, lasting = account.demand, _lasting(ledger, account)
    if ledger.forecast is None and (lasting or not may_advise(ledger, ledger.present)):
        return lasting
    live = np.flatnonzero(gains := demand.start().gains())
    advice = on_row(
        ledger, demand.support[live], gains[live] / demand.span, arrival, demand.amounts is not None
    )
    if advice is None:
        return lasting
    worth = np.ones(gains.size) if lasting is None else lasting.worth
    worth[live] *= advice.worth
    return Advice(worth, advice.rule)


def _lasting(ledger: Ledger, account: Progress) -> Advice | None:
    """For a running target, value candidates by their gain at a later stage, and by their place."""
    demand, points = account.demand, ledger.present and ledger.present.points
    if demand.demand is None or (outlook := demand.demand.later()) is None:
        return None
    later, typical = outlook
    later.extend(np.flatnonzero(ledger.flagged(demand.support, ACCOUNT)))
    live, bounds = np.flatnonzero(gains := account.rough_gains()), later.ceilings()
    members, worth = demand.support[live], np.ones(gains.size)
    lasting = np.maximum(later.gains_of(live) if bounds is None else bounds[live], gains[live])
    if points is not None and ledger.sites.size:
        from subcover.online.policies.ahead import worth_around

        best = np.lexsort((members, quotes(ledger, members) / lasting))[:_SHORTLIST]
        future = worth_around(ledger, members[best], len(points)) - 1
        lasting[best] += future * typical
    worth[live] = lasting / gains[live]
    return Advice(worth, AHEAD)


def on_batch(ledger: Ledger, batch: Gathered) -> Floats | float:
    """Return what each candidate is worth when a batch is solved."""
    if ledger.forecast is None:
        return 1.0
    from subcover.online.policies.expecting import worth_in_batch

    return worth_in_batch(ledger, batch)
