import shutil

import pytest
from filelock import FileLock

from scrm_pipeline.resources.pool.worker import limit_highs_to_one_thread
from tests.pipeline.driver import BIN, process


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Whatever needs a run of the demo is slow. So is one test whose file may not be edited."""
    for item in items:
        is_promise = item.name.startswith("test_the_commands_work_on_it_and_a_new_run_keeps_it")
        if is_promise or "first_run" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _one_solver_thread():
    """As in the pipeline's workers."""
    limit_highs_to_one_thread()


@pytest.fixture(scope="session")
def first_run(tmp_path_factory, worker_id):
    """A folder with the default example, run once by the installed command, and what it printed."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "first"  # shared by all workers
    with FileLock(folder / "lock"):
        if not (folder / "stderr").exists():
            process(BIN / "scrm", "init", folder / "demo")
            done = process(BIN / "scrm", "run", folder / "demo")
            (folder / "stdout").write_text(done.stdout)
            (folder / "stderr").write_text(done.stderr)
    return folder


@pytest.fixture(scope="session")
def published_demo(first_run, tmp_path_factory):
    """This worker's copy of that project. Tests must not change it."""
    return shutil.copytree(first_run / "demo", tmp_path_factory.mktemp("published") / "demo")


@pytest.fixture
def demo(published_demo, tmp_path):
    """A copy of it to change."""
    return shutil.copytree(published_demo, tmp_path / "demo")
