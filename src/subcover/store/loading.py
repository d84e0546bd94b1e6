"""Read a plan file back. The ledger needs none of the demands: those are read only on request."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from subcover.core.candidates import Candidates
from subcover.core.errors import PlanFileError
from subcover.core.flags import EXCLUDED
from subcover.core.rows import ALL_ONES, Rows
from subcover.online.history import Entry, Origin, Recorded
from subcover.online.ledger import Change, Ledger, Shortfall
from subcover.online.records import DUAL_STEP, PURCHASE, RULES, TALLY, TOTALS
from subcover.store import migration, runs
from subcover.store.codec import Decoder, get_array, hashable, ids_in
from subcover.store.database import FORMAT, connect, explained, version


class Stored(NamedTuple):
    """All that a plan needs to go on, and the figures that its file claims."""

    ledger: Ledger
    settings: dict[str, Any]
    totals: dict[str, float]


def last_reading(path: Path) -> dict[str, Any] | None:
    """Return the reading of the last input that added demands to a plan, if the file has one."""
    with suppress(PlanFileError, ValueError), closing(connect(path)) as db, explained(path, "read"):
        for (text,) in db.execute("SELECT value FROM settings WHERE name = 'reading'").fetchall():
            return dict(json.loads(text))
    return None


def load(db: sqlite3.Connection) -> Stored:
    """Return the state of a plan. The caller holds the transaction."""
    settings = {name: json.loads(value) for name, value in db.execute("SELECT * FROM settings")}
    totals = dict(db.execute("SELECT * FROM totals").fetchall())
    candidates = Candidates()
    if not settings and version(db) == FORMAT and runs.listed(db):
        # Its first run was undone.
        return Stored(Ledger(candidates), {}, totals)
    lists = db.execute("SELECT ids FROM candidate_ids ORDER BY first")
    candidates.extend([item for (text,) in lists for item in ids_in(text)], 0.0)
    candidates.accepts_new, count = settings["accepts_new"], len(candidates)
    ledger = Ledger(candidates)
    candidates.flags[:count] = joined(db, "flags FROM candidate_pages ORDER BY page", "u1")
    candidates.costs[:count] = joined(db, "costs FROM candidate_pages ORDER BY page", "<f8")
    candidates.any_excluded = bool(candidates.mask(EXCLUDED).any())
    current = version(db) == FORMAT
    for name in (TOTALS.names or ()) if current else migration.TOTALS:
        ledger.totals[name] = totals[name]
    _logs(db, ledger)
    _arrays(db, ledger)
    tallies = joined(db, "tallies FROM candidate_pages ORDER BY page", "u1")
    if current:
        ledger.tallies[:count] = tallies.view(TALLY)
        moments = db.execute("SELECT arrivals FROM sequels ORDER BY number")
        ledger.moments = np.fromiter(chain.from_iterable(moments), np.int64)
        digests = db.execute("SELECT digest FROM guarded ORDER BY digest")
        ledger.guarded = np.fromiter(chain.from_iterable(digests), np.int64)
    else:
        migration.convert(ledger, tallies, settings["policy"])
    return Stored(ledger, settings, totals)


def _logs(db: sqlite3.Connection, ledger: Ledger) -> None:
    rule = " ".join(f"WHEN '{name}' THEN {code}" for code, name in enumerate(RULES))
    made = f"SELECT arrival, candidate, cost, CASE rule {rule} END FROM purchases ORDER BY number"
    ledger.purchases = np.fromiter(db.execute(made), PURCHASE)
    bought = ledger.purchases["candidate"]
    if not ((bought >= 0) & (bought < len(ledger.candidates))).all():
        raise ValueError("a purchase names a candidate that the plan does not have")
    texts = chain.from_iterable(db.execute("SELECT demand FROM purchases ORDER BY number"))
    ledger.archive.names = ids_in(f"[{','.join(texts)}]")
    ledger.dual_steps = _steps(joined(db, "steps FROM dual ORDER BY revision", "<f8"))
    for layer, candidate, x in db.execute("SELECT * FROM fractions"):
        ledger.fractions.setdefault(layer, {})[candidate] = x
    for arrival, name, why in db.execute("SELECT * FROM unmet ORDER BY arrival < 0, abs(arrival)"):
        ledger.unmet.append(Shortfall(arrival, hashable(json.loads(name)), why))
    changes = db.execute("SELECT arrivals, kind, candidate, cost FROM changes ORDER BY number")
    ledger.changes = list(map(Change._make, changes))


def _arrays(db: sqlite3.Connection, ledger: Ledger) -> None:
    if (array := get_array(db, "certificate")) is not None:
        ledger.certificate = _steps(array)
    if (array := get_array(db, "sites")) is not None:
        ledger.sites = array[np.argsort(array[:, 0], kind="stable")]
    for attribute in ("points", "mended", "capacities", "target", "inputs", "gaps", "windows"):
        if (array := get_array(db, attribute)) is not None:
            setattr(ledger, attribute, array)
    *shares, weights = (get_array(db, f"forecast {name}") for name in (*Rows._fields, "weights"))
    if shares[0] is not None:
        from subcover.online.forecast import Forecast

        ledger.forecast = Forecast(Rows(*shares), ALL_ONES if weights is None else weights)


def _steps(triples: Any) -> Any:
    steps = np.zeros(triples.size // 3, DUAL_STEP)
    steps["arrival"], steps["candidate"], steps["price"] = triples.reshape(-1, 3).T
    return steps


def joined(db: sqlite3.Connection, query: str, dtype: str) -> Any:
    """Return the blobs of a query as one writable array."""
    return np.frombuffer(bytearray().join(blob for (blob,) in db.execute(f"SELECT {query}")), dtype)


def entries(db: sqlite3.Connection, candidates: Candidates, arrivals: int) -> Iterator[Entry]:
    """Yield the first so many arrivals. No statement stays open, so no writer has to wait."""
    decoder, first = Decoder(db), 1
    while first <= arrivals:
        found = db.execute(
            "SELECT * FROM demands WHERE first >= ? AND first <= ? ORDER BY first LIMIT 16",
            (first, arrivals),
        )
        for row in found.fetchall() or [(None,)]:
            if row[0] != first:
                raise ValueError(f"demand number {first} is missing")
            entry = _entry(row, decoder, candidates)
            first += entry.size
            yield entry


def sequels(
    db: sqlite3.Connection, candidates: Candidates, count: int, stages: bool
) -> Iterator[Entry]:
    """Yield the stages, or the revisions, among the first so many sequels."""
    decoder, query = (
        Decoder(db),
        "SELECT number FROM sequels WHERE number <= ? AND (revises IS NULL) = ?",
    )
    for key in db.execute(f"{query} ORDER BY number", (count, stages)).fetchall():
        number, *row, at, revises = db.execute(
            "SELECT * FROM sequels WHERE number = ?", key
        ).fetchone()
        numbers = None if revises is None else np.frombuffer(bytearray(revises), "<i8")
        yield _entry((-number, *row), decoder, candidates)._replace(at=at, numbers=numbers)


def _entry(row: tuple[Any, ...], decoder: Decoder, candidates: Candidates) -> Entry:
    # Format 1 lacks the last four columns.
    padded: list[Any] = [*row, None, None, None, None][:14]
    first, count, family, names, arguments, *blobs, origin = padded
    types = ("<i8", "<i4", *["<f8"] * 6)
    starts, members, amounts, goals, *facts = [
        np.frombuffer(bytearray(blob or b""), dtype)
        for blob, dtype in zip(blobs, types, strict=True)
    ]
    if members.size and not 0 <= members.min() <= members.max() < len(candidates):
        raise ValueError(f"demand number {first} names a candidate that the plan does not have")
    part: Rows | Recorded
    if family == "rows":
        part = Rows(starts, members, amounts, goals)
        whole = starts.size == count + 1 and starts[0] == 0 and starts[-1] == members.size
        if not (
            whole
            and (np.diff(starts) >= 0).all()
            and amounts.size in (0, members.size)
            and goals.size in (0, count)
        ):
            raise ValueError(f"the rows from demand number {first} on are cut short")
    elif family == "oracle":
        part = Recorded(None, members, float(goals[0]))
    else:
        demand = decoder.value({"family": family, "arguments": json.loads(arguments)})
        part = Recorded(demand, candidates.index(demand.support), float(goals[0]))
    shapes = (count, 2), (count,), (count, -1), (count,)
    columns = zip(("points", "weights", "values", "asked"), facts, shapes, strict=True)
    given: dict[str, Any] = {name: v.reshape(shape) for name, v, shape in columns if v.size}
    entry = Entry(first, part, names and ids_in(names), {}, **given)
    return entry if origin is None else entry._replace(origin=Origin(**json.loads(origin)))
