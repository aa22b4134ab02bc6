"""The input table of what was bought, as an ERP system exports it."""

from dataclasses import replace

import pandas as pd

from scrm_pipeline.data_contracts.inputs.columns import (
    ITEM,
    SITE,
    SUPPLIER,
    amount,
    day,
    optional,
    text,
)
from scrm_pipeline.data_contracts.table import Column, Table

SIGNED_COLUMNS = ("quantity", "amount", "unit_price")


def is_credit(purchases: pd.DataFrame) -> pd.Series:
    """Which lines are returns or credit notes. Systems differ in where they put the minus."""
    quantity, money, price = (purchases[name] < 0 for name in SIGNED_COLUMNS)
    return quantity | money | price


def spend_of(purchases: pd.DataFrame) -> pd.Series:
    spend = purchases["amount"].fillna(purchases["quantity"] * purchases["unit_price"]).abs()
    return spend.mask(is_credit(purchases), -spend)


def _signed(column: Column) -> Column:
    return replace(column, minimum=None)


PURCHASES = Table(
    "purchases",
    "Purchase history, a row per order line. Each needs an amount or a unit_price. A minus sign "
    "marks a return or a credit note.",
    (
        SUPPLIER,
        text("item", "The item.", *ITEM.synonyms),
        _signed(amount("quantity", "What was ordered, or sent back if negative.", "units", "qty")),
        optional(_signed(amount("amount", "What the line cost in all.", "money"))),
        optional(_signed(amount("unit_price", "What one unit cost.", "money per unit"))),
        optional(replace(SITE, description="The site that it was for.")),
        optional(day("order_date", "When it was ordered.")),
        optional(day("due_date", "When it was promised.")),
        optional(day("delivered_date", "When it came; empty if it has not.")),
        optional(amount("received_quantity", "What came.", "units")),
        optional(amount("rejected_quantity", "What was rejected.", "units")),
        optional(text("maker_id", "Who made it, if the supplier is a dealer.")),
        optional(text("supplier_country", "The country that the supplier is in.")),
    ),
    account="supply",
)

# With a value in any row, these make the scorecard run or lanes be derived.
DECIDING_COLUMNS = ("site_id", "due_date", "delivered_date")

TABLES = (PURCHASES,)
