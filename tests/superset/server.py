"""A Superset on loopback, from the environment that SUPERSET_ENV names. It reaches nothing else."""

import os
import secrets
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psutil

from tests.pipeline.driver import process
from tests.store.servers import closed_port, wait_until

USER = PASSWORD = "tester"
CONFIGURATION = """
SECRET_KEY = {key!r}
RATELIMIT_ENABLED = False
# Its pages name a few outside hosts, such as that of a usage counter. This forbids them all.
TALISMAN_CONFIG = {{
    "content_security_policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:",
    "force_https": False,
    "session_cookie_secure": False,
}}
"""


def _program(name):
    return Path(os.environ["SUPERSET_ENV"], "bin", name).absolute()


def _environment(home):
    settings = {"SUPERSET_HOME": home, "SUPERSET_CONFIG_PATH": home / "superset_config.py"}
    return {"PATH": os.environ["PATH"], "SCARF_ANALYTICS": "false", "HOME": home, **settings}


def set_up(home):
    (home / "superset_config.py").write_text(CONFIGURATION.format(key=secrets.token_hex()))
    names = "--username", USER, "--firstname", USER, "--lastname", USER
    admin = "fab", "create-admin", *names, "--email", "tester@example.invalid"
    for command in (("db", "upgrade"), (*admin, "--password", PASSWORD), ("init",)):
        process(_program("superset"), *command, env=_environment(home), cwd=home)


@contextmanager
def serving(home):
    with closed_port() as port:
        pass
    options = "--host", "127.0.0.1", "--port", str(port), "--with-threads"
    command = _program("superset"), "run", *options
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, env=_environment(home), cwd=home, stdout=log, stderr=log) as run,
    ):
        try:
            wait_until(lambda: run.poll() or psutil.Process(run.pid).net_connections())
            assert run.poll() is None, (home / "log").read_text()
            yield f"http://127.0.0.1:{port}"
        finally:
            run.kill()
