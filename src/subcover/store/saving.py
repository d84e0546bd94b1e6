"""Write what has changed in a ledger since a mark. The caller holds the transaction."""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any

import numpy as np

from subcover.core.rows import Rows
from subcover.core.types import Ints
from subcover.online.history import Entry, Origin, Recorded
from subcover.online.ledger import Ledger, Mark
from subcover.online.records import TALLY, TOTALS
from subcover.online.undo import Guarded, Moved, Replaced, Restarted, Touched
from subcover.store.codec import Encoder, listed, plain, put_array
from subcover.store.database import PAGE


def save_changes(
    db: sqlite3.Connection, ledger: Ledger, since: Mark, encoder: Encoder, revision: int
) -> None:
    """Write all that is new."""
    undo, candidates, totals = ledger.undo[since.undo :], ledger.candidates, ledger.totals
    if len(candidates) > since.candidates:
        ids = json.dumps(listed(candidates.ids[since.candidates :]))
        db.execute("INSERT INTO candidate_ids VALUES (?, ?)", (since.candidates, ids))
    touched = [record.indices for record in undo if isinstance(record, Touched)]
    save_pages(db, ledger, [*touched, np.arange(since.candidates, len(candidates))])
    entries = (_entry(db, entry, encoder) for entry in ledger.entries[since.entries :])
    db.executemany(f"INSERT INTO demands VALUES (?{', ?' * 13})", list(entries))
    for entry in ledger.sequels[since.sequels :]:
        revises = None if entry.numbers is None else raw(entry.numbers, "<i8")
        row = *_entry(db, entry, encoder), entry.at, revises
        db.execute(f"INSERT INTO sequels VALUES (?{', ?' * 15})", row)
    first = int(since.totals["purchases"])
    bought = zip(ledger.since(since).purchases, ledger.bought[first:].tolist(), strict=True)
    made = [
        (number, arrival, _text(p.demand), j, _text(p.candidate), p.cost, p.rule)
        for number, (p, (arrival, j, *_)) in enumerate(bought, first + 1)
    ]
    db.executemany("INSERT INTO purchases VALUES (?, ?, ?, ?, ?, ?, ?)", made)
    unmet = [(arrival, _text(name), why) for arrival, name, why in ledger.unmet[since.unmet :]]
    db.executemany("INSERT INTO unmet VALUES (?, ?, ?)", unmet)
    if restarted := any(isinstance(record, Restarted) for record in undo):
        db.execute("DELETE FROM dual")
    logged = 0 if restarted else since.totals["dual_steps"]
    if (steps := ledger.dual_steps[logged : totals["dual_steps"]]).size:
        db.execute("INSERT INTO dual VALUES (?, ?)", (revision, raw(_triples(steps), "<f8")))
    moved = {(r.layer, j) for r in undo if isinstance(r, Moved) for j in r.before}
    save_fractions(db, ledger, sorted(moved))
    db.executemany("INSERT INTO guarded VALUES (?)", [r for r in undo if isinstance(r, Guarded)])
    for attribute in sorted({record.attribute for record in undo if isinstance(record, Replaced)}):
        _attribute(db, ledger, attribute)
    save_totals(db, ledger)
    db.execute("REPLACE INTO totals VALUES ('revision', ?)", (revision,))


def save_totals(db: sqlite3.Connection, ledger: Ledger) -> None:
    """Write the running figures that differ from those stored."""
    figures = dict(zip(TOTALS.names or (), ledger.totals.item(), strict=True))
    figures["lower_bound"] = ledger.lower_bound
    changed = figures.items() - set(db.execute("SELECT * FROM totals"))
    db.executemany("REPLACE INTO totals VALUES (?, ?)", sorted(changed))


