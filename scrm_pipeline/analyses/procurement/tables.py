"""The tables that procurement publishes."""

from scrm_pipeline.analyses.procurement.joint.tables import PROCUREMENT_RULES
from scrm_pipeline.data_contracts.columns import ITEM, SUPPLIER, money, share
from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.maths.allocation.audit import ORDER_KEY, SITE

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
GAP = figure("gap", "The most by which the answer may be worse than the best possible.", "fraction")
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
SHORTAGE_COLUMNS = (
    ITEM,
    SCENARIO,
    Column("site_id", "string", "The site that goes short."),
    Column("quantity", "float64", "What it needs and does not get.", "units", minimum=0),
    figure("cost", "Quantity times shortage_cost; empty without one.", "money"),
)
TOTAL_COLUMNS = (
    SCENARIO,
    money("purchase_cost", "At tier prices, before rebates."),
    money("transport_cost", "Of all orders."),
    money("contract_cost", "Of the suppliers that get any order."),
    money("rebate", "What suppliers pay back on their total spend."),
    money("shortage_cost", "Of the unmet demand that has a shortage_cost."),
    money("total_cost", "The four costs, less the rebate. Read it with unpriced_quantity."),
    money(
        "fixed_cost",
        "On top of total_cost: the fixed costs of the suppliers that get orders, and of those "
        "that the design in use keeps as standbys.",
    ),
    figure("emissions", "Empty unless all orders have them.", EMISSIONS_UNIT),
    Column("unmet_quantity", "float64", "Demand that is not met, over all items.", "units"),
    Column("unpriced_quantity", "float64", "The part of it without a shortage_cost.", "units"),
    Column("items", "int64", "The items that have this scenario."),
    Column("items_lost", "int64", "Those without an answer, which no figure includes."),
    STATUS,
    GAP,
)
CAPACITY_LOST = share("capacity_lost", "To a live event or evidence; 0 if it is not down.", True)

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
        figure("emissions_avoided", "The cheapest plan's emissions, less these.", EMISSIONS_UNIT),
        figure(
            "carbon_price",
            "The most that the plan would pay to avoid a unit of emissions: the setting, or what "
            "the weights imply. Empty if there is no limit.",
            "money",
        ),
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
        figure("unmet_quantity", "The demand that goes unmet without it.", "units"),
        figure(
            "extra_cost",
            "The new plan's cost less the old, with shortage_cost. Read it with "
            "unpriced_quantity, which is not bought and so makes it smaller.",
            "money",
        ),
        figure("shortage_cost", "The part of extra_cost that is for unmet demand.", "money"),
        figure("unpriced_quantity", "The unmet demand without a shortage_cost.", "units"),
        figure("extra_emissions", "The new plan's emissions less the old.", EMISSIONS_UNIT),
        STATUS,
        GAP,
    ),
    key=("item", "scenario", "supplier_id"),
)
PROCUREMENT_TOTALS = Table(
    "procurement_totals",
    "What each scenario's plan costs, over all items.",
    TOTAL_COLUMNS,
    key=("scenario",),
)
PROCUREMENT_SUPPLIERS = Table(
    "procurement_suppliers",
    "What each supplier gets over all items. One that is down has a row even without orders.",
    (
        SCENARIO,
        *SUPPLIER,
        money("spend", "Purchases at tier prices, without transport and before the rebate."),
        money("rebate", "What it pays back."),
        money("contract_cost", "Paid once, since it gets an order."),
        Column("capacity_used", "float64", "Its orders times their capacity_use.", "units"),
        CAPACITY_LOST,
    ),
    key=("scenario", "supplier_id"),
)
PROCUREMENT_SHORTAGES = Table(
    "procurement_shortages", "Which sites go short of what in the plan.", SHORTAGE_COLUMNS, key=SITE
)
PROCUREMENT_BRIDGE = Table(
    "procurement_bridge",
    "How the cheapest plan becomes the published one, with a row for each step that applies.",
    (
        SCENARIO,
        Column(
            "step",
            "string",
            "cheapest: on cost alone, with no rules. Each later step adds to the one before: "
            "caution (the suppliers of the design in use), carbon (emissions count too), and "
            "rules (award_rules and max_suppliers).",
            choices=("cheapest", "caution", "carbon", "rules"),
        ),
        figure("price", "The rise in total_cost plus fixed_cost from the step before.", "money"),
        figure("total_cost", "Of the plan after this step, as in procurement_totals.", "money"),
        figure("fixed_cost", "Its fixed costs; 0 unless a design is in use.", "money"),
        figure("emissions", "Empty unless all orders have them.", EMISSIONS_UNIT),
        figure("unpriced_quantity", "Its unmet demand that has no shortage_cost.", "units"),
        Column(
            "status",
            "string",
            "optimal: proved best. searched: proved best for the suppliers that design would keep "
            "if none could fail. time_limit: valid, and within the gap. unsolved: there is no "
            "such plan for every item, or none was found in time.",
            choices=("optimal", "searched", "time_limit", "unsolved"),
        ),
        GAP,
    ),
    key=("scenario", "step"),
)

TABLES = (
    PROCUREMENT_PLANS,
    PROCUREMENT_SUMMARY,
    PROCUREMENT_SHARES,
    SUPPLIER_OUTAGES,
    PROCUREMENT_TOTALS,
    PROCUREMENT_SUPPLIERS,
    PROCUREMENT_SHORTAGES,
    PROCUREMENT_RULES,
    PROCUREMENT_BRIDGE,
)
