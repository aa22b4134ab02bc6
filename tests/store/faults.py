"""Child processes that write to a store and meet a fault: `python -m tests.store.faults NAME`."""

import errno
import itertools
import json
import logging
import os
import resource
import shutil
import signal
import sys
import warnings
from datetime import timedelta
from pathlib import Path

from scrm_pipeline.data_contracts.problems import ScrmError, TransientError
from tests.store.support import MONDAY, TUESDAY, publish, store_at

REFUSED = 3
ACTIONS = {
    "first": lambda store: publish(store, 3, TUESDAY),
    "replace": lambda store: publish(store, 3, MONDAY),
    "restore": lambda store: store.restore(store.manifests()[0]),
    "prune": lambda store: store.prune(0),
    "log": lambda store: store.record_run("buying", MONDAY, "v2", "unchanged", 1, "second"),
}


def at_every_step(fault, action, template):
    """Act with the fault at the nth change to a file, and keep the outcome in `<template>-<n>`."""
    # The only other threads are the libraries' idle pools, and a fork saves an import per step.
    warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
    for step in itertools.count():
        root = Path(f"{template}-{step}")
        store = store_at(template)
        shutil.copytree(template, root)
        if (child := os.fork()) == 0:
            _fail_at(step, fault)
            try:
                ACTIONS[action](store)
            except ScrmError:
                os._exit(REFUSED)
            os._exit(0)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        # The action ran in place, since views depend on the path. Swap the clean copy in.
        spare = Path(template).rename(f"{template}-spare")
        root.rename(template)
        spare.rename(root)
        print(code)
        if code == 0:
            return


def _fail_at(step, fault):
    steps = itertools.count()

    def watch(event, arguments):
        writes = event == "open" and arguments[1] == "w"
        if (writes or event in ("os.rename", "os.remove")) and "/output/" in str(arguments[0]):
            count = next(steps)
            if fault == "kill" and count == step:
                os.kill(os.getpid(), signal.SIGKILL)
            if fault == "full" and count >= step and event != "os.remove":
                raise OSError(errno.ENOSPC, "No space left on device")

    sys.addaudithook(watch)


def over_the_size_limit(root):
    """The kernel cuts a write short, as on a disk that fills up halfway through a file."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))
    try:
        publish(store_at(root), 3, TUESDAY)
    except ScrmError as error:
        print(error)


def with_a_file_held_open(root, name):
    """Renaming over `name` fails as it does on Windows while a reader has the file."""

    def watch(event, arguments):
        if event == "os.rename" and str(arguments[1]).endswith(name):
            raise PermissionError(errno.EACCES, "Access is denied")

    sys.addaudithook(watch)
    store = store_at(root)
    try:
        publish(store, 3, TUESDAY)
    except TransientError as error:
        print(error)
    store.record_run("buying", TUESDAY, "v3", "published", 1, "a")


def killed_on_s3(root, storage):
    """Die between the two files of latest/, as s3fs is about to send the second."""

    class Killer(logging.Handler):
        def emit(self, record):
            if "put_object" in (call := record.getMessage()) and "latest/totals" in call:
                os.kill(os.getpid(), signal.SIGKILL)

    logging.getLogger("s3fs").setLevel(logging.DEBUG)
    logging.getLogger("s3fs").addHandler(Killer())
    publish(store_at(root, **json.loads(storage)), 1, MONDAY)


def racing(root, storage, name, *days):
    """On a signal, publish and log a version of our own for each of these days after Monday."""
    store = store_at(root, **json.loads(storage))
    print("ready", flush=True)
    input()
    for day in days:
        as_of = MONDAY + timedelta(int(day))
        store.record_run(
            "buying", as_of, publish(store, int(name), as_of).version, "published", 1, name
        )


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
