"""Whom the plan buys from, what it gives up on cost and carbon, and whom it cannot do without."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.analyses.procurement.joint import report as joint
from scrm_pipeline.analyses.procurement.order_listings import (
    in_largest_scenario,
    scenario_note,
    shortage_listing,
    totals_listing,
)
from scrm_pipeline.analyses.procurement.outages import ranking
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import MOST_ROWS, Block, Chart, Listing, chart, listing
from scrm_pipeline.presentation.plots.canvas import BLUE, row_axes
from scrm_pipeline.wording import amount, percent

TITLE = "Whom to buy from"


def blocks(results: Tables) -> Iterator[Block]:
    plans = results["procurement_plans"]
    yield from shortage_listing(results["procurement_shortages"], "procurement_shortages")
    if plans.empty:
        return
    note = scenario_note(plans)
    yield _spend(in_largest_scenario(plans, plans), note)
    yield _scenarios(results["procurement_summary"].dropna(subset="cost"))
    yield from totals_listing(results["procurement_totals"], "procurement_totals")
    yield from joint.blocks(results)
    if results["supplier_outages"]["unmet_quantity"].notna().any():
        yield _outages(ranking(results), plans["item"].nunique() > 1)


def _spend(orders: pd.DataFrame, note: str) -> Chart:
    orders = orders.assign(cost=orders["purchase_cost"] + orders["transport_cost"])
    suppliers = orders.groupby("supplier_id").agg(
        name=("supplier_name", "first"), cost=("cost", "sum")
    )
    shown = suppliers.nlargest(MOST_ROWS, "cost")
    axes = row_axes(shown["name"], "Purchase and transport cost")
    bars = axes.barh(range(len(shown)), shown["cost"], 0.65, color=BLUE)
    axes.bar_label(bars, [amount(cost) for cost in shown["cost"]], padding=3, fontsize=8)
    axes.margins(x=0.14)
    if len(shown) < len(suppliers):
        note += f" These are the {len(shown)} largest of {len(suppliers):,} suppliers."
    return chart("Spending by supplier", axes, f"Before any shift to safer suppliers. {note}")


def _scenarios(summary: pd.DataFrame) -> Listing:
    groups = summary.groupby("scenario", sort=False)
    totals = groups[["cost", "best_cost", "emissions", "best_emissions"]].sum(min_count=1)
    totals["items"] = groups.size() if summary["item"].nunique() > 1 else None
    for measure in ("cost", "emissions"):
        best = totals[f"best_{measure}"]
        totals[f"{measure}_regret"] = (totals[measure] / best.where(best > 0) - 1).round(9)
    avoided = groups["emissions_avoided"].sum(skipna=False)
    totals["unit_price"] = (totals["cost"] - totals["best_cost"]) / avoided.where(avoided > 0)
    return listing(
        "The plans, against the best possible",
        totals.reset_index(),
        {
            "Demand scenario": "scenario",
            "Items": "items",
            "Cost": "cost",
            "Above the cheapest plan": ("cost_regret", percent),
            "Emissions": "emissions",
            "Above the cleanest plan": ("emissions_regret", percent),
            "Paid for a unit of emissions avoided": "unit_price",
        },
        "procurement_summary",
    )


def _outages(suppliers: pd.DataFrame, several: bool) -> Listing:
    is_short = suppliers["unmet"].notna()
    return listing(
        "If a supplier is lost",
        suppliers.assign(unmet_worth=suppliers["unmet_worth"].where(is_short)),
        {
            "Supplier lost": "supplier_name",
            **({"Items": "items"} if several else {}),
            "Worst scenario": "scenario",
            "Demand left unmet": "unmet",
            "Its worth at the plan's prices": "unmet_worth",
            "Change in cost": "extra_cost",
            "Status": "status",
        },
        "supplier_outages",
        "All its items at once, after planning again with the others. Unmet demand counts at its "
        "shortage cost; without one, no change in cost is shown. Cost can fall where the supplier "
        "is clean but dear.",
    )
