"""SQL inputs in Dagster and from the command."""

import time

import dagster as dg
import pytest

from scrm_pipeline import ScrmError, build_definitions
from tests.pipeline.driver import latest, scrm, version
from tests.sql.support import JOINED, LINES, joined_project

DERIVE = "[purchases]\nderive = true\n[schedules]\nsettle_seconds = 1"


def test_lineage_runs_from_each_raw_file_to_the_plan(tmp_path):
    project = joined_project(tmp_path, settings=DERIVE, **{"raw/unused.csv": LINES})
    definitions = build_definitions(project, only=["procurement"])
    parents = {
        spec.key.to_user_string(): sorted(dep.asset_key.to_user_string() for dep in spec.deps)
        for spec in definitions.resolve_all_asset_specs()
    }
    raw = sorted(key for key in parents if key.startswith("raw/"))
    assert [key[:15] for key in raw] == ["raw/Vendor_list", "raw/lines"]
    assert parents["inputs/purchases"] == raw
    assert parents["inputs/demand"] == parents["inputs/prices"] == ["inputs/purchases"]
    assert "inputs/purchases" not in parents["procurement_plans"]
    selected = definitions.resolve_job_def("scrm_monthly").asset_layer.executable_asset_keys
    assert {key.to_user_string() for key in selected} == set(parents)


@pytest.mark.slow
def test_the_sensor_sees_raw_files_and_queries(tmp_path):
    project = joined_project(tmp_path, settings=DERIVE)
    definitions = build_definitions(project)
    sensor, cursor = definitions.resolve_sensor_def("scrm_drop_sensor"), None

    def launches():
        nonlocal cursor
        for wait in (0, 1.1):  # files must first be seen, then stay as they are
            time.sleep(wait)
            with dg.build_sensor_context(cursor=cursor, definitions=definitions) as context:
                tick = sensor.evaluate_tick(context)
            cursor = tick.cursor
        return len(tick.run_requests)

    assert [launches(), launches()] == [1, 0]
    for name, text in (
        ("raw/lines.csv", LINES + "007,nut,1,1,\n"),
        ("purchases.sql", JOINED + ";"),
    ):
        (project / "inputs" / name).write_text(text)
        assert launches() == 1
    (project / "inputs").rename(project / "unmounted")
    with pytest.raises(ScrmError, match="inputs is missing"):
        launches()


@pytest.mark.slow
def test_versions_what_if_and_a_failure_work_as_for_files(tmp_path):
    project = joined_project(tmp_path / "project")
    query = project / "inputs" / "purchases.sql"
    scrm("run", project)
    first = version(project, "item_exposure")

    (tmp_path / "dearer.csv").write_text(LINES.replace("50.5", "70"))
    said = scrm("what-if", project, "--input", f"raw.lines={tmp_path / 'dearer.csv'}")
    assert "The spend rose from 80.5 to 100." in said
    (tmp_path / "one.sql").write_text(JOINED + "WHERE Name = 'Acme'")
    said = scrm("what-if", project, "--input", f"purchases={tmp_path / 'one.sql'}")
    assert "it is now bought only from Acme" in said

    query.write_text(JOINED.lower() + "-- the same rows")
    scrm("prune", project)
    assert "unchanged" in scrm("run", project)
    query.write_text(JOINED.replace("Part", "Parts"))
    assert "inputs/purchases.sql, line 2" in scrm("run", project, code=1)
    assert version(project, "item_exposure") == first
    assert latest(project, "item_exposure")["spend"].tolist() == [80.5]
