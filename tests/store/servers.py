"""S3 and Dask on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import psutil
import pytest

from tests.store.support import REPOSITORY


def wait_until(condition):
    give_up = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def closed_port():
    """A port of our own that refuses connections."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@contextmanager
def serving(*arguments):
    command = [sys.executable, *map(str, arguments)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=REPOSITORY, **quiet) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="session")
def s3_endpoint():
    with closed_port() as port:
        pass
    with serving("-m", "moto.server", "-H", "127.0.0.1", "-p", port) as server:
        wait_until(psutil.Process(server.pid).net_connections)
        yield f"http://127.0.0.1:{port}"


@pytest.fixture
def bucket(s3_endpoint, monkeypatch):
    """A new bucket. Nothing of the user's AWS set-up is used, and nothing else is contacted."""
    from upath import UPath

    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    options = {"endpoint_url": s3_endpoint, "key": "dummy", "secret": "dummy"}
    root = UPath(f"s3://test-{uuid.uuid4().hex}", **options, use_listings_cache=False)
    root.fs.mkdir(root.path)
    return SimpleNamespace(root=root, options=options)


@contextmanager
def dask_cluster(folder):
    """A scheduler and two workers."""
    from distributed import Client

    # Dask finds its own address by routing towards a public one unless it is given a host.
    loopback = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"
    card = folder / "scheduler.json"
    with ExitStack() as stack:
        scheduler = stack.enter_context(
            serving("-m", "dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", card)
        )
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        options = "--nthreads", 1, "--no-nanny", "--local-directory", folder
        worker = "-m", "dask", "worker", address, *loopback, *options
        started = [stack.enter_context(serving(*worker)) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=started)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask")) as running:
        yield running
