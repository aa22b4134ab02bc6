"""The tables that shift publishes."""

from typing import get_args

from scrm_pipeline.analyses.procurement.tables import (
    CAPACITY_LOST,
    EMISSIONS_UNIT,
    GAP,
    ORDER_COLUMNS,
    REASON,
    SCENARIO,
    SHORTAGE_COLUMNS,
    STATUS,
    TOTAL_COLUMNS,
    figure,
)
from scrm_pipeline.analyses.shift.settings import UNSCORED, RiskSource
from scrm_pipeline.data_contracts.columns import ITEM, SUPPLIER, fraction, share
from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.maths.allocation.audit import ORDER_KEY, SITE

_SCORE = "the risk source's"

SHIFTED_PLANS = Table(
    "shifted_plans",
    "The orders after moving volume to safer suppliers, priced again.",
    ORDER_COLUMNS,
    key=ORDER_KEY,
)
SHIFTED_SUPPLIERS = Table(
    "shifted_suppliers",
    "Each supplier's risk, and its volume before and after the shift.",
    (
        ITEM,
        SCENARIO,
        *SUPPLIER,
        Column("risk_score", "float64", "Higher is riskier.", _SCORE),
        share("normalised_risk", "The most of its volume that may move for safety."),
        Column("quantity_before", "float64", "Its volume in the plan or orders.", "units"),
        Column("quantity_after", "float64", "Its volume after the shift.", "units"),
        figure(
            "quantity_after_events", "Its volume after only the moves that events force.", "units"
        ),
        CAPACITY_LOST,
    ),
    key=("item", "scenario", "supplier_id"),
)
SHIFT_TRANSFERS = Table(
    "shift_transfers",
    "Who gives volume to whom: the riskiest givers are paired with the safest receivers.",
    (
        ITEM,
        SCENARIO,
        Column("from_supplier_id", "string", "The supplier that gives volume up."),
        Column("from_supplier_name", "string", "Its name, or its id if it has none."),
        Column("to_supplier_id", "string", "The supplier that takes it."),
        Column("to_supplier_name", "string", "Its name, or its id if it has none."),
        Column("quantity", "float64", "The volume moved.", "units", minimum=0),
    ),
    key=("item", "scenario", "from_supplier_id", "to_supplier_id"),
)
SHIFT_SUMMARY = Table(
    "shift_summary",
    "What the shift costs, and the risk that it removes.",
    (
        ITEM,
        SCENARIO,
        Column(
            "risk_source",
            "string",
            "Where the scores came from. With `none`, all are 0 and only events move orders.",
            choices=(*get_args(RiskSource), UNSCORED),
        ),
        Column("plan_version", "string", "The plan shifted; empty for your orders.", nullable=True),
        figure("cost_before", "Purchase plus transport, at today's prices.", "money"),
        figure("cost_after", "The same after the shift, lost discounts included.", "money"),
        figure("cost_after_events", "The same after only the moves that events force.", "money"),
        figure("premium", "Cost after over cost before, less 1.", "fraction"),
        figure("emissions_before", "Empty without distances.", EMISSIONS_UNIT),
        figure("emissions_after", "The same after the shift.", EMISSIONS_UNIT),
        figure("risk_before", "The mean score, weighted by volume.", _SCORE),
        figure("risk_after", "The same after the shift.", _SCORE),
        STATUS,
        GAP,
        REASON,
    ),
    key=("item", "scenario"),
)
SHIFT_FRONTIER = Table(
    "shift_frontier",
    "The least risk that each premium buys, from zero to the premium of the safest orders.",
    (
        ITEM,
        SCENARIO,
        fraction("premium", "The rise in cost that is allowed."),
        Column("risk", "float64", "The mean score, weighted by volume.", _SCORE),
        STATUS,
    ),
    key=("item", "scenario", "premium"),
)
SHIFTED_TOTALS = Table(
    "shifted_totals",
    "What each scenario's shifted orders cost, over all items.",
    TOTAL_COLUMNS,
    key=("scenario",),
)
SHIFTED_SHORTAGES = Table(
    "shifted_shortages",
    "Which sites go short of what: through today's events, or already in the plan.",
    SHORTAGE_COLUMNS,
    key=SITE,
)

TABLES = (
    SHIFTED_PLANS,
    SHIFTED_SUPPLIERS,
    SHIFT_TRANSFERS,
    SHIFT_SUMMARY,
    SHIFT_FRONTIER,
    SHIFTED_TOTALS,
    SHIFTED_SHORTAGES,
)
