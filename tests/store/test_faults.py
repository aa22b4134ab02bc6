import json
import signal

import pytest

from tests.store.support import (
    MONDAY,
    TUESDAY,
    by_name,
    finish,
    project_at,
    publish,
    python,
    query,
    race,
    recover,
    rows_of,
    shown,
    snapshot,
    store_of,
    tables_of,
)

BEFORE = [(MONDAY, "v1"), (MONDAY, "v2")]
AFTER = {
    "first": [(TUESDAY, "v3")],
    "replace": [*BEFORE, (MONDAY, "v3")],
    "restore": BEFORE[::-1],
    "prune": BEFORE[1:],
    "log": BEFORE,
}

pytestmark = pytest.mark.slow


def child(*arguments):
    return python("-m", "tests.store.faults", *arguments)


def assert_readable(output):
    for path in output.rglob("*.parquet"):
        assert rows_of(path)
    for path in output.rglob("*.json"):
        assert json.loads(path.read_text())["format"] == 1


def recovered_versions(project):
    """The versions after recovery, once all files are seen to agree with them."""
    store, output = store_of(project), project.output
    recover(store)
    manifests = store.manifests()
    for manifest in manifests:
        assert store.read(manifest) == by_name(tables_of(int(manifest.version[1:])))
        assert shown(output, manifest.as_of) == store.newest("buying", manifest.as_of).version
    assert len(list(output.glob("[vm]*/*/*/*"))) == 3 * len(manifests)
    assert {path.name for path in (output / ".work").iterdir()} <= {"lock", "views.json"}
    if manifests:
        assert shown(output) == manifests[-1].version
    return [(manifest.as_of, manifest.version) for manifest in manifests]


@pytest.mark.parametrize(
    ("fault", "action"), [*(("kill", action) for action in AFTER), ("full", "replace")]
)
def test_a_fault_at_any_step_leaves_the_old_state_or_the_new(tmp_path, fault, action):
    project, before = project_at(tmp_path / "project"), []
    project.root.mkdir()
    if action != "first":
        before = BEFORE
        publish(store_of(project), 1, MONDAY)
        publish(store_of(project), 2, MONDAY)
        store_of(project).record_run("buying", MONDAY, "v2", "published", 1, "first")
    *codes, _ = map(int, finish(child("at_every_step", fault, action, project.root)).split())
    assert len(codes) >= 4
    assert set(codes) == {-signal.SIGKILL if fault == "kill" else 3}
    states = []
    for step in range(len(codes) + 1):
        project.root.rename(tmp_path / f"done-{step}")
        (tmp_path / f"project-{step}").rename(project.root)
        assert_readable(project.output)
        states.append(recovered_versions(project))
    commit = states.index(AFTER[action])
    assert states == [before] * commit + [AFTER[action]] * (len(states) - commit)


def test_a_write_that_is_cut_short_changes_nothing(store, output, tmp_path):
    publish(store, 1, MONDAY)
    before = snapshot(output)
    assert "Check its free space" in finish(child("over_the_size_limit", tmp_path))
    assert snapshot(output) == before


def test_a_table_that_cannot_be_replaced_is_finished_by_the_next_run(store, output, tmp_path):
    publish(store, 1, MONDAY)
    printed = finish(child("with_a_file_held_open", tmp_path, "latest/plans.parquet"))
    assert "plans.parquet is open in another program" in printed
    assert shown(output) == "v1"
    recover(store)
    assert shown(output) == "v3"


def test_a_database_that_cannot_be_replaced_blocks_nothing(store, output, tmp_path):
    publish(store, 1, MONDAY)
    assert finish(child("with_a_file_held_open", tmp_path, "scrm.duckdb")) == ""
    assert query(output, "SELECT version FROM totals") == [("v3",)]
    recover(store)
    assert query(output, "SELECT version FROM runs") == [("v3",)]


def test_two_runs_and_a_backfill_at_once_lose_nothing_and_readers_see_whole_files(store, tmp_path):
    project = project_at(tmp_path)
    publish(store, 4, MONDAY)
    writers = race(project, {1: range(10, 20), 2: range(10, 20), 3: range(10, 0, -1)})
    dates_seen = []
    while not dates_seen or any(writer.poll() is None for writer in writers):
        dates_seen.append(rows_of(project.output / "latest/totals.parquet")[0]["as_of"])
        assert store.read(store.newest("buying"))["totals"].num_rows == 1
    for writer in writers:
        finish(writer)
    assert dates_seen == sorted(dates_seen)
    assert len(recovered_versions(project)) == 31
    logged = query(project.output, "SELECT count(*), count_if(newest) FROM runs_history")
    assert logged == [(30, 19)]
