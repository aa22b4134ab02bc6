"""One solver process, seen from its parent.

Executors built on multiprocessing leave their workers running, or print warnings about leaked
semaphores, when the parent is killed. A plain child on two pipes does neither.
"""

import atexit
import math
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.runtime import Answer, Task
from scrm_pipeline.resources.pool import worker

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class SolverProcess:
    """Runs one call at a time. After it has died or been killed, `start` replaces it."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        atexit.register(self._close)

    def start(self, modules: Sequence[str] = ()) -> None:
        if self._child and self._child.poll() is None:
            return
        self._close()
        self._child = subprocess.Popen(
            [sys.executable, "-P", worker.__file__, *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )

    def run(self, call: bytes, seconds: float | None) -> bytes | None:
        """Send a pickled (function, task); `answers` opens what comes back. None if it stalls."""
        child = self._child
        assert child and child.stdin and child.stdout
        stalled = threading.Event()

        def stop() -> None:
            stalled.set()
            child.kill()

        alarm = threading.Timer(min(seconds or math.inf, threading.TIMEOUT_MAX), stop)
        alarm.daemon = True
        alarm.start()
        try:
            worker.send(child.stdin, call)
            return worker.receive(child.stdout)
        except (EOFError, OSError):
            self.kill()
            if stalled.is_set():
                return None
            raise died(f"exit code {child.returncode}") from None
        except BaseException:
            self.kill()  # else the next call would read the rest of this one's answer
            raise
        finally:
            alarm.cancel()
            alarm.join()
            if stalled.is_set():  # perhaps just after it answered
                self.kill()

    def kill(self) -> None:
        if self._child:
            self._child.kill()
            self._child.wait()

    def _close(self) -> None:
        self.kill()
        if self._child:
            with suppress(OSError), self._child:  # closes the pipes, whatever is left in them
                self._child = None


def answers(
    outcomes: Generator[bytes | None, None, None],
    tasks: Sequence[Task],
    timeout: float | None,
    if_stalled: Callable[[Task], Answer] | None,
) -> Iterator[Answer]:
    """What `Pool.map` yields, from what the solver processes sent back."""
    with closing(outcomes):
        for outcome, task in zip(outcomes, tasks, strict=True):
            if outcome is not None:
                yield _unpack(outcome)
            elif if_stalled:
                yield if_stalled(task)
            else:
                raise AnalysisError(
                    f"The solver did not finish within {timeout:g} seconds and was stopped."
                    " Raise the analysis's time limit, or make the model smaller."
                )


def _unpack(outcome: bytes) -> Any:
    """A call's answer; or its error, raised here."""
    answer, failure = pickle.loads(outcome)
    if failure:
        error, trace = failure
        raise error from RuntimeError(f"In the solver process:\n{trace}")
    return answer


def died(detail: str) -> AnalysisError:
    return AnalysisError(
        f"A solver process died ({detail}). The usual cause is too little memory: run fewer at"
        " once (compute.workers, or threads on a cluster) or make the model smaller."
    )
