"""What the bicycle maker is told: hidden facilities, live events, advice, and their checks."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from scrm_pipeline.analyses.stress import ANALYSIS
from scrm_pipeline.analyses.stress.tail import period_tail
from scrm_pipeline.data_contracts.headlines import headline
from scrm_pipeline.presentation.plots.canvas import house_style
from scrm_pipeline.report.changes import moved_decisions
from tests.stress.support import bicycles, by_event, settings, stress, summary_of

START = date(2026, 3, 1)
RIMS_DOWN = {"event_id": "fire", "facility_id": "rims", "days": 30, "start_date": START}
RIM_DAYS = (600 + 1300 + 2 * 500 + 3 * 40) / 260  # every rim in the chain, over a day's need


@pytest.fixture(scope="module")
def usual():
    return stress(bicycles())


def live(*events, on=START):
    return stress(bicycles(events=list(events)), runtime={"as_of": on}, buffers=False)


def test_the_worst_comes_first_with_its_tier_and_its_products(usual):
    worst = usual["stress_events"].iloc[0]
    assert (worst["event_id"], worst["tier"], worst["products"]) == ("rims", 2, 2)
    assert by_event(usual)["tier"][["plant", "depot", "frames"]].tolist() == [0, 0, 1]
    lost = usual["stress_products"].query("event_id == 'depot'")
    assert lost[["item", "site_id", "lost_quantity"]].round(6).to_numpy().tolist() == [
        ["cargo bike", "shops", 7 * 20 - 40],
        ["city bike", "shops", 7 * 100 - 500],
    ]


def test_a_source_that_two_suppliers_share_is_pointed_out(usual):
    assert usual["stress_events"].query("shared_source")["event_id"].tolist() == ["rims"]
    assert "Several of your suppliers depend on rims." in usual.summary


def test_a_shared_source_is_found_through_further_tiers():
    tables = bicycles(
        bill_of_materials=[
            {"item": "rim", "component": "alloy", "quantity": 1},
            {"item": "motor", "component": "alloy", "quantity": 1},
        ],
        suppliers=[{"supplier_id": "smelter", "item": "alloy"}],
        lanes=[{"supplier_id": "smelter", "site_id": site} for site in ("rims", "motors")],
    )
    smelter = by_event(stress(tables, buffers=False)).loc["smelter"]
    assert (smelter["tier"], smelter["dependents"], smelter["shared_source"]) == (2, 4, True)


def test_a_cheap_part_with_a_large_loss_is_pointed_out():
    prices = [
        {"supplier_id": name, "item": item, "min_quantity": 0, "unit_price": price}
        for name, item, price in (
            ("rims", "rim", 1),
            ("frames", "frame", 90),
            ("tubes", "frame", 1),
        )
    ]
    events = by_event(stress(bicycles(prices=prices), buffers=False))
    assert events["spend"][["rims", "frames"]].tolist() == pytest.approx([260, 140 * 0.7 * 90])
    assert events.index[events["underrated"]].tolist() == ["rims"]


def test_without_recovery_days_survival_says_whom_to_ask():
    run = stress(bicycles(facilities=None, events=None))
    assert run["stress_events"]["loss"].isna().all()
    assert by_event(run)["survives_days"]["rims"] == pytest.approx(RIM_DAYS)
    assert "shops 0 days plant 2 days" in run.summary
    assert summary_of(run)["status"] == "skipped"
    with house_style():
        assert len(list(ANALYSIS.report.blocks(run.tables))) == 3


def test_the_worst_of_two_rows_on_one_facility_counts_on_each_day():
    rows = [
        {"event_id": "both", "facility_id": "motors", "days": 60, "capacity_lost": 0.5},
        {"event_id": "both", "facility_id": "motors", "days": 30},
    ]
    both = by_event(stress(bicycles(events=rows), buffers=False)).loc["both"]
    assert both["loss"] == pytest.approx(900 * (60 * 20 - 340 - 30 * 15))
    assert both["survives_days"] == pytest.approx(17)


def test_an_event_takes_its_frequency_from_the_risk_network():
    tables = bicycles(
        events=[{"event_id": "strike", "facility_id": "motors", "risk_id": "R"}],
        risk_nodes=[{"risk_id": "R", "loss": 1}],
    )
    scores = {"portfolio": ["recommended", "baseline"], "risk_id": "R", "probability": [0.1, 0.25]}
    for observed in (False, True):
        upstream = {"rnelpm_scores": pd.DataFrame(scores).assign(observed=observed)}
        run = stress(tables | upstream, buffers=False)
        assert by_event(run)["expected_loss"]["strike"] == pytest.approx(0.25 * 504_000)
        assert ("strike is a probability given the evidence on R" in run.warnings) == observed


def test_a_live_event_counts_down(usual):
    run = live(RIMS_DOWN, on=date(2026, 3, 11))
    fire, summary = by_event(run).loc["fire"], summary_of(run)
    short = 20 * 260 - 260 * RIM_DAYS  # rims; a city bike earns the least for each
    for row in (fire, summary):
        assert (row["days_to_go"], row["days_left"]) == pytest.approx((20, RIM_DAYS))
        assert row["loss_to_come"] == pytest.approx(short / 2 * 200)
    assert run["stress_events"]["days_left"].count() == 1
    assert run.summary.startswith("Live now: fire, with 20 days to go.")
    assert moved_decisions("stress", usual.tables, run.tables)[:2] == [
        "The time until sales are lost was not counting down; it is now 11.6 days.",
        "The loss still to come rose from 0 to 218,000.",
    ]


@pytest.mark.parametrize("day", [date(2026, 2, 28), date(2026, 3, 31)])
def test_an_event_is_not_live_before_it_starts_or_once_it_ends(day):
    assert summary_of(live(RIMS_DOWN, on=day))["live_events"] == 0
    assert ANALYSIS.known_on(bicycles(events=[RIMS_DOWN]), settings(), day) == {}


def test_live_events_count_down_together():
    north, south = (
        {"event_id": side, "facility_id": f"wheels {side}", "start_date": START}
        for side in ("north", "south")
    )
    run = live(north, south)
    assert by_event(run)["loss_to_come"][["north", "south"]].tolist() == [0, 0]
    assert summary_of(run)["days_left"] == pytest.approx(RIM_DAYS - 600 / 260)
    assert summary_of(run)["loss_to_come"] > 0


def test_a_long_live_event_does_not_hide_a_short_one():
    plant = {"event_id": "a", "facility_id": "plant", "start_date": START}
    tubes = {"event_id": "b", "facility_id": "tubes", "start_date": START, "days": 300}
    assert summary_of(live(plant, tubes))["loss_to_come"] == pytest.approx(244_000)


def test_a_live_event_past_its_recovery_days_has_no_known_loss():
    run = live(RIMS_DOWN | {"days": None}, on=date(2026, 6, 1))
    assert np.isnan(summary_of(run)["loss_to_come"])
    assert "covers every sale for 11.6 days. Give the event its days" in run.summary


def test_new_stock_starts_from_the_last_search_and_the_same_stock_reuses_it():
    cache, said = {}, []
    runtime = {"cache": cache, "progress": said.append}
    first = stress(bicycles(), runtime=runtime)
    again = stress(bicycles(events=[RIMS_DOWN]), runtime=runtime)
    assert said[-1].startswith("Reused the buffers")
    pd.testing.assert_frame_equal(first["stress_buffers"], again["stress_buffers"])
    more = bicycles(stock=lambda stock: stock.assign(quantity=1.5 * stock["quantity"])[::-1])
    updated = summary_of(stress(more, runtime=runtime))
    assert "Updating the buffers, for about 30 s at most." in said
    assert updated["total_cost"] == pytest.approx(summary_of(stress(more))["total_cost"])


def test_without_time_the_choice_is_valid_and_its_gap_is_proved():
    run = stress(bicycles(), time_limit=1e-6)
    summary = summary_of(run)
    assert summary["status"] == run.result.status == "time_limit"
    assert summary["total_cost"] * (1 - summary["gap"]) <= 550.6 < summary["total_cost"] <= 1123.81
    assert "not proved best" in run.warnings


def test_the_tail_is_that_of_every_count_of_every_event():
    loss, frequency = np.array([10.0, 137.7, 2e9]), np.array([3.0, 0.8, 1e-4])
    counts = np.indices((40, 25, 4)).reshape(3, -1).T
    totals, chances = counts @ loss, poisson.pmf(counts, frequency).prod(axis=1)
    order = totals.argsort()
    for level in (0.5, 0.95, 0.999):
        at_risk = totals[order][chances[order].cumsum().searchsorted(level)]
        cvar = at_risk + chances @ np.maximum(totals - at_risk, 0) / (1 - level)
        assert period_tail(loss, frequency, level) == pytest.approx((at_risk, cvar), rel=1e-6)


def test_the_tail_of_many_small_events():
    at_risk, _ = period_tail(np.full(500, 7.0), np.full(500, 2.0), 0.95)
    assert at_risk == pytest.approx(7 * poisson.ppf(0.95, 1000))


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        ("stress_events", "loss", 1.5e6),
        ("stress_events", "survives_days", 12.0),
        ("stress_events", "loss_after", 0.0),
        ("stress_products", "lost_quantity", 5.0),
        ("stress_summary", "total_cost", 500.0),
        ("stress_summary", "cvar_after", 1.0),
        ("stress_summary", "gap", 0.5),
        ("stress_buffers", "quantity", 500.0),
        ("stress_buffers", "item", "bell"),
        ("stress_frontier", "buffer_cost", 9.0),
    ],
)
def test_a_wrong_figure_fails_the_check(usual, name, column, value):
    assert usual.tampered(name, 0, column, value)


def test_sums_that_agree_still_fail_the_check_if_the_balances_do_not(usual):
    tables, *rest = usual.arguments
    poorer = tables | {"stock": tables["stock"].assign(quantity=0.0)}
    problems = usual.method.verify(poorer, *rest, usual.tables)
    assert {problem.column for problem in problems} == {"survives_days", "loss", "loss_after"}


def test_headlines_and_report(usual):
    found = {}
    for name, frame in usual.tables.items():
        found |= headline(ANALYSIS.headlines, name, frame)
    assert found == pytest.approx(
        {
            "worst_loss": 1_574_000,
            "worst_product_loss": 1_100_000,
            "expected_loss": 1123.8,
            "buffer_cost": 316,
            "least_total_cost": 550.6,
        }
    )
    with house_style():
        charts = [b.title for b in ANALYSIS.report.blocks(usual.tables) if hasattr(b, "image")]
    assert charts == [
        "The chain, by tier",
        "Days to survive against days to recover",
        "What buffers buy",
    ]
