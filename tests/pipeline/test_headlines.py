"""The numbers that Dagster plots, against SQL on the demo's files."""

import duckdb
import pandas as pd
import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.headlines import INPUT_HEADLINES, headline

CAUTIOUS = "FROM t WHERE confidence = (SELECT max(confidence) FROM t)"


def peak(column):
    return f"sum({column}) FROM t GROUP BY scenario ORDER BY 1 DESC LIMIT 1"


QUERIES = {
    "risk_nodes": "sum(loss) FROM t",
    "strategies": "sum(cost) FROM t",
    "measures": "sum(cost) FROM t",
    "suppliers": "sum(capacity) FROM t",
    "demand": peak("quantity"),
    "normalised_impacts": "sum(probability * impact) FROM t",
    "stopping_curve": "min(objective) FROM t",
    "stopping_decision": "investigated FROM t",
    "stopping_sensitivity": "max(gap_stopping) FROM t",
    "stopping_order_study": "share_optimal FROM t WHERE rule = 'stopping'",
    "screening_zones": "risks FROM t WHERE zone = 'unacceptable'",
    "rnelpm_scores": "sum(probability * loss) FROM t WHERE portfolio = 'baseline'",
    "strategy_portfolios": "expected_loss FROM t WHERE recommended",
    "strategy_ladder": "from_budget FROM t WHERE recommended",
    "loss_distribution": "max(loss) FROM t WHERE portfolio = 'baseline'",
    "loss_tail": "cvar FROM t WHERE portfolio = 'baseline' ORDER BY confidence DESC LIMIT 1",
    "supplier_scores": "max(late_rate) FROM t",
    "scorecard_priors": "rate FROM t WHERE outcome = 'late'",
    "mitigation_policies": "risk_profile FROM t WHERE chosen",
    "mitigation_decision": "policies_compared FROM t",
    "impact_weights": "DISTINCT consistency_ratio FROM t",
    "policy_contributions": "max(contribution) FROM t",
    "network_designs": f"sum(cvar) {CAUTIOUS}",
    "network_suppliers": f"count(*) {CAUTIOUS} AND selected",
    "network_scenarios": "max(cost) FROM t",
    "network_flows": f"sum(expected_quantity) {CAUTIOUS}",
    "procurement_plans": peak("quantity"),
    "procurement_summary": peak("cost"),
    "procurement_shares": "max(worst_regret) FROM t",
    "supplier_outages": "max(unmet_quantity) FROM t",
    "shifted_plans": peak("purchase_cost"),
    "shifted_suppliers": "max(risk_score) FROM t",
    "shift_transfers": peak("quantity"),
    "shift_summary": "max(premium) FROM t",
    "shift_frontier": "min(risk) FROM t",
}
HEADLINES = dict(INPUT_HEADLINES) | {
    table: entry for analysis in ANALYSES.values() for table, entry in analysis.headlines.items()
}


@pytest.mark.parametrize("table", QUERIES)
def test_a_headline_of_the_demo(table, published_demo):
    if table in INPUT_HEADLINES:
        frame = pd.read_csv(published_demo / f"inputs/{table}.csv").assign(scenario="base")
    else:
        frame = pd.read_parquet(published_demo / f"output/latest/{table}.parquet")
    with duckdb.connect() as database:
        [(expected,)] = database.register("t", frame).sql(f"SELECT {QUERIES[table]}").fetchall()
    assert list(headline(HEADLINES, table, frame).values()) == [pytest.approx(expected)]


@pytest.mark.parametrize(
    ("table", "column", "expected"),
    [
        ("orders", "quantity", {"total_quantity": 8}),
        ("screening_budgets", "total_cost", {"least_total_cost": 3}),
        ("network_cost_sweeps", "cvar", {"largest_cvar": 5}),
        ("network_selection_likelihoods", "likelihood", {"largest_likelihood": 5}),
    ],
)
def test_a_headline_that_the_demo_lacks(table, column, expected):
    assert headline(HEADLINES, table, pd.DataFrame({column: [5, 3]})) == expected
    assert headline(HEADLINES, table, pd.DataFrame({column: []})) == {}


def test_each_headline_belongs_to_a_table_of_its_analysis():
    for analysis in ANALYSES.values():
        assert set(analysis.headlines) <= {table.name for table in analysis.tables}
