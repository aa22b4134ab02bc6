"""The tables that users bring."""

from dataclasses import replace

from scrm_pipeline.data_contracts.network import RISK_NETWORK
from scrm_pipeline.data_contracts.table import Column, Table


def _text(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, "string", description, synonyms=synonyms)


def _amount(name: str, description: str, unit: str, *synonyms: str) -> Column:
    return Column(name, "float64", description, unit, minimum=0, synonyms=synonyms)


def _share(name: str, description: str, *synonyms: str) -> Column:
    return replace(_amount(name, description, "fraction", *synonyms), maximum=1)


def _optional(column: Column) -> Column:
    return replace(column, optional=True, nullable=True)


def _rated(column: Column) -> Column:
    return replace(column, rating=True, nullable=True)


def _refers(column: Column, target: str) -> Column:
    return replace(column, references=target)


def _name(*synonyms: str) -> Column:
    return _optional(_text("name", "A readable name.", *synonyms))


def _date(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, "date", description, synonyms=synonyms)


# Synonyms stand in order of preference, for a file that has several.
_RISK_NAMES = ("risk name", "risk title", "title", "risk", "risk event", "risk description")
_SUPPLIER_IDS = ("supplier code", "supplier no", "vendor id", "vendor code", "vendor no")
_SUPPLIER_NAMES = ("supplier name", "vendor name", "supplier", "vendor")
_SITES = ("site code", "site", "site name", "plant id", "plant", "destination")
_ITEMS = ("item id", "item code", "sku", "product id", "product", "part no", "part", "material")

_RISK = _text("risk_id", "The risk.", "risk no", "risk number", "risk ref", "id", "ref", "no")
_NODE = _refers(_text("risk_id", "The risk.", "risk"), "risk_nodes.risk_id")
_SUPPLIER = _text("supplier_id", "The supplier.", *_SUPPLIER_IDS, *_SUPPLIER_NAMES)
_KNOWN_SUPPLIER = _refers(_SUPPLIER, "suppliers.supplier_id")
_SITE = _text("site_id", "The site that needs the goods.", *_SITES)
_ITEM = replace(
    _text("item", "The item; each is a separate problem.", *_ITEMS),
    optional=True,
    default="all",
)
_STRATEGY = _text("strategy_id", "The strategy.", "strategy")
_POLICY = _text("policy", "Measures joined by +, or none.", "measures")
_CATEGORY = _text("category", "The kind of impact, such as time or quality.")

