"""Purchase lines: when each counts, what it cost, and what can be wrong with it."""

from datetime import date

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW
from scrm_pipeline.wording import amount, counted

_MOST_PROBLEMS = 10
_HALF_A_CENT = 0.005  # what rounding may have taken from a unit price
_SMALL_DIFFERENCE = 0.01


def first_days(purchases: pd.DataFrame) -> np.ndarray:
    """The earliest of each line's dates; NaT if it has none."""
    days = (purchases[name].to_numpy() for name in ("order_date", "due_date", "delivered_date"))
    return np.fmin.reduce(list(days)).astype("datetime64[D]")


def spend_of(purchases: pd.DataFrame) -> pd.Series:
    return purchases["amount"].fillna(purchases["quantity"] * purchases["unit_price"])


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
    """With each line's `day` and `spend`. A cancelled line, of nothing for nothing, is left out."""
    days, spend = first_days(purchases), spend_of(purchases)
    too_old, to_come = outside(days, as_of, window_days)
    kept = ~(too_old | to_come) & ((purchases["quantity"] > 0) | (spend > 0))
    lines = purchases[
        ["supplier_id", "item", "site_id", "maker_id", "supplier_country", "quantity"]
    ].assign(day=days, spend=spend)
    return lines if kept.all() else lines[kept]


def unpriced_lines(purchases: pd.DataFrame) -> list[Problem]:
    rows = purchases.loc[spend_of(purchases).isna(), SOURCE_ROW]
    if len(rows) == len(purchases):
        cure = "Add one, or name its header with columns under [inputs.purchases] in scrm.toml."
        return [Problem("purchases", "It has neither an amount nor a unit_price.", cure)]
    column = "amount" if purchases["amount"].notna().any() else "unit_price"
    message, cure = "The line has no amount and no unit price.", "Give one; write 0 if it was free."
    problems = [Problem("purchases", message, cure, row, column) for row in rows[:_MOST_PROBLEMS]]
    if rest := len(rows) - len(problems):
        message = f"The same is true of {counted(rest, 'more line')}."
        problems.append(Problem("purchases", message, column=column))
    return problems


def price_disagreements(purchases: pd.DataFrame) -> list[str]:
    quantity, given = purchases["quantity"], purchases["amount"]
    worked_out = quantity * purchases["unit_price"]
    allowed = np.maximum(_SMALL_DIFFERENCE * given, _HALF_A_CENT * (quantity + 1))
    apart = (given - worked_out).abs() > allowed
    if not apart.any():
        return []
    first = apart.idxmax()
    return [
        f"On {counted(int(apart.sum()), 'purchase line')}, amount is not quantity times "
        f"unit_price: row {purchases.at[first, SOURCE_ROW]} has {amount(given[first])} against "
        f"{amount(worked_out[first])}. The amount is used. One of them may be for a pack."
    ]
