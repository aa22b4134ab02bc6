import pandas as pd
import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.report.changes import changed_sources, moved_decisions
from tests.report.support import manifest


def edited(results, table, where, **values):
    frame = results[table].copy()
    rows = frame.eval(where)
    assert rows.any()
    for column, value in values.items():
        frame.loc[rows, column] = value
    return {**results, table: frame}


def test_every_kind_of_source_is_named():
    old = manifest(
        "shift",
        inputs={"prices": "1", "lanes": "1", "supplier_scores": "1", "plan_version": "1"},
        settings={"shift.time_limit": 60.0, "shift.max_premium": None, "shift.same": [0.0, 1]},
    )
    new = manifest(
        "shift",
        inputs={"prices": "2", "lanes": "1", "supplier_scores": "2", "orders": "1"},
        sources={"prices": "2026-01-01/prices.csv"},
        settings={"shift.time_limit": 5, "shift.max_premium": 0.02, "shift.same": (0, 1)},
        revision=2,
    )
    assert changed_sources(old, old) == []
    assert changed_sources(old, new) == [
        "The input prices changed (2026-01-01/prices.csv).",
        "The result of scorecard changed.",
        "The result of procurement is no longer used.",
        "The input orders is new.",
        "The setting shift.time_limit changed from 60 to 5.",
        "The setting shift.max_premium changed from unset to 0.02.",
        "The method changed from revision 1 to 2.",
    ]


def test_another_analysis_is_one_cause_however_many_of_its_tables_are_read():
    read = ("procurement_plans", "procurement_summary", "plan_version")
    old, new = (manifest("shift", inputs=dict.fromkeys(read, digest)) for digest in "12")
    assert changed_sources(old, new) == ["The result of procurement changed."]


def test_the_same_version_of_another_analysis_is_no_change():
    def reading(digest, source):
        table = "network_suppliers"
        return manifest("procurement", inputs={table: digest}, sources={table: source})

    old = reading("1", "design abc of 2026-01-01")
    assert changed_sources(old, reading("2", "design abc of 2026-02-01")) == []
    assert changed_sources(old, reading("2", "design def of 2026-01-01")) != []


def test_a_setting_that_an_older_version_lacks_is_news_only_if_it_was_set():
    settings = {"period_days": 365, "procurement.shortage": "fail", "procurement.carbon_price": 50}
    old, new = manifest("procurement"), manifest("procurement", settings=settings)
    assert changed_sources(old, new) == ["The setting procurement.carbon_price is now 50."]


@pytest.mark.parametrize("analysis", ANALYSES)
def test_row_order_new_names_and_rounding_noise_move_nothing(analysis, demo_results):
    same = {}
    for name, table in demo_results.items():
        frame = table.iloc[::-1].copy()
        for column in frame.select_dtypes(float).columns.difference(["confidence"]):
            frame[column] *= 1 + 1e-13
        for column in frame.columns.intersection(["name", "supplier_name"]):
            frame[column] += " Ltd"
        same[name] = frame
    assert moved_decisions(analysis, demo_results, same) == []


@pytest.mark.parametrize(
    ("analysis", "table", "where", "values", "sentence"),
    [
        (
            "screening",
            "normalised_impacts",
            "risk_id == 'theft'",
            {"investigate": True},
            "The advice on Cargo theft was leave; it is now investigate.",
        ),
        (
            "propagation",
            "strategy_portfolios",
            "recommended",
            {"strategies": "port", "strategy_names": "Second port"},
            "The choice of strategies was Hospital reserves, Batch testing and Temperature "
            "loggers; it is now Second port.",
        ),
        (
            "scorecard",
            "supplier_scores",
            "supplier_id == 'farsail'",
            {"late_rate": 0.5},
            "The late rate of farsail rose from 20.4% to 50%.",
        ),
        (
            "mitigation",
            "mitigation_policies",
            "chosen",
            {"cost": 1000},
            "The cost of the chosen measures fell from 300,000 to 1,000.",
        ),
        (
            "design",
            "network_designs",
            "confidence == 0.95 and item == 'fictocillin'",
            {"suppliers": "lowmarsh"},
            "(in: none; out: Farsail Ingredients, Thriftwell Bulk and Highcrag Pharma).",
        ),
        (
            "procurement",
            "procurement_summary",
            "item == 'solvent'",
            {"cost": None},
            "The plan cost for solvent was 571,920; there is none now.",
        ),
        (
            "shift",
            "shift_summary",
            "premium >= 0",
            {"risk_source": "given"},
            "The risk source was savings; it is now given.",
        ),
    ],
)
def test_one_move_gives_one_sentence(analysis, table, where, values, sentence, demo_results):
    (said,) = moved_decisions(analysis, demo_results, edited(demo_results, table, where, **values))
    assert said.endswith(sentence)


def test_scores_on_another_scale_are_not_a_fall_in_risk(demo_results):
    summary = demo_results["shift_summary"]
    rescaled = summary.assign(**summary[["risk_before", "risk_after"]] / 1e6)
    assert moved_decisions("shift", demo_results, {**demo_results, "shift_summary": rescaled}) == []


def test_a_catalogue_gets_its_largest_moves_and_a_count(demo_results):
    order = demo_results["procurement_plans"].query("supplier_id == 'lowmarsh'").head(1)
    order = order.assign(scenario="base", site_id="plant")
    plans = pd.concat(order.assign(item=f"item {n}", quantity=n + 1.0) for n in range(500))
    old, new = ({**demo_results, "procurement_plans": frame} for frame in (plans, plans.head(0)))
    assert moved_decisions("procurement", old, new) == [
        "The order from Lowmarsh Chemicals to plant for item 499 fell from 500 to 0.",
        "The order from Lowmarsh Chemicals to plant for item 498 fell from 499 to 0.",
        "The order from Lowmarsh Chemicals to plant for item 497 fell from 498 to 0.",
        "497 more orders changed.",
    ]
