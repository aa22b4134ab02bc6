import shutil

import highspy
import pytest

from tests.pipeline.driver import scrm


@pytest.fixture(scope="session", autouse=True)
def _one_solver_thread():
    """As in the pipeline's workers. The first solve of a process fixes the number."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.run()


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
