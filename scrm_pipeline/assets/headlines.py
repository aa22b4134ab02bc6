"""The one number of each table that Dagster plots over time."""

from collections.abc import Callable

import pandas as pd

Measure = Callable[[pd.DataFrame], float]


def _total(column: str, **where: object) -> Measure:
    def measure(frame: pd.DataFrame) -> float:
        for name, value in where.items():
            frame = frame[frame[name] == value]
        return frame[column].sum(min_count=1)

    return measure


def _largest(column: str) -> Measure:
    return lambda frame: frame[column].max()


def _least(column: str) -> Measure:
    return lambda frame: frame[column].min()


def _in_worst_scenario(column: str) -> Measure:
    return lambda frame: frame.groupby("scenario")[column].sum().max()


def _most_cautious(column: str) -> Measure:
    return lambda frame: _total(column, confidence=frame["confidence"].max())(frame)


def _baseline(measure: Measure) -> Measure:
    return lambda frame: measure(frame[frame["portfolio"] == "baseline"])


def _expected_loss(frame: pd.DataFrame) -> float:
    return (frame["probability"] * frame["loss"]).sum()


HEADLINES: dict[str, tuple[str, Measure]] = {
    "risk_nodes": ("total_loss", _total("loss")),
    "strategies": ("total_cost", _total("cost")),
    "measures": ("total_cost", _total("cost")),
    "suppliers": ("total_capacity", _total("capacity")),
    "demand": ("peak_demand", _in_worst_scenario("quantity")),
    "orders": ("total_quantity", _total("quantity")),
    "normalised_impacts": ("total_expected_impact", _total("expected_impact")),
    "stopping_curve": ("least_objective", _least("objective")),
    "stopping_decision": ("risks_to_investigate", _total("investigated")),
    "stopping_sensitivity": ("worst_gap", _largest("gap_stopping")),
    "stopping_order_study": ("share_optimal", _total("share_optimal", rule="stopping")),
    "screening_budgets": ("least_total_cost", _least("total_cost")),
    "screening_zones": ("unacceptable_risks", _total("risks", zone="unacceptable")),
    "rnelpm_scores": ("expected_loss", _baseline(_expected_loss)),
    "strategy_portfolios": ("recommended_expected_loss", _total("expected_loss", recommended=True)),
    "strategy_ladder": ("recommended_cost", _total("from_budget", recommended=True)),
    "loss_distribution": ("largest_loss", _baseline(_largest("loss"))),
    "loss_tail": ("cvar", _baseline(_largest("cvar"))),
    "supplier_scores": ("worst_late_rate", _largest("late_rate")),
    "scorecard_priors": ("typical_late_rate", _total("rate", outcome="late")),
    "mitigation_policies": ("chosen_risk_profile", _total("risk_profile", chosen=True)),
    "mitigation_decision": ("policies_compared", _total("policies_compared")),
    "impact_weights": ("consistency_ratio", _largest("consistency_ratio")),
    "policy_contributions": ("largest_contribution", _largest("contribution")),
    "network_designs": ("cautious_cvar", _most_cautious("cvar")),
    "network_suppliers": ("cautious_suppliers", _most_cautious("selected")),
    "network_scenarios": ("worst_cost", _largest("cost")),
    "network_flows": ("expected_quantity", _most_cautious("expected_quantity")),
    "network_cost_sweeps": ("largest_cvar", _largest("cvar")),
    "network_selection_likelihoods": ("largest_likelihood", _largest("likelihood")),
    "procurement_plans": ("peak_quantity", _in_worst_scenario("quantity")),
    "procurement_summary": ("peak_cost", _in_worst_scenario("cost")),
    "procurement_shares": ("worst_regret", _largest("worst_regret")),
    "supplier_outages": ("worst_unmet_quantity", _largest("unmet_quantity")),
    "shifted_plans": ("peak_purchase_cost", _in_worst_scenario("purchase_cost")),
    "shifted_suppliers": ("worst_risk_score", _largest("risk_score")),
    "shift_transfers": ("quantity_moved", _in_worst_scenario("quantity")),
    "shift_summary": ("worst_premium", _largest("premium")),
    "shift_frontier": ("least_risk", _least("risk")),
}


def headline(table: str, frame: pd.DataFrame) -> dict[str, float]:
    """For a table that is not listed, the headline is its row count, which all tables show."""
    if table not in HEADLINES or frame.empty:
        return {}
    label, measure = HEADLINES[table]
    value = measure(frame)
    return {} if pd.isna(value) else {label: float(value)}
