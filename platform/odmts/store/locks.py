"""Locks by which odmts's own processes take turns. The system frees one when its holder dies."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

_POLL_S = 0.02


@contextmanager
def folder_lock(folder: Path, *, exclusive: bool, wait_s: float) -> Iterator[bool | None]:
    """Yield whether the lock was had in time, or None if the folder cannot be locked at all.

    Locking the folder itself needs no file, so it works on a full disk and on a read-only one.
    """
    with ExitStack() as cleanup:
        try:
            descriptor = os.open(folder, os.O_RDONLY)
            cleanup.callback(os.close, descriptor)
            held = _wait_for(descriptor, exclusive, time.monotonic() + wait_s)
        except OSError:
            held = None
        yield held


def _wait_for(descriptor: int, exclusive: bool, deadline: float) -> bool | None:
    if sys.platform == "win32":
        return None
    import fcntl

    while True:
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(_POLL_S)