def save_pages(db: sqlite3.Connection, ledger: Ledger, touched: list[Ints]) -> None:
    """Write the state of these candidates, and of those on the same pages."""
    candidates, count = ledger.candidates, len(ledger.candidates)
    ledger.fit()
    dirty = np.zeros(-(-max(count, len(ledger.tallies)) // PAGE), bool)
    for indices in touched:
        dirty[indices // PAGE] = True
    for page in np.flatnonzero(dirty[: -(-count // PAGE)]).tolist():
        part = slice(page * PAGE, min(page * PAGE + PAGE, count))
        state = candidates.flags[part], candidates.costs[part], ledger.tallies[part]
        blobs = map(raw, state, ("u1", "<f8", TALLY))
        db.execute("INSERT OR REPLACE INTO candidate_pages VALUES (?, ?, ?, ?)", (page, *blobs))


def save_fractions(db: sqlite3.Connection, ledger: Ledger, keys: Iterable[tuple[int, int]]) -> None:
    """Write the entries of the online LPs that have these layers and candidates."""
    entries = [(layer, j, ledger.fractions.get(layer, {}).get(j)) for layer, j in keys]
    db.executemany("REPLACE INTO fractions VALUES (?, ?, ?)", [e for e in entries if e[2]])
    gone = [entry[:2] for entry in entries if not entry[2]]
    db.executemany("DELETE FROM fractions WHERE layer = ? AND candidate = ?", gone)


def raw(array: Any, dtype: Any) -> Any:
    """Return an array's bytes in a fixed type and byte order."""
    return np.ascontiguousarray(array, dtype).ravel().view(np.uint8).data


def _text(name: Any) -> str:
    return json.dumps(plain(name, lenient=True))


def _triples(steps: Any) -> Any:
    return np.column_stack([steps[name] for name in steps.dtype.names]).astype(np.float64)


def _entry(db: sqlite3.Connection, entry: Entry, encoder: Encoder) -> tuple[Any, ...]:
    names = None if entry.names is None else json.dumps(listed(entry.names, lenient=True))
    columns = entry.points, entry.weights, entry.values, entry.asked
    facts = [None if column is None else raw(column, "<f8") for column in columns]
    origin = None if entry.origin == Origin() else json.dumps(entry.origin._asdict())
    family, arguments, blobs = _part(db, entry.part, encoder)
    return abs(entry.first), entry.size, family, names, arguments, *blobs, *facts, origin


def _part(
    db: sqlite3.Connection, part: Rows | Recorded, encoder: Encoder
) -> tuple[str, str | None, list[Any]]:
    """Return the family, its arguments, and the starts, members, amounts and goals."""
    if isinstance(part, Rows):
        return "rows", None, list(map(raw, part, ("<i8", "<i4", "<f8", "<f8")))
    arrays: dict[str, Any] = {}
    encoded = None if part.demand is None else encoder.demand(part.demand, arrays)
    goal = raw([part.goal], "<f8")
    if encoded is None:
        return "oracle", None, [None, raw(part.support, "<i4"), None, goal]
    for name, array in arrays.items():
        if not db.execute("SELECT 1 FROM arrays WHERE name = ?", (name,)).fetchone():
            put_array(db, name, array)
    return encoded["family"], json.dumps(encoded["arguments"]), [None, None, None, goal]


def _attribute(db: sqlite3.Connection, ledger: Ledger, attribute: str) -> None:
    if attribute == "changes":
        (stored,) = db.execute("SELECT count(*) FROM changes").fetchone()
        new = [(stored + i + 1, *change) for i, change in enumerate(ledger.changes[stored:])]
        db.executemany("INSERT INTO changes VALUES (?, ?, ?, ?, ?)", new)
    elif attribute == "forecast":
        for name, array in zip(Rows._fields, ledger.forecast.shares, strict=True):
            put_array(db, f"forecast {name}", array)
        put_array(db, "forecast weights", ledger.forecast.weights)
    elif attribute == "certificate":
        put_array(db, attribute, _triples(ledger.certificate))
    elif attribute != "moments":
        put_array(db, attribute, getattr(ledger, attribute))
