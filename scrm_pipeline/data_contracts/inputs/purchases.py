"""The input table of what was bought, as an ERP system exports it."""

from dataclasses import replace

from scrm_pipeline.data_contracts.inputs.columns import (
    ITEM,
    SITE,
    SUPPLIER,
    amount,
    day,
    optional,
    text,
)
from scrm_pipeline.data_contracts.table import Table

PURCHASES = Table(
    "purchases",
    "Purchase history, a row per order line. Each needs an amount or a unit_price.",
    (
        SUPPLIER,
        text("item", "The item.", *ITEM.synonyms),
        amount("quantity", "What was ordered.", "units", "qty"),
        optional(amount("amount", "What the line cost in all.", "money")),
        optional(amount("unit_price", "What one unit cost.", "money per unit")),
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
