"""The tables that procurement publishes."""

from scrm_pipeline.data_contracts.columns import ITEM, SUPPLIER, money, share
from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.maths.allocation.audit import ORDER_KEY

EMISSIONS_UNIT = "the emission factor's"


def figure(name: str, description: str, unit: str) -> Column:
    """A number that is empty where it cannot be known."""
    return Column(name, "float64", description, unit, nullable=True)


SCENARIO = Column("scenario", "string", "The demand scenario.")
STATUS = Column(
    "status",
    "string",
    "optimal: proved best. time_limit: valid, and within the gap of the best. "
    "infeasible: no answer exists. unsolved: none was found in time.",
    choices=("optimal", "time_limit", "infeasible", "unsolved"),
)
GAP = figure("gap", "The most by which an objective may be above its best.", "fraction")
REASON = Column("reason", "string", "Why there is no answer; else empty.", nullable=True)
ORDER_COLUMNS = (
    ITEM,
    SCENARIO,
    *SUPPLIER,
    Column("site_id", "string", "The site that gets the goods."),
    Column("quantity", "float64", "What to order.", "units", minimum=0),
    money("purchase_cost", "At the order's mean price, after discounts."),
    money("transport_cost", "Quantity times the lane's transport cost."),
    figure("emissions", "Quantity x distance x factor; empty without distances.", EMISSIONS_UNIT),
)

PROCUREMENT_PLANS = Table(
    "procurement_plans",
    "What to order from whom for each site, in each demand scenario.",
    ORDER_COLUMNS,
    key=ORDER_KEY,
)
PROCUREMENT_SUMMARY = Table(
    "procurement_summary",
    "Each plan's cost and emissions, beside the best that each could be alone.",
    (
        ITEM,
        SCENARIO,
        figure("cost", "Purchase plus transport.", "money"),
        figure("emissions", "Empty without distances.", EMISSIONS_UNIT),
        figure("best_cost", "The least cost of any plan.", "money"),
        figure("best_emissions", "The least emissions of any plan.", EMISSIONS_UNIT),
        figure("cost_regret", "Cost over the least cost, less 1.", "fraction"),
        figure("emissions_regret", "Emissions over the least emissions, less 1.", "fraction"),
        STATUS,
        GAP,
        REASON,
    ),
    key=("item", "scenario"),
)
PROCUREMENT_SHARES = Table(
    "procurement_shares",
    "The one split of volume between suppliers that does best across all demand scenarios.",
    (
        ITEM,
        *SUPPLIER,
        share("share", "Its share of the volume."),
        Column(
            "worst_regret",
            "float64",
            "The split's weighted mean of cost and emissions regret, in its worst scenario.",
            "fraction",
        ),
        STATUS,
    ),
    key=("item", "supplier_id"),
)
SUPPLIER_OUTAGES = Table(
    "supplier_outages",
    "What it would mean to lose each supplier that a plan uses, after planning again.",
    (
        ITEM,
        SCENARIO,
        *SUPPLIER,
        figure("unmet_quantity", "The demand that the others cannot meet.", "units"),
        figure(
            "extra_cost",
            "The new plan's cost less the old, if both are proved. Unmet demand counts as free.",
            "money",
        ),
        STATUS,
    ),
    key=("item", "scenario", "supplier_id"),
)

TABLES = (PROCUREMENT_PLANS, PROCUREMENT_SUMMARY, PROCUREMENT_SHARES, SUPPLIER_OUTAGES)
