"""The findings that procurement, the shift and a what-if word alike."""

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import in_scenario, quantities_of
from scrm_pipeline.presentation.borrowed import with_names
from scrm_pipeline.presentation.findings import Finding, tabled, tabled_if_several
from scrm_pipeline.wording import amount, counted, listed, percent

_BEYOND_ORDERS = {
    "fixed_cost": "fixed costs",
    "contract_cost": "contract costs",
    "rebate": "rebates",
    "shortage_cost": "shortages",
}


def with_whole_cost(totals: pd.DataFrame) -> pd.DataFrame:
    """`total_cost` leaves out the fixed costs, which older versions do not state."""
    fixed = totals.reindex(columns=["fixed_cost"])["fixed_cost"].astype(float).fillna(0)
    return totals.assign(fixed_cost=fixed, whole_cost=totals["total_cost"] + fixed)


def total_cost(totals: pd.DataFrame, summary: pd.DataFrame) -> str:
    """The costliest scenario's total, if there is more to it than purchases and transport."""
    if totals.empty:
        return ""
    row = with_whole_cost(totals).sort_values(["whole_cost", "scenario"]).iloc[-1]
    parts = [f"{noun} of {amount(row[name])}" for name, noun in _BEYOND_ORDERS.items() if row[name]]
    if not parts or row["items"] < summary["item"].nunique():  # some items lack this scenario
        return ""
    setting = in_scenario(row["scenario"], totals["scenario"])
    return f"With {listed(parts)}, the total{setting} is {amount(row['whole_cost'])}."


def shortage(shortages: pd.DataFrame, scenarios: pd.Series, results: Tables) -> Finding:
    """Who goes short of what, and at what cost, in the scenario in which that is worst."""
    if shortages.empty:
        return ""
    rows = shortages.assign(unpriced=shortages["quantity"].where(shortages["cost"].isna(), 0))
    sizes = ["unpriced", "cost", "quantity"]
    scenario = rows.groupby("scenario")[sizes].sum().sort_values(sizes, kind="stable").index[-1]
    rows = rows[rows["scenario"] == scenario].sort_values(
        [*sizes, "item", "site_id"], ascending=[False] * 3 + [True] * 2
    )
    sites = rows["site_id"].where(rows["site_id"] != "all")
    rows = rows.assign(site=with_names(sites, results))
    where = {0: "", 1: f" at {rows['site'].dropna().max()}"}.get(
        sites.nunique(), f" at {sites.nunique():,} sites"
    )
    price = f"That costs {amount(rows['cost'].sum())}"
    if rows["cost"].isna().all():
        price = "That has no shortage_cost, so no cost here includes it"
    elif rows["cost"].isna().any():
        price += ", not counting what has no shortage_cost"
    where += in_scenario(scenario, scenarios)
    return tabled_if_several(
        f"Demand goes unmet{where}: {how_much(rows, 'quantity')}. {price}.",
        rows,
        {"Item": "item", "Site": "site", "Units short": "quantity", "Cost": "cost"},
    )


def how_much(rows: pd.DataFrame, quantity: str) -> str:
    """Units of different items do not add up, so several items are only counted."""
    items = rows["item"].nunique()
    return quantities_of(rows, quantity) if items == 1 else counted(items, "item")


def who_is_down(suppliers: pd.DataFrame) -> str:
    """From rows with `capacity_lost`. Where there are several, the run's warnings name them."""
    cut = suppliers[suppliers["capacity_lost"] > 0].drop_duplicates("supplier_id")
    if len(cut) != 1:
        return f"{len(cut):,} suppliers are down." if len(cut) else ""
    name, lost = cut.iloc[0][["supplier_name", "capacity_lost"]]
    return f"{name} is down." if lost == 1 else f"{name} has lost {percent(lost)} of its capacity."


def caveats(summary: pd.DataFrame, noun: str) -> Finding:
    late = summary[summary["status"] == "time_limit"]
    hurry = (
        f"Time ran out for {counted(late['item'].nunique(), 'item')}; the {noun} is valid and "
        f"within {percent(late['gap'].max())} of the best."
        if len(late)
        else ""
    )
    lost = summary[summary["reason"].notna()].drop_duplicates("item")
    if len(lost) > 1:
        sentence = f"{hurry} {len(lost):,} items have no {noun}.".strip()
        return tabled(sentence, lost, {"Item": "item", "Why": "reason"})
    missing = (f"Item {row.item} has no {noun}: {row.reason}." for row in lost.itertuples())
    return " ".join([*missing, hurry]).strip()