RISKS = Table(
    "risks",
    "The risk register. Row order is the order of investigation.",
    (
        _optional(_RISK),
        _text("name", "What could happen.", *_RISK_NAMES, "description"),
        _rated(_amount("probability", "Empty if unknown.", "fraction or rating", "likelihood")),
        _rated(
            _amount("impact", "Empty if unknown.", "money or rating", "severity", "consequence")
        ),
    ),
    key=("risk_id",),
)
RISK_NODES = Table(
    "risk_nodes",
    "The risks of the network, each with its loss.",
    (
        _RISK,
        _name(*_RISK_NAMES, "description"),
        _amount("loss", "What is lost when the risk occurs.", "money"),
        _optional(_share("base_probability", "Its chance when none of its causes occurs.")),
        _optional(_text("supplier_id", "The supplier whose risk it is.", *_SUPPLIER.synonyms)),
    ),
    key=("risk_id",),
    account="network",
    scores_suppliers=True,
    decides_analyses=True,
)
RISK_PROBABILITIES = Table(
    "risk_probabilities",
    "Each risk's probability for every combination of its causes and strategies.",
    (
        _NODE,
        replace(_text("given", "Such as R2=yes, S3=no; empty for a root."), nullable=True),
        _share("probability", "The chance of the risk in that case.", "likelihood"),
    ),
)
RISK_LINKS = Table(
    "risk_links",
    "Causes that act independently of each other (noisy-OR).",
    (
        _refers(_text("cause_id", "The risk that causes.", "cause"), "risk_nodes.risk_id"),
        _NODE,
        _share("strength", "The chance that this cause alone sets the risk off."),
    ),
    key=("cause_id", "risk_id"),
)
STRATEGIES = Table(
    "strategies",
    "Yes/no decisions that change probabilities or losses in the risk network.",
    (
        _STRATEGY,
        _name("strategy name", "strategy", "title", "description"),
        _amount("cost", "What the strategy costs.", "money"),
    ),
    key=("strategy_id",),
    account="network",
)
STRATEGY_EFFECTS = Table(
    "strategy_effects",
    "How a chosen strategy scales a risk.",
    (
        _refers(_STRATEGY, "strategies.strategy_id"),
        _NODE,
        _optional(_amount("probability_factor", "Scales the probability; empty is 1.", "factor")),
        _optional(_amount("loss_factor", "Scales the loss; empty is 1.", "factor")),
    ),
    key=("strategy_id", "risk_id"),
)
MEASURES = Table(
    "measures",
    "Mitigation measures that can be combined into policies.",
    (
        _text("measure_id", "The measure.", "measure", "id"),
        _name("measure name", "measure", "title", "description"),
        _amount("cost", "What the measure costs alone.", "money"),
    ),
    key=("measure_id",),
    account="measures",
)
POLICY_COSTS = Table(
    "policy_costs",
    "Costs of policies that differ from the sum of their measures.",
    (_POLICY, _amount("cost", "What the whole policy costs.", "money")),
    key=("policy",),
    account="measures",
)
POLICY_ASSESSMENTS = Table(
    "policy_assessments",
    "Each risk's probability and its impact or severity under a policy.",
    (
        _POLICY,
        _text("risk_id", "The risk.", "risk"),
        _CATEGORY,
        _share("probability", "The chance of the risk under the policy.", "likelihood"),
        _optional(_amount("impact", "Turned into a severity by the scales.", "category's own")),
        _optional(_share("severity", "The severity itself, instead of an impact.")),
    ),
    key=("policy", "risk_id", "category"),
)
SEVERITY_SCALES = Table(
    "severity_scales",
    "Steps that turn an impact into a severity.",
    (
        _CATEGORY,
        replace(
            _amount("up_to", "Largest impact of the step; empty for the last.", "category's own"),
            nullable=True,
        ),
        _share("severity", "The severity of the step."),
    ),
    key=("category", "up_to"),
)
IMPACT_COMPARISONS = Table(
    "impact_comparisons",
    "How many times more one impact category matters than another.",
    (
        _CATEGORY,
        _text("versus", "The category that it is compared with.", "vs"),
        _amount("low", "The least that the ratio could be.", "ratio"),
        _amount("mid", "The most likely ratio.", "ratio"),
        _amount("high", "The most that the ratio could be.", "ratio"),
        _optional(_text("expert", "Whose judgement it is.")),
    ),
    key=("category", "versus", "expert"),
)
SUPPLIERS = Table(
    "suppliers",
    "Who can supply, a row per supplier and item.",
    (
        _SUPPLIER,
        _name(*_SUPPLIER_NAMES),
        _ITEM,
        _amount("capacity", "The most that it can produce.", "units", "max capacity"),
        _optional(_amount("risk_score", "Higher is riskier.", "any one scale")),
        _optional(
            replace(
                _text("discount", "Its own kind of discount, over the setting."),
                choices=("incremental", "all_units"),
            )
        ),
        _optional(_amount("fixed_cost", "Paid to keep it in the network.", "money")),
        _optional(_share("reliability", "The chance that it is sound; empty is 1.")),
        _optional(_share("taint_rate", "Share of output tainted when it has failed.")),
        _optional(_share("residual_taint_rate", "Tainted share that gets past inspection.")),
        _optional(_amount("inspection_cost", "Fee to inspect; empty for no inspection.", "money")),
        _optional(_share("capacity_when_failed", "Capacity that it keeps if failed; empty is 1.")),
        _optional(_text("failure_risk_id", "The network risk that makes it fail.")),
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
        _KNOWN_SUPPLIER,
        _SITE,
        _optional(_text("item", "The item; empty serves every item.", *_ITEM.synonyms)),
        _amount("transport_cost", "Cost to ship.", "money per unit", "freight", "shipping cost"),
        _optional(_amount("distance", "Length of the lane.", "any one length")),
        _optional(_amount("emission_factor", "Overrides the setting.", "per unit and distance")),
        _optional(_amount("max_quantity", "The most that the lane carries.", "units", "max qty")),
        _optional(_amount("taint_penalty", "Cost of a tainted unit shipped.", "money per unit")),
        _optional(_amount("discard_cost", "Cost of a tainted unit discarded.", "money per unit")),
    ),
    key=("supplier_id", "site_id", "item"),
    account="supply",
    counts_goods=True,
)
PRICES = Table(
    "prices",
    "Price tiers. A first tier above 0 is a minimum order.",
    (
        _KNOWN_SUPPLIER,
        _ITEM,
        _amount(
            "min_quantity", "Where the tier starts.", "units", "min qty", "moq", "minimum quantity"
        ),
        _amount("unit_price", "The price in the tier.", "money per unit", "price", "unit cost"),
    ),
    key=("supplier_id", "item", "min_quantity"),
    account="supply",
    counts_goods=True,
)
DEMAND = Table(
    "demand",
    "What each site needs.",
    (
        _SITE,
        _ITEM,
        replace(_text("scenario", "The demand scenario."), optional=True, default="base"),
        _amount("quantity", "What the site needs.", "units", "qty", "demand"),
        _optional(_amount("shortage_cost", "Lets a design leave it unmet.", "money per unit")),
    ),
    key=("site_id", "item", "scenario"),
    account="supply",
    counts_goods=True,
)
ORDERS = Table(
    "orders",
    "Your own orders, to shift instead of the newest plan.",
    (_KNOWN_SUPPLIER, _SITE, _ITEM, _amount("quantity", "What is ordered.", "units", "qty")),
    counts_goods=True,
)
DELIVERIES = Table(
    "deliveries",
    "Delivery history, a row per delivery.",
    (
        _SUPPLIER,
        _date("due_date", "When it was promised.", "due", "date due", "promised date", "promised"),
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
        _optional(_amount("quantity", "What was delivered.", "units", "qty")),
        _optional(
            _amount(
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

SUPPLY_TABLES = ("suppliers", "lanes", "prices")
INPUT_TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        RISKS,
        RISK_NODES,
        RISK_PROBABILITIES,
        RISK_LINKS,
        STRATEGIES,
        STRATEGY_EFFECTS,
        RISK_NETWORK,
        MEASURES,
        POLICY_COSTS,
        POLICY_ASSESSMENTS,
        SEVERITY_SCALES,
        IMPACT_COMPARISONS,
        SUPPLIERS,
        LANES,
        PRICES,
        DEMAND,
        ORDERS,
        DELIVERIES,
    )
}
