"""A PostgreSQL server of the tests' own, on loopback. It needs the server's programs installed."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.store.servers import closed_port

USER, PASSWORD = "tester", "made-up p@ss/word"


class Server:
    def __init__(self, folder):
        self._folder = folder
        with closed_port() as self.port:
            pass
        (folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        options = "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync"
        self._run("initdb", *options, f"--username={USER}", "--pwfile=password")

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "--timeout=300", "--log=log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--timeout=300", "--mode=fast")

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def url(self, database="postgres"):
        return f"postgresql://{USER}:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """The URL of an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        sql(self.url(), f"CREATE DATABASE {name}")
        return self.url(name)

    def _run(self, program, *arguments):
        done = subprocess.run(
            [_find(program), "--pgdata=data", *arguments],
            cwd=self._folder,
            user="postgres" if os.geteuid() == 0 else None,  # the server refuses to run as root
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr


def _find(program):
    """Debian keeps the server's programs off the PATH."""
    found = shutil.which(program) or max(
        Path("/usr/lib/postgresql").glob(f"*/bin/{program}"), default=None
    )
    assert found, "Install a PostgreSQL server, as with apt-get install postgresql."
    return found


def sql(url, statement):
    """Run one statement, and return its rows if it has any."""
    import psycopg  # late, since the plain tests are collected without the postgres extra

    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@contextmanager
def running_postgres():
    # Not under pytest's folder, which the server's user may not enter.
    with tempfile.TemporaryDirectory(prefix="scrm-postgres-") as folder:
        server = Server(Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.stop()


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture
def database_url(postgres):
    return postgres.new_database()
