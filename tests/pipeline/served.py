"""`scrm ui` on a free loopback port, and a headless browser that reaches nothing else."""

import http.client
import json
import shutil
import signal
import socket
import subprocess
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass

import psutil

from tests.pipeline.driver import BIN


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.5)
    return found


@dataclass
class Dagster:
    port: int

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def query(self, text):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as server:
            body = json.dumps({"query": text})
            server.request("POST", "/graphql", body, {"Content-Type": "application/json"})
            return json.load(server.getresponse())["data"]

    def asset_names(self):
        nodes = self.query("{ assetNodes { assetKey { path } } }")["assetNodes"]
        return {"/".join(node["assetKey"]["path"]) for node in nodes}

    def successful_runs(self, tag):
        query = "{ runsOrError { ... on Runs { results { status tags { key } } } } }"
        runs = self.query(query)["runsOrError"]["results"]
        return sum(run["status"] == "SUCCESS" and {"key": tag} in run["tags"] for run in runs)


@contextmanager
def served(project, command=BIN / "scrm"):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    arguments = [command, "ui", project, "--port", str(port)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert any(f":{port}" in line for line in server.stdout), "it did not start"
            yield Dagster(port)
        finally:
            children = psutil.Process(server.pid).children(recursive=True)
            server.send_signal(signal.SIGINT)
            server.wait(120)
            _, survivors = psutil.wait_procs(children, timeout=90)
            for survivor in survivors:
                survivor.kill()
    assert not survivors


@contextmanager
def browser_page():
    from playwright.sync_api import sync_playwright

    offline = [
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with (
        sync_playwright() as playwright,
        closing(
            playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        ) as browser,
    ):
        page = browser.new_page(viewport={"width": 1900, "height": 1200})
        page.set_default_timeout(90_000)
        yield page
