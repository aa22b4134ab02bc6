"""The tables that screening publishes."""

from scrm_pipeline.data_contracts.columns import fraction, share
from scrm_pipeline.data_contracts.table import Column, Table


def _risks(name: str, description: str, nullable: bool = False) -> Column:
    return Column(name, "int64", description, "risks", nullable=nullable)


# What was filled in, by what is `known`.
FILLED_IN = {"probability": "impact", "impact": "probability", "neither": "both"}
# Each column of the order study, with the largest gap that it counts.
GAP_BANDS = {
    "share_within_0_01_percent": 0.0001,
    "share_within_0_1_percent": 0.001,
    "share_within_1_percent": 0.01,
    "share_within_5_percent": 0.05,
    "share_within_10_percent": 0.1,
    "share_within_20_percent": 0.2,
}

_STOP = _risks("investigated", "Where the rule stops.")
_HINDSIGHT = _risks("hindsight_investigated", "The best place to stop, had all been known.")
_OBJECTIVE = Column("objective", "float64", "Uncertainty left (1 at the start) plus the cost.")
_GAPS = (
    fraction("gap_stopping", "How far the rule's objective is above hindsight's.", nullable=True),
    fraction("gap_full", "The same for investigating every risk.", nullable=True),
    fraction("gap_practice", "The same for `current_practice`; empty without it.", nullable=True),
)

NORMALISED_IMPACTS = Table(
    "normalised_impacts",
    "Each risk's share of the expected impact, and whether to investigate it.",
    (
        Column("risk_id", "string", "The risk; its name where the register gives no id."),
        Column("name", "string", "What could happen."),
        Column("position", "int64", "Its place in the order of investigation, from 1."),
        Column(
            "known",
            "string",
            "Which of its two values the register gave; the rest were filled in.",
            choices=("both", "probability", "impact", "neither"),
        ),
        Column(
            "probability",
            "float64",
            "As given, else the mean of those given; empty if none is.",
            "fraction or rating",
            nullable=True,
        ),
        Column(
            "impact",
            "float64",
            "As given, else the mean of those given; empty if none is.",
            "money or rating",
            nullable=True,
        ),
        Column(
            "expected_impact",
            "float64",
            "Probability times impact.",
            "money or rating",
            nullable=True,
        ),
        share("normalised_impact", "Its share of all expected impact."),
        Column("investigate", "bool", "Whether it comes before the rule stops."),
        Column(
            "pareto_class",
            "string",
            "A: the largest, to 80% of expected impact. B: to 95%. C: the rest.",
            choices=("A", "B", "C"),
        ),
        Column("zone", "string", "Its risk appetite zone, with `zone_limits`.", nullable=True),
    ),
    key=("risk_id",),
)
STOPPING_CURVE = Table(
    "stopping_curve",
    "Uncertainty and cost after each number of risks investigated.",
    (
        _risks("investigated", "How many risks are known, in the order of investigation."),
        Column("entropy", "float64", "Shannon entropy, with the rest taken as equal.", "nats"),
        _OBJECTIVE,
    ),
    key=("investigated",),
)
STOPPING_DECISION = Table(
    "stopping_decision",
    "Where to stop investigating, in one row.",
    (
        _STOP,
        _OBJECTIVE,
        _HINDSIGHT,
        _risks("practice_investigated", "`current_practice`, at most every risk.", nullable=True),
        *_GAPS,
    ),
)
STOPPING_SENSITIVITY = Table(
    "stopping_sensitivity",
    "The decision over a grid of the two cost settings.",
    (
        Column("information_cost", "float64", "The cost of investigating every risk."),
        Column("cost_exponent", "float64", "How that cost grows."),
        _STOP,
        _HINDSIGHT,
        *_GAPS,
    ),
    key=("information_cost", "cost_exponent"),
)
STOPPING_ORDER_STUDY = Table(
    "stopping_order_study",
    "How each rule fares when the register is put in random orders.",
    (
        Column("rule", "string", "Where to stop.", choices=("stopping", "full", "practice")),
        Column("shuffles", "int64", "How many orders were tried."),
        fraction("mean_gap", "The mean gap to hindsight.", nullable=True),
        fraction("worst_gap", "The largest gap to hindsight.", nullable=True),
        share("share_optimal", "Orders in which it matches hindsight."),
        *(
            share(name, f"Orders in which it is within {100 * gap:g}% of hindsight.")
            for name, gap in GAP_BANDS.items()
        ),
    ),
    key=("rule",),
)
SCREENING_BUDGETS = Table(
    "screening_budgets",
    "Three ways to spend `budget` on investigating and treating risks.",
    (
        Column("rule", "string", "How to spend.", choices=("stopping", "pareto", "hindsight")),
        Column("affordable", "bool", "False if its investigation alone is over the budget."),
        _risks("investigated", "How many it investigates, in the order of investigation."),
        _risks("treated", "How many of those it treats, largest first.", nullable=True),
        Column("total_cost", "float64", "Spending plus untreated loss.", "money", nullable=True),
        share("budget_used", "The share of the budget that it spends.", nullable=True),
    ),
    key=("rule",),
)
SCREENING_ZONES = Table(
    "screening_zones",
    "The borders of the risk matrix, worst zone first. A risk is in the first zone for which "
    "probability x impact^utility_exponent is above zone_limit^utility_exponent.",
    (
        Column("zone", "string", "The zone."),
        Column(
            "zone_limit",
            "float64",
            "The value of zone_limits on its lower border; empty for the last zone.",
            "money or rating",
            nullable=True,
        ),
        Column(
            "max_loss",
            "float64",
            "Any impact above this is unacceptable.",
            "money or rating",
            nullable=True,
        ),
        Column(
            "utility_exponent", "float64", "The setting of that name, which shapes the borders."
        ),
        _risks("risks", "How many are in the zone."),
    ),
    key=("zone",),
)

TABLES: tuple[Table, ...] = (
    NORMALISED_IMPACTS,
    STOPPING_CURVE,
    STOPPING_DECISION,
    STOPPING_SENSITIVITY,
    STOPPING_ORDER_STUDY,
    SCREENING_BUDGETS,
    SCREENING_ZONES,
)
