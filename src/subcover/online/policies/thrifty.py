"""The thrifty rule: the cheapest cover for now, or a dearer one that has earned its place.

Each cover is charged to the candidates that could have made it cheaper. This `interest` is a dual
of (P) once divided by its largest ratio to a price, so while that ratio stays within the allowance,
so does the spending over the optimum. `thrifty_kernel` is this rule for any-of rows, compiled.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from subcover.core.indexed import Progress
from subcover.core.types import ROUNDOFF, Floats, Mask
from subcover.offline.effort import Effort
from subcover.offline.general.cheapest import cheapest_cover
from subcover.offline.general.greedy import cover_and_bound, least_cost
from subcover.online.ledger import Ledger
from subcover.online.policies import sightings
from subcover.online.policies.policy import Advice
from subcover.online.records import AHEAD, CREDIT, THRIFTY

#: The allowance after t covers is max(LEAST, BASE + GROWTH ln(1 + t)) times the optimum. It grows
#: as the largest of t random counts does, so that ordinary input never reaches it.
LEAST, BASE, GROWTH = 6.0, 0.5, 2.9
#: A candidate is ripe once its credit passes this multiple of its price; sooner where having been
#: seen has proved to mark a popular candidate.
RIPE, RIPE_IF_POPULAR = 4 * (1 + ROUNDOFF), 2 * (1 + ROUNDOFF)
#: Sightings break a tie only if at least one in so many candidates is in it.
MANY_TIE = 8
_RIPE_WORTH = 2.0**20


class Choice(NamedTuple):
    """Positions that complete the account's cover of a demand, and the rule that chose them."""

    picks: list[int]
    rule: int


def choose(
    ledger: Ledger, account: Progress, prices: Floats, advice: Advice | None
) -> Choice | None:
    """Return a cover and book it against the allowance, or None if that has no room for any."""
    totals, support, any_of = ledger.totals, account.demand.support, account.is_any_of()
    plain = [_break_tie(ledger, account, prices)] if any_of else cheapest_cover(account, prices)
    if not (least := prices[plain].sum()):
        return Choice(plain, THRIFTY)
    allowance = max(LEAST, BASE + GROWTH * math.log(1.0 + totals["thrifty_steps"]))
    allowance = (allowance + math.log(len(plain))) * (1 + ROUNDOFF)
    charged, ripe = _charge(ledger, account, plain, prices, allowance)
    if not charged and totals["thrifty_spent"] + least > allowance * _bound(totals):
        # The stages of a running target charge the same candidates, so interest proves little.
        alone = least if any_of else _bound_alone(account, prices)
        totals["batch_bound"] = max(totals["batch_bound"], alone)
    options = [] if advice is None else [advice]
    if ripe.any():
        # A forecast or a batch knows of demands to come, and so goes before credit.
        place = len(options) if advice and advice.rule != AHEAD else 0
        options.insert(place, Advice(np.where(ripe, _RIPE_WORTH, 1.0), CREDIT))
    for worth, rule in [*options, (None, THRIFTY)]:
        picks = plain if worth is None else cheapest_cover(account, prices / worth)
        # Credit earns a candidate the place of others, not a place beside them.
        if rule == CREDIT and (len(picks) > len(plain) or not ripe[picks].any()):
            continue
        if _afford(totals, prices[picks].sum(), least if charged else None, allowance):
            ledger.tallies["credit"][support[picks]] = 0.0
            if any_of and charged:
                named = support[account.gains() > 0]
                sightings.count(named, named.size, int(support[picks[0]]), ledger.tallies, totals)
            return Choice(picks, rule)
    return None


def _charge(
    ledger: Ledger, account: Progress, plain: list[int], prices: Floats, allowance: float
) -> tuple[bool, Mask]:
    """Charge a cover if each candidate can bear it. Return whether, and which are then ripe.

    Credit goes only to the leaders: as many as the cover has picks, of the most interest for their
    price. So a saving is spent on one candidate, and not on each that could have made it.
    """
    totals, tallies, support = ledger.totals, ledger.tallies, account.demand.support
    savings, price = _savings(account, plain, prices)
    charged = np.flatnonzero(savings)
    interest = tallies["interest"][support[charged]] + savings[charged]
    ratios = interest / prices[charged]
    ripe = np.zeros(support.size, bool)
    if ratios.max(initial=0.0) > allowance or not charged.size:
        return False, ripe
    tallies["interest"][support[charged]] = interest
    totals["credited"] += price
    totals["ripest"] = max(totals["ripest"], ratios.max())
    # Rounding makes equal ratios tie, whatever the unit of cost.
    ranked = charged[np.lexsort((support[charged], -ratios.astype(np.float32)))]
    leaders = ranked[~np.isin(ranked, plain)][: len(plain)]
    needed = RIPE_IF_POPULAR if sightings.popular(totals) else RIPE
    ripe[leaders] = tallies["credit"][support[leaders]] > needed * prices[leaders]
    tallies["credit"][support[leaders]] += savings[leaders]
    return True, ripe


def _savings(account: Progress, picks: list[int], prices: Floats) -> tuple[Floats, float]:
    """Return what each position would have saved, by Wolsey's dual of a cover, and its value.

    A row is priced only where the price per gain has doubled. So there are O(log) of them, and the
    value is at least half the cover's price.
    """
    progress, whole = account.copy(), account.residual
    progress.extend(np.flatnonzero((prices == 0) & account.demand.usable))
    savings, value, level = np.zeros(prices.size), 0.0, 0.0
    for position in picks:
        share = progress.gain(position) / whole
        if share > 0 and (price := prices[position] / share) > 2 * level:
            savings += (price - level) * (progress.rough_gains() / whole)
            value += (price - level) * (progress.residual / whole)
            level = price
        progress.add(position)
    return savings, value


def _bound(totals: Any) -> float:
    fitted = totals["credited"] / totals["ripest"] if totals["ripest"] > 0 else 0.0
    return float(max(fitted, totals["batch_bound"]))


def _bound_alone(account: Progress, prices: Floats) -> float:
    if (bounds := (start := account.demand.start()).ceilings()) is not None:
        return least_cost(bounds, prices, start.need) * (1 - ROUNDOFF)
    return cover_and_bound(start, prices, Effort(None, None, 0))[1]


def _afford(totals: Any, price: float, charged: float | None, allowance: float) -> bool:
    """Book a cover if there is room for it. `charged` is the price of the one that was charged."""
    premium = max(price - (charged or 0.0), 0.0)
    before = totals["thrifty_spent"] if charged is None else totals["premiums"]
    if premium > 0 and before + premium > allowance * _bound(totals):
        return False
    totals["premiums"] += premium
    totals["thrifty_spent"] += price
    totals["thrifty_steps"] += 1
    return True


def _break_tie(ledger: Ledger, account: Progress, prices: Floats) -> int:
    """Choose among the cheapest candidates: by how often they were seen, if many of them tie."""
    live, support = np.flatnonzero(account.gains()), account.demand.support
    tied = live[prices[live] == prices[live].min()]
    taste = sightings.taste(ledger.totals) if MANY_TIE * tied.size >= live.size else 0
    return int(tied[np.lexsort((support[tied], -taste * ledger.tallies["seen"][support[tied]]))[0]])
