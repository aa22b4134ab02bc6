"""The program that a solver process runs: a pickled call comes in, its outcome goes out.

It is run by its path and imports nothing of the package, so that it starts quickly.
"""

import gc
import importlib
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from queue import SimpleQueue
from typing import IO

import cloudpickle

_LENGTH_BYTES = 8


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    return _read(pipe, int.from_bytes(_read(pipe, _LENGTH_BYTES)))


def _read(pipe: IO[bytes], size: int) -> bytes:
    content = pipe.read(size)
    if len(content) < size:
        raise EOFError
    return content


def _listen(pipe: IO[bytes], calls: SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, and this process ends with it, even mid-solve."""
    try:
        while True:
            calls.put(receive(pipe))
    finally:
        os._exit(1)


def _take_over(descriptor: int, mode: str) -> IO[bytes]:
    """Keep a standard stream for our messages, out of reach of solvers that print.

    On Windows, loading a library can also hang while a thread reads the real standard input.
    """
    pipe = os.fdopen(os.dup(descriptor), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return pipe


def limit_highs_to_one_thread() -> None:
    """HiGHS reads no environment variable; a thread's first run fixes the number for it."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.run()


def _outcome(call: bytes) -> bytes:
    try:
        function, task = pickle.loads(call)
        return cloudpickle.dumps((function(task), None))
    except Exception as error:
        return cloudpickle.dumps((None, (_portable(error), traceback.format_exc())))


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")


def _serve(modules: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    incoming, outgoing = _take_over(0, "rb"), _take_over(1, "wb")
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, calls), daemon=True).start()
    gc.disable()  # libraries load objects that live to the end, so it would find nothing
    limit_highs_to_one_thread()
    for module in modules:
        with suppress(ImportError):  # the task that needs it will say so
            importlib.import_module(module)
    gc.freeze()
    gc.enable()
    while True:
        send(outgoing, _outcome(calls.get()))


if __name__ == "__main__":
    _serve(sys.argv[1:])
