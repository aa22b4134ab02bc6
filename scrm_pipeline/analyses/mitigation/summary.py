"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.analyses.mitigation.weights import MAX_CONSISTENCY_RATIO
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.id_sets import names_by_id
from scrm_pipeline.presentation.facts import Topic, choice_topic, figure_topic
from scrm_pipeline.presentation.findings import Finding, tabled_if_several
from scrm_pipeline.wording import amount, counted, name_or_count, percent

_REASONS = {
    "least_risk": "leaves the least risk",
    "least_cost": "is the cheapest",
    "minimax_regret": "stays closest to the best over the whole range of your weights",
}


def summarise(results: Tables) -> list[Finding]:
    policies = results["mitigation_policies"]
    chosen = policies[policies["chosen"]].iloc[0]
    untreated = policies.loc[policies["measures"] == "none", "risk_profile"].max()
    findings = [
        _decision(chosen, results["mitigation_decision"].iloc[0]),
        _effect(chosen, untreated),
        _other_steps(chosen, policies, untreated),
        _largest_left(chosen, results["policy_contributions"]),
    ]
    if chosen["estimated"]:
        findings.append(
            "This combination is estimated from its single measures: assess it before you commit."
        )
    if results["impact_weights"]["consistency_ratio"].max() > MAX_CONSISTENCY_RATIO:
        findings.append("The judgements behind the weights conflict and should be reviewed.")
    return [finding for finding in findings if finding]


def _decision(chosen: pd.Series, decision: pd.Series) -> Finding:
    names = list(names_by_id(chosen["measures"], chosen["measure_names"]).values())
    what = name_or_count((f'"{name}"' for name in names), "measure") if names else "no measure"
    limits = [f"the budget of {amount(decision['budget'])}"] if pd.notna(decision["budget"]) else []
    limits += ["your limit on risk"] if pd.notna(decision["max_risk_profile"]) else []
    terms = f" within {' and '.join(limits)}" if limits else ""
    return tabled_if_several(
        f"Adopt {what}, at a cost of {amount(chosen['cost'])}: of "
        f"{counted(decision['policies_compared'], 'choice')}, this "
        f"{_REASONS[decision['criterion']]}{terms}.",
        pd.DataFrame({"name": names}),
        {"Measure": "name"},
    )


def _effect(chosen: pd.Series, untreated: float) -> str | None:
    if not untreated > chosen["risk_profile"]:
        return None
    return (
        f"That lowers the risk by {percent(1 - chosen['risk_profile'] / untreated)}. Risk here is "
        "a score from your assessments, not money, so it cannot show that the measures pay."
    )


def _largest_left(chosen: pd.Series, contributions: pd.DataFrame) -> str | None:
    own = contributions[contributions["measures"] == chosen["measures"]]
    risks = own.groupby("risk_id")["contribution"].sum()
    if len(risks) < 2 or not risks.any():
        return None
    share = percent(risks.max() / risks.sum())
    return f"Of the risk that is left, {share} comes from {risks.idxmax()}."


def _other_steps(chosen: pd.Series, policies: pd.DataFrame, untreated: float) -> str | None:
    """What the next policy on the front, each way, would cost and change."""
    front = policies[policies["pareto_optimal"]].sort_values("cost")
    cost, risk = chosen["cost"], chosen["risk_profile"]
    safer = front[(front["cost"] > cost) & (front["risk_profile"] < risk)].head(1)
    cheaper = front[(front["cost"] < cost) & (front["risk_profile"] > risk)].tail(1)

    def effect(step: Any) -> str:
        estimate = "an estimated " if step.estimated else ""
        if untreated > step.risk_profile:
            return (
                f"lower the risk by {estimate}{percent(1 - step.risk_profile / untreated)} in all"
            )
        if untreated <= step.risk_profile:
            return "not lower the risk at all"
        if not risk:  # doing nothing was not assessed, so the chosen policy is the yardstick
            return "leave some risk"
        change = step.risk_profile / risk - 1
        return f"leave {estimate}{percent(abs(change))} {'more' if change > 0 else 'less'} risk"

    steps = [
        f"The next {kind} choice costs {amount(abs(step.cost - cost))} {way} and would "
        f"{effect(step)}."
        for kind, way, rows in (("safer", "more", safer), ("cheaper", "less", cheaper))
        for step in rows.itertuples()
    ]
    return " ".join(steps) or None


def topics(results: Tables) -> Iterator[Topic]:
    chosen = results["mitigation_policies"].query("chosen")
    yield choice_topic(chosen, "measures", "measure_names", "The choice of measures")
    yield figure_topic(chosen, "cost", "The cost of the chosen measures")
    yield figure_topic(chosen, "risk_profile", "The risk score")
