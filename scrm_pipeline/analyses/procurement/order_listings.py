"""What the procurement and shift sections share."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.presentation.blocks import Listing, listing


def in_largest_scenario(frame: pd.DataFrame, plans: pd.DataFrame) -> pd.DataFrame:
    """Each item's rows for the scenario in which it orders most. Scenarios must never be added."""
    volumes = plans.groupby(["item", "scenario"], as_index=False, sort=False)["quantity"].sum()
    largest = volumes.sort_values("quantity", ascending=False, kind="stable").drop_duplicates(
        "item"
    )
    return frame.merge(largest[["item", "scenario"]])


def scenario_note(plans: pd.DataFrame) -> str:
    """Says what `in_largest_scenario` has picked, if there was a choice."""
    if plans["scenario"].nunique() == 1:
        return ""
    picked = in_largest_scenario(plans, plans)["scenario"].unique()
    if len(picked) == 1:
        return f"For the scenario with the highest demand ({picked[0]})."
    return "For each item's scenario with the highest demand."


def item_column(frame: pd.DataFrame) -> dict[str, str]:
    return {"Item": "item"} if frame["item"].nunique() > 1 else {}


def shortage_listing(shortages: pd.DataFrame, source: str) -> Iterator[Listing]:
    if len(shortages):
        yield listing(
            "Who goes short",
            shortages.sort_values(["cost", "quantity"], ascending=False, na_position="first"),
            {
                "Item": "item",
                "Demand scenario": "scenario",
                "Site": "site_id",
                "Quantity": "quantity",
                "Shortage cost": "cost",
            },
            source,
            "Demand without a shortage cost comes first: no total includes it.",
        )


def totals_listing(totals: pd.DataFrame, source: str) -> Iterator[Listing]:
    """Only if there is more to pay, or to get back, than for purchases and transport."""
    extras = {"Contracts": "contract_cost", "Rebates": "rebate", "Shortages": "shortage_cost"}
    if extras := {header: name for header, name in extras.items() if totals[name].any()}:
        orders = {"Purchases": "purchase_cost", "Transport": "transport_cost"}
        columns = {"Demand scenario": "scenario", **orders, **extras, "Total": "total_cost"}
        yield listing("The total cost", totals, columns | {"Status": "status"}, source)


def largest_orders(title: str, plans: pd.DataFrame, source: str) -> Listing:
    orders = in_largest_scenario(plans, plans)
    orders = orders.assign(cost=orders["purchase_cost"] + orders["transport_cost"])
    return listing(
        title,
        orders.sort_values("cost", ascending=False, kind="stable"),
        {
            **item_column(orders),
            "Supplier": "supplier_name",
            "Site": "site_id",
            "Quantity": "quantity",
            "Cost": "cost",
            "Emissions": "emissions",
        },
        source,
        f"The costliest first. {scenario_note(plans)}",
    )
