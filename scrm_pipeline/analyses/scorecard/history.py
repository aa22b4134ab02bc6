"""The delivery history, from `deliveries` or else `purchases`, and what is wrong with it."""

import pandas as pd

from scrm_pipeline.data_contracts.inputs.purchases import is_credit
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.wording import counted

_SHARED = ["supplier_id", "due_date", "delivered_date", "rejected_quantity", SOURCE_ROW]
_FEWEST_TO_DOUBT = 10  # so few deliveries can all go one way by chance
_NEARLY_ALL = 0.95


def delivery_history(tables: Tables) -> pd.DataFrame | None:
    """Rows with the columns of `deliveries`. A line for which nothing was ordered is left out."""
    if "deliveries" in tables:
        rows = tables["deliveries"]
    elif _purchases_have_dates(tables):
        lines = _order_lines(tables)
        rows = lines[_SHARED].assign(
            quantity=lines["received_quantity"], ordered_quantity=lines["quantity"]
        )
        if (undated := _undated(lines)).any():
            rows = rows[~undated]
    else:
        return None
    cancelled = (rows["ordered_quantity"] == 0) & ~(rows["quantity"] > 0)
    return rows[~cancelled] if cancelled.any() else rows


def _purchases_have_dates(tables: Tables) -> bool:
    dates = ["due_date", "delivered_date"]
    return "purchases" in tables and bool(tables["purchases"][dates].notna().any().all())


def _order_lines(tables: Tables) -> pd.DataFrame:
    """A return or a credit note is no delivery."""
    credit = is_credit(tables["purchases"])
    return tables["purchases"][~credit] if credit.any() else tables["purchases"]


def _undated(lines: pd.DataFrame) -> pd.Series:
    """The lines without a due date, and those that came on a day that is not recorded."""
    came = (lines["received_quantity"] > 0) | (lines["rejected_quantity"] > 0)
    return lines["due_date"].isna() | (came & lines["delivered_date"].isna())


def _source(tables: Tables) -> tuple[str, str]:
    """The table that the history comes from, and its column for what came."""
    if "deliveries" in tables:
        return "deliveries", "quantity"
    return "purchases", "received_quantity"


def history_problems(tables: Tables) -> list[Problem]:
    rows = delivery_history(tables)
    if rows is None:
        return []
    table, received = _source(tables)
    rejects = rows["rejected_quantity"]
    problems = [
        Problem(
            table,
            f"{row.rejected_quantity:,.12g} were rejected, but only {row.quantity:,.12g} came.",
            f"Correct one of the two; {received} includes the rejects.",
            row.source_row,
            "rejected_quantity",
        )
        for row in rows[rejects > rows["quantity"]].itertuples()
    ]
    return problems + [
        Problem(
            table,
            "Goods were rejected from a delivery that has not come.",
            "Give the date on which it came, or empty rejected_quantity.",
            row.source_row,
            "delivered_date",
        )
        for row in rows[(rejects > 0) & rows["delivered_date"].isna()].itertuples()
    ]


def history_warnings(tables: Tables) -> list[str]:
    rows = delivery_history(tables)
    if rows is None:
        return []
    table, received = _source(tables)
    came = rows[rows["delivered_date"].notna()]
    warnings = _doubtful_dates(came, table)
    if table == "purchases" and (undated := int(_undated(_order_lines(tables)).sum())):
        warnings.append(
            f"The scores leave out {counted(undated, 'purchase')} with no due_date, or with goods "
            "received but no delivered_date."
        )
    if empty := int((came["quantity"] == 0).sum()):
        warnings.append(
            f"{received} is 0 for {counted(empty, 'delivery', 'deliveries')} with a "
            "delivered_date. A delivery of nothing counts as one that has not come."
        )
    short = int((came["quantity"] < came["ordered_quantity"]).sum())
    if short >= max(_FEWEST_TO_DOUBT, _NEARLY_ALL * len(came)):
        warnings.append(
            f"{short:,} of {len(came):,} deliveries brought less than was ordered. Check that the "
            f"two quantities in {table} are in the same unit."
        )
    return warnings


def _doubtful_dates(came: pd.DataFrame, table: str) -> list[str]:
    """All or none late is more often a wrong column than a true record."""
    if len(came) < _FEWEST_TO_DOUBT:
        return []
    days = (came["delivered_date"].dt.normalize() - came["due_date"].dt.normalize()).dt.days
    late = int((days > 0).sum())
    if late >= _NEARLY_ALL * len(came):
        return [
            f"{late:,} of {len(came):,} deliveries came late. Check that due_date in {table} is "
            "the promised date, and not the date of the order."
        ]
    if not late:
        fact = "all came on the very day" if (days == 0).all() else "none came late"
        return [
            f"Of {len(came):,} deliveries, {fact}. Check that due_date in {table} is the date "
            "first promised, and delivered_date the day on which the goods came."
        ]
    return []
