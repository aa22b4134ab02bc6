"""Each tutorial is followed as written, and must end in the figures that it states."""

from pathlib import Path

import pandas as pd
import pytest

from tests.pipeline.driver import latest
from tests.release.pages import TUTORIALS, follow

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def version(project, table, number):
    """The rows of an earlier run, counting from 0."""
    paths = (project / "output/versions" / table).glob("*/*.parquet")
    return pd.read_parquet(sorted(paths, key=lambda path: path.stat().st_mtime_ns)[number])


def assert_printed(page, frame, *columns):
    lines = page.read_text(encoding="utf-8").splitlines()
    assert len(frame)
    for row in frame[list(columns)].itertuples(index=False):
        cells = (cell if isinstance(cell, str) else f"{cell:,.0f}" for cell in row)
        assert f"| {' | '.join(cells)} |" in lines


def test_a_risk_register():
    page, project = TUTORIALS / "risk-register.md", Path("my-risks")
    follow(page)
    first = version(project, "normalised_impacts", 0)
    assert_printed(page, first, "name", "expected_impact", "zone")
    risks = latest(project, "normalised_impacts")
    assert set(risks.loc[risks["zone"] == "unacceptable", "risk_id"]) == {"R1", "R2"}


def test_a_purchase_export():
    page, project = TUTORIALS / "purchase-export.md", Path("my-buying")
    follow(page)
    items = latest(project, "item_exposure").set_index("item")
    assert list(items.index[items["single_source"]]) == ["Seal"]
    assert list(items.index[items["single_maker"]]) == ["Motor"]
    scores = latest(project, "supplier_scores").sort_values("late_rate")
    assert list(scores["supplier_id"]) == ["Birch", "Cedar", "Ashby"]

    assert version(project, "procurement_summary", 0)["cost"].sum() == pytest.approx(24_300)
    costs = version(project, "shift_summary", 0)[["cost_before", "cost_after"]].sum()
    assert list(costs) == pytest.approx([25_280, 25_280 + 40])

    orders = latest(project, "shifted_plans")
    assert_printed(page, orders, "item", "supplier_id", "quantity", "purchase_cost")
    cheapest = latest(project, "procurement_summary")["cost"].sum()
    assert orders["purchase_cost"].sum() - cheapest == pytest.approx(240)


def test_a_supplier_is_down():
    page, project = TUTORIALS / "supplier-down.md", Path("my-depot")
    follow(page)

    def on(day, table):
        return pd.read_parquet(project / "output/history" / table / f"{day}.parquet")

    for day in ("2026-03-09", "2026-04-24"):
        orders = on(day, "shifted_plans")
        assert orders[["supplier_id", "quantity"]].to_numpy().tolist() == [["near", 3650]]
    assert_printed(page, on("2026-03-10", "shifted_plans"), "supplier_name", "quantity")
    assert on("2026-03-10", "shifted_shortages")["quantity"].sum() == 4 * 365
    countdown = on("2026-03-10", "stress_summary").iloc[0]
    assert [countdown["days_left"], countdown["loss_to_come"]] == pytest.approx([30, 12_000])
