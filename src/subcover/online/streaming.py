"""Feed a stream to a plan, which keeps only the demands that change it.

A demand that held candidates meet, and that the running duals have paid for, changes nothing. It
stays that way, so a sieve with old flags never holds back one that matters.
"""

from collections.abc import Callable

import numpy as np

from subcover.core.block import Block
from subcover.core.flags import ACCOUNT, HELD, PACKED, TIGHT
from subcover.core.intake import index_block
from subcover.core.stream import Sieve, Stream, Window
from subcover.core.types import Ints, Mask
from subcover.online.admission import Gate
from subcover.online.arrivals import process
from subcover.online.dual import PACKS_FROM
from subcover.online.history import Entry
from subcover.online.ledger import Ledger
from subcover.online.policies.policy import BUY_CHEAPEST, BUY_THRIFTILY, Policy
from subcover.online.store import atomic


def takes_streams(policy: Policy) -> bool:
    """Return whether a policy learns nothing from a demand that is settled."""
    return policy.mode in (BUY_CHEAPEST, BUY_THRIFTILY) and policy.ledger.forecast is None


def feed(gate: Gate, stream: Stream, progress: Callable[[int, int], object]) -> None:
    """Let a stream's demands arrive, a window under each commit."""
    ledger = gate.policy.ledger
    for window in stream.windows(lambda: _sieve(ledger)):
        atomic(ledger, gate.store, _admit, gate, window)
        progress(window.done, stream.pieces)


def _sieve(ledger: Ledger) -> Sieve:
    totals, candidates = ledger.totals, ledger.candidates
    packs = totals["cost"] > PACKS_FROM * (totals["dual"] - totals["overload"])
    return Sieve(candidates.ids, candidates.flags, HELD | ACCOUNT | TIGHT | PACKED * bool(packs))


def _admit(gate: Gate, window: Window) -> None:
    ledger, block = gate.policy.ledger, window.block
    rows, reasons = index_block(block, ledger.candidates)
    before, bought, short = ledger.arrivals, len(ledger.bought), len(ledger.unmet)
    keep = _changing(gate.policy, Entry(before + 1, rows, None, reasons))
    _arrive(gate, block, keep)
    late = np.zeros(0, bool)
    if gate.store.durable:
        # The trial does not skip demands that the file knows, and so may have bought otherwise.
        late = ~keep & (rows.totals(ledger.candidates.flags & HELD != 0) == 0)
        _arrive(gate, block, late)
        if window.digest in ledger.windows:
            return
        ledger.replace("windows", np.append(ledger.windows, window.digest))
    shown = [*ledger.bought["arrival"][bought:], *(each.arrival for each in ledger.unmet[short:])]
    places = window.places[keep]
    gaps = np.append(places - np.arange(places.size), window.count - places.size - late.sum())
    _note_gaps(ledger, before, np.unique(np.array(shown, np.int64)), gaps)


def _changing(policy: Policy, entry: Entry) -> Mask:
    """Return which rows would change the plan, by trying them and taking that back."""
    ledger, keep = policy.ledger, np.zeros(entry.size, bool)
    if not entry.size:
        return keep
    mark, flags = ledger.mark(), ledger.candidates.flags
    # A row that only the guard has met goes into the account, which no log shows.
    if (aside := flags & (HELD | ACCOUNT) == HELD).any():
        keep |= (entry.rows.totals(aside) > 0) & (entry.rows.totals(flags & ACCOUNT != 0) == 0)
    process(policy, entry, None)
    steps = ledger.dual_steps[mark.totals["dual_steps"] : ledger.totals["dual_steps"]]
    for log in (steps, ledger.bought[mark.totals["purchases"] :]):
        keep[log["arrival"] - entry.first] = True
    keep[list(entry.reasons)] = True
    ledger.rollback(mark)
    return keep


def _arrive(gate: Gate, block: Block, chosen: Mask) -> None:
    if chosen.any():
        part = block.take(chosen)
        # Names that are looked up later would keep all of the window's alive.
        part.names = list(part.names or ())
        gate.one(part)


def _note_gaps(ledger: Ledger, before: int, shown: Ints, gaps: Ints) -> None:
    """Note how many demands were passed over before each arrival that is shown, and in all.

    `gaps` has that, within a window, for each demand that was kept and for the window's end.
    """
    shown = shown[shown > before]
    own = np.append(gaps.take(shown - before - 1, mode="clip"), gaps[-1])
    if own.any():
        rows = np.column_stack([np.append(shown, ledger.arrivals + 1), ledger.passed + own])
        ledger.replace("gaps", np.concatenate([ledger.gaps, rows]))
