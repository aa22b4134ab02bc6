"""The input tables about risks and strategies."""

from dataclasses import replace

from scrm_pipeline.data_contracts.inputs.columns import (
    SUPPLIER,
    amount,
    optional,
    rated,
    readable_name,
    refers,
    share,
    text,
)
from scrm_pipeline.data_contracts.network import RISK_NETWORK
from scrm_pipeline.data_contracts.table import Table

_RISK_NAMES = ("risk name", "risk title", "title", "risk", "risk event", "risk description")
_RISK = text("risk_id", "The risk.", "risk no", "risk number", "risk ref", "id", "ref", "no")
_NODE = refers(text("risk_id", "The risk.", "risk"), "risk_nodes.risk_id")
_STRATEGY = text("strategy_id", "The strategy.", "strategy")

RISKS = Table(
    "risks",
    "The risk register. By default its risks are investigated in the order of the rows.",
    (
        optional(_RISK),
        text("name", "What could happen.", *_RISK_NAMES, "description"),
        rated(amount("probability", "Empty if unknown.", "fraction or rating", "likelihood")),
        rated(amount("impact", "Empty if unknown.", "money or rating", "severity", "consequence")),
    ),
    key=("risk_id",),
)
RISK_NODES = Table(
    "risk_nodes",
    "The risks of the network, each with its loss.",
    (
        _RISK,
        readable_name(*_RISK_NAMES, "description"),
        amount("loss", "What is lost when the risk occurs.", "money"),
        optional(share("base_probability", "Its chance when none of its causes occurs.")),
        optional(text("supplier_id", "The supplier whose risk it is.", *SUPPLIER.synonyms)),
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
        replace(
            text("given", "The case, such as R2=yes, S3=no; empty if the risk has no parents."),
            nullable=True,
        ),
        share("probability", "The chance of the risk in that case.", "likelihood"),
    ),
)
RISK_LINKS = Table(
    "risk_links",
    "Causes that act independently of each other (noisy-OR).",
    (
        refers(text("cause_id", "The risk that causes.", "cause"), "risk_nodes.risk_id"),
        _NODE,
        share("strength", "The chance that this cause alone sets the risk off."),
    ),
    key=("cause_id", "risk_id"),
)
STRATEGIES = Table(
    "strategies",
    "Yes/no decisions that change probabilities or losses in the risk network.",
    (
        _STRATEGY,
        readable_name("strategy name", "strategy", "title", "description"),
        amount("cost", "What the strategy costs.", "money"),
    ),
    key=("strategy_id",),
    account="network",
)
STRATEGY_EFFECTS = Table(
    "strategy_effects",
    "How a chosen strategy scales a risk.",
    (
        refers(_STRATEGY, "strategies.strategy_id"),
        _NODE,
        optional(amount("probability_factor", "Scales the probability; empty is 1.", "factor")),
        optional(amount("loss_factor", "Scales the loss; empty is 1.", "factor")),
    ),
    key=("strategy_id", "risk_id"),
)

TABLES = (
    RISKS,
    RISK_NODES,
    RISK_PROBABILITIES,
    RISK_LINKS,
    STRATEGIES,
    STRATEGY_EFFECTS,
    RISK_NETWORK,
)
