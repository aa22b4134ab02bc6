"""The parts of a summary that both analyses word alike."""

import pandas as pd

from scrm_pipeline.wording import amount, counted, listed, percent


def answered(summary: pd.DataFrame) -> pd.DataFrame:
    return summary[summary["reason"].isna()]


def costliest_scenario(solved: pd.DataFrame, cost: str) -> tuple[pd.DataFrame, str]:
    """Each item's row for the costliest scenario, and words that name it if there are several."""
    by_scenario = solved.groupby("scenario")[cost]
    if (by_scenario.size() == solved["item"].nunique()).all():  # all items have all scenarios
        rows = solved[solved["scenario"] == by_scenario.sum().idxmax()]
    else:
        by_name = solved.sort_values("scenario", kind="stable")
        rows = solved.loc[by_name.groupby("item")[cost].idxmax()]
    if len(rows) == len(solved):
        return rows, ""
    if rows["scenario"].nunique() == 1:
        return rows, f" in the {rows['scenario'].iloc[0]} scenario"
    return rows, " in each item's costliest scenario"


def worth(rows: pd.DataFrame, quantity: str, plans: pd.DataFrame) -> pd.Series:
    """The rows' quantities at their plan's mean cost: units of different items do not compare."""
    plans = plans.assign(cost=plans["purchase_cost"] + plans["transport_cost"])
    totals = plans.groupby(["item", "scenario"])[["cost", "quantity"]].sum()
    unit_cost = (totals["cost"] / totals["quantity"]).rename("unit_cost")
    return rows[quantity] * rows.join(unit_cost, on=["item", "scenario"])["unit_cost"]


def in_units(quantity: float) -> str:
    return f"{amount(quantity)} {'unit' if quantity == 1 else 'units'}"


def in_scenario(scenario: str, among: pd.Series) -> str:
    return f" in the {scenario} scenario" if among.nunique() > 1 else ""


def quantities_of(rows: pd.DataFrame, quantity: str) -> str:
    """Such as "5 units of bolts and 1 unit of nuts", in the order of the rows."""
    totals = rows.groupby("item", sort=False)[quantity].sum()
    parts = (in_units(q) + ("" if item == "all" else f" of {item}") for item, q in totals.items())
    return listed(parts, 3)


def shortage(shortages: pd.DataFrame, summary: pd.DataFrame) -> str:
    """Who goes short of what, and at what cost, in the scenario in which that is worst."""
    if shortages.empty:
        return ""
    rows = shortages.assign(unpriced=shortages["quantity"].where(shortages["cost"].isna(), 0))
    sizes = ["unpriced", "cost", "quantity"]
    scenario = rows.groupby("scenario")[sizes].sum().sort_values(sizes, kind="stable").index[-1]
    rows = rows[rows["scenario"] == scenario].sort_values(
        [*sizes, "item", "site_id"], ascending=[False] * 3 + [True] * 2
    )
    sites = rows["site_id"].unique()
    where = "" if list(sites) == ["all"] else f" at {listed(sites, 3)}"
    price = f"That costs {amount(rows['cost'].sum())}"
    if rows["cost"].isna().all():
        price = "That has no shortage_cost, so no cost here includes it"
    elif rows["cost"].isna().any():
        price += ", not counting what has no shortage_cost"
    setting = in_scenario(scenario, summary["scenario"])
    return f"Demand goes unmet{where}{setting}: {quantities_of(rows, 'quantity')}. {price}."


def stopped(suppliers: pd.DataFrame) -> str:
    """Which suppliers a live event or evidence has cut, from rows with `capacity_lost`."""
    cut = suppliers[suppliers["capacity_lost"] > 0].sort_values("supplier_name", kind="stable")
    cut = cut.drop_duplicates("supplier_id")
    names = (
        name if lost == 1 else f"{name} (by {percent(lost)})"
        for name, lost in zip(cut["supplier_name"], cut["capacity_lost"], strict=True)
    )
    return f"{listed(names, 5)} {'is' if len(cut) == 1 else 'are'} down" if len(cut) else ""


def caveats(summary: pd.DataFrame, noun: str) -> list[str]:
    sentences = []
    lost = summary[summary["reason"].notna()].drop_duplicates("item")
    if len(lost) == 1:
        sentences.append(f"Item {lost['item'].iloc[0]} has no {noun}: {lost['reason'].iloc[0]}.")
    elif len(lost):
        sentences.append(f"{len(lost):,} items have no {noun}: {listed(lost['item'], 4)}.")
    late = summary[summary["status"] == "time_limit"]
    if len(late):
        sentences.append(
            f"Time ran out for {counted(late['item'].nunique(), 'item')}; the {noun} is valid "
            f"and within {percent(late['gap'].max())} of the best."
        )
    return sentences
