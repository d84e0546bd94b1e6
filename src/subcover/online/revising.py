"""Earlier demands that gain pairs: from a new site, or from a table that names them again."""

import warnings
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from subcover.core.errors import InputError, SubcoverWarning, UnmetDemandError
from subcover.core.flags import EXCLUDED, HELD
from subcover.core.geometry import Neighbourhood
from subcover.core.intake import index_row
from subcover.core.rows import ALL_ONES, Rows, one_row, side_by_side, stack
from subcover.core.spelling import counted, some
from subcover.core.types import ROUNDOFF, TOLERANCE, Floats, Ints
from subcover.online.arrivals import meet_again, restart_duals
from subcover.online.digests import row_digests
from subcover.online.history import Entry, joined
from subcover.online.ledger import Ledger, Shortfall
from subcover.online.policies.policy import Policy

OTHER_CONTENT = "other content; give a new demand another id, or list old pairs beside new ones"
LOWER_TARGET = "a lower target; to raise it on purpose, pass --raise-targets"
HIGHER_TARGET = "a higher target, which cannot be taken back"


class Terms(NamedTuple):
    """How a known demand may come again.

    Attributes
    ----------
    may_raise : bool
        With a higher target.
    derived : bool
        With fewer pairs, or only those of new sites, since its pairs follow from a reach.
    """

    may_raise: bool = False
    derived: bool = False


def refusal(name: Hashable, cause: str) -> InputError:
    """Return the error for a known demand that came again otherwise."""
    return InputError(f"demand {name!r} is in the plan already, with {cause}")


def revise(policy: Policy, revisions: list[Entry], strict: bool) -> None:
    """Record new states of earlier rows, and meet what these ask. Their `asked` has their goals.

    With `strict`, it is an error if one falls short that did not before.
    """
    ledger, waiting = policy.ledger, []
    listed = {short.arrival for short in ledger.shortfalls}
    ledger.present = None
    for revision in revisions:
        rows, asked = revision.rows, revision.wanted
        goals = np.minimum(asked, rows.totals(ledger.candidates.flags & EXCLUDED == 0))
        rows = rows._replace(goals=ALL_ONES if (goals == 1).all() else goals)
        revision = ledger.add_sequel(revision._replace(part=rows, asked=asked, reasons={}))
        short, numbers = goals < asked * (1 - TOLERANCE), revision.arrivals
        lost = [
            Shortfall(int(numbers[row]), revision.name(row), "its candidates cannot meet it")
            for row in np.flatnonzero(short).tolist()
            if numbers[row] not in listed
        ]
        if lost and strict:
            raise UnmetDemandError([each[1:] for each in lost])
        ledger.unmet += lost
        mend(ledger, [number for number in numbers[~short].tolist() if number in listed])
        waiting.append(revision)
    for revision in waiting:
        rows = revision.rows
        missing = rows.totals(ledger.candidates.flags & HELD != 0) < rows.all_goals() * (
            1 - TOLERANCE
        )
        for row in np.flatnonzero(missing).tolist():
            meet_again(policy, index_row(rows, row, ledger.candidates, revision.name(row)), None)
    if revisions:
        restart_duals(policy)


def mend(ledger: Ledger, numbers: list[int]) -> None:
    """Note that some demands which fell short are met now."""
    if numbers:
        rows = [(number, ledger.arrivals) for number in numbers]
        ledger.replace("mended", np.concatenate([ledger.mended, rows]))


def by_new_sites(ledger: Ledger, sites: Floats) -> list[Entry]:
    """Return the revisions of the earlier points that some new sites have in reach."""
    trees: dict[tuple[float, int], Neighbourhood] = {}
    groups: dict[tuple[str | None, str], list[Entry]] = {}
    for entry in ledger.current_entries() if sites.size else ():
        source, kind, reach, geographic = entry.origin
        if reach is None or entry.points is None:
            continue
        if (reach, geographic) not in trees:
            trees[reach, geographic] = Neighbourhood(sites[:, 1:], reach, geographic)
        more = trees[reach, geographic].rows(entry.points)
        if (gaining := np.flatnonzero(np.diff(more.starts))).size:
            more, old = more.take(gaining), entry.numbered().take(gaining)
            more = more._replace(members=sites[more.members, 0].astype(np.int32))
            grown = old._replace(part=side_by_side(old.rows, more), asked=old.wanted)
            groups.setdefault((source, kind), []).append(grown)
    return [joined(group) for group in groups.values()]


def earlier(ledger: Ledger, entry: Entry) -> Entry:
    """Return, for each row of an entry, the plan's demand of that name as it stands."""
    names, found = set(entry.names or ()), []
    for old in ledger.current_entries():
        legacy = old.first <= ledger.totals["format_1"]
        if isinstance(old.part, Rows) and (legacy or old.origin.source == entry.origin.source):
            rows = [row for row, name in enumerate(old.names or ()) if name in names]
            found += [old.numbered().take(np.array(rows))] if rows else []
    place = {name: row for row, name in enumerate(joined(found).names or ())} if found else {}
    for name in (name for name in entry.names or () if name not in place):
        raise refusal(name, OTHER_CONTENT)
    return joined(found).take(np.array([place[name] for name in entry.names or ()]))


