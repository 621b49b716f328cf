"""A folder of results: the database, the reports and the cache.

A run goes straight into the database where it can. Where it cannot, it becomes a small database of its own in
`pending/`. Readers see it there, and whoever next finds the database free moves it in.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
from duckdb import DuckDBPyConnection

from odmts.case import Case
from odmts.errors import InputError
from odmts.notes import Note
from odmts.scenario.schema import Scenario
from odmts.store import restoring, writing
from odmts.store.connections import RESULTS, attach, give_back_room, log_of, session, writable
from odmts.store.errors import DatabaseBusyError, StoreError
from odmts.store.locks import folder_lock
from odmts.store.lookup import resolve_run
from odmts.store.querying import run_query
from odmts.store.reading import read_together
from odmts.store.record import Run, new_run_id
from odmts.store.staging import new_database, remove_unfinished

_DISK_FAULTS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException, OSError)
_WRITE_FAULTS = (StoreError, *_DISK_FAULTS)
_RETRY_S = 0.2
_WAIT_FOR_WRITER_S = 120.0


class Workspace:
    """`patience_s` is how long a change waits for a database that is in use."""

    def __init__(self, path: str | os.PathLike[str] | None = None, *, patience_s: float = 3.0) -> None:
        self.path = Path(path or os.environ.get("ODMTS_WORKSPACE") or "workspace").expanduser().absolute()
        if "?" in str(self.path):
            raise InputError(f"DuckDB cannot use {self.path}, as it has a '?'. Choose another --workspace.")
        self.patience_s = patience_s
        self.database = self.path / "results.duckdb"
        self.cache_dir = self.path / "cache"
        self.reports_dir = self.path / "reports"
        self._pending_dir = self.path / "pending"

    def report_path(self, run_id: str) -> Path:
        return self.reports_dir / f"{run_id}.html"

    def waiting_runs(self) -> list[str]:
        """The runs that are stored and readable, but not yet in the database file."""
        return [file.stem for file in self._waiting_files()]

    def check_writable(self) -> None:
        """Refuse now, before any long work, a workspace that could not take its result."""
        nearest = next(folder for folder in (self.path, *self.path.parents) if os.path.lexists(folder))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            fault = "may not be written to" if nearest.is_dir() else "is not a folder"
            raise InputError(f"The workspace cannot be used: {nearest} {fault}. Choose another --workspace.")
        with self._turn_to_read():
            for file in filter(Path.exists, [self.database, *self._waiting_files()]):
                with session() as connection, suppress(DatabaseBusyError):
                    attach(connection, file, RESULTS, read_only=True)

    def save(self, run: Run) -> tuple[Note, ...]:
        """Store the run, whole or not at all. The notes say so if it has to wait for the database."""
        try:
            return self._add(run.run_id, lambda connection: writing.insert_run(connection, run))
        except _WRITE_FAULTS as fault:
            raise StoreError(
                f"The run could not be stored in {self.path}. {_in_words(fault)}\n{self._rescue(run)}"
            ) from fault

    def record_failure(self, scenario: Scenario, reason: str, *, parent_run_id: str | None = None) -> str:
        """Store a run with the status `failed`, and return its id."""
        run_id = new_run_id()
        try:
            self._add(run_id, lambda db: writing.insert_failure(db, run_id, scenario, reason, parent_run_id))
        except _WRITE_FAULTS as fault:
            raise StoreError(f"The failure could not be recorded in {self.path}: {fault}") from fault
        return run_id

    def delete(self, run_ids: Sequence[str]) -> None:
        """Remove the runs and their reports. Later runs reuse the room."""
        if not run_ids:
            return

        def change(connection: DuckDBPyConnection) -> None:
            self._take_in_waiting(connection)
            writing.delete_runs(connection, run_ids)

        if fault := self._change(change, self.patience_s):
            remedy = " Close it there, and try again." if isinstance(fault, DatabaseBusyError) else ""
            raise StoreError(f"Nothing was deleted: {fault}{remedy}") from fault
        for run_id in run_ids:
            self.report_path(run_id).unlink(missing_ok=True)

    @contextmanager
    def read(self) -> Iterator[DuckDBPyConnection]:
        """A read-only connection that shows every stored run. No run enters the file while it is open."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"The workspace {self.path} is not a folder. Choose another --workspace.")
        self._settle(0)
        with self._turn_to_read(), read_together(self.database, self._waiting_files()) as connection:
            yield connection
        # This reader may be what kept a run waiting.
        self._settle(0)

    def query(self, sql: str, params: Sequence[Any] | Mapping[str, Any] | None = None) -> pd.DataFrame:
        """Run one query, which can change nothing and reach no other file."""
        with self.read() as connection, run_query(connection, sql, params) as result:
            return result.df()

    def resolve(self, run: str, *, allow_failed: bool = False) -> str:
        """The id of the run that an id, a unique start of one, or `latest` names."""
        with self.read() as connection:
            return resolve_run(connection, run, self.path, allow_failed=allow_failed)

    def load_case(self, run: str) -> Case:
        with self.read() as connection:
            return restoring.restore_case(connection, resolve_run(connection, run, self.path))

    def load_run(self, run: str) -> Run:
        with self.read() as connection:
            return restoring.restore_run(connection, resolve_run(connection, run, self.path))

    def _waiting_files(self) -> list[Path]:
        return sorted(self._pending_dir.glob("*.duckdb"))

    @contextmanager
    def _turn_to_read(self) -> Iterator[None]:
        with folder_lock(self.path, exclusive=False, wait_s=_WAIT_FOR_WRITER_S) as held:
            if held is False:
                raise StoreError(
                    f"Another odmts command has been writing to {self.database} for over "
                    f"{_WAIT_FOR_WRITER_S:.0f} s. Let it finish or end it, and try again."
                )
            yield

    def _add(self, run_id: str, insert: Callable[[DuckDBPyConnection], None]) -> tuple[Note, ...]:
        self.path.mkdir(parents=True, exist_ok=True)
        if self._change(insert, 0) is None:
            self._settle(0)
            return ()
        # Whatever has kept earlier runs waiting is not about to end.
        wait_s = 0 if self._waiting_files() else self.patience_s
        with new_database(self._pending_dir / f"{run_id}.duckdb", self._pending_dir) as connection:
            insert(connection)
        fault = self._settle(wait_s)
        if fault is None or run_id not in self.waiting_runs():
            return ()
        message = (
            f"{_in_words(fault)} The run is safe in {self._pending_dir}, where every odmts command "
            "sees it. The first command that can write to the database will move it in."
        )
        return (Note("run_waiting", message),)

    def _settle(self, wait_s: float) -> Exception | None:
        """Clear up after killed commands and move the waiting runs in, or return what prevents it."""
        remove_unfinished(self._pending_dir)
        if self.database.exists() and log_of(self.database).exists():
            self._change(lambda connection: connection.execute("CHECKPOINT"), 0)
        while self._waiting_files():
            if fault := self._change(self._take_in_waiting, wait_s):
                return fault
        return None

    def _take_in_waiting(self, connection: DuckDBPyConnection) -> None:
        for file in self._waiting_files():
            with writable(file):
                pass
            attach(connection, file, "waiting", read_only=True)
            writing.copy_runs(connection, "waiting", RESULTS)
            connection.execute(f"USE {RESULTS}; DETACH waiting")
            file.unlink()

    def _change(self, change: Callable[[DuckDBPyConnection], object], wait_s: float) -> Exception | None:
        """Make the change, trying that long if the database is in use. Return what stopped it, if any."""
        deadline = time.monotonic() + wait_s
        while True:
            try:
                with self._open_to_write(max(deadline - time.monotonic(), 0)) as connection:
                    change(connection)
                return None
            except (*_WRITE_FAULTS, InputError) as fault:
                if not isinstance(fault, DatabaseBusyError) or time.monotonic() + _RETRY_S > deadline:
                    return fault
            time.sleep(_RETRY_S)

    @contextmanager
    def _open_to_write(self, wait_s: float) -> Iterator[DuckDBPyConnection]:
        with folder_lock(self.path, exclusive=True, wait_s=wait_s) as held:
            if held is False:
                raise DatabaseBusyError(f"{self.database} is in use by another odmts command.")
            if not self.database.exists():
                with new_database(self.database, self._pending_dir):
                    pass
            try:
                with writable(self.database) as connection:
                    yield connection
            except _DISK_FAULTS:
                give_back_room(self.database)
                raise

    def _rescue(self, run: Run) -> str:
        """Try the disk of the temporary folder, and say what is left of the run."""
        try:
            with ExitStack() as on_failure:
                folder = Path(tempfile.mkdtemp(prefix="odmts-rescued-"))
                on_failure.callback(shutil.rmtree, folder, ignore_errors=True)
                with new_database(file := folder / f"{run.run_id}.duckdb", folder) as connection:
                    writing.insert_run(connection, run)
                on_failure.pop_all()
        except _WRITE_FAULTS:
            return f"Earlier runs are unharmed. To skip the search next time, set {run.legs_setting}"
        return (
            f"Earlier runs are unharmed, and this one is kept in {file}. "
            f"Make room, then move that file into {self._pending_dir}."
        )


def _in_words(fault: Exception) -> str:
    return "The disk is full." if "No space left" in str(fault) else f"{str(fault).rstrip('.')}."
