"""The input tables that tie the orders of several items together."""

from dataclasses import replace

from scrm_pipeline.data_contracts.inputs.columns import (
    KNOWN_SUPPLIER,
    amount,
    optional,
    share,
    text,
)
from scrm_pipeline.data_contracts.table import Table

REBATES = Table(
    "rebates",
    "What a supplier pays back on all of its spend, once that reaches a level.",
    (
        KNOWN_SUPPLIER,
        amount("min_spend", "The spend from which the rebate applies.", "money"),
        share("rebate", "The share of the spend that is paid back."),
    ),
    key=("supplier_id", "min_spend"),
    account="supply",
)
AWARD_RULES = Table(
    "award_rules",
    "Limits on the share and the number of suppliers, countries, regions or parents.",
    (
        optional(text("item", "The item; * for each item, or empty for the whole catalogue.")),
        replace(
            text("by", "What is limited."), choices=("supplier", "country", "region", "parent")
        ),
        optional(text("name", "The one that is limited; empty for each one.")),
        optional(share("min_share", "The least share; without a name, of each one that is used.")),
        optional(share("max_share", "The largest share.")),
        optional(amount("min_count", "The fewest that must be used.", "count")),
        optional(amount("max_count", "The most that may be used.", "count")),
    ),
)

TABLES = (REBATES, AWARD_RULES)