def reconciled(ledger: Ledger, old: Entry, new: Entry, terms: Terms) -> list[Entry]:
    """Return the revision, if any, that takes known rows to what a table now says of them.

    Pairs are only ever added. But a row that only a running target asks for may be corrected.
    """
    pooled, facts = not new.wanted.any(), _differ(old, new, ("weights", "values"))
    moved, before, after = _differ(old, new, ("points",)), old.wanted, new.wanted
    facts &= pooled
    other = row_digests(old.rows) != row_digests(new.rows)
    changed, parts = [], []
    notes: dict[str, list[Hashable]] = {}
    for row in np.flatnonzero(other | facts | ((after > 0) & (after != before))).tolist():
        pairs, now = (
            dict(zip(*(a.tolist() for a in e.rows.row(row)[:2]), strict=True)) for e in (old, new)
        )
        clash = moved[row] and other[row]
        clash |= any(abs(now.get(j, was) - was) > TOLERANCE * was for j, was in pairs.items())
        added = now.keys() - pairs.keys()
        if not clash and not pairs.keys() <= now.keys():
            if (
                (terms.derived or pooled)
                and added
                and _all_later(ledger, added, int(old.arrivals[row]))
            ):
                notes.setdefault("added to the pairs that the plan has", []).append(new.name(row))
            elif not terms.derived or added:
                clash = True
        if clash and not pooled:
            raise refusal(new.name(row), "another place" if moved[row] else OTHER_CONTENT)
        if 0 < after[row] < before[row] * (1 - ROUNDOFF):
            raise refusal(new.name(row), HIGHER_TARGET)
        if 0 < before[row] < after[row] * (1 - ROUNDOFF) and not terms.may_raise:
            # Format 1 did not keep the target of a demand that fell short.
            short = any(each.arrival == old.arrivals[row] for each in ledger.shortfalls)
            if not (short and old.arrivals[row] <= ledger.totals["format_1"]):
                raise refusal(new.name(row), LOWER_TARGET)
        if clash or facts[row]:
            notes.setdefault("taken in place of what the plan had", []).append(new.name(row))
        if clash or facts[row] or added or after[row] > before[row] * (1 + TOLERANCE):
            both = now if clash else pairs | now
            changed.append(row)
            parts.append(one_row(np.array(list(both), np.int32), np.array(list(both.values())), 1))
    for fate, names in notes.items():
        what = f"{counted(len(names), 'known demand')} came again with other content"
        warnings.warn(f"{what}, which was {fate}: {some(map(str, names))}", SubcoverWarning, 2)
    if not changed:
        return []
    rows, kept = stack(parts), np.array(changed)
    rows = rows._replace(amounts=ALL_ONES) if (rows.amounts == 1).all() else rows
    given = {
        name: getattr(new if pooled else old, name) for name in ("weights", "values", "points")
    }
    given = {name: getattr(old, name) if part is None else part for name, part in given.items()}
    return [
        old._replace(asked=np.maximum(before, after), origin=new.origin, **given)
        .take(kept)
        ._replace(part=rows)
    ]


def _differ(old: Entry, new: Entry, columns: tuple[str, ...]) -> np.ndarray:
    differ = np.zeros(new.size, bool)
    for name in columns:
        if (now := getattr(new, name)) is not None:
            was = getattr(old, name)
            was = (np.ones_like(now) if name == "weights" else now) if was is None else was
            apart = ~np.isclose(was, now, rtol=ROUNDOFF, atol=0) & ~np.isnan(was)
            differ |= apart.reshape(new.size, -1).any(axis=1)
    return differ


def _all_later(ledger: Ledger, candidates: set[int], arrival: int) -> bool:
    """Return whether the plan did not have these candidates when a demand arrived."""
    known = ledger.derived.get("births")
    if known is None or known[0] is not ledger.changes or known[1] != ledger.arrivals:
        births: Ints = np.zeros(len(ledger.candidates), np.int64)
        if ledger.candidates.accepts_new:
            births[:] = ledger.arrivals
            for entry in ledger.all_entries():
                named = entry.part.members if isinstance(entry.part, Rows) else entry.part.support
                births[named] = np.minimum(births[named], entry.first - 1)
        for change in ledger.changes:
            births[change.candidate] = (
                change.arrivals if change.kind == "new" else births[change.candidate]
            )
        known = ledger.derived["births"] = ledger.changes, ledger.arrivals, births
    return all(j >= known[2].size or known[2][j] >= arrival for j in candidates)
