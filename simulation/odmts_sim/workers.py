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
    """A context manager. Where they are worth it, other processes help until it ends.

    `batches` is about how often all the replications will be run.
    """

    def __init__(
        self, world: World, *, batches: int = 1, workers: int | None = None, executor: Executor | None = None
    ) -> None:
        self.world, self._batches, self._workers, self._executor = world, batches, workers, executor
        self._helpers: _Helpers | None = None
        self._submitted: list[Future[Evening]] = []

    def __enter__(self) -> Self:
        if count := self._helpers_wanted():
            self._helpers = _Helpers(count, self.world)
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
        elif len(jobs) > 1 and self._helpers:
            # They work from the last evening, and this process from the first, until they meet.
            self._submitted = [self._helpers.submit(*job) for job in reversed(jobs)]
            for job in jobs:
                future = self._submitted.pop()
                yield run_evening(*job) if future.cancel() else future.result()
        else:
            yield from starmap(run_evening, jobs)

    def _helpers_wanted(self) -> int:
        if self._executor is not None or multiprocessing.current_process().daemon:
            return 0
        replications = self.world.keys.replications
        if not self._workers and self._batches * replications * self.world.expected_rides < WORTH_WORKERS:
            return 0
        from loky import cpu_count

        return min(self._workers or int(cpu_count()), replications) - 1


class _Helpers:
    """Processes that take one evening at a time, so that any other can still be taken back."""

    def __init__(self, count: int, world: World) -> None:
        # The standard pool would fork a process that has threads, or run the user's script again.
        from loky import ProcessPoolExecutor

        self._processes = ProcessPoolExecutor(
            count, initializer=_start_worker, initargs=(os.getpid(),), env=ONE_THREAD
        )
        self._threads = ThreadPoolExecutor(count)
        try:
            self._processes.submit(os.getpid)  # starts them, so that they import while this one compiles
            if not world.keys.ideal:
                compile_search(world)  # once, so that each process finds it on disk
                if world.keys.shuttles == "auto":  # they load it while this one tries fleets
                    for _ in range(count):
                        self._processes.submit(compile_search, world)
        except BaseException:
            self.stop(at_once=True)
            raise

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
