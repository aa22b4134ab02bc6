"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.analyses.screening.tables import FILLED_IN
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.facts import Topic, column_facts, figure_topic
from scrm_pipeline.wording import amount, counted, listed, percent

_BUDGET_RULES = {
    "stopping": "by this rule",
    "pareto": "by investigating everything first",
    "hindsight": "with hindsight",
}


def summarise(results: Tables) -> list[str]:
    risks = results["normalised_impacts"]
    largest_first = risks.sort_values("normalised_impact", ascending=False, kind="stable")
    sentences = [
        _decision(risks),
        _comparison(results["stopping_decision"].iloc[0], risks),
        _largest(largest_first),
        _filled_in(largest_first),
        _unacceptable(largest_first),
        _budgets(results["screening_budgets"]),
    ]
    return [sentence for sentence in sentences if sentence]


def _decision(risks: pd.DataFrame) -> str:
    if len(risks) == 1:
        return f"The register has one risk, {risks['name'].iloc[0]}, so there is nothing to rank."
    names = risks.loc[risks["investigate"], "name"]
    if names.empty:
        return (
            f"In this order, none of the {len(risks):,} risks is worth investigating: "
            "the first already costs more than it would tell."
        )
    which = {1: "the first of", len(risks): "all"}.get(len(names), f"the first {len(names):,} of")
    if len(names) < len(risks) and (risks["normalised_impact"].diff().max() <= 1e-12):
        which = "the largest of" if len(names) == 1 else f"the {len(names):,} largest of"
    return f"Investigate {which} {len(risks):,} risks: {listed(names)}."


def _comparison(decision: pd.Series, risks: pd.DataFrame) -> str | None:
    """What to do beyond the rule's stop, and how that differs from today's practice."""
    count, names = len(risks), risks["name"]
    stop, best = int(decision["investigated"]), int(decision["hindsight_investigated"])
    if count == 1:
        return None
    if decision["gap_stopping"] == 0:
        best = stop
        advice = (
            "Each is worth the effort"
            if stop == count
            else "Stop there, as the rest would take more effort than they are worth"
        )
    else:
        further = risks.iloc[stop:best].sort_values("normalised_impact", ascending=False)
        advice = (
            f"On the register's present values it pays to go on to {counted(best, 'risk')}, which "
            f"adds {listed(further['name'], most=4)}"
        )
    if pd.isna(decision["practice_investigated"]) or decision["gap_practice"] == 0:
        return f"{advice}."
    today = int(decision["practice_investigated"])
    change = (
        f"you can drop {today - best:,}" if today > best else f"add {listed(names[today:best], 4)}"
    )
    return f"{advice}. You investigate {today:,} today, so {change}."


def _largest(risks: pd.DataFrame) -> str | None:
    class_a = risks[risks["pareto_class"] == "A"]
    if class_a.empty:
        return "Every risk has an expected impact of zero, so none stands out."
    if risks["normalised_impact"].nunique() == 1:
        return None
    return (
        f"{percent(class_a['normalised_impact'].sum())} of the expected impact lies in "
        f"{counted(len(class_a), 'risk')}: {listed(class_a['name'], most=4)}."
    )


def _filled_in(risks: pd.DataFrame) -> str | None:
    unsure = risks[risks["known"] != "both"].sort_values(
        "investigate", ascending=False, kind="stable"
    )
    if unsure.empty:
        return None
    first = unsure.head(3)
    names = first["name"] + " (" + first["known"].map(FILLED_IN) + ")"
    return (
        f"Unknown values were filled in for {counted(len(unsure), 'risk')}; "
        f"look next into {listed(names)}."
    )


def _unacceptable(risks: pd.DataFrame) -> str | None:
    if risks["zone"].isna().all():
        return None
    worst = risks[risks["zone"] == "unacceptable"]
    if worst.empty:
        return "No risk is in the unacceptable zone."
    left = worst.loc[~worst["investigate"], "name"]
    also = f" Act on {listed(left, most=4)} too, though the rule stops sooner." if len(left) else ""
    return f"In the unacceptable zone: {listed(worst['name'], most=4)}.{also}"


def _budgets(budgets: pd.DataFrame) -> str | None:
    if budgets.empty:
        return None
    totals = (
        f"{amount(plan.total_cost)} {_BUDGET_RULES[plan.rule]}"
        for plan in budgets[budgets["affordable"]].itertuples()
    )
    return f"Within the budget, spending plus untreated loss comes to {listed(totals)}."


def topics(results: Tables) -> Iterator[Topic]:
    risks, key = results["normalised_impacts"], ["risk_id"]
    risks = risks.assign(advice=risks["investigate"].map({True: "investigate", False: "leave"}))
    yield figure_topic(
        results["stopping_decision"], "investigated", "The number of risks to investigate"
    )
    yield Topic(
        "risk", column_facts(risks, "advice", lambda r: f"The advice on {r.name}", key, str)
    )
    yield Topic("zone", column_facts(risks, "zone", lambda r: f"The zone of {r.name}", key, str))
    yield Topic(
        "expected impact",
        column_facts(risks, "expected_impact", lambda r: f"The expected impact of {r.name}", key),
    )
