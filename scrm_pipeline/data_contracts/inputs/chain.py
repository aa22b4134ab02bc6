"""The input tables about what the chain makes, holds and sells."""

from dataclasses import replace

from scrm_pipeline.data_contracts.inputs.columns import (
    ITEM,
    SITE,
    SUPPLIER,
    amount,
    optional,
    text,
)
from scrm_pipeline.data_contracts.table import Table

_ITEM = text("item", "The item.", *ITEM.synonyms)

BILL_OF_MATERIALS = Table(
    "bill_of_materials",
    "What each item is made of.",
    (
        _ITEM,
        text("component", "An item that goes into it."),
        amount("quantity", "How much of the component one unit takes.", "units", "qty"),
        optional(
            replace(SITE, description="The facility that uses this recipe; empty is every one.")
        ),
    ),
    key=("item", "component", "site_id"),
)
STOCK = Table(
    "stock",
    "What each facility holds, goods in transit included.",
    (
        replace(SITE, description="The facility that holds it."),
        _ITEM,
        amount("quantity", "What is on hand.", "units", "qty", "on hand"),
        optional(
            amount(
                "holding_cost",
                "What one unit costs to hold; needed for advice on extra stock.",
                "money per unit and period",
            )
        ),
        optional(amount("max_extra", "The most that may be added.", "units")),
    ),
    key=("site_id", "item"),
    account="supply",
    counts_goods=True,
)
SALES = Table(
    "sales",
    "What is sold in a period, and what a lost sale costs.",
    (
        optional(replace(SITE, description="Where it is sold; empty is anywhere.")),
        _ITEM,
        amount("quantity", "What is sold in a period.", "units", "qty"),
        amount("margin", "What is lost for each unit that is not sold.", "money per unit"),
    ),
    key=("site_id", "item"),
    account="supply",
    counts_goods=True,
)
BACKUP_SOURCES = Table(
    "backup_sources",
    "Second sources that could be kept ready.",
    (
        SUPPLIER,
        _ITEM,
        amount("capacity", "The most that it could produce in a period.", "units"),
        amount("cost", "What it costs to have it ready for a period.", "money"),
    ),
    key=("supplier_id", "item"),
    account="supply",
    counts_goods=True,
)

TABLES = (BILL_OF_MATERIALS, STOCK, SALES, BACKUP_SOURCES)
