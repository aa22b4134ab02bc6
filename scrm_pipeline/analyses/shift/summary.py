"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.analyses.procurement.summary import case_topic, order_topic
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import (
    answered,
    caveats,
    costliest_scenario,
    in_units,
    worth,
)
from scrm_pipeline.presentation.facts import Topic, column_facts
from scrm_pipeline.wording import amount, listed, percent

_SOURCES = {
    "given": "your own scores",
    "propagation": "the risk network",
    "deliveries": "late deliveries",
    "savings": "each supplier's own expected loss",
    "misses": "missed deliveries",
}


def summarise(results: Tables) -> list[str]:
    summary = results["shift_summary"]
    if summary.empty:
        return ["Nothing is ordered, so there is nothing to shift."]
    rows, setting = costliest_scenario(answered(summary), "cost_before")
    transfers = results["shift_transfers"].merge(rows[["item", "scenario"]])
    source = _SOURCES[rows["risk_source"].iloc[0]]
    if transfers.empty:
        decision = [f"Keep the orders{setting}: judged by {source}, no allowed move lowers risk."]
    else:
        transfers["worth"] = worth(transfers, "quantity", results["shifted_plans"])
        decision = [_moves(transfers, setting, len(rows) > 1), _effect(rows, source)]
    return decision + caveats(summary, "shift")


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
    return f"Supplier risk, judged by {source}, {risk}, {price}."


def topics(results: Tables) -> Iterator[Topic]:
    summary = results["shift_summary"]
    sources = column_facts(summary.head(1), "risk_source", lambda _: "The risk source", show=str)
    yield Topic("source", sources)
    yield case_topic(summary, "cost_after", "shifted cost")
    yield case_topic(summary, "premium", "premium", percent)
    # As a share, since scores from two sources are on different scales.
    cut = (1 - summary["risk_after"] / summary["risk_before"]).round(9)
    yield case_topic(summary.assign(cut=cut), "cut", "risk reduction", percent)
    yield order_topic(results["shifted_plans"])
