"""latest.duckdb shows whole runs, whatever other runs are doing."""

import random
import shutil
from dataclasses import replace
from datetime import timedelta

import duckdb
import pyarrow.parquet as pq
import pytest

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.resources.store import Store, underway
from tests.store.runs import CONTRACTS, EVERYTHING, SCORES, Run, in_latest, kill, watched, whole
from tests.store.support import MONDAY, PLANS, TUESDAY, finish, project_at, python, shown
from tests.store.test_dashboards import HOLD_THE_DATABASE


@pytest.fixture
def project(tmp_path):
    project = project_at(tmp_path)
    assert Run(project, 1).work().end() == []
    return project


def seen(project):
    return in_latest(project.root, EVERYTHING)


def test_it_holds_the_newest_files_with_their_types_and_comments(project, output, tmp_path):
    Run(project, 2, TUESDAY).work().end()
    Run(project, 3, MONDAY).work().end()
    files = {path.stem: pq.read_table(path) for path in (output / "latest").iterdir()}
    alone = shutil.move(output / "latest.duckdb", tmp_path / "alone.duckdb")
    shutil.rmtree(output)
    with duckdb.connect(alone, read_only=True) as database:
        database.execute("SET TimeZone = 'UTC'")
        assert {name for (name,) in database.sql("SHOW TABLES").fetchall()} == files.keys()
        for name, rows in files.items():
            assert database.table(name).to_arrow_table().equals(rows)
        bare = "SELECT column_name FROM duckdb_columns() WHERE NOT internal AND comment IS NULL"
        assert database.sql(bare).fetchall() == []


def test_a_run_that_ends_shows_nothing_of_one_that_has_not(project, output):
    slow = Run(project, 2, TUESDAY).check().publish("buying")
    Run(project, 3, MONDAY).work().end()
    assert (shown(output), seen(project)) == ("v2", whole(3))
    slow.publish("rating")
    assert seen(project) == whole(3)
    slow.end()
    assert seen(project) == whole(2)


@pytest.mark.parametrize("seed", range(3))
def test_overlapping_runs_show_the_last_write_of_any_run_that_has_ended(project, seed):
    """The oracle replays a plain list of the writes, leaving out those of unfinished runs."""
    dice, subjects = random.Random(seed), ("check", "buying", "rating")
    runs = [Run(project, number, dice.choice([MONDAY, MONDAY, TUESDAY])) for number in (2, 3, 4)]
    to_do = {run: [*subjects, "end"] for run in runs}
    writes, ended = [(MONDAY, subject, 1) for subject in subjects], {1}
    while busy := [run for run in runs if to_do[run]]:
        run = dice.choice(busy)
        if (subject := to_do[run].pop(0)) != "end":
            run.check() if subject == "check" else run.publish(subject)
            writes.append((run.as_of, subject, run.number))
            continue
        run.end()
        ended.add(run.number)
        last = {s: n for _, s, n in sorted(writes, key=lambda write: write[0]) if n in ended}
        check, buying, rating = (last[subject] for subject in subjects)
        assert seen(project) == [(buying, buying, rating, *sorted([buying, rating]), check)]


def test_a_run_that_gives_the_same_version_as_an_unfinished_one_shows_it(project):
    Run(project, 2).work()
    again = Run(project, 2)
    again.store = Store(project, CONTRACTS, run_id="another")
    again.publish("rating").end()
    assert in_latest(project.root, "SELECT t.cost, s.cost FROM totals t, scores s") == [(1, 2)]


def test_a_run_that_died_counts_as_ended_when_dagster_says_so_or_after_a_day(project, monkeypatch):
    store = Store(project, CONTRACTS)
    Run(project, 2).work()
    store.update_dashboards()
    assert seen(project) == whole(1)
    store.update_dashboards(has_ended={"2"}.__contains__)
    assert seen(project) == whole(2)
    Run(project, 3).work()
    monkeypatch.setattr(underway, "LONGEST_RUN", timedelta(0))
    store.update_dashboards()
    assert seen(project) == whole(3)


def test_a_restore_shows_at_once_and_pruning_spares_what_is_still_shown(project, output):
    store = Store(project, CONTRACTS)
    Run(project, 2).work().end()
    Run(project, 3).work()
    store.restore(store.manifests("rating")[0])
    assert {(m.analysis, m.version) for m in store.prune(0)} == {
        ("buying", "v1"),
        ("rating", "v2"),
        ("rating", "v3"),
    }
    (output / "latest.duckdb").unlink()
    assert store.update_dashboards() == []
    assert in_latest(project.root, "SELECT t.cost, s.cost FROM totals t, scores s") == [(2, 1)]


def test_it_is_written_only_when_it_is_behind_or_damaged(project, output):
    file, store = output / "latest.duckdb", Store(project, CONTRACTS)
    before = file.stat().st_mtime_ns
    Run(project, 2, MONDAY - timedelta(1)).work().end()
    assert file.stat().st_mtime_ns == before
    file.write_text("rubbish")
    store.update_dashboards()
    assert seen(project) == whole(1)


def test_an_added_column_or_table_is_empty_for_an_older_version(project):
    wider = replace(SCORES, columns=(*SCORES.columns, Column("grade", "string", "New.")))
    Store(project, {**CONTRACTS, "rating": (wider, replace(PLANS, name="new"))}).update_dashboards()
    found = in_latest(project.root, "SELECT cost, grade, (SELECT count(*) FROM new) FROM scores")
    assert found == [(1, None, 0)]


def test_an_analysis_with_damaged_files_stays_whole_and_is_named(project, output):
    run = Run(project, 2).work()
    for path in output.rglob("*.parquet"):
        if "totals" in path.relative_to(output).as_posix():
            path.write_text("rubbish")
    (notice,) = run.end()
    assert "lacks buying's results" in notice.text
    assert seen(project) == [(1, 1, 2, 2, 2, 2)]


def test_a_file_that_windows_holds_catches_up_and_the_run_says_so(project, hold):
    hold("latest.duckdb", 3)
    (notice,) = Run(project, 2).work().end()
    assert (notice.level, seen(project)) == ("warning", whole(1))
    assert "open in another program" in notice.text
    assert Store(project, CONTRACTS).update_dashboards() == []
    assert seen(project) == whole(2)


@pytest.mark.parametrize("mode", ["read", "write"])
def test_an_open_connection_blocks_nothing_and_keeps_its_run(project, output, mode):
    reader = python("-c", HOLD_THE_DATABASE, output / "latest.duckdb", mode)
    assert reader.stdout.readline() == "open\n"
    assert Run(project, 2).work().end() == []
    reader.stdin.write("\n")
    assert finish(reader) == "v1\n"
    assert seen(project) == whole(2)


@pytest.mark.server
def test_readers_see_only_whole_runs_through_overlaps_and_kills(project):
    with watched(str(project.root)) as runs_seen:
        for number in range(2, 14, 2):
            first = Run(project, number).work()
            second = Run(project, number + 1).check().publish("buying")
            first.end()
            second.publish("rating").end()
        kill(project.root, "", 50, "make_current", 2)
        assert seen(project) == whole(13)
        kill(project.root, "", 51, "_replace_table", 2)
        assert seen(project) == whole(13)
        Run(project, 52).work().end()
    assert {1, 52} < runs_seen.keys() <= {*range(1, 14), 52}
