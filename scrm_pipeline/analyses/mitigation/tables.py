"""The tables that mitigation publishes."""

from scrm_pipeline.data_contracts.columns import money, share
from scrm_pipeline.data_contracts.table import Column, Table

_MEASURES = Column("measures", "string", "The policy: its measures joined by +, or none.")
_CATEGORY = Column("category", "string", "The kind of impact.")

MITIGATION_POLICIES = Table(
    "mitigation_policies",
    "The policies by rising cost. Beyond 16 measures, an estimated policy is listed only if it "
    "is on the cost-risk front or chosen.",
    (
        _MEASURES,
        Column("measure_names", "string", "The measures' names, joined by semicolons."),
        money("cost", "From `policy_costs`, else the sum of its measures."),
        Column("risk_profile", "float64", "The sum of weight x probability x severity."),
        Column(
            "worst_regret",
            "float64",
            "With minimax_regret: the most that its profile can be above the best policy's, "
            "over the weights' ranges. Empty outside the limits.",
            nullable=True,
        ),
        Column("estimated", "bool", "Estimated from single measures, not assessed."),
        Column("affordable", "bool", "Whether it is within `budget`."),
        Column("pareto_optimal", "bool", "No policy matches it on cost and risk and beats it."),
        Column("chosen", "bool", "True for the one policy to adopt."),
    ),
    key=("measures",),
)
MITIGATION_DECISION = Table(
    "mitigation_decision",
    "The chosen policy and the terms of the choice, in one row.",
    (
        _MEASURES,
        Column(
            "criterion",
            "string",
            "How it was chosen.",
            choices=("least_risk", "least_cost", "minimax_regret"),
        ),
        money("budget", "The limit on cost, if any.", nullable=True),
        Column("max_risk_profile", "float64", "The limit on risk, if any.", nullable=True),
        Column("policies_compared", "int64", "How many policies were compared, listed or not."),
    ),
)
IMPACT_WEIGHTS = Table(
    "impact_weights",
    "How much each kind of impact matters.",
    (
        _CATEGORY,
        share("weight", "The weight used; they sum to 1."),
        Column("low", "float64", "The least that the judgements allow."),
        Column("mid", "float64", "From the most likely judgements."),
        Column("high", "float64", "The most that the judgements allow; it can pass 1."),
        Column(
            "consistency_ratio",
            "float64",
            "Saaty's ratio: above 0.1 the judgements conflict. Empty for given weights.",
            nullable=True,
        ),
    ),
    key=("category",),
)
POLICY_CONTRIBUTIONS = Table(
    "policy_contributions",
    "What each risk adds to a policy's profile. Where that would pass 100,000 rows, only for "
    "the assessed policies and the chosen one.",
    (
        _MEASURES,
        Column("risk_id", "string", "The risk."),
        _CATEGORY,
        share("probability", "Its chance under the policy."),
        share("severity", "Its severity under the policy."),
        Column("contribution", "float64", "Weight x probability x severity."),
    ),
    key=("measures", "risk_id", "category"),
)

TABLES: tuple[Table, ...] = (
    MITIGATION_POLICIES,
    MITIGATION_DECISION,
    IMPACT_WEIGHTS,
    POLICY_CONTRIBUTIONS,
)
