"""Run evenings here, on this machine's cores, or on a given executor. The results are the same."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from itertools import starmap
from typing import Self

from odmts_sim.evening import run_evening
from odmts_sim.log import Evening
from odmts_sim.shuttles.insertion import compile_search
from odmts_sim.world import World

WORTH_WORKERS = 25_000  # rides; this process is done with fewer before another is ready
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Evenings:
    """A context manager. Other processes start when they are first worth it, and help until it ends."""

    def __init__(self, world: World, *, workers: int | None = None, executor: Executor | None = None) -> None:
        self.world, self._workers, self._executor = world, workers, executor
        self._helpers: _Helpers | None = None
        self._submitted: list[Future[Evening]] = []
        self._rides_asked = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        for future in self._submitted:
            future.cancel()
        if self._helpers:
            self._helpers.stop(at_once=failure is not None)

    def run(self, replications: Iterable[int], shuttles: int) -> Iterator[Evening]:
        """In the order of `replications`."""
        jobs = [(self.world, number, shuttles) for number in replications]
        if self._executor is not None:
            self._submitted = [self._executor.submit(run_evening, *job) for job in jobs]
            for _ in jobs:
                yield self._submitted.pop(0).result()
        elif len(jobs) > 1 and (helpers := self._helpers_for(len(jobs))):
            # They work from the last evening, and this process from the first, until they meet.
            self._submitted = [helpers.submit(*job) for job in reversed(jobs)]
            for job in jobs:
                future = self._submitted.pop()
                yield run_evening(*job) if future.cancel() else future.result()
        else:
            yield from starmap(run_evening, jobs)

    def _helpers_for(self, evenings: int) -> "_Helpers | None":
        self._rides_asked += evenings * self.world.expected_rides
        wanted = self._workers > 1 if self._workers else self._rides_asked >= WORTH_WORKERS
        if self._helpers is None and wanted and not multiprocessing.current_process().daemon:
            from loky import cpu_count

            if (count := min(self._workers or cpu_count(), evenings) - 1) > 0:
                compile_search(self.world)  # once, so that each process finds it on disk
                self._helpers = _Helpers(count)
        return self._helpers


class _Helpers:
    """Processes that take one evening at a time, so that any other can still be taken back."""

    def __init__(self, count: int) -> None:
        # The standard pool would fork a process that has threads, or run the user's script again.
        from loky import ProcessPoolExecutor

        self._processes = ProcessPoolExecutor(
            count, initializer=_start_worker, initargs=(os.getpid(),), env=ONE_THREAD
        )
        self._threads = ThreadPoolExecutor(count)

    def submit(self, *job: object) -> Future[Evening]:
        return self._threads.submit(lambda: self._processes.submit(run_evening, *job).result())

    def stop(self, *, at_once: bool) -> None:
        self._processes.shutdown(wait=at_once, kill_workers=at_once)
        self._threads.shutdown()


def _start_worker(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C, and ends its workers
    if os.name == "posix":  # elsewhere a launcher stands between the two
        threading.Thread(target=end_with_parent, daemon=True).start()
