import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import dagster as dg
import psutil
import pytest

from scrm_pipeline.data_contracts.problems import AnalysisError, InputError, Problem
from scrm_pipeline.resources.pool import open_pool, warm_up, worker
from scrm_pipeline.resources.pool.local import usable_cores
from scrm_pipeline.settings.infrastructure import ComputeSettings
from tests.store import tasks
from tests.store.servers import is_gone, wait_until
from tests.store.support import REPOSITORY, finish, python

TWO = ComputeSettings(workers=2)
UNGUARDED_SCRIPT = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts deaf to it
sys.path.insert(0, {str(REPOSITORY)!r})
from scrm_pipeline.resources.pool import open_pool
from scrm_pipeline.settings.infrastructure import ComputeSettings
from tests.store import tasks

def shout(text):
    return tasks.chatter(text).upper()

try:
    with open_pool(ComputeSettings(workers=2)) as pool:
        print(*pool.map(shout, ["a", "b"]), flush=True)
        list(pool.map(tasks.solve_forever, sys.argv[1:] * 3))
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.fixture
def pool():
    with open_pool(TWO) as opened:
        yield opened


def test_answers_come_in_task_order_whatever_their_size(pool):
    assert list(pool.map(tasks.square, range(300))) == [number**2 for number in range(300)]
    assert list(pool.map(bytes.upper, [b"a" * 5_000_000])) == [b"A" * 5_000_000]
    assert list(pool.map(tasks.square, [])) == []


def test_tasks_run_side_by_side_in_processes_that_later_pools_reuse(pool, tmp_path):
    pids = set(pool.map(tasks.meet, [tmp_path] * 2))
    assert len(pids - {os.getpid()}) == pool.workers == 2
    with open_pool(TWO) as later:
        assert set(later.map(tasks.own_pid, range(20))) <= pids


def test_warming_up_imports_modules_and_each_solver_has_one_thread():
    compute = ComputeSettings(workers=1)
    warm_up(compute, ["no_such_module", "colorsys"])
    with open_pool(compute) as pool:
        assert list(pool.map(lambda name: name in sys.modules, ["colorsys"])) == [True]
        assert list(pool.map(tasks.thread_limits, [None])) == [([1], {1})]


def test_an_error_in_a_task_arrives_as_itself(pool):
    def refuse(row):
        raise InputError([Problem("lanes", "No such supplier.", row=row)])

    with pytest.raises(InputError, match="lanes, row 4: No such supplier"):
        list(pool.map(refuse, [4]))


def test_a_dead_process_is_a_clear_failure_and_the_pool_goes_on(pool):
    with pytest.raises(AnalysisError, match=r"solver process died \(exit code -9\)"):
        list(pool.map(tasks.die, [None]))
    assert list(pool.map(tasks.square, [2, 3, 4])) == [4, 9, 16]


def test_an_answer_that_could_not_be_read_is_not_taken_for_the_next(monkeypatch):
    def run_out_of_memory(pipe):
        raise MemoryError

    with open_pool(ComputeSettings(workers=1)) as pool:
        with monkeypatch.context() as patch, pytest.raises(MemoryError):
            patch.setattr(worker, "receive", run_out_of_memory)
            list(pool.map(tasks.square, [2]))
        assert list(pool.map(tasks.square, [3])) == [9]


def test_a_deadline_stops_only_its_own_tasks(pool, tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    ours.mkdir()
    theirs.mkdir()
    with open_pool(TWO) as other, ThreadPoolExecutor() as threads:
        bystander = threads.submit(list, other.map(tasks.wait_for_go, [theirs], timeout=300))
        wait_until(lambda: tasks.pids_in(theirs))
        list(pool.map(tasks.pids_in, [ours]))  # so that starting the process is not timed
        answers = pool.map(tasks.solve_forever, [ours], timeout=3)
        wait_until(lambda: tasks.pids_in(ours))
        with pytest.raises(AnalysisError, match=r"within 3 seconds"):
            next(answers)
        (tmp_path / "go").touch()
        assert bystander.result() == ["done"]
    assert is_gone(*tasks.pids_in(ours))
    assert list(pool.map(tasks.square, [5])) == [25]


def test_only_a_stalled_task_is_lost_and_waiting_is_not_timed(pool):
    """The last task waits for a worker until the first two have used up all their time."""
    naps = pool.map(time.sleep, [600, 600, 0], timeout=3, if_stalled=lambda nap: f"lost {nap}")
    assert list(naps) == ["lost 600", "lost 600", None]


def test_leaving_the_pool_stops_tasks_that_nobody_waits_for(tmp_path):
    with open_pool(TWO) as pool:
        pool.map(tasks.solve_forever, [tmp_path])
        wait_until(lambda: tasks.pids_in(tmp_path))
    assert is_gone(*tasks.pids_in(tmp_path))


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_however_the_parent_ends_no_solver_is_left_and_nothing_is_printed(tmp_path, blow):
    script, folder = tmp_path / "script.py", tmp_path / "pids"
    script.write_text(UNGUARDED_SCRIPT)
    folder.mkdir()
    parent = python("-W", "error", script, folder, start_new_session=True)
    wait_until(lambda: len(tasks.pids_in(folder)) == 2)
    if blow == signal.SIGINT:
        os.killpg(parent.pid, blow)  # as a terminal does
        assert finish(parent) == "A B\ninterrupted\n"
    else:
        parent.send_signal(blow)
        assert parent.communicate() == ("A B\n", "")
    wait_until(lambda: all(map(is_gone, tasks.pids_in(folder))))


@dg.op
def squares():
    with open_pool(TWO) as pool:
        return list(pool.map(tasks.square, [2, 3]))


@dg.job(executor_def=dg.multiprocess_executor)
def squaring():
    squares()


def test_it_works_under_dagsters_multiprocess_executor():
    with (
        dg.instance_for_test({"telemetry": {"enabled": False}}) as instance,
        dg.execute_job(dg.reconstructable(squaring), instance) as result,
    ):
        assert result.output_for_node("squares") == [4, 9]


@pytest.mark.parametrize(
    ("files", "limited"),
    [
        ({"cpu.max": "50000 100000\n"}, True),
        ({"cpu.max": "max 100000\n"}, False),
        ({"cpu/cpu.cfs_quota_us": "100000\n", "cpu/cpu.cfs_period_us": "100000\n"}, True),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, False),
    ],
)
def test_the_count_of_cores_heeds_a_containers_quota(files, limited, tmp_path):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == (1 if limited else len(psutil.Process().cpu_affinity()))
