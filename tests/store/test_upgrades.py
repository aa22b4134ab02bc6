"""A later release adds a table and a column, and meets the versions of this one."""

from dataclasses import replace

import polars as pl
import pyarrow as pa
import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.resources.store import Store
from tests.pipeline.driver import RISKS, latest, scrm, statuses, write_project
from tests.store.support import (
    MONDAY,
    PLANS,
    TOTALS,
    TUESDAY,
    by_name,
    manifest_of,
    project_at,
    publish,
    query,
    recover,
    rows_of,
    snapshot,
    store_of,
    tables_of,
)

TAXED = replace(TOTALS, columns=(Column("tax", "float64", "On top."), *TOTALS.columns))
NOTES = Table("notes", "Remarks.", (Column("text", "string", "The remark."),))


@pytest.fixture
def later(store, tmp_path):
    publish(store, 1, MONDAY)
    return store_of(project_at(tmp_path), PLANS, TAXED, NOTES)


def publish_more(store, as_of):
    tables = {
        PLANS: tables_of(2)[PLANS],
        TAXED: pa.table({"tax": [0.5], "cost": [2.0]}),
        NOTES: pa.table({"text": ["new"]}),
    }
    return store.publish(manifest_of(2, as_of), tables)


def test_an_old_version_is_read_with_what_is_new_left_empty(later):
    old = later.newest("buying")
    assert later.read(old) == {
        "plans": by_name(tables_of(1))["plans"],
        "totals": pa.table({"tax": [None], "cost": [1.0]}, TAXED.arrow_schema),
        "notes": NOTES.arrow_schema.empty_table(),
    }
    assert list(later.read(old, ["notes"])) == ["notes"]


def test_views_have_the_new_column_before_their_files_do(later, output):
    sunday = MONDAY.replace(day=8)
    publish_more(later, sunday)
    assert query(output, "FROM totals") == [(None, 1.0, MONDAY, "v1")]
    assert query(output, "SELECT tax FROM totals_history ORDER BY as_of") == [(0.5,), (None,)]
    assert query(output, "FROM notes_history") == [("new", sunday, "v2")]
    comment = "SELECT DISTINCT comment FROM duckdb_columns() WHERE column_name = 'tax'"
    assert query(output, comment) == [("On top.",)]


def test_polars_reads_a_history_that_gained_a_column(later, output):
    publish_more(later, TUESDAY)
    files = output / "history/totals/*.parquet"
    trend = pl.scan_parquet(files, extra_columns="ignore", missing_columns="insert").collect()
    assert trend["cost"].to_list() == [1.0, 2.0]


@pytest.mark.parametrize("as_of", [MONDAY, TUESDAY])
def test_a_restored_old_version_leaves_no_table_stale_and_no_column_missing(later, output, as_of):
    old = later.newest("buying")
    publish_more(later, as_of)
    stored = snapshot(output / "versions")
    later.restore(old, as_of)
    for pattern in ("latest/{}.parquet", f"history/{{}}/{as_of}.parquet"):
        total = {"tax": None, "cost": 1.0, "as_of": as_of, "version": "v1"}
        assert rows_of(output / pattern.format("totals")) == [total]
        assert rows_of(output / pattern.format("notes")) == []
    assert snapshot(output / "versions").items() >= stored.items()
    (output / "manifests/buying/ledger.json").unlink()
    assert later.newest("buying").version == "v1"


def test_an_interrupted_restore_is_finished_alike(later, output):
    old = later.newest("buying")
    publish_more(later, MONDAY)
    stale = (output / "latest/notes.parquet").read_bytes()
    later.restore(old)
    (output / "latest/notes.parquet").write_bytes(stale)
    (output / ".work/restore.pending").write_bytes(old.to_bytes())
    recover(later)
    assert rows_of(output / "latest/notes.parquet") == []


def test_the_commands_take_a_version_with_fewer_tables_and_columns(tmp_path, monkeypatch):
    project = project_at(write_project(tmp_path, risks=RISKS))
    scrm("run", tmp_path, "--date", TUESDAY)
    new = Store(project).newest("screening")
    tables = Store(project).read(new)
    fewer = [
        replace(table, columns=tuple(c for c in table.columns if c.name != "pareto_class"))
        for table in ANALYSES["screening"].tables
        if table.name != "stopping_curve"
    ]
    Store(project, {"screening": fewer}).publish(
        new.model_copy(update={"as_of": MONDAY, "version": "old", "failures": ["One is lost."]}),
        {table: tables[table.name].select(table.column_names) for table in fewer},
    )
    assert "No decision." in scrm("diff", tmp_path)
    scrm("restore", tmp_path, "--version", "old")
    assert latest(tmp_path, "stopping_curve").empty
    assert latest(tmp_path, "normalised_impacts")["pareto_class"].isna().tolist() == [True] * 3
    assert statuses(tmp_path)["screening"] == "partial"

    # Other columns are another version, even if the method's revision was not raised.
    first, *rest = ANALYSES["screening"].tables
    tables = (replace(first, columns=first.columns[::-1]), *rest)
    monkeypatch.setitem(ANALYSES, "screening", replace(ANALYSES["screening"], tables=tables))
    scrm("run", tmp_path, "--date", TUESDAY)
    assert Store(project).newest("screening").version not in (new.version, "old")
