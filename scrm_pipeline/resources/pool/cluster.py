"""A pool on Dask distributed.

Dask runs tasks in threads, which cannot be stopped and in which Pyomo can deadlock. So each
thread hands its tasks to a solver process of its own.
"""

import logging
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import cache, cached_property
from importlib.metadata import version
from typing import TYPE_CHECKING

import cloudpickle

from scrm_pipeline.data_contracts.problems import AnalysisError, SettingsError, TransientError
from scrm_pipeline.maths.runtime import Answer, Task
from scrm_pipeline.resources.pool.process import SolverProcess, answers, died

if TYPE_CHECKING:
    from distributed import Client, Future

RELEASE = version("scrm_pipeline")
CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 120
_WAKE_SECONDS = 1


class ClusterPool:
    def __init__(self, scheduler: str) -> None:
        self._scheduler = scheduler
        self._cleanup = ExitStack()

    @cached_property
    def workers(self) -> int:
        client = self._client
        with self._explained():
            self._await_a_worker()
            return max(sum(client.nthreads().values()), 1)

    def map(
        self,
        function: Callable[[Task], Answer],
        tasks: Sequence[Task],
        timeout: float | None = None,
        if_stalled: Callable[[Task], Answer] | None = None,
    ) -> Iterator[Answer]:
        if not len(tasks):
            return iter(())
        client = self._client
        # `_solve` keeps its two parameters, so that a worker of any release gets to say which.
        calls = [(cloudpickle.dumps((function, task)), timeout) for task in tasks]
        with self._explained(), warnings.catch_warnings(action="ignore"):  # of a large graph
            self._await_a_worker()
            # Not pure: two runs with the same task must not share, and so cancel, one future.
            futures = client.map(_solve, calls, release=RELEASE, pure=False)
        return answers(self._outcomes(deque(futures)), tasks, timeout, if_stalled)

    def close(self) -> None:
        self._cleanup.close()

    @cached_property
    def _client(self) -> "Client":
        try:
            from distributed import Client
        except ImportError:
            raise SettingsError(
                'compute.scheduler needs the dask extra. Run pip install ".[dask]" in the checkout.'
            ) from None
        logger = logging.getLogger("distributed")
        self._cleanup.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)
        with self._explained(), warnings.catch_warnings(action="ignore"):
            client = Client(self._scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        self._cleanup.callback(client.close)
        return client

    def _outcomes(self, futures: "deque[Future]") -> Generator[bytes | None, None, None]:
        try:
            while futures:
                yield self._outcome(futures[0])
                futures.popleft()
        finally:
            for future in futures:
                future.release()

    def _outcome(self, future: "Future") -> bytes | None:
        from distributed import KilledWorker

        with self._explained():
            while True:
                try:
                    return future.result(_WAKE_SECONDS)
                except TimeoutError:
                    self._await_a_worker()
                except KilledWorker:
                    raise died("on every Dask worker that tried the task") from None

    def _await_a_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise TransientError(
                f"The Dask scheduler at {self._scheduler} has no workers. Start some with"
                f" `dask worker {self._scheduler}`."
            ) from None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, CancelledError) as error:
            raise TransientError(
                f"Cannot reach the Dask scheduler at {self._scheduler}. Start it, or remove"
                " compute.scheduler to solve on this machine."
            ) from error


@cache
def _process_of(thread: int) -> SolverProcess:
    return SolverProcess()


def _solve(call: tuple[bytes, float | None], release: str) -> bytes | None:
    """Runs in a thread of a Dask worker."""
    from distributed import get_worker
    from distributed.worker import thread_state

    if release != RELEASE:
        raise AnalysisError(
            f"A Dask worker has scrm_pipeline {RELEASE}, but this run has {release}."
            " Install the same release on every worker."
        )
    tasks, key = get_worker().state.tasks, thread_state.key
    process = _process_of(threading.get_ident())
    process.start()
    finished = threading.Event()

    def kill_if_abandoned() -> None:
        while not finished.wait(_WAKE_SECONDS):
            if tasks[key].state == "cancelled":
                process.kill()

    watcher = threading.Thread(target=kill_if_abandoned, daemon=True)
    watcher.start()
    try:
        return process.run(*call)
    finally:
        finished.set()
        watcher.join()
