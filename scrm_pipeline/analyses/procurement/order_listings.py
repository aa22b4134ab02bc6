"""What the procurement and shift sections share."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import Listing, listing, status_words
from scrm_pipeline.presentation.borrowed import with_names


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


def shortage_listing(results: Tables, source: str) -> Iterator[Listing]:
    if len(shortages := results[source]):
        shortages = shortages.assign(site=with_names(shortages["site_id"], results))
        yield listing(
            "Who goes short",
            shortages.sort_values(["cost", "quantity"], ascending=False, na_position="first"),
            {
                "Item": "item",
                "Demand scenario": "scenario",
                "Site": "site",
                "Quantity": "quantity",
                "Shortage cost": "cost",
            },
            source,
            "Demand without a shortage cost comes first: no total includes it.",
        )


def totals_listing(title: str, totals: pd.DataFrame, source: str) -> Iterator[Listing]:
    """Only if there is more to pay, or to get back, than for purchases and transport."""
    extras = {"Contracts": "contract_cost", "Rebates": "rebate", "Shortages": "shortage_cost"}
    if extras := {header: name for header, name in extras.items() if totals[name].any()}:
        orders = {"Purchases": "purchase_cost", "Transport": "transport_cost"}
        columns = {"Demand scenario": "scenario", **orders, **extras, "Total": "total_cost"}
        status = {"Status": ("status", status_words)}
        note = "Any fixed costs of keeping suppliers come on top."
        shown = totals.assign(rebate=-totals["rebate"])  # so that the row adds up
        yield listing(title, shown, {**columns, **status}, source, note)
