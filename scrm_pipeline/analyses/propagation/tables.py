"""The tables that propagation publishes."""

from dataclasses import replace

from scrm_pipeline.data_contracts.columns import money, share
from scrm_pipeline.data_contracts.table import Column, Table


def _powered(name: str, description: str, nullable: bool = False) -> Column:
    return Column(name, "float64", description, "money ^ utility_exponent", nullable=nullable)


def _zone_count(zone: str) -> Column:
    description = f"How many risks are {zone}; empty without a risk appetite."
    return Column(f"{zone}_risks", "int64", description, nullable=True)


_PORTFOLIO = Column(
    "portfolio",
    "string",
    "baseline (no strategies) or recommended.",
    choices=("baseline", "recommended"),
)
_STRATEGIES = Column("strategies", "string", "The portfolio: strategy ids joined by +, or none.")
_NAMES = Column("strategy_names", "string", "The strategies' names, joined by semicolons.")
_EXPECTED_LOSS = money("expected_loss", "Expected total loss of the network (RNEL).")
_STATUS = Column("status", "string", "exact, or sampled.", choices=("exact", "sampled"))
_CHOICE_STATUS = replace(
    _STATUS,
    description="exact; searched, if not every portfolio was compared; or sampled, if the "
    "figures are estimates.",
    choices=("exact", "searched", "sampled"),
)

RNELPM_SCORES = Table(
    "rnelpm_scores",
    "Each risk's part in the network's loss, without strategies and with those recommended.",
    (
        _PORTFOLIO,
        Column("risk_id", "string", "The risk."),
        Column("name", "string", "Its name, or else its id."),
        share("probability", "The chance that it occurs, given the evidence."),
        money("loss", "Its own loss, after any loss factors."),
        money(
            "conditional_loss",
            "Expected total loss when it occurs; empty if it cannot.",
            nullable=True,
        ),
        money(
            "rnelpm",
            "Risk network expected loss propagation measure: probability x conditional loss.",
        ),
        Column("rank", "int64", "1 for the highest RNELPM; ties go by input order."),
        _powered("score", "Probability times conditional loss to the utility exponent."),
        Column("zone", "string", "Its risk appetite zone; empty without limits.", nullable=True),
        money(
            "elimination_saving",
            "Fall in expected loss if it could not occur; empty if the evidence says that it has.",
            nullable=True,
        ),
        Column("elimination_rank", "int64", "1 for the greatest saving.", nullable=True),
        Column("observed", "bool", "Whether the evidence setting names it."),
        money("rnelpm_error", "Standard error of the RNELPM; 0 if exact."),
        _STATUS,
        Column("supplier_id", "string", "The supplier whose risk it is.", nullable=True),
        money(
            "supplier_saving",
            "Fall in expected loss if none of that supplier's risks could occur; the same in each "
            "of its rows.",
            nullable=True,
        ),
    ),
    key=("portfolio", "risk_id"),
)
STRATEGY_PORTFOLIOS = Table(
    "strategy_portfolios",
    "Combinations of strategies by rising cost: all of them, or the 65,536 that matter most.",
    (
        _STRATEGIES,
        _NAMES,
        money("cost", "What the strategies cost together."),
        _EXPECTED_LOSS,
        money("net_benefit", "Fall in expected loss from the baseline, less the cost."),
        _powered(
            "expected_utility", "Expected utility of total loss; empty if left out.", nullable=True
        ),
        _powered("rcm", "Risk configuration metric: the sum of the risks' scores."),
        share("normalised_rcm", "1 less the RCM over the greatest RCM; higher is better."),
        share(
            "zone_rcm", "Mean zone weight of the risks; empty without zone_limits.", nullable=True
        ),
        _zone_count("unacceptable"),
        _zone_count("critical"),
        Column("affordable", "bool", "Whether it is within the budget."),
        Column("pareto_optimal", "bool", "No other portfolio beats it on cost and expected loss."),
        Column(
            "recommended", "bool", "Whether it is the best within the budget, by the chosen method."
        ),
        money("expected_loss_error", "Standard error of the expected loss; 0 if exact."),
        _powered(
            "expected_utility_error", "Standard error of the utility; 0 if exact.", nullable=True
        ),
        Column("exhaustive", "bool", "Whether every possible portfolio was compared."),
        _CHOICE_STATUS,
    ),
    key=("strategies",),
)
STRATEGY_LADDER = Table(
    "strategy_ladder",
    "The best portfolio for each budget, by each method.",
    (
        Column(
            "method",
            "string",
            "How portfolios are compared. risk_matrix needs zone_limits or max_loss.",
            choices=("net_benefit", "risk_matrix", "trade_off", "expected_utility"),
        ),
        Column("rung", "int64", "The step's number, from 0 for no strategies, by rising cost."),
        money("from_budget", "Its cost, which is the least budget for which it is the best."),
        _STRATEGIES,
        _NAMES,
        _EXPECTED_LOSS,
        Column("recommended", "bool", "Whether the method and budget settings choose this row."),
        _CHOICE_STATUS,
        Column(
            "after_event",
            "string",
            "The names of its strategies that act on what has already happened, or on what that "
            "sets off, joined by semicolons.",
            nullable=True,
        ),
    ),
    key=("method", "rung"),
)
LOSS_DISTRIBUTION = Table(
    "loss_distribution",
    "The distribution and exceedance curve of total loss, in up to 2,000 steps a portfolio.",
    (
        _PORTFOLIO,
        money("loss", "A total loss."),
        share("probability", "The chance of a total above the previous row's, up to this one."),
        share("exceedance", "The chance of a total above this one."),
        share("exceedance_error", "Standard error of the exceedance; 0 if exact."),
        _STATUS,
    ),
    key=("portfolio", "loss"),
)
LOSS_TAIL = Table(
    "loss_tail",
    "How bad total loss gets, at each confidence level.",
    (
        _PORTFOLIO,
        share("confidence", "The confidence level."),
        _EXPECTED_LOSS,
        money("value_at_risk", "The least total that is not exceeded with this confidence."),
        money("cvar", "Mean total loss in the worst (1 - confidence) of outcomes."),
        money("cvar_error", "Standard error of the CVaR; 0 if exact."),
        _STATUS,
    ),
    key=("portfolio", "confidence"),
)
RISK_EDGES = Table(
    "risk_edges",
    "Which risk is a direct cause of which.",
    (Column("cause_id", "string", "The cause."), Column("risk_id", "string", "Its effect.")),
    key=("cause_id", "risk_id"),
)

TABLES: tuple[Table, ...] = (
    RNELPM_SCORES,
    STRATEGY_PORTFOLIOS,
    STRATEGY_LADDER,
    LOSS_DISTRIBUTION,
    LOSS_TAIL,
    RISK_EDGES,
)
