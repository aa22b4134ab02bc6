"""`scrm ui`: Dagster's webserver and daemon on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import yaml

from scrm_pipeline.commands import terminal
from scrm_pipeline.commands.instance import claim_daemon, instance_home
from scrm_pipeline.data_contracts.problems import ScrmError, SettingsError
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.settings.project import Project

_HOST = "127.0.0.1"
_GRACE_SECONDS = 10


def serve(folder: Path, port: int) -> None:
    project = open_project(folder)
    if _answers(port):
        raise SettingsError(f"Port {port} is in use. Choose another with --port.")
    with claim_daemon(project) as working_folder:
        location = {
            "module_name": "scrm_pipeline.definitions",
            "attribute": "defs",
            "location_name": "scrm_pipeline",
            "working_directory": str(working_folder),
        }
        workspace = yaml.safe_dump({"load_from": [{"python_module": location}]})
        (instance_home(project) / "workspace.yaml").write_text(workspace)
        _run_dagster(project, port)


def _run_dagster(project: Project, port: int) -> None:
    home = instance_home(project)
    environment = {
        **os.environ,
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "SCRM_PROJECT": str(project.root),
    }
    command = [sys.executable, "-m", "dagster", "dev", "--host", _HOST, "--port", str(port)]
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    if re.search(r"\[.+\]", str(home)):  # Dagster looks for its settings with a glob
        terminal.warnings([f"Dagster will not find dagster.yaml while {home} has [ ] in its path."])
    log = home / "ui.log"
    terminal.say(f"Starting Dagster. Its log is {log}.")
    with log.open("wb") as output:
        # Not in the project's folder, where a user's own .py files could shadow a library.
        server = subprocess.Popen(command, cwd=home, env=environment, stdout=output, stderr=output)
    try:
        while server.poll() is None and not _answers(port):
            time.sleep(0.2)
        if server.poll() is None:
            terminal.say(f"Open http://{_HOST}:{port}. Schedules run until you press Ctrl-C.")
        server.wait()
        raise ScrmError(f"Dagster stopped by itself. The cause is at the end of {log}.")
    except KeyboardInterrupt:
        terminal.say("Stopping.")
    finally:
        _stop(server)


def _stop(server: subprocess.Popen[bytes]) -> None:
    """Dagster's code servers and runs would outlive it, so they are stopped too."""
    if server.poll() is not None:
        return
    family = psutil.Process(server.pid).children(recursive=True)
    server.terminate()
    with suppress(KeyboardInterrupt):
        server.wait()
    for ask in (psutil.Process.terminate, psutil.Process.kill):
        for process in family:
            with suppress(psutil.NoSuchProcess):
                ask(process)
        _, family = psutil.wait_procs(family, _GRACE_SECONDS)


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
