"""What the pools' tests run in solver processes. Light, since each process imports it."""

import os
import signal
import time
from pathlib import Path


def square(number):
    return number * number


def own_pid(_):
    return os.getpid()


def die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def chatter(text):
    print(text)
    os.write(1, b"solver log\n")
    os.write(2, b"solver warning\n")
    return text


def check_in(folder):
    Path(folder, str(os.getpid())).touch()


def meet(folder):
    """Ends only when two processes have been at work in this folder."""
    check_in(folder)
    while len(pids_in(folder)) < 2:
        time.sleep(0.01)
    return os.getpid()


def wait_for_go(folder):
    check_in(folder)
    while not Path(folder).with_name("go").exists():
        time.sleep(0.01)
    return "done"


def solve_forever(folder):
    """A market split problem: it keeps HiGHS, and not Python, busy for hours."""
    import highspy
    import numpy as np

    highs = highspy.Highs()
    picks = highs.addBinaries(60)
    for row in np.random.default_rng(1).integers(0, 100, (7, 60)):
        highs.addConstr((picks * row).sum() == int(row.sum()) // 2)
    check_in(folder)
    highs.run()


def thread_limits(_):
    import highspy
    from threadpoolctl import threadpool_info

    accepted = []
    for threads in (2, 1):
        highs = highspy.Highs()
        highs.setOptionValue("threads", threads)
        if highs.run() == highspy.HighsStatus.kOk:
            accepted.append(threads)
    return accepted, {library["num_threads"] for library in threadpool_info()}


def pids_in(folder):
    return [int(path.name) for path in Path(folder).iterdir()]
