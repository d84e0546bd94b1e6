"""The runs of a plan file, and taking the last one back."""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from subcover.core.errors import InputError, PlanFileError
from subcover.core.results import Run
from subcover.online.ledger import Ledger, Mark
from subcover.store import images
from subcover.store.database import FORMAT, connect, explained, transaction, version
from subcover.store.lock import WriterLock


def undo(path: str | Path, run: int | None = None) -> Run:
    """Take back the last run of a stored plan, and return it. The plan is then as it was before.

    This is for a file that was wrong, and purchases that were not yet acted on. A run is one
    command, or all that was done between opening the plan and closing it.

    Parameters
    ----------
    run : int, optional
        Refuse unless the last run has this number.

    Examples
    --------
    >>> import subcover as sc
    >>> path = getfixture("tmp_path") / "plan.db"
    >>> for ids in (["a"], ["b"]):
    ...     with sc.OnlineCover.open(path) as plan:
    ...         _ = plan.add(sc.AnyOf(ids))
    >>> sc.undo(path).bought, sc.OnlineCover.open(path).selected
    (1, ['a'])
    """
    path, lock = Path(path), WriterLock(Path(path))
    with closing(connect(path)) as db:
        lock.acquire()
        try:
            with explained(path, "write"), transaction(db, "IMMEDIATE"):
                last = last_run(listed(db), path)
                if run not in (None, last.number):
                    raise PlanFileError(f"{path}: another process has changed the plan; try again")
                take_back(db, last.number)
                return listed(db)[last.number - 1]
        finally:
            lock.release()


def last_run(runs: list[Run], path: Path) -> Run:
    """Return the run that `undo` would take back."""
    if not (standing := [run for run in runs if not run.undone]):
        raise InputError(f"{path}: the plan has no run that can be taken back")
    return standing[-1]


def take_back(db: sqlite3.Connection, run: int) -> None:
    """Restore the plan, and note that. The caller holds the transaction."""
    (revision,) = db.execute("SELECT value FROM totals WHERE name = 'revision'").fetchone()
    images.restore(db, run)
    # Whoever has the plan open must see that it has changed.
    db.execute("REPLACE INTO totals VALUES ('revision', ?)", (revision + 1,))
    db.execute("UPDATE runs SET undone = ? WHERE number = ?", (_now(), run))


def listed(db: sqlite3.Connection) -> list[Run]:
    """Return all runs, in order."""
    rows = db.execute("SELECT * FROM runs ORDER BY number") if version(db) == FORMAT else ()
    return [Run._make((*row, reading and json.loads(reading))) for *row, reading in rows]


def begin(db: sqlite3.Connection) -> int:
    """Note the start of a run, keep from now on what it overwrites, and return its number."""
    number = db.execute(
        "INSERT INTO runs VALUES (NULL, ?, '', 0, 0, 0, NULL, NULL)", (_now(),)
    ).lastrowid
    assert number is not None
    images.watch(db, number)
    return number


def note(
    db: sqlite3.Connection, run: int, ledger: Ledger, since: Mark, reading: dict[str, Any] | None
) -> Run:
    """Add to a run what has changed since a mark, and the reading of its input."""
    now, then = ledger.totals, since.totals
    demands = now["arrivals"] - now["uncounted"] - then["arrivals"] + then["uncounted"]
    demands += ledger.passed - since.passed
    made = ledger.bought["cost"][then["purchases"] :]
    db.execute(
        "UPDATE runs SET demands = demands + ?, bought = bought + ?, cost = cost + ? "
        "WHERE number = ?",
        (int(demands), made.size, float(made.sum()), run),
    )
    if reading is not None:
        told = reading["parts"][0]["name"], json.dumps(reading), run
        db.execute("UPDATE runs SET input = ?, reading = ? WHERE number = ?", told)
    *row, _ = db.execute("SELECT * FROM runs WHERE number = ?", (run,)).fetchone()
    return Run._make((*row, reading))


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S")
