"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.analyses.mitigation.weights import MAX_CONSISTENCY_RATIO
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.id_sets import names_by_id
from scrm_pipeline.presentation.facts import Topic, choice_topic, figure_topic
from scrm_pipeline.wording import amount, counted, listed, percent

_REASONS = {
    "least_risk": "leaves the least risk",
    "least_cost": "is the cheapest",
    "minimax_regret": "falls least short of the best over the range of the weights",
}


def summarise(results: Tables) -> list[str]:
    policies = results["mitigation_policies"]
    chosen = policies[policies["chosen"]].iloc[0]
    sentences = [
        _decision(chosen, results["mitigation_decision"].iloc[0]),
        _effect(chosen, policies),
        _other_steps(chosen, policies),
        _largest_left(chosen, results["policy_contributions"]),
    ]
    if chosen["estimated"]:
        sentences.append(
            "This combination is estimated from its single measures: assess it before you commit."
        )
    if results["impact_weights"]["consistency_ratio"].max() > MAX_CONSISTENCY_RATIO:
        sentences.append("The judgements behind the weights conflict and should be reviewed.")
    return [sentence for sentence in sentences if sentence]


def _names(policy: pd.Series) -> str:
    names = names_by_id(policy["measures"], policy["measure_names"]).values()
    return listed(f'"{name}"' for name in names) if names else "no measure"


def _decision(chosen: pd.Series, decision: pd.Series) -> str:
    limits = [
        f"{label} of {amount(decision[column])}"
        for column, label in (("budget", "the budget"), ("max_risk_profile", "the risk limit"))
        if pd.notna(decision[column])
    ]
    terms = f" within {listed(limits)}" if limits else ""
    return (
        f"Adopt {_names(chosen)}, at a cost of {amount(chosen['cost'])}: of "
        f"{counted(decision['policies_compared'], 'policy', 'policies')}, this "
        f"{_REASONS[decision['criterion']]}{terms}."
    )


def _effect(chosen: pd.Series, policies: pd.DataFrame) -> str:
    after = chosen["risk_profile"]
    before = policies.loc[policies["measures"] == "none", "risk_profile"].max()
    if not before > after:
        return f"The risk profile, a score for comparing policies, is then {amount(after)}."
    return (
        "The risk profile, a score for comparing policies, falls by "
        f"{percent(1 - after / before)}, from {amount(before)} to {amount(after)}."
    )


def _largest_left(chosen: pd.Series, contributions: pd.DataFrame) -> str | None:
    own = contributions[contributions["measures"] == chosen["measures"]]
    risks = own.groupby("risk_id")["contribution"].sum()
    if len(risks) < 2 or not risks.any():
        return None
    share = percent(risks.max() / risks.sum())
    return f"The largest risk left is {risks.idxmax()}, with {share} of the profile."


def _other_steps(chosen: pd.Series, policies: pd.DataFrame) -> str | None:
    """What the next policy on the front, each way, would cost and change."""
    front = policies[policies["pareto_optimal"]].sort_values("cost")
    cost, risk = chosen["cost"], chosen["risk_profile"]
    safer = front[(front["cost"] > cost) & (front["risk_profile"] < risk)].head(1)
    cheaper = front[(front["cost"] < cost) & (front["risk_profile"] > risk)].tail(1)
    before = policies.loc[policies["measures"] == "none", "risk_profile"].max()

    def effect(step: Any) -> str:
        estimate = "an estimated " if step.estimated else ""
        if not before > risk:
            return f"leave a score of {estimate}{amount(step.risk_profile)}"
        if step.risk_profile >= before:
            return "leave the risk as it is"
        return f"lower it by {estimate}{percent(1 - step.risk_profile / before)} in all"

    steps = [
        f"The next {kind} policy costs {amount(abs(step.cost - cost))} {way} and would "
        f"{effect(step)}."
        for kind, way, rows in (("safer", "more", safer), ("cheaper", "less", cheaper))
        for step in rows.itertuples()
    ]
    return " ".join(steps) or None


def topics(results: Tables) -> Iterator[Topic]:
    chosen = results["mitigation_policies"].query("chosen")
    yield choice_topic(chosen, "measures", "measure_names", "The choice of measures")
    yield figure_topic(chosen, "cost", "The cost of the chosen measures")
    yield figure_topic(chosen, "risk_profile", "The risk profile")
