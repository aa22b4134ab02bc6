"""The input tables about who supplies what, where and at what price."""

from dataclasses import replace

from scrm_pipeline.data_contracts.inputs.columns import (
    ITEM,
    KNOWN_SUPPLIER,
    SITE,
    SUPPLIER,
    SUPPLIER_NAMES,
    amount,
    day,
    optional,
    readable_name,
    share,
    text,
)
from scrm_pipeline.data_contracts.table import Column, Table

_SITE_OR_ONE = replace(
    SITE, default="all", assumption='All rows are taken to be for one site, "all".'
)


def _added(column: Column) -> Column:
    return replace(optional(column), added=True)


SUPPLIERS = Table(
    "suppliers",
    "Who can supply, a row per supplier and item.",
    (
        SUPPLIER,
        readable_name(*SUPPLIER_NAMES),
        ITEM,
        replace(
            amount("capacity", "The most that it can produce.", "units", "max capacity"),
            nullable=True,
            assumption="Each supplier is taken to have no limit.",
        ),
        _added(
            amount(
                "capacity_use",
                "How much of its facility's capacity one unit takes; empty is 1.",
                "factor",
            )
        ),
        optional(amount("risk_score", "Higher is riskier.", "any one scale")),
        optional(
            replace(
                text("discount", "Its kind of discount, if not that of the setting."),
                choices=("incremental", "all_units"),
            )
        ),
        optional(amount("fixed_cost", "Paid to keep it in the network.", "money")),
        optional(share("reliability", "The chance that it is sound; empty is 1.")),
        optional(share("taint_rate", "Share of output tainted when it has failed.")),
        optional(share("residual_taint_rate", "Tainted share that gets past inspection.")),
        optional(amount("inspection_cost", "Fee to inspect; empty for no inspection.", "money")),
        optional(share("capacity_when_failed", "Capacity that it keeps if failed; empty is 1.")),
        optional(text("failure_risk_id", "The network risk that makes it fail.")),
    ),
    key=("supplier_id", "item"),
    account="supply",
    counts_goods=True,
    decides_analyses=True,
)
LANES = Table(
    "lanes",
    "Which supplier can serve which site. Without a lane, it cannot.",
    (
        replace(
            KNOWN_SUPPLIER,
            description="The supplier, or any other facility, where it starts.",
            also_known_in=(
                "facilities.facility_id",
                "lanes.site_id",
                "stock.site_id",
                "backup_sources.supplier_id",
            ),
        ),
        SITE,
        optional(text("item", "The item; empty serves every item.", *ITEM.synonyms)),
        replace(
            amount("transport_cost", "Cost to ship.", "money per unit", "freight", "shipping cost"),
            default=0.0,
            assumption="Transport is taken to be free.",
        ),
        optional(amount("distance", "Length of the lane.", "any one length")),
        optional(amount("emission_factor", "Overrides the setting.", "per unit and distance")),
        optional(amount("max_quantity", "The most that the lane carries.", "units", "max qty")),
        optional(amount("taint_penalty", "Cost of a tainted unit shipped.", "money per unit")),
        optional(amount("discard_cost", "Cost of a tainted unit discarded.", "money per unit")),
    ),
    key=("supplier_id", "site_id", "item"),
    account="supply",
    counts_goods=True,
)
PRICES = Table(
    "prices",
    "Price tiers. A first tier above 0 is a minimum order.",
    (
        KNOWN_SUPPLIER,
        ITEM,
        replace(
            amount(
                "min_quantity",
                "Where the tier starts.",
                "units",
                "min qty",
                "moq",
                "minimum quantity",
            ),
            nullable=True,
            default=0.0,
            assumption="Each price is taken to hold from the first unit.",
        ),
        amount("unit_price", "The price in the tier.", "money per unit", "price", "unit cost"),
    ),
    key=("supplier_id", "item", "min_quantity"),
    account="supply",
    counts_goods=True,
)
DEMAND = Table(
    "demand",
    "What each site needs.",
    (
        _SITE_OR_ONE,
        ITEM,
        replace(text("scenario", "The demand scenario."), optional=True, default="base"),
        amount("quantity", "What the site needs.", "units", "qty", "demand"),
        optional(
            amount(
                "shortage_cost",
                "What each unit costs you if it is not delivered.",
                "money per unit",
            )
        ),
    ),
    key=("site_id", "item", "scenario"),
    account="supply",
    counts_goods=True,
)
ORDERS = Table(
    "orders",
    "Your own orders, to shift instead of the newest plan.",
    (KNOWN_SUPPLIER, _SITE_OR_ONE, ITEM, amount("quantity", "What is ordered.", "units", "qty")),
    counts_goods=True,
)
DELIVERIES = Table(
    "deliveries",
    "Delivery history, a row per delivery.",
    (
        SUPPLIER,
        day("due_date", "When it was promised.", "due", "date due", "promised date", "promised"),
        Column(
            "delivered_date",
            "date",
            "When it came; empty if it has not.",
            nullable=True,
            synonyms=(
                "delivered",
                "date delivered",
                "received date",
                "date received",
                "actual delivery date",
            ),
        ),
        optional(amount("quantity", "What was delivered.", "units", "qty")),
        _added(
            amount("ordered_quantity", "What was ordered, so that a short delivery shows.", "units")
        ),
        optional(
            amount(
                "rejected_quantity",
                "What was rejected.",
                "units",
                "rejected qty",
                "qty rejected",
                "quantity rejected",
                "rejected",
                "rejects",
            )
        ),
    ),
    scores_suppliers=True,
)

TABLES = (SUPPLIERS, LANES, PRICES, DEMAND, ORDERS, DELIVERIES)
