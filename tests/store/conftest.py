import pytest

from tests.store.servers import bucket, cluster, s3_endpoint  # noqa: F401
from tests.store.support import store_at


@pytest.fixture
def store(tmp_path):
    return store_at(tmp_path)


@pytest.fixture
def output(tmp_path):
    return tmp_path / "output"
