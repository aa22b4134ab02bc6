import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from scrm_pipeline.data_contracts.outputs.operations import DATA_QUALITY, RUNS
from tests.store.support import (
    MONDAY,
    PLANS,
    TUESDAY,
    WEDNESDAY,
    finish,
    manifest_of,
    publish,
    python,
    query,
    store_at,
    tables_of,
)

HOLD_THE_DATABASE = """
import duckdb, os, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
if sys.argv[2] == "write":
    connection.execute("CREATE TABLE scribbles AS SELECT 1")
print("open", flush=True)
input()
print(connection.sql("SELECT version FROM totals").fetchall()[0][0], flush=True)
os._exit(0)
"""


def check(table, name, passed=True):
    row = {"table_name": table, "file": f"{table}.csv", "check_name": name, "passed": passed}
    return {**row, "rows": 3, "problems": int(not passed), "message": "", "version": None}


def test_types_are_the_same_for_full_empty_and_blank_tables(store, output):
    publish(store, 0, MONDAY)
    blank = pa.Table.from_pylist([{"supplier_id": "NA"}], schema=PLANS.arrow_schema)
    store.publish(manifest_of(9, TUESDAY), {**tables_of(9), PLANS: blank})
    publish(store, 2, WEDNESDAY)
    contract = PLANS.stamped()
    in_polars = [pl.String, pl.Float64, pl.Int64, pl.Boolean, pl.Date, pl.Datetime("us", "UTC")]
    for path in [output / "latest/plans.parquet", *(output / "history/plans").iterdir()]:
        assert pl.read_parquet(path).dtypes == [*in_polars, pl.Date, pl.String]
        in_pandas = pd.read_parquet(path, dtype_backend="pyarrow").dtypes
        assert [dtype.pyarrow_dtype for dtype in in_pandas] == contract.arrow_schema.types
        in_duckdb = duckdb.read_parquet(str(path)).types
        assert in_duckdb == [duckdb.sqltype(column.duckdb_type) for column in contract.columns]
    assert len(pd.read_parquet(output / "history/plans")) == 3
    assert len(pl.read_parquet(output / "history/plans/*.parquet")) == 3
    assert query(output, "SELECT count(*) FROM plans_history") == [(3,)]


def test_every_view_and_column_has_its_comment(store, output):
    publish(store, 1, MONDAY)
    store.record_run("buying", MONDAY, "v1", "published", 1, "a")
    columns = "SELECT table_name || '.' || column_name, comment FROM duckdb_columns()"
    comments = dict(query(output, f"{columns} WHERE NOT internal"))
    assert len(comments) == 2 * (8 + 3 + len(RUNS.columns))
    assert all(comments.values())
    assert comments["plans.supplier_id"] == PLANS.column("supplier_id").description
    assert comments["plans_history.quantity"] == "How much. Unit: units."


@pytest.mark.parametrize("name", ['o\'brien "q" ü', "a[1]*?{x,y}", "version=7", "50% $x; --"])
def test_views_work_from_anywhere_under_any_path(tmp_path, monkeypatch, name):
    publish(store_at(tmp_path / "a1zz{x,y}"), 5, MONDAY)  # which the pattern would match
    publish(store_at(tmp_path / name), 1, MONDAY)
    monkeypatch.chdir("/")
    for view in ("totals", "totals_history"):
        assert query(tmp_path / name / "output", f"FROM {view}") == [(1.0, MONDAY, "v1")]


def test_the_database_is_left_alone_until_the_project_moves(tmp_path):
    store, database = store_at(tmp_path / "old"), tmp_path / "old/output/scrm.duckdb"
    publish(store, 1, MONDAY)
    built = database.stat().st_mtime_ns
    publish(store, 2, TUESDAY)
    assert database.stat().st_mtime_ns == built
    (tmp_path / "old").rename(tmp_path / "new")
    store_at(tmp_path / "new").record_run("other", TUESDAY, None, "skipped", 0, "a")
    assert query(tmp_path / "new/output", "SELECT sum(cost) FROM totals_history") == [(3.0,)]


def test_a_damaged_file_holds_back_only_its_own_view(store, output):
    publish(store, 1, MONDAY)
    (output / f"history/plans/{MONDAY}.parquet").write_text("rubbish")
    (output / "scrm.duckdb").unlink()
    publish(store, 2, TUESDAY)
    assert query(output, "SELECT count(*) FROM plans") == [(2,)]
    publish(store, 1, MONDAY)
    assert query(output, "SELECT count(*) FROM plans_history") == [(3,)]


@pytest.mark.parametrize("mode", ["read", "write"])
def test_an_open_dashboard_blocks_nothing_and_sees_new_rows(store, output, mode):
    publish(store, 1, MONDAY)
    reader = python("-c", HOLD_THE_DATABASE, output / "scrm.duckdb", mode)
    assert reader.stdout.readline() == "open\n"
    publish(store, 2, TUESDAY)
    store.record_run("buying", TUESDAY, "v2", "published", 1, "a")  # new views: a new file
    reader.stdin.write("\n")
    assert finish(reader) == "v2\n"
    assert query(output, "SELECT version FROM runs") == [("v2",)]


def test_runs_show_each_analysis_on_its_newest_date(store, output):
    store.record_run("design", MONDAY, "v1", "published", 2.5, "a")
    store.record_run("shift", TUESDAY, "v2", "published", 1, "b")
    store.record_run("shift", TUESDAY, None, "failed", 1, "c", "First report")
    store.record_run("shift", TUESDAY, None, "failed", 1, "c", "No lanes")
    store.record_run("shift", MONDAY, "v3", "published", 1, "backfill")
    assert query(output, "SELECT analysis, as_of, status, newest, message FROM runs") == [
        ("design", MONDAY, "published", True, None),
        ("shift", TUESDAY, "published", False, None),
        ("shift", TUESDAY, "failed", True, "No lanes"),
    ]
    assert query(output, "SELECT count(*) FROM runs_history") == [(4,)]
    for day, attempts in [
        (None, {"design": "a", "shift": "c"}),
        (MONDAY, {"design": "a", "shift": "backfill"}),
        (MONDAY.replace(day=1), {}),
    ]:
        assert {name: row["run_id"] for name, row in store.last_runs(day).items()} == attempts


def test_a_damaged_latest_log_is_rebuilt_from_history(store, output):
    store.record_run("design", MONDAY, "v1", "published", 1, "a")
    (output / "latest/runs.parquet").write_text("rubbish")
    store.record_run("shift", TUESDAY, "v2", "published", 1, "b")
    assert query(output, "SELECT analysis FROM runs") == [("design",), ("shift",)]


def test_quality_is_merged_by_table_and_check(store, output):
    store.record_quality(MONDAY, "a", [check("measures", "contract"), check("risks", "old")])
    store.record_quality(TUESDAY, "b", [check("risks", "contract", False), check("risks", "links")])
    store.record_quality(TUESDAY, "c", [check("risks", "contract")])
    assert query(output, "SELECT table_name, check_name, passed, run_id FROM data_quality") == [
        ("measures", "contract", True, "a"),
        ("risks", "contract", True, "c"),
        ("risks", "links", True, "b"),
    ]
    assert pl.read_parquet(output / "latest/data_quality.parquet").columns == (
        DATA_QUALITY.column_names
    )
