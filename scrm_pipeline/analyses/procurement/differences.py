"""What an outage does to a set of orders: what moves where, what goes short, and at what cost."""

import pandas as pd

from scrm_pipeline.analyses.procurement.findings import shortage, with_whole_cost
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.audit import SITE
from scrm_pipeline.maths.allocation.sentences import in_scenario
from scrm_pipeline.maths.comparisons import differs
from scrm_pipeline.presentation.findings import Finding, tabled
from scrm_pipeline.wording import amount, counted, percent, signed

_MOST_MOVES = 10
_RESPONSES = {
    "procurement": "If you plan afresh around the outage",
    "shifted": "If you move the orders that you already have",
}


def effects(prefix: str, old: Tables, new: Tables, share_of_period: float | None) -> list[Finding]:
    """`prefix` starts the names of the tables. The outage lasts for `share_of_period`, if known."""
    before, after = (
        with_whole_cost(r[f"{prefix}_totals"]).set_index("scenario") for r in (old, new)
    )
    scenarios = after.index.to_series()
    was_short = old[f"{prefix}_shortages"]
    unmet = shortage(_added(was_short, new[f"{prefix}_shortages"]), scenarios, new)
    rises = _rises(before, after)
    if rises.empty:
        return [unmet or "There are no orders to compare."]
    scenario = rises.index[-1]
    setting = in_scenario(scenario, scenarios)
    orders = [results[f"{prefix}_plans"] for results in (old, new)]
    was, now = (frame[frame["scenario"] == scenario] for frame in orders)
    if (lost := after.at[scenario, "items_lost"] - before.at[scenario, "items_lost"]) > 0:
        # Their orders are unknown, which must not read as cancelled or as met.
        was = was[was["item"].isin(now["item"])]
        unmet = unmet or f"No orders can be found for {counted(lost, 'item')}."
    return [
        _moves(was, now, _RESPONSES[prefix], setting),
        unmet or f"Nothing {'more ' if len(was_short) else ''}goes short.",
        _cost(before.loc[scenario], after.loc[scenario], setting, share_of_period),
    ]


def _added(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The shortages that are due to the outage."""
    figures = ["quantity", "cost"]
    now = new.set_index(list(SITE))[figures]
    added = now - old.set_index(list(SITE))[figures].reindex(now.index).fillna(0)
    return added[(added["quantity"] > 0) & differs(added["quantity"], 0)].reset_index()


def _rises(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """By scenario, the one that suffers most last."""
    harm = ["unpriced_quantity", "whole_cost"]
    return (after[harm] - before[harm]).dropna().sort_values(harm, kind="stable")


def _moves(old: pd.DataFrame, new: pd.DataFrame, opening: str, setting: str) -> Finding:
    """Each supplier's net change, the items with the most money at stake first."""
    key, figures = ["item", "supplier_id", "supplier_name"], ["quantity", "purchase_cost"]
    before, after = (orders.groupby(key)[figures].sum() for orders in (old, new))
    before, after = before.align(after, fill_value=0)
    moves = (after - before).assign(before=before["quantity"], after=after["quantity"])
    moves = moves[differs(moves["after"], moves["before"])].reset_index()
    if moves.empty:
        return "No order moves."
    moves["stake"] = moves["purchase_cost"].abs().groupby(moves["item"]).transform("sum")
    items, suppliers = moves["item"].nunique(), moves["supplier_id"].nunique()
    which = f" for {items:,} items" if items > 1 else ""
    return tabled(
        f"{opening}, orders change at {counted(suppliers, 'supplier')}{which}{setting}. "
        "The units are for a whole period.",
        moves.sort_values(["stake", "item", "quantity"], ascending=[False, True, True]),
        {
            "Item": "item",
            "Supplier": "supplier_name",
            "Usually": "before",
            "In the outage": "after",
            "Change": ("quantity", signed),
        },
        _MOST_MOVES,
    )


def _cost(old: pd.Series, new: pd.Series, setting: str, share_of_period: float | None) -> str:
    was, now = old["whole_cost"], new["whole_cost"]
    sentence = (
        f"The total cost of a whole period{setting} is {amount(now)} instead of {amount(was)}"
    )
    if new["unpriced_quantity"] > old["unpriced_quantity"] or new["items_lost"] > old["items_lost"]:
        return f"{sentence}, but that leaves out goods that never come."
    if not differs(now, was):
        return f"The total cost{setting} stays at {amount(now)}."
    more = "more" if now > was else "less"
    sentence += f", or {percent(abs(now / was - 1))} {more}." if was else "."
    if share_of_period is None:
        return sentence
    share = amount(abs(now - was) * share_of_period)
    return f"{sentence} Over the days of the outage, that is about {share} {more}."
