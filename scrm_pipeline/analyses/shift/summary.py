"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.analyses.procurement.summary import (
    case_topic,
    order_topic,
    shortage_topic,
    total_cost,
    total_topic,
)
from scrm_pipeline.analyses.shift.settings import UNSCORED
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import (
    answered,
    caveats,
    costliest_scenario,
    in_units,
    shortage,
    stopped,
    worth,
)
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.presentation.facts import Topic, column_facts
from scrm_pipeline.wording import amount, listed, percent
from scrm_pipeline.wording.phrases import case

_SOURCES = {
    "given": "your own scores",
    "propagation": "the risk network",
    "deliveries": "late deliveries",
    "savings": "each supplier's own expected loss",
    "misses": "missed deliveries",
}


def summarise(results: Tables) -> list[str]:
    summary = results["shift_summary"]
    unmet = shortage(results["shifted_shortages"], results["shifted_totals"])
    extras = " ".join(filter(None, [unmet, total_cost(results["shifted_totals"])]))
    if summary.empty:
        return list(filter(None, ["Nothing is ordered, so there is nothing to shift.", extras]))
    rows, setting = costliest_scenario(answered(summary), "cost_before")
    transfers = results["shift_transfers"].merge(rows[["item", "scenario"]])
    source = rows["risk_source"].iloc[0]
    down = stopped(results["shifted_suppliers"])
    suppliers = results["shifted_suppliers"].merge(rows[["item", "scenario"]])
    forced = suppliers[suppliers["quantity_after_events"] < suppliers["quantity_before"]]
    if transfers.empty and len(forced):
        decision = [f"None of the lost orders can move{setting}."]
    elif transfers.empty and source == UNSCORED:
        decision = [f"Keep the orders{setting}: no event moves them, and there are no risk scores."]
    elif transfers.empty:
        why = "no allowed move lowers risk"
        if _could_be_safer(results["shift_frontier"], rows):
            why = "less risk is not worth its price"
        decision = [f"Keep the orders{setting}: judged by {_SOURCES[source]}, {why}."]
    else:
        transfers["worth"] = worth(transfers, "quantity", results["shifted_plans"])
        effect = _effect_of_events(rows, suppliers) if len(forced) else _effect(rows, source)
        decision = [_moves(transfers, setting, len(rows) > 1), effect + _emissions(rows)]
    if down:
        decision[0] = f"{down}. {decision[0]}"
    sentences = [*decision, _largest_premium(summary), extras, *caveats(summary, "shift")]
    return list(filter(None, sentences))


def with_safety_premium(summary: pd.DataFrame) -> pd.DataFrame:
    """Adds the rise in cost that is a choice, without what events force."""
    costs = summary[["cost_before", "cost_after_events", "cost_after"]].astype(float)
    base = costs["cost_after_events"].fillna(costs["cost_before"])
    return summary.assign(safety_premium=costs["cost_after"] / base.where(base > 0) - 1)


def _emissions(rows: pd.DataFrame) -> str:
    """The shift does not weigh them, so it can undo what the plan paid to avoid."""
    before, after = rows[["emissions_before", "emissions_after"]].astype(float).sum()
    if not exceeds(after, before):
        return ""
    return f" Emissions rise by {percent(after / before - 1) if before else amount(after)}."


def _could_be_safer(frontier: pd.DataFrame, rows: pd.DataFrame) -> bool:
    points = frontier.merge(rows[["item", "scenario", "risk_before"]])
    return bool((points["risk"] < points["risk_before"] * (1 - 1e-9)).any())


def _largest_premium(summary: pd.DataFrame) -> str:
    """A total can hide one item's."""
    rows = with_safety_premium(summary).query("safety_premium > 1e-9")
    if rows.empty or len(summary) == 1:
        return ""
    row = rows.sort_values(["safety_premium", "item", "scenario"]).iloc[-1]
    which = case(row["item"], row["scenario"])
    return f"The largest premium for safety is {percent(row['safety_premium'])}{which}."


def _effect_of_events(rows: pd.DataFrame, suppliers: pd.DataFrame) -> str:
    before, forced, after = rows[["cost_before", "cost_after_events", "cost_after"]].sum()
    is_short = exceeds(suppliers["quantity_before"].sum(), suppliers["quantity_after"].sum())
    cost = f"The orders then cost {amount(after)} instead of {amount(before)}"
    safety = f"; moves for safety account for {amount(after - forced)}" * bool(
        exceeds(after, forced)
    )
    return f"{cost}{', but bring less' * bool(is_short)}{safety}."


def _moves(transfers: pd.DataFrame, setting: str, several: bool) -> str:
    def largest_first(side: str) -> pd.Index:
        names = [f"{side}_supplier_id", f"{side}_supplier_name"]
        totals = transfers.groupby(names)[["worth", "quantity"]].sum().droplevel(0)
        return totals.sort_values(["worth", "quantity"], ascending=False).index

    items = transfers["item"].nunique()
    what = f"orders for {items:,} items" if items > 1 else in_units(transfers["quantity"].sum())
    if items == 1 and several:
        what += f" of {transfers['item'].iloc[0]}"
    givers, receivers = (listed(largest_first(side), 4) for side in ("from", "to"))
    return f"Move {what} from {givers} to {receivers}{setting}."


def _effect(rows: pd.DataFrame, source: str) -> str:
    if len(rows) == 1:
        before, after = (amount(rows[name].iloc[0]) for name in ("risk_before", "risk_after"))
        risk = f"falls from {before} to {after}"
    else:
        kept = (rows["risk_after"] / rows["risk_before"]).fillna(1).mean()
        risk = f"falls by {percent(1 - kept)} for the average item"
    cost = rows["cost_before"].sum()
    extra = rows["cost_after"].sum() - cost
    if abs(extra) <= 1e-9 * cost:
        price = "at no extra cost"
    else:
        price = f"{'for an extra' if extra > 0 else 'and cost falls by'} {amount(abs(extra))}"
        price += f" ({percent(abs(extra) / cost)})" if cost else ""
    return f"Supplier risk, judged by {_SOURCES[source]}, {risk}, {price}."


def topics(results: Tables) -> Iterator[Topic]:
    summary = results["shift_summary"]
    sources = column_facts(summary.head(1), "risk_source", lambda _: "The risk source", show=str)
    yield Topic("source", sources)
    yield total_topic(results["shifted_totals"])
    yield shortage_topic(results["shifted_shortages"])
    yield case_topic(summary, "cost_after", "shifted cost")
    yield case_topic(summary, "premium", "premium", percent)
    # As a share, since scores from two sources are on different scales.
    cut = (1 - summary["risk_after"] / summary["risk_before"]).round(9)
    yield case_topic(summary.assign(cut=cut), "cut", "risk reduction", percent)
    yield order_topic(results["shifted_plans"])
