"""The decision in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from scrm_pipeline.analyses.procurement.findings import caveats, shortage, total_cost, who_is_down
from scrm_pipeline.analyses.procurement.summary import (
    case_topic,
    order_topic,
    shortage_topic,
    total_topic,
)
from scrm_pipeline.analyses.shift.settings import UNSCORED
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import (
    answered,
    costliest_scenario,
    in_units,
    risk_kept,
    worth,
)
from scrm_pipeline.maths.comparisons import differs, exceeds
from scrm_pipeline.presentation.facts import Topic, column_facts
from scrm_pipeline.presentation.findings import Columns, Finding, Tabled, tabled
from scrm_pipeline.wording import amount, name_or_count, paragraph, percent, signed
from scrm_pipeline.wording.phrases import case

_SOURCES = {
    "given": "your own scores",
    "propagation": "the risk network",
    "deliveries": "late deliveries",
    "savings": "each supplier's own expected loss",
    "misses": "missed deliveries",
}


def summarise(results: Tables) -> list[Finding]:
    summary, totals = results["shift_summary"], results["shifted_totals"]
    unmet = shortage(results["shifted_shortages"], totals["scenario"], results)
    if summary.empty:
        nothing = paragraph(
            "Nothing is ordered, so there is nothing to shift.", total_cost(totals, summary)
        )
        return [nothing, unmet] if unmet else [nothing]
    findings = [
        *_decision(results),
        _largest_premium(summary),
        paragraph(_what_to_sign(results), total_cost(totals, summary)),
        unmet,
        caveats(summary, "shift"),
    ]
    return [finding for finding in findings if finding]


def _decision(results: Tables) -> list[Finding]:
    rows, setting = costliest_scenario(answered(results["shift_summary"]), "cost_before")
    transfers = results["shift_transfers"].merge(rows[["item", "scenario"]])
    suppliers = results["shifted_suppliers"].merge(rows[["item", "scenario"]])
    source, down = rows["risk_source"].iloc[0], who_is_down(results["shifted_suppliers"])
    is_forced = (suppliers["quantity_after_events"] < suppliers["quantity_before"]).any()
    if len(transfers):
        if transfers["item"].nunique() > 1:
            transfers["worth"] = worth(transfers, "quantity", results["shifted_plans"])
            moves = _moves_of_items(transfers, setting)
        else:
            moves = _moves_of_one_item(transfers, suppliers, setting)
        effect = _effect_of_events(rows, suppliers) if is_forced else _effect(rows, source)
        return [replace(moves, sentence=paragraph(down, moves.sentence)), effect + _emissions(rows)]
    if is_forced:
        return [paragraph(down, f"None of the lost orders can move{setting}.")]
    if source == UNSCORED:
        why = "no event moves them, and there are no risk scores"
    elif _could_be_safer(results["shift_frontier"], rows):
        why = f"judged by {_SOURCES[source]}, less risk is not worth its price"
    else:
        why = f"judged by {_SOURCES[source]}, no allowed move lowers risk"
    return [paragraph(down, f"Keep the orders{setting}: {why}.")]


def _what_to_sign(results: Tables) -> str:
    volumes = results["shifted_suppliers"]
    if not differs(volumes["quantity_after"], volumes["quantity_before"]).any():
        return ""
    from_plan = results["shift_summary"]["plan_version"].notna().any()
    replaced = "procurement's plan" if from_plan else "your own orders"
    return f"Sign the shifted orders, in shifted_plans, in place of {replaced}."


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
    volumes = suppliers.groupby("item")[["quantity_before", "quantity_after"]].sum()
    is_short = any(exceeds(*item) for item in volumes.to_numpy())
    cost = f"The orders then cost {amount(after)} instead of {amount(before)}"
    safety = f"; moves for safety account for {amount(after - forced)}" * bool(
        exceeds(after, forced)
    )
    return f"{cost}{', but bring less' * is_short}{safety}."


def _moves_of_one_item(transfers: pd.DataFrame, suppliers: pd.DataFrame, setting: str) -> Tabled:
    item = transfers["item"].iloc[0]
    what = in_units(transfers["quantity"].sum())
    if suppliers["item"].nunique() > 1:
        what += f" of {item}"
    givers, receivers = (
        name_or_count(
            transfers.drop_duplicates(f"{side}_supplier_id")[f"{side}_supplier_name"], "supplier"
        )
        for side in ("from", "to")
    )
    own = suppliers[suppliers["item"] == item]
    own = own[differs(own["quantity_after"], own["quantity_before"])]
    return tabled(
        f"Move {what} from {givers} to {receivers}{setting}.",
        _largest_first(own.assign(change=own["quantity_after"] - own["quantity_before"])),
        {
            "Supplier": "supplier_name",
            "Units before": "quantity_before",
            "After": "quantity_after",
            "Change": ("change", signed),
        },
    )


def _moves_of_items(transfers: pd.DataFrame, setting: str) -> Tabled:
    """A supplier can lose one item and gain another, so the moves are netted in money."""
    sides = pd.concat(
        pd.DataFrame(
            {
                "id": transfers[f"{side}_supplier_id"],
                "name": transfers[f"{side}_supplier_name"],
                "item": transfers["item"],
                "change": sign * transfers["worth"],
            }
        )
        for side, sign in (("from", -1), ("to", 1))
    )
    net = sides.groupby("id").agg(
        name=("name", "first"), items=("item", "nunique"), change=("change", "sum")
    )
    net["change"] = net["change"].round(6)
    sentence = (
        f"Move orders for {transfers['item'].nunique():,} items{setting}, worth "
        f"{amount(transfers['worth'].sum())} at each item's average cost."
    )
    givers, receivers = net["name"][net["change"] < 0], net["name"][net["change"] > 0]
    if len(givers) and len(receivers):
        sentence += (
            f" On balance, business goes from {name_or_count(givers, 'supplier')} to "
            f"{name_or_count(receivers, 'supplier')}."
        )
    columns: Columns = {"Supplier": "name", "Items": "items", "Net change": ("change", signed)}
    return tabled(sentence, _largest_first(net), columns)


def _largest_first(moves: pd.DataFrame) -> pd.DataFrame:
    return moves.sort_values("change", key=abs, ascending=False, kind="stable")


def _effect(rows: pd.DataFrame, source: str) -> str:
    """Risk is a score, so only its relative fall is given."""
    kept = risk_kept(rows)
    risk = f"{'lowers' if kept <= 1 else 'raises'} supplier risk by {percent(abs(1 - kept))}"
    risk += " (dearer items count for more)" if len(rows) > 1 else ""
    cost = rows["cost_before"].sum()
    extra = rows["cost_after"].sum() - cost
    price = "the same"
    if abs(extra) > 1e-9 * cost:
        share = f" ({percent(abs(extra) / cost)})" if cost else ""
        price = f"{amount(abs(extra))}{share} {'more' if extra > 0 else 'less'}"
    return f"That {risk}, judged by {_SOURCES[source]}. Purchases and transport cost {price}."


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
