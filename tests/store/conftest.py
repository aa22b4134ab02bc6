import errno
import os

import pytest

from scrm_pipeline.resources.store import local
from tests.store.postgres_server import database_url, postgres  # noqa: F401
from tests.store.s3_proxy import proxy  # noqa: F401
from tests.store.servers import bucket, cluster, s3_endpoint  # noqa: F401
from tests.store.support import store_at


@pytest.fixture
def store(tmp_path):
    return store_at(tmp_path)


@pytest.fixture
def output(tmp_path):
    return tmp_path / "output"


@pytest.fixture
def hold(monkeypatch):
    """Refuse the next renames over a file, as Windows does while a reader has it open."""
    refusals, rename = {}, os.replace

    def replace(source, target):
        for name, left in refusals.items():
            if left and str(target).endswith(name):
                refusals[name] -= 1
                raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(local, "_REPLACE_PAUSES", (0, 0, 0))
    return refusals.__setitem__


@pytest.fixture
def s3():
    """Imported late, since the plain tests are collected without the s3 extra."""
    from scrm_pipeline.resources.store import s3

    return s3
