"""Locks by which odmts's own processes take turns. The system frees one when its holder dies."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_POLL_S = 0.02


@contextmanager
def file_lock(file: Path, *, exclusive: bool, wait_s: float) -> Iterator[bool]:
    """Yield whether the lock was had in time.

    Where no lock can be taken at all, as in a read-only folder, yield True: DuckDB's own still keeps the
    database safe, and these only spare it from mistaking another command for an analyst.
    """
    try:
        descriptor = os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError:
        descriptor = None
    if descriptor is None:
        yield True
        return
    try:
        deadline = time.monotonic() + wait_s
        while not (held := _try_lock(descriptor, exclusive)) and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        yield held
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int, exclusive: bool) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(descriptor, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True
