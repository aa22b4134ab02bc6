"""The real daemon and the real UI, through `scrm ui`."""

import re

import dagster as dg
import pandas as pd
import pytest

from scrm_pipeline.commands.instance import claim_daemon, open_instance
from scrm_pipeline.resources.project_file import open_project
from tests.pipeline.driver import RISKS, latest, scrm, set_cells, statuses, write_project
from tests.pipeline.served import browser_page, served, wait_for

pytestmark = pytest.mark.server

LOCATION = "/locations/scrm_pipeline"


def test_a_schedule_tick_publishes_and_the_next_daemon_knows_its_runs(tmp_path):
    write_project(tmp_path, "[schedules]\ndaily = '* * * * *'\non_drop = 'nothing'", risks=RISKS)
    with served(tmp_path) as dagster:
        wait_for(lambda: dagster.successful_runs("dagster/schedule_name"))
    assert len(latest(tmp_path, "normalised_impacts")) == 3

    project = open_project(tmp_path)
    with open_instance(project) as instance:
        origin, started = instance.get_runs()[0].job_code_origin, dg.DagsterRunStatus.STARTED
        orphan = instance.add_run(dg.DagsterRun("job", status=started, job_code_origin=origin))
        with claim_daemon(project):
            assert instance.get_run_by_id(orphan.run_id).is_failure


def test_a_drop_and_a_backfill_from_the_ui_end_in_published_tables(tmp_path):
    write_project(tmp_path, "[schedules]\nsettle_seconds = 2", risks=RISKS)
    scrm("run", tmp_path)
    with served(tmp_path) as dagster, browser_page() as page:
        drop = tmp_path / "inputs/2025-03-10"
        drop.mkdir()
        (drop / "risks.csv").write_text(RISKS + "D,Fire,0.3,70\n")
        wait_for(lambda: len(latest(tmp_path, "normalised_impacts")) == 4)

        page.goto(f"{dagster.url}{LOCATION}/jobs/scrm_daily")
        page.get_by_role("button", name="Materialize all").click()
        page.get_by_text("Show all partitions").click()
        dates = page.get_by_role("dialog").get_by_role("textbox").first
        dates.fill("[2025-03-09...2025-03-11]")
        dates.press("Enter")
        page.get_by_role("button", name=re.compile("Launch.*backfill")).click()
        wait_for(lambda: dagster.successful_runs("dagster/backfill") == 3)
    history = pd.read_parquet(tmp_path / "output/history/normalised_impacts")
    assert history.groupby("as_of").size().tolist() == [3, 4, 4, 4]
    assert latest(tmp_path, "normalised_impacts")["as_of"].max() == history["as_of"].max()


def test_the_ui_shows_lineage_checks_and_offending_rows_as_text(demo):
    markup = "<img src=x onerror=document.title='run'>"
    set_cells(demo, "risk_nodes", "loss", markup, risk_id="flood")
    scrm("run", demo, "--only", "propagation", code=1)
    assert statuses(demo)["propagation"] == "failed"
    with (demo / "scrm.toml").open("a") as settings:
        settings.write("\n[schedules]\nenabled = false\n")
    with served(demo) as dagster, browser_page() as page:
        page.goto(f"{dagster.url}{LOCATION}/asset-groups/screening")
        for text in ("risks", "normalised_impacts", "stopping_decision", "2 / 2 Passed"):
            page.get_by_text(text, exact=True).first.wait_for()
        page.goto(f"{dagster.url}/assets/inputs/risk_nodes?view=checks")
        page.get_by_text("offending_rows").first.wait_for()
        page.get_by_text(markup[:20]).first.wait_for()
        assert page.title() != "run"
        assert page.locator("img[src=x]").count() == 0


def test_an_asset_s_page_shows_the_decision_with_names_as_text(tmp_path):
    name = "**Fire** [a](#b) <img src=x>"
    settings = "[schedules]\nenabled = false\n[screening]\norder = 'expected_impact'"
    write_project(tmp_path, settings, risks=f"{RISKS}D,{name},0.9,9000\n")
    scrm("run", tmp_path)
    with served(tmp_path) as dagster, browser_page() as page:
        page.goto(f"{dagster.url}/assets/normalised_impacts")
        page.get_by_role("link", name="See the decision").click()
        page.wait_for_url(re.compile("view=events"))
        page.get_by_text("Investigate").first.wait_for()
        page.get_by_text(name).first.wait_for()
        assert page.locator("img[src=x], a[href='#b']").count() == 0
