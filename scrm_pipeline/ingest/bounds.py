"""Numbers outside their column's bounds, for cells that validation will not see on their own."""

import pandas as pd

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest.reading import Fault, Reading, whole_name

# "Write 0 or more" would have people drop the minus sign, and so count a return as a purchase.
_HAVE_RETURNS = ("deliveries", "orders", "demand", "sales")
_FOR_RETURNS = (
    "If it is a return or a credit note, do not just drop the minus: sort by this column and "
    "delete such rows, or take each off the row that it corrects."
)
_FOR_NET_RETURNS = (
    "If it is a return, do not just drop the minus: write 0, and take it off the quantity that it "
    "corrects."
)


def without_outliers(reading: Reading, column: Column, values: pd.Series) -> pd.Series:
    """Report them. They come back empty, like any other cell that cannot be read."""
    outside = pd.Series(False, values.index)
    if column.minimum is not None:
        outside |= values < column.minimum
    if column.maximum is not None:
        outside |= values > column.maximum
    if not outside.any():
        return values
    rows = values.index[outside]
    table = reading.table.name
    reading.refuse_rows(rows, lambda row: out_of_bounds(column, values[row], table), column.name)
    reading.unread[column.name] = rows.union(reading.unread.get(column.name, rows))
    return values.mask(outside)


def out_of_bounds(column: Column, value: float, table: str = "") -> Fault:
    shown = f"{value:.15g}"
    if float(shown) in (column.minimum, column.maximum):  # a sum in a spreadsheet can just miss
        shown = str(value)
    if column.minimum is not None and value < column.minimum:
        cure = f"Write {column.minimum:g} or more."
        if table == "purchases":
            cure += " If the line is a return, its quantity needs a minus too."
        elif table in _HAVE_RETURNS and whole_name(column.name) == "quantity":
            cure = _FOR_RETURNS if table == "deliveries" else _FOR_NET_RETURNS
        return f"{shown} is below {column.minimum:g}.", cure
    cure = f"Write {column.maximum:g} or less."
    if column.unit == "fraction" and 1 < float(f"{value:g}") <= 100:
        cure = f"For a percentage, write {value:g}% or {value / 100:g}."
    return f"{shown} is above {column.maximum:g}.", cure
