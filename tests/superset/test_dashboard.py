"""The dashboard in a real Superset, against the Parquet files: `make test-superset`."""

import os
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from scrm_pipeline.report.superset.bundle import TITLE
from tests.pipeline.driver import latest, scrm
from tests.pipeline.served import browser_page
from tests.store.postgres_server import running_postgres, sql
from tests.store.support import REPOSITORY
from tests.superset import browsing, server
from tests.superset.chain import write_chain

pytestmark = pytest.mark.skipif("SUPERSET_ENV" not in os.environ, reason="run make test-superset")
TODAY = datetime.now(UTC).date()
SPLIT = {"Only it supplies the item": "sole_spend", "Others supply it too": "other_spend"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Run over several months, with PostgreSQL and a user for Superset who can only read."""
    project = write_chain(tmp_path_factory.mktemp("chain"), TODAY)
    with running_postgres() as postgres, pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCRM_DATABASE", url := postgres.new_database())
        for days_ago in range(240, 0, -40):
            scrm("run", project, "--date", TODAY - timedelta(days_ago), "--only", "scorecard")
        scrm("run", project, "--date", TODAY - timedelta(3), "--only", "procurement")
        scrm("run", project, "--only", "exposure", "--only", "scorecard", "--only", "stress")
        manual = (REPOSITORY / "docs/dashboards.md").read_text(encoding="utf-8")
        sql(url, "CREATE ROLE reader LOGIN PASSWORD 'made-up'")
        sql(url, manual[manual.index("GRANT USAGE") :].partition("```")[0])
        scrm("export-superset", project, "--user", "reader")
        yield project


@pytest.fixture(scope="module")
def charts(project, tmp_path_factory):
    """By title, each chart's rows and the lines of text that it shows."""
    server.set_up(home := tmp_path_factory.mktemp("superset"))
    with server.serving(home) as url, browser_page() as page:
        page.set_viewport_size({"width": 1400, "height": 1600})
        browsing.log_in(page, url)
        browsing.import_dashboard(page, url, project / "superset.zip", "made-up")
        shown = browsing.open_dashboard(page, TITLE, charts=10)
        page.screenshot(path=REPOSITORY / "build/superset.png")
        return {
            title: (pd.DataFrame(rows), chart.inner_text().splitlines())
            for title, (rows, chart) in shown.items()
        }


def assert_same(found, expected):
    assert not expected.empty
    options = {"check_like": True, "check_dtype": False, "check_names": False, "rtol": 1e-9}
    pd.testing.assert_frame_equal(found, expected, check_index_type=False, **options)


def test_the_headline_numbers(charts, project):
    purchases = pd.read_csv(project / "inputs/purchases.csv")
    spend = purchases["quantity"] * purchases["unit_price"]
    one_source = purchases.groupby("item")["supplier_id"].transform("nunique") == 1
    assert f"{spend.sum():,.0f}" in charts["Spend"][1]
    assert f"{spend[one_source].sum() / spend.sum():.1%}" in charts["Spend with one source"][1]
    loss = latest(project, "stress_summary")["expected_loss"].item()
    assert f"{loss:,.0f}" in charts["Expected loss from outages"][1]


def test_spend_by_supplier_and_country(charts, project):
    suppliers = latest(project, "supplier_exposure")
    countries = latest(project, "group_exposure").query("group_kind == 'country'")
    for title, table in {
        "Spend with the 10 largest suppliers": suppliers.assign(supplier=suppliers["supplier_id"]),
        "Spend in the 10 largest countries": countries.assign(country=countries["group_name"]),
    }.items():
        found = charts[title][0].rename(columns=SPLIT)
        table = table.assign(other_spend=table["spend"] - table["sole_spend"])
        key = found.columns[0]
        assert_same(found.set_index(key), table.set_index(key)[[*SPLIT.values()]])


def test_late_deliveries_over_time(charts, project):
    found, _ = charts["Chance of a late delivery, for the 5 suppliers where it is highest now"]
    history = pd.read_parquet(project / "output/history/supplier_scores")
    worst = latest(project, "supplier_scores").nlargest(5, "late_rate")["supplier_id"]
    expected = history.pivot(index="as_of", columns="supplier_id", values="late_rate")[worst]
    days = pd.to_datetime(found.pop("as_of"), unit="ms").dt.date
    assert_same(found.set_index(days), expected)
    assert len(days) == 7


def test_the_worst_outages(charts, project):
    found, lines = charts["The 10 worst outages"]
    expected = latest(project, "stress_events").query("loss > 0").nlargest(10, "loss")
    assert_same(found.set_index("event_id"), expected[found.columns].set_index("event_id"))
    assert [line.split("\t")[:2] for line in lines[-len(expected) :]] == [
        [row.event_id, f"{row.loss:,.0f}"] for row in expected.itertuples()
    ]


def test_orders_and_shortages(charts, project):
    found, _ = charts["Planned purchases from the 10 largest suppliers, in each scenario"]
    plans = latest(project, "procurement_plans")
    expected = plans.pivot_table("purchase_cost", "supplier_id", "scenario", aggfunc="sum")
    assert_same(found.set_index("supplier"), expected)
    found, key = charts["Demand that the plan leaves unmet"][0], ["item", "site_id", "scenario"]
    expected = latest(project, "procurement_shortages")[[*key, "quantity", "cost"]]
    assert_same(found.set_index(key), expected.set_index(key))


def test_how_fresh_each_is(charts):
    found = charts["How fresh these figures are"][0].set_index("analysis")
    ages = {"procurement": 3, "exposure": 0, "scorecard": 0, "stress": 0}
    assert found["days_old"].to_dict() == ages
    assert found["results_of"].to_dict() == {a: str(TODAY - timedelta(ages[a])) for a in ages}
    assert set(found["status"]) <= {"published", "unchanged"}
