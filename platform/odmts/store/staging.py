"""Write a database file out of sight, and show it only when it is whole and on the disk."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from odmts.store.connections import writable
from odmts.store.locks import file_lock

_PREFIX = ".unfinished-"
_LOCK = ".unfinished.lock"


@contextmanager
def new_database(target: Path) -> Iterator[DuckDBPyConnection]:
    """Yield an empty database in the current format, which then appears at `target` in one step."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with (
        file_lock(target.parent / _LOCK, exclusive=False, wait_s=60),
        tempfile.TemporaryDirectory(prefix=_PREFIX, dir=target.parent) as folder,
    ):
        draft = Path(folder) / target.name
        with writable(draft) as connection:
            yield connection
            # Closing does this too, but hides a failure, which would leave the rows in a log that is not moved.
            connection.execute("CHECKPOINT")
        draft.replace(target)
        _sync(target.parent)


def remove_unfinished(folder: Path) -> None:
    """Clear away what killed processes left, unless a live one is writing here."""
    if not any(folder.glob(f"{_PREFIX}*")):
        return
    with file_lock(folder / _LOCK, exclusive=True, wait_s=0) as alone:
        for leftover in folder.glob(f"{_PREFIX}*") if alone else ():
            shutil.rmtree(leftover, ignore_errors=True)


def _sync(folder: Path) -> None:
    """Make a rename in the folder survive a power cut."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
