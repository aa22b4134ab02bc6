"""A pool of solver processes on this machine."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from queue import LifoQueue

import cloudpickle

from scrm_pipeline.maths.runtime import Answer, Task
from scrm_pipeline.resources.pool.process import SolverProcess, answers

_WAKE_SECONDS = 0.5  # Windows delivers Ctrl-C only between waits


@cache
def _idle_processes(workers: int, owner: int) -> LifoQueue[SolverProcess]:
    """Shared by all pools of the process `owner`, so that imports are paid for once."""
    idle: LifoQueue[SolverProcess] = LifoQueue()
    for _ in range(workers):
        idle.put(SolverProcess())
    return idle


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use, within a container's quota if it has one."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # no such cgroup, or a quota of "max"
            quota, period = map(int, " ".join((cgroup / f).read_text() for f in files).split())
            return min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


class LocalPool:
    def __init__(self, workers: int | None) -> None:
        self.workers = workers or usable_cores()
        self._idle = _idle_processes(self.workers, os.getpid())
        self._threads = ThreadPoolExecutor(self.workers, "scrm-pool")
        self._batches: set[_Batch] = set()

    def warm_up(self, modules: Sequence[str], but: int = 0) -> None:
        with self._idle.mutex:
            for process in self._idle.queue[but:]:
                process.start(modules)

    def map(
        self,
        function: Callable[[Task], Answer],
        tasks: Sequence[Task],
        timeout: float | None = None,
        if_stalled: Callable[[Task], Answer] | None = None,
    ) -> Iterator[Answer]:
        batch = _Batch(self._idle)
        self._batches.add(batch)
        run = partial(batch.run, function, timeout)
        futures = deque(self._threads.submit(run, task) for task in tasks)
        return answers(self._outcomes(batch, futures), tasks, timeout, if_stalled)

    def close(self) -> None:
        for batch in list(self._batches):
            batch.stop()
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _outcomes(
        self, batch: "_Batch", futures: deque[Future[bytes | None]]
    ) -> Generator[bytes | None, None, None]:
        try:
            while futures:
                if wait([futures[0]], _WAKE_SECONDS).done:
                    yield futures.popleft().result()
        finally:
            batch.stop()
            self._batches.discard(batch)


class _Batch:
    """The tasks of one `map`. Stopping it kills only the processes that are working on them."""

    def __init__(self, idle: LifoQueue[SolverProcess]) -> None:
        self._idle = idle
        self._busy: set[SolverProcess] = set()
        self._stopped = False
        self._lock = threading.Lock()

    def run(
        self, function: Callable[[Task], Answer], seconds: float | None, task: Task
    ) -> bytes | None:
        process = self._idle.get()
        try:
            with self._lock:
                if self._stopped:
                    raise RuntimeError("The pool was closed before this task ran.")
                process.start()
                self._busy.add(process)
            return process.run(cloudpickle.dumps((function, task)), seconds)
        finally:
            with self._lock:
                self._busy.discard(process)
            self._idle.put(process)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for process in self._busy:
                process.kill()
