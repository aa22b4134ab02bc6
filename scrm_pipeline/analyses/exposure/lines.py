"""Purchase lines: when each counts, what it cost, and what can be wrong with it."""

from datetime import date

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.inputs.purchases import is_credit, spend_of
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW
from scrm_pipeline.wording import amount, counted

_HALF_A_CENT = 0.005  # what rounding may have taken from a unit price
_SMALL_DIFFERENCE = 0.01


def first_days(purchases: pd.DataFrame) -> np.ndarray:
    """The earliest of each line's dates; NaT if it has none."""
    days = (purchases[name].to_numpy() for name in ("order_date", "due_date", "delivered_date"))
    return np.fmin.reduce(list(days)).astype("datetime64[D]")


def outside(
    days: np.ndarray, as_of: date, window_days: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Which lines are too old, and which are yet to come. A line without a date is neither."""
    today = np.datetime64(as_of, "D")
    if window_days is None:
        return np.zeros(len(days), bool), days > today
    return days <= today - np.timedelta64(window_days, "D"), days > today


def lines_in_force(
    purchases: pd.DataFrame, as_of: date, window_days: int | None = None
) -> pd.DataFrame:
    """With each line's `day` and `spend`. A cancelled line, of nothing for nothing, is left out.

    A return has a negative quantity. Any other credit note has none, whatever the file says.
    """
    days, spend = first_days(purchases), spend_of(purchases)
    too_old, to_come = outside(days, as_of, window_days)
    quantity = purchases["quantity"].mask(_credits_with_goods(purchases), 0.0)
    kept = ~(too_old | to_come) & ((quantity != 0) | (spend != 0))
    lines = purchases[["supplier_id", "item", "site_id", "maker_id", "supplier_country"]]
    lines = lines.assign(quantity=quantity, day=days, spend=spend)
    return lines if kept.all() else lines[kept]


def _credits_with_goods(purchases: pd.DataFrame) -> pd.Series:
    return is_credit(purchases) & (purchases["quantity"] > 0)


def missing_prices(purchases: pd.DataFrame) -> list[Problem]:
    if spend_of(purchases).notna().any():
        return []
    cure = "Add one, or name its header with columns under [inputs.purchases] in scrm.toml."
    return [Problem("purchases", "It has neither an amount nor a unit_price.", cure)]


def doubtful_credits(purchases: pd.DataFrame) -> list[str]:
    rows = purchases.loc[_credits_with_goods(purchases), SOURCE_ROW]
    if rows.empty:
        return []
    return [
        f"On {counted(len(rows), 'purchase line')}, such as row {rows.iloc[0]}, the money is "
        "negative but the quantity is not. Only the money is taken off: if goods went back, give "
        "the quantity a minus too."
    ]


def price_disagreements(purchases: pd.DataFrame) -> list[str]:
    quantity, given = purchases["quantity"], purchases["amount"]
    worked_out = quantity * purchases["unit_price"]
    allowed = np.maximum(_SMALL_DIFFERENCE * given, _HALF_A_CENT * (quantity + 1))
    apart = ((given - worked_out).abs() > allowed) & ~is_credit(purchases)
    if not apart.any():
        return []
    first = apart.idxmax()
    return [
        f"On {counted(int(apart.sum()), 'purchase line')}, amount is not quantity times "
        f"unit_price: row {purchases.at[first, SOURCE_ROW]} has {amount(given[first])} against "
        f"{amount(worked_out[first])}. The amount is used. One of them may be for a pack."
    ]
