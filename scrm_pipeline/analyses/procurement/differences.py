"""What an outage does to a set of orders: what moves where, what goes short, and at what cost."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.sentences import in_scenario, in_units, shortage
from scrm_pipeline.maths.comparisons import differs
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import amount, counted, listed, percent

_MOST_ITEMS = 10


def effects(prefix: str, old: Tables, new: Tables, share_of_period: float | None) -> list[str]:
    """`prefix` starts the names of the tables. The outage lasts for `share_of_period`, if known."""
    before, after = (results[f"{prefix}_totals"].set_index("scenario") for results in (old, new))
    shortages = new[f"{prefix}_shortages"]
    unmet = shortage(shortages, after.reset_index())
    rises = _rises(before, after)
    if rises.empty:
        return [unmet] if unmet else []
    scenario = rises.index[-1]
    setting = in_scenario(scenario, after.index.to_series())
    orders = [results[f"{prefix}_plans"] for results in (old, new)]
    was, now = (frame[frame["scenario"] == scenario] for frame in orders)
    moves = list(_moves(was, now, setting))
    if len(moves) > _MOST_ITEMS:
        moves[_MOST_ITEMS:] = [
            f"Orders change for {counted(len(moves) - _MOST_ITEMS, 'more item')}."
        ]
    cost = _cost(before.loc[scenario], after.loc[scenario], setting, share_of_period)
    return [*(moves or ["No order moves."]), unmet or "Nothing goes short.", cost]


def _rises(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """By scenario, the one that suffers most last."""
    harm = ["unpriced_quantity", "total_cost"]
    return (after[harm] - before[harm]).dropna().sort_values(harm, kind="stable")


def _moves(old: pd.DataFrame, new: pd.DataFrame, setting: str) -> Iterator[str]:
    """A sentence for each item, those with the most money at stake first."""
    key, figures = ["item", "supplier_id", "supplier_name"], ["quantity", "purchase_cost"]
    before, after = (orders.groupby(key)[figures].sum() for orders in (old, new))
    change = after.sub(before, fill_value=0).reset_index()
    change = change[differs(change["quantity"], 0)]
    stakes = change["purchase_cost"].abs().groupby(change["item"]).sum()
    for item in stakes.sort_values(ascending=False, kind="stable").index:
        own = change[change["item"] == item].sort_values("quantity", key=abs, ascending=False)
        sides = [
            listed(
                (
                    f"{in_units(abs(q))} {words} {name}"
                    for q, name in cells(rows, "quantity", "supplier_name")
                ),
                4,
            )
            for words, rows in (
                ("less from", own[own["quantity"] < 0]),
                ("more from", own[own["quantity"] > 0]),
            )
            if len(rows)
        ]
        which = "" if item == "all" else f" of {item}"
        yield f"Orders{which}{setting}: {'; '.join(sides)}."


def _cost(old: pd.Series, new: pd.Series, setting: str, share_of_period: float | None) -> str:
    was, now = old["total_cost"], new["total_cost"]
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
    return f"{sentence} Over the outage, that is {amount(abs(now - was) * share_of_period)} {more}."
