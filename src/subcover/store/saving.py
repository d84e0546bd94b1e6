"""Write what has changed in a ledger since a mark. The caller holds the transaction."""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np

from subcover.core.results import Purchase
from subcover.core.rows import Rows
from subcover.online import ledger as book
from subcover.online.history import Entry
from subcover.online.ledger import Ledger, Mark
from subcover.store.codec import Encoder, listed, plain, put_array
from subcover.store.database import PAGE


def save_changes(
    db: sqlite3.Connection,
    ledger: Ledger,
    since: Mark,
    purchases: Sequence[Purchase],
    encoder: Encoder,
    revision: int,
) -> None:
    """Write all that is new. `purchases` are those made since the mark."""
    undo = ledger.undo[since.undo :]
    _candidates(db, ledger, since, [saved[1] for saved in undo if saved[0] == "candidates"])
    entries = (_entry(db, entry, encoder) for entry in ledger.entries[since.entries :])
    db.executemany("INSERT INTO demands VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", list(entries))
    first = int(since.totals[book.PURCHASES])
    indices = ledger.purchases[first : first + len(purchases), 1].astype(int).tolist()
    made = [
        (first + i + 1, p.arrival, _text(p.demand), j, _text(p.candidate), p.cost, p.rule)
        for i, (p, j) in enumerate(zip(purchases, indices, strict=True))
    ]
    db.executemany("INSERT INTO purchases VALUES (?, ?, ?, ?, ?, ?, ?)", made)
    unmet = [(arrival, _text(name), why) for arrival, name, why in ledger.unmet[since.unmet :]]
    db.executemany("INSERT INTO unmet VALUES (?, ?, ?)", unmet)
    steps = ledger.dual_steps[
        int(since.totals[book.DUAL_STEPS]) : int(ledger.totals[book.DUAL_STEPS])
    ]
    if steps.size:
        db.execute("INSERT INTO dual VALUES (?, ?)", (revision, raw(steps, "<f8")))
    moved = dict.fromkeys((s[1], j) for s in undo if s[0] == "fractions" for j in s[2])
    fractions = [(layer, j, ledger.fractions[layer][j]) for layer, j in moved]
    db.executemany("INSERT OR REPLACE INTO fractions VALUES (?, ?, ?)", fractions)
    for attribute in {saved[1] for saved in undo if saved[0] == "attribute"}:
        _attribute(db, ledger, attribute)
    totals = [
        *zip(book.TOTALS, ledger.totals.tolist(), strict=True),
        ("lower_bound", ledger.lower_bound),
    ]
    db.executemany("INSERT OR REPLACE INTO totals VALUES (?, ?)", [*totals, ("revision", revision)])


def raw(array: Any, dtype: str) -> Any:
    """Return an array's bytes in a fixed type and byte order."""
    return np.ascontiguousarray(array, dtype).ravel().view(np.uint8).data


def _text(name: Any) -> str:
    return json.dumps(plain(name, lenient=True))


def _candidates(db: sqlite3.Connection, ledger: Ledger, since: Mark, touched: list[Any]) -> None:
    candidates, count = ledger.candidates, len(ledger.candidates)
    ledger.fit()
    if count > since.candidates:
        ids = json.dumps(listed(candidates.ids[since.candidates :]))
        db.execute("INSERT INTO candidate_ids VALUES (?, ?)", (since.candidates, ids))
    dirty = np.zeros(-(-max(count, len(ledger.tallies)) // PAGE), bool)
    for indices in (*touched, np.arange(since.candidates, count)):
        dirty[indices // PAGE] = True
    for page in np.flatnonzero(dirty[: -(-count // PAGE)]).tolist():
        part = slice(page * PAGE, min(page * PAGE + PAGE, count))
        state = (
            raw(candidates.flags[part], "u1"),
            raw(candidates.costs[part], "<f8"),
            raw(ledger.tallies[part], "<f8"),
        )
        db.execute("INSERT OR REPLACE INTO candidate_pages VALUES (?, ?, ?, ?)", (page, *state))


def _entry(db: sqlite3.Connection, entry: Entry, encoder: Encoder) -> tuple[Any, ...]:
    names = None if entry.names is None else json.dumps(listed(entry.names, lenient=True))
    points = None if entry.points is None else raw(entry.points, "<f8")
    if isinstance(part := entry.part, Rows):
        blobs = map(raw, part, ("<i8", "<i4", "<f8", "<f8"))
        return entry.first, entry.size, "rows", names, None, *blobs, points
    arrays: dict[str, Any] = {}
    encoded = None if part.demand is None else encoder.demand(part.demand, arrays)
    support = raw(part.support, "<i4")
    if encoded is None:
        return (
            entry.first,
            1,
            "oracle",
            names,
            None,
            None,
            support,
            None,
            raw([part.goal], "<f8"),
            None,
        )
    for name, array in arrays.items():
        if not db.execute("SELECT 1 FROM arrays WHERE name = ?", (name,)).fetchone():
            put_array(db, name, array)
    arguments = json.dumps(encoded["arguments"])
    return (
        entry.first,
        1,
        encoded["family"],
        names,
        arguments,
        None,
        None,
        None,
        raw([part.goal], "<f8"),
        None,
    )


def _attribute(db: sqlite3.Connection, ledger: Ledger, attribute: str) -> None:
    if attribute == "changes":
        (stored,) = db.execute("SELECT count(*) FROM changes").fetchone()
        new = [(stored + i + 1, *change) for i, change in enumerate(ledger.changes[stored:])]
        db.executemany("INSERT INTO changes VALUES (?, ?, ?, ?, ?)", new)
    elif attribute == "forecast":
        for name, array in zip(Rows._fields, ledger.forecast.shares, strict=True):
            put_array(db, f"forecast {name}", array)
    else:
        put_array(db, attribute, getattr(ledger, attribute))
