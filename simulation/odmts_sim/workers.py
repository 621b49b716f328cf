"""Run evenings here, on this machine's cores, or on a given executor. The results are the same."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any, Self

from odmts_sim.evening import run_evening
from odmts_sim.log import Evening
from odmts_sim.shuttles.insertion import compile_search
from odmts_sim.world import World

WORTH_WORKERS = 40_000  # rides; fewer are done about as soon as new processes are ready
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Evenings:
    """A context manager. Its processes start when they are first worth it, and serve until it ends."""

    def __init__(self, world: World, *, workers: int | None = None, executor: Executor | None = None) -> None:
        self.world, self._workers, self._executor = world, workers, executor
        self._pool: Any = None
        self._rides_asked = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=failure is not None)

    def run(self, replications: Iterable[int], shuttles: int) -> Iterator[Evening]:
        """In the order of `replications`."""
        numbers = list(replications)
        if self._executor is not None:
            return _in_order([self._executor.submit(run_evening, self.world, n, shuttles) for n in numbers])
        if pool := self._pool_for(len(numbers)):
            futures = [pool.submit(run_evening, self.world, number, shuttles) for number in numbers]
            return (futures.pop(0).result() for _ in numbers)
        return (run_evening(self.world, number, shuttles) for number in numbers)

    def _pool_for(self, evenings: int) -> Any:
        self._rides_asked += evenings * self.world.expected_rides
        wanted = self._workers > 1 if self._workers else self._rides_asked >= WORTH_WORKERS
        if self._pool is None and wanted and evenings > 1 and not multiprocessing.current_process().daemon:
            # The standard pool would fork a process that has threads, or run the user's script again.
            import loky

            if (workers := min(self._workers or loky.cpu_count(), evenings)) > 1:
                compile_search()  # once, so that each worker finds it on disk
                self._pool = loky.ProcessPoolExecutor(
                    workers, initializer=_start_worker, initargs=(os.getpid(),), env=ONE_THREAD
                )
        return self._pool


def _in_order(futures: list[Future[Evening]]) -> Iterator[Evening]:
    """Someone else's executor lives on, so it must not be left with work that nobody waits for."""
    try:
        while futures:
            yield futures.pop(0).result()
    finally:
        for future in futures:
            future.cancel()


def _start_worker(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends its workers
    if os.name == "posix":  # elsewhere a launcher stands between the two
        threading.Thread(target=end_with_parent, daemon=True).start()
