"""The keeper of a plan that lives in a file."""

import json
import sqlite3
from collections.abc import Hashable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from subcover.core.errors import PlanFileError
from subcover.core.results import Run
from subcover.core.rows import Rows
from subcover.core.types import Ints
from subcover.online.digests import row_digests, text_hash
from subcover.online.history import Entry, Recorded
from subcover.online.ledger import Ledger, Mark
from subcover.online.records import TOTALS
from subcover.online.revising import HIGHER_TARGET, LOWER_TARGET, OTHER_CONTENT, refusal
from subcover.online.store import Store
from subcover.online.undo import Outside
from subcover.store import database, images, known, loading, migration, runs
from subcover.store.archive import FileArchive
from subcover.store.codec import Encoder, ids_in
from subcover.store.database import explained, transaction
from subcover.store.lock import WriterLock
from subcover.store.saving import raw, save_changes


class PlanFile(Store):
    """Saves a ledger's changes, and tells the demands that it knows from new ones."""

    durable = True

    def __init__(self, path: Path, dry_run: bool, may_raise: bool) -> None:
        self.path, self.may_raise, self._lock = path, may_raise, WriterLock(path)
        self.title = path.name
        self._dry_run, self._encoder = dry_run, Encoder()
        self._db: sqlite3.Connection | None = None
        self._revision, self._attempt, self._saved = -1, 0, 0
        self._known: known.Known | None = None
        self._closed = self._made = False
        #: The number of the run that this writer has begun; and what its last commit would note.
        self._run: int | None = None
        self._pending: tuple[Run, dict[str, Any] | None]

    def is_blank(self) -> bool:
        """Return whether there is no plan yet, or none any more since its first run was undone."""
        if not self.path.exists():
            return True
        with explained(self.path, "read"):
            db = self._connection()
            return not db.execute("SELECT 1 FROM settings").fetchall() and bool(runs.listed(db))

    def create(self, ledger: Ledger, settings: dict[str, Any]) -> None:
        """Write a plan that has no demands yet, unless another process has been quicker."""
        self._ledger, begun = ledger, []

        def fill(db: sqlite3.Connection, revision: int = 0) -> None:
            begun.append(runs.begin(db))
            rows = [(name, json.dumps(value)) for name, value in settings.items()]
            db.executemany("INSERT INTO settings VALUES (?, ?)", rows)
            save_changes(
                db, ledger, Mark(np.zeros(1, TOTALS)[0], 0, 0, 0, 0, 0), self._encoder, revision
            )

        with self._locked():
            if self.path.exists():
                self.load()
                self._ledger = ledger
            if self._dry_run or not self.is_blank():
                return
            if not self.path.exists():
                database.create(self.path.resolve(), fill)
            else:
                with explained(self.path, "write"), transaction(self._connection(), "IMMEDIATE"):
                    fill(self._connection(), self._revision + 1)
            self._run, self._revision = begun[0], self._stored_revision()
            images.watch(self._connection(), self._run)
            self._made = True

    def discard(self) -> None:
        """Leave no trace of the run that made this plan."""
        if not self._made:
            return
        if len(self.runs) <= 1:
            self.path.unlink()
        elif self._run is not None:
            with (
                closing(database.connect(self.path)) as db,
                explained(self.path, "write"),
                transaction(db, "IMMEDIATE"),
            ):
                runs.take_back(db, self._run)
                db.execute("DELETE FROM runs WHERE number = ?", (self._run,))

    def load(self) -> loading.Stored:
        """Read the plan as it stands."""
        db = self._connection()
        with explained(self.path, "read"), transaction(db):
            stored, self.runs = loading.load(db), runs.listed(db)
            revision = int(stored.totals["revision"])
        # After another writer, what this one does is a run of its own.
        self._run = self._run if revision == self._revision else None
        self._ledger, self._known, self._revision = stored.ledger, None, revision
        self.reading = stored.settings.get("reading")
        undone = sum(run.undone is not None for run in self.runs)
        stored.ledger.archive = FileArchive(self.path, stored.ledger, undone)
        return stored

    def resume(self) -> tuple[Ledger, str, int]:
        ledger, settings, _ = self.load()
        logged = len(ledger.purchases), len(ledger.dual_steps)
        if logged != (ledger.totals["purchases"], ledger.totals["dual_steps"]):
            raise PlanFileError(f"{self.path}: the plan is damaged; subcover verify says how")
        return ledger, settings["policy"], settings["seed"]

    def hold(self) -> bool:
        if not self._dry_run and not self._closed:
            self._lock.acquire()
        return self.stale

    def close(self) -> None:
        """Let go of the file. The plan can still be looked at, but no longer changed."""
        while self._lock.depth:
            self._lock.release()
        if self._db is not None:
            self._db.close()
        self._db, self._closed = None, True

    @property
    def stale(self) -> bool:
        """Whether the file has changed since this plan last read or wrote it."""
        return self._db is not None and self._revision not in (-1, self._stored_revision())

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Keep other writers out."""
        self._attempt = 0
        if self._closed:
            raise PlanFileError(f"{self.path}: the plan is closed; open it again to change it")
        with self._locked():
            if self._lock.depth == 1 and self.stale:
                raise PlanFileError(
                    f"{self.path}: another process has changed the plan; open it again"
                )
            yield

    def sort(self, entry: Entry) -> tuple[Entry | None, Ints]:
        if entry.names is None or not entry.size:
            return super().sort(entry)
        short = np.zeros(entry.size, bool)
        short[list(entry.reasons)] = True
        keys = known.name_keys(entry.names, entry.origin.source)
        kinds = self._recording().sort(keys, *self._content(entry.part), short, self.may_raise)
        fresh = (kinds == known.NEW) | (self.may_raise & (kinds == known.RAISED))
        unlike = kinds != known.SAME
        if isinstance(entry.part, Rows) and entry.reasons:
            # A record has only what could be reached, so it cannot tell a target beyond that.
            unlike |= short & ((entry.wanted != 1) | bool(entry.part.amounts.size))
        other = np.flatnonzero(~fresh & unlike)
        if other.size and not isinstance(entry.part, Rows):
            causes = {known.RAISED: LOWER_TARGET, known.LOWERED: HIGHER_TARGET}
            raise refusal(entry.name(0), causes.get(kinds[0], OTHER_CONTENT))
        rows = np.flatnonzero(fresh)
        return entry if fresh.all() else entry.take(rows) if rows.size else None, other

    def remember(self, entry: Entry) -> None:
        if entry.names is not None:
            keys = known.name_keys(entry.names, entry.origin.source)
            self._recording().add(keys, *self._content(entry.part))

    def count_known(self, names: Sequence[Hashable], source: str | None) -> int:
        return self._records().count_known(known.name_keys(names, source)) if names else 0

    def save(self, since: Mark) -> None:
        ledger, db = self._ledger, self._db
        changed = any(not isinstance(record, Outside) for record in ledger.undo[since.undo :])
        if (
            self._dry_run
            or db is None
            or not (changed or len(ledger.candidates) > since.candidates)
        ):
            return
        self._attempt = self._revision + 1
        added = len(ledger.entries) > since.entries or len(ledger.sequels) > since.sequels
        noted = added and self.arriving not in (None, self.reading)
        with explained(self.path, "write"), transaction(db, "IMMEDIATE"):
            if database.version(db) < database.FORMAT:
                migration.rewrite(db, loading.load(db).ledger)
            number = self._run or runs.begin(db)
            save_changes(db, ledger, since, self._encoder, self._attempt)
            if noted:
                reading = json.dumps(self.arriving)
                db.execute("REPLACE INTO settings VALUES ('reading', ?)", (reading,))
            if self._known is not None and self._known.count > self._saved:
                records = self._known.records[self._saved : self._known.count]
                db.execute("INSERT INTO known VALUES (?, ?)", (self._attempt, raw(records, "<u8")))
            before = self.runs[number - 1].reading if number <= len(self.runs) else None
            run = runs.note(
                db, number, ledger, since, None if self.arriving == before else self.arriving
            )
            self._pending = (
                run._replace(reading=self.arriving or before),
                self.arriving if noted else self.reading,
            )
        self._committed()

    def purchase_ids(self) -> list[Any]:
        """Return the id that the file gives beside each purchase's number of a candidate."""
        with explained(self.path, "read"):
            texts = self._connection().execute("SELECT id FROM purchases ORDER BY number")
            return ids_in(f"[{','.join(text for (text,) in texts)}]")

    def holds_unsaved(self) -> bool:
        """After a change that raised, return whether it reached the disk all the same."""
        if not self._attempt:
            return False
        try:
            reached = self._stored_revision() == self._attempt
        except PlanFileError:
            reached = False
        if reached:
            self._committed()
        return reached

    @contextmanager
    def _locked(self) -> Iterator[None]:
        if self._dry_run:
            yield
            return
        self._lock.acquire()
        try:
            yield
        finally:
            self._lock.release()

    def _committed(self) -> None:
        self._saved = 0 if self._known is None else self._known.count
        self._revision, (run, self.reading) = self._attempt, self._pending
        self._run, self.runs = run.number, [*self.runs[: run.number - 1], run]

    def _connection(self) -> sqlite3.Connection:
        self._db = self._db or database.connect(self.path)
        return self._db

    def _recording(self) -> known.Known:
        """Return the known demands, and forget those added to them if the change is rolled back."""
        records = self._records()
        self._ledger.undo.append(Outside(partial(records.truncate, records.count)))
        return records

    def _stored_revision(self) -> int:
        with explained(self.path, "read"):
            return int(
                self._connection()
                .execute("SELECT value FROM totals WHERE name = 'revision'")
                .fetchall()[0][0]
            )

    def _records(self) -> known.Known:
        if self._known is None:
            records = np.zeros((0, 3), np.uint64)
            if self._db is not None:
                query = f"records FROM known WHERE revision <= {self._revision} ORDER BY revision"
                with explained(self.path, "read"):
                    records = loading.joined(self._db, query, "<u8").reshape(-1, 3)
            self._known, self._saved = known.Known(records), len(records)
        return self._known

    def _content(self, part: Rows | Recorded) -> tuple[Any, Any]:
        if isinstance(part, Rows):
            return row_digests(part), part.all_goals()
        assert part.demand is not None
        encoded = self._encoder.demand(part.demand, {})
        if encoded is None:
            text = f"oracle {np.sort(part.support).tolist()}"
        else:
            arguments: dict[str, Any] = {**encoded["arguments"], "target": None}
            if pairs := arguments.get("needs", {}).get("pairs"):
                # Needs that all grow in step are the same demand with a higher target.
                total = sum(need for _, need in pairs) or 1.0
                arguments["needs"] = [(node, f"{need / total:.12g}") for node, need in pairs]
            text = json.dumps([encoded["family"], arguments])
        return np.array([text_hash(text)], np.uint64), np.array([max(part.goal, 0.0)])
