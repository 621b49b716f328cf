"""Recognise Ctrl-C, and hold it off."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


def is_ctrl_c(error: BaseException | None) -> bool:
    """Compiled code that it interrupts, such as Numba's or DuckDB's, raises another error in its wake."""
    seen = set()
    while error is not None and id(error) not in seen:
        if isinstance(error, KeyboardInterrupt):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False


@contextmanager
def deaf_to_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
