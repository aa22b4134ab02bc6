"""The parts of a summary that both analyses word alike."""

import pandas as pd

from scrm_pipeline.wording import amount, counted, listed, percent


def answered(summary: pd.DataFrame) -> pd.DataFrame:
    return summary[summary["reason"].isna()]


def costliest_scenario(solved: pd.DataFrame, cost: str) -> tuple[pd.DataFrame, str]:
    """Each item's row for its costliest scenario, and words that say so if there was a choice."""
    rows = solved.loc[solved.groupby("item", sort=False)[cost].idxmax()]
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
