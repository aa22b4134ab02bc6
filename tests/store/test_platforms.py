"""What the store and the snapshots need of file systems, Windows among them."""

import errno
import fcntl
import os
import re
from stat import S_ISDIR

import pytest

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.outputs import operations
from scrm_pipeline.data_contracts.problems import ScrmError, TransientError
from scrm_pipeline.resources import snapshots
from scrm_pipeline.resources.store import layout
from scrm_pipeline.resources.store.contracts import declared
from tests.store.support import MONDAY, TUESDAY, publish, query

MEASURES = INPUT_TABLES["measures"]


def test_every_name_suits_windows_and_a_disk_that_ignores_case():
    tables = [table for group in (*declared().values(), operations.TABLES) for table in group]
    views = [table.name + suffix for table in tables for suffix in ("", "_history")]
    assert len(set(views)) == len(views)
    for name in (*declared(), *views, *(c.name for table in tables for c in table.columns)):
        assert re.fullmatch(r"[a-z][a-z0-9_]*", name)
    for name in (*declared(), *views):
        assert not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name)
    assert max(len(layout.version(table.name, MONDAY, "f" * 16)) for table in tables) < 80


@pytest.mark.parametrize("held", ["latest/runs.parquet", f"history/runs/{MONDAY}.parquet"])
def test_a_failure_is_logged_once_the_log_is_released(store, output, hold, held):
    store.record_run("design", MONDAY, version="v1", status="published", seconds=1, run_id="a")
    hold(held, 1000)
    for name in ("design", "shift"):
        store.record_run(name, MONDAY, version=None, status="failed", seconds=1, run_id="b")
    hold(held, 0)
    store.record_run("screening", TUESDAY, version=None, status="skipped", seconds=1, run_id="c")
    for view in ("runs", "runs_history"):
        assert query(output, f"SELECT analysis, status FROM {view} WHERE newest ORDER BY 1") == [
            ("design", "failed"),
            ("screening", "skipped"),
            ("shift", "failed"),
        ]
    assert not list((output / layout.DEFERRED).iterdir())


def test_a_snapshot_waits_for_its_reader_and_then_asks_for_a_retry(tmp_path, hold):
    path = tmp_path / "measures.duckdb"

    def write(number):
        with snapshots.writing(path, MEASURES) as snapshot:
            snapshot.write_facts({"number": number})

    write(1)
    hold(path.name, 2)
    write(2)
    hold(path.name, 1000)
    with pytest.raises(TransientError, match="open in another program"):
        write(3)
    with snapshots.reading(path, MEASURES) as snapshot:
        assert snapshot.facts() == {"number": 2}
    assert list(tmp_path.iterdir()) == [path]


def test_every_published_file_and_its_name_are_flushed_to_disk(store, output, monkeypatch):
    flushed, fsync = {}, os.fsync

    def watch(descriptor):
        fsync(descriptor)
        status = os.fstat(descriptor)
        entries = os.scandir(descriptor) if S_ISDIR(status.st_mode) else ()
        flushed[status.st_ino] = {entry.name for entry in entries}

    monkeypatch.setattr(os, "fsync", watch)
    publish(store, 1, MONDAY)
    paths = [path for path in output.rglob("*") if layout.WORK not in path.parts]
    assert len(paths) > 10
    for path in paths:
        assert path.stat().st_ino in flushed
        assert path.name in flushed[path.parent.stat().st_ino]


def test_a_file_system_without_locks_is_refused(store, output, monkeypatch):
    def flock(descriptor, operation):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", flock)
    with pytest.raises(ScrmError, match="cannot lock files"):
        publish(store, 1, MONDAY)
    assert [path.name for path in output.iterdir()] == [layout.WORK]
