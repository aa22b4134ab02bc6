import pytest

from scrm_pipeline.resources.store import Store
from tests.store.servers import bucket, cluster, s3_endpoint  # noqa: F401
from tests.store.support import project_at


@pytest.fixture
def store(tmp_path):
    return Store(project_at(tmp_path))


@pytest.fixture
def output(tmp_path):
    return tmp_path / "output"
