import shutil

import pytest

from scrm_pipeline.resources.pool.worker import limit_highs_to_one_thread
from tests.pipeline.driver import scrm


@pytest.fixture(scope="session", autouse=True)
def _one_solver_thread():
    """As in the pipeline's workers."""
    limit_highs_to_one_thread()


@pytest.fixture(scope="session")
def published_demo(tmp_path_factory):
    """The default example after one run. Tests must not change it."""
    folder = tmp_path_factory.mktemp("published") / "demo"
    scrm("init", folder)
    scrm("run", folder)
    return folder


@pytest.fixture
def demo(published_demo, tmp_path):
    """A copy of it to change."""
    return shutil.copytree(published_demo, tmp_path / "demo")
