"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.analyses.screening.tables import FILLED_IN
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.presentation.facts import Topic, column_facts, figure_topic
from scrm_pipeline.presentation.findings import Columns, Finding, Tabled, tabled, tabled_if_several
from scrm_pipeline.wording import amount, counted, name_or_count, percent

_RISKS: Columns = {
    "Risk": "name",
    "Share of expected impact": ("normalised_impact", percent),
    "Zone": "zone",
}


def summarise(results: Tables) -> list[Finding]:
    risks = results["normalised_impacts"]
    largest_first = risks.sort_values("normalised_impact", ascending=False, kind="stable")
    decision = _decision(risks)
    shown = risks.head(len(decision.cells.rows) if isinstance(decision, Tabled) else 0)
    findings = [
        decision,
        _comparison(results["stopping_decision"].iloc[0], risks),
        _largest(largest_first, shown),
        _filled_in(largest_first),
        _unacceptable(largest_first, shown),
        _budgets(results["screening_budgets"]),
    ]
    return [finding for finding in findings if finding]


def _is_largest_first(risks: pd.DataFrame) -> bool:
    return bool(risks["normalised_impact"].diff().max() <= 1e-12)


def _decision(risks: pd.DataFrame) -> Finding:
    if len(risks) == 1:
        return f"The register has one risk, {risks['name'].iloc[0]}, so there is nothing to rank."
    chosen = risks[risks["investigate"]]
    if chosen.empty:
        return (
            f"In this order, none of the {len(risks):,} risks is worth investigating: "
            "the first already costs more than it would tell."
        )
    count, is_sorted = len(chosen), _is_largest_first(risks)
    if count == 1:
        which = "largest" if is_sorted else "first"
        return f"Investigate the {which} of {len(risks):,} risks: {chosen['name'].iloc[0]}."
    which = f"the {count:,} largest of" if is_sorted else f"the first {count:,} of"
    sentence = f"Investigate {'all' if count == len(risks) else which} {len(risks):,} risks."
    return tabled_if_several(sentence, chosen, _RISKS)


def _comparison(decision: pd.Series, risks: pd.DataFrame) -> Finding | None:
    """What to do beyond the rule's stop, and how that differs from today's practice."""
    stop, best = int(decision["investigated"]), int(decision["hindsight_investigated"])
    if len(risks) == 1:
        return None
    if decision["gap_stopping"] == 0:
        best = stop
    further = risks.iloc[stop:best].sort_values("normalised_impact", ascending=False)
    if len(further):
        advice = (
            f"But if the register's figures hold, it pays to go on to {counted(best, 'risk')}, "
            f"which adds {name_or_count(further['name'], 'more', 'more')}."
        )
    elif stop == len(risks):
        advice = "Each is worth the effort."
    else:
        advice = "Stop there, as the rest would take more effort than they are worth."
    if pd.notna(decision["practice_investigated"]) and decision["gap_practice"] != 0:
        today = int(decision["practice_investigated"])
        change = f"you can drop {today - best:,}"
        if today <= best:
            change = f"add {name_or_count(risks['name'][today:best], 'more risk')}"
        advice += f" You investigate {today:,} today, so {change}."
    return tabled_if_several(advice, further, _RISKS)


def _largest(risks: pd.DataFrame, shown: pd.DataFrame) -> Finding | None:
    class_a = risks[risks["pareto_class"] == "A"]
    if class_a.empty:
        return "Every risk has an expected impact of zero, so none stands out."
    if risks["normalised_impact"].nunique() == 1:
        return None
    which = class_a["name"].iloc[0] if len(class_a) == 1 else f"the {len(class_a):,} largest risks"
    sentence = (
        f"{percent(class_a['normalised_impact'].sum())} of the expected impact lies in {which}."
    )
    if class_a["risk_id"].head(3).isin(shown["risk_id"]).all():
        return sentence
    return tabled_if_several(sentence, class_a, _RISKS, most=3)


def _filled_in(risks: pd.DataFrame) -> Finding | None:
    unsure = risks[risks["known"] != "both"].sort_values(
        "investigate", ascending=False, kind="stable"
    )
    if unsure.empty:
        return None
    return tabled(
        f"Unknown values were filled in for {counted(len(unsure), 'risk')}: find them out next.",
        unsure.assign(unknown=unsure["known"].map(FILLED_IN)),
        {"Risk": "name", "Unknown": "unknown"},
        most=3,
    )


def _unacceptable(risks: pd.DataFrame, shown: pd.DataFrame) -> Finding | None:
    if risks["zone"].isna().all():
        return None
    worst = risks[risks["zone"] == "unacceptable"].sort_values("investigate", kind="stable")
    if worst.empty:
        return "No risk is in the unacceptable zone."
    verb, them = ("is", "it") if len(worst) == 1 else ("are", "them all")
    sentence = (
        f"{name_or_count(worst['name'], 'risk')} {verb} in the unacceptable zone: act on {them}"
        f"{'' if worst['investigate'].all() else ', wherever you stop investigating'}."
    )
    if worst["risk_id"].isin(shown["risk_id"]).all():
        return sentence
    return tabled_if_several(sentence, worst, {"Risk": "name", "Investigate": "investigate"})


def _budgets(budgets: pd.DataFrame) -> str | None:
    if budgets.empty:
        return None
    plans: dict[Any, Any] = {
        plan.rule: plan for plan in budgets[budgets["affordable"]].itertuples()
    }
    own = plans["stopping"]
    sentence = (
        f"Within the budget, investigate and treat {counted(int(own.treated), 'risk')}: spending "
        f"plus untreated loss then comes to {amount(own.total_cost)}."
    )
    if "pareto" in plans:
        total = amount(plans["pareto"].total_cost)
        sentence += f" Investigating every risk before treating any would make it {total}."
    if (best := plans.get("hindsight")) and exceeds(own.total_cost, best.total_cost):
        sentence += (
            f" If the register's figures hold, the least is {amount(best.total_cost)}: "
            f"investigate {best.investigated:,} and treat {best.treated:,.0f}."
        )
    return sentence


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
