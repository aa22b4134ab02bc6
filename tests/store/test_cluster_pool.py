import time

import psutil
import pytest

from scrm_pipeline.data_contracts.problems import AnalysisError, TransientError
from scrm_pipeline.resources.pool import cluster as cluster_module
from scrm_pipeline.resources.pool import open_pool
from scrm_pipeline.settings.infrastructure import ComputeSettings
from tests.store import tasks
from tests.store.servers import closed_port, is_gone, wait_until

pytestmark = pytest.mark.server


def pool_on(address):
    return open_pool(ComputeSettings(scheduler=address))


@pytest.fixture
def pool(cluster):
    with pool_on(cluster.address) as opened:
        yield opened


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "pids").mkdir()
    return tmp_path / "pids"


def test_two_runs_share_both_workers_and_get_their_own_answers(cluster, pool):
    with pool_on(cluster.address) as other:
        ours, theirs = pool.map(tasks.square, range(40)), other.map(tasks.square, range(60))
        assert list(theirs) == [number**2 for number in range(60)]
    assert list(ours) == [number**2 for number in range(40)]
    assert pool.workers == 2


def test_errors_and_dead_solvers_are_reported_and_the_pool_goes_on(pool):
    with pytest.raises(FileNotFoundError):  # and not taken for a fault of the network
        list(pool.map(tasks.pids_in, ["/no/such/folder"]))
    with pytest.raises(AnalysisError, match="solver process died"):
        list(pool.map(tasks.die, [None]))
    assert list(pool.map(tasks.thread_limits, [None])) == [([1], {1})]


def test_a_deadline_frees_the_worker(pool, folder):
    answers = pool.map(tasks.solve_forever, [folder], timeout=10)
    wait_until(lambda: tasks.pids_in(folder))
    with pytest.raises(AnalysisError, match="did not finish"):
        next(answers)
    wait_until(lambda: is_gone(*tasks.pids_in(folder)))


def test_only_a_stalled_task_is_lost_and_time_in_the_queue_is_not_counted(cluster, pool, folder):
    with pool_on(cluster.address) as other:
        ahead = other.map(tasks.wait_for_go, [folder] * 2)
        wait_until(lambda: len(tasks.pids_in(folder)) == 2)
        naps = pool.map(time.sleep, [0, 600, 0], timeout=3, if_stalled=lambda nap: f"lost {nap}")
        time.sleep(4)
        folder.with_name("go").touch()
        assert list(ahead) == ["done"] * 2
    assert list(naps) == [None, "lost 600", None]


def test_a_worker_with_another_release_is_refused(pool, monkeypatch):
    monkeypatch.setattr(cluster_module, "RELEASE", "0.0.1")
    with pytest.raises(AnalysisError, match="same release"):
        list(pool.map(tasks.square, [1]))


def test_a_cluster_that_falls_apart(cluster, pool, folder, monkeypatch):
    """Last, since it uses the cluster up: one worker dies, then the other, then the scheduler."""
    answers = pool.map(tasks.wait_for_go, [folder] * 4)
    wait_until(lambda: len(tasks.pids_in(folder)) == 2)
    (solver,) = psutil.Process(cluster.workers[0].pid).children()
    cluster.workers[0].kill()
    wait_until(lambda: is_gone(solver.pid))
    folder.with_name("go").touch()
    assert list(answers) == ["done"] * 4

    monkeypatch.setattr(cluster_module, "WORKER_WAIT_SECONDS", 0.2)
    stranded, orphaned = (pool.map(tasks.solve_forever, [folder]) for _ in range(2))
    cluster.workers[1].kill()
    with pytest.raises(TransientError, match="has no workers"):
        next(stranded)
    cluster.scheduler.kill()
    cluster.scheduler.wait()
    with pytest.raises(TransientError, match="Cannot reach"):
        next(orphaned)


def test_an_unreachable_scheduler_is_a_passing_fault_once_it_is_needed(monkeypatch, capfd):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with closed_port() as port, pool_on(f"tcp://127.0.0.1:{port}") as pool:
        assert list(pool.map(tasks.square, [])) == []
        with pytest.raises(TransientError, match="Cannot reach the Dask scheduler"):
            pool.map(tasks.square, [1])
    assert capfd.readouterr() == ("", "")
