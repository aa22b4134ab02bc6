"""The input tables about mitigation measures and how they are judged."""

from dataclasses import replace

from scrm_pipeline.data_contracts.inputs.columns import (
    amount,
    optional,
    readable_name,
    share,
    text,
)
from scrm_pipeline.data_contracts.table import Table

_POLICY = text("policy", "Measures joined by +, or none.", "measures")
_CATEGORY = text("category", "The kind of impact, such as time or quality.")

MEASURES = Table(
    "measures",
    "Mitigation measures that can be combined into policies.",
    (
        text("measure_id", "The measure.", "measure", "id"),
        readable_name("measure name", "measure", "title", "description"),
        amount("cost", "What the measure costs alone.", "money"),
    ),
    key=("measure_id",),
    account="measures",
)
POLICY_COSTS = Table(
    "policy_costs",
    "Costs of policies that differ from the sum of their measures.",
    (_POLICY, amount("cost", "What the whole policy costs.", "money")),
    key=("policy",),
    account="measures",
)
POLICY_ASSESSMENTS = Table(
    "policy_assessments",
    "Each risk's probability and its impact or severity under a policy.",
    (
        _POLICY,
        text("risk_id", "The risk.", "risk"),
        _CATEGORY,
        share("probability", "The chance of the risk under the policy.", "likelihood"),
        optional(amount("impact", "Turned into a severity by the scales.", "category's own")),
        optional(share("severity", "The severity itself, instead of an impact.")),
    ),
    key=("policy", "risk_id", "category"),
)
SEVERITY_SCALES = Table(
    "severity_scales",
    "Steps that turn an impact into a severity.",
    (
        _CATEGORY,
        replace(
            amount("up_to", "Largest impact of the step; empty for the last.", "category's own"),
            nullable=True,
        ),
        share("severity", "The severity of the step."),
    ),
    key=("category", "up_to"),
)
IMPACT_COMPARISONS = Table(
    "impact_comparisons",
    "How many times more one impact category matters than another.",
    (
        _CATEGORY,
        text("versus", "The category that it is compared with.", "vs"),
        amount("low", "The least that the ratio could be.", "ratio"),
        amount("mid", "The most likely ratio.", "ratio"),
        amount("high", "The most that the ratio could be.", "ratio"),
        optional(text("expert", "Whose judgement it is.")),
    ),
    key=("category", "versus", "expert"),
)

TABLES = (MEASURES, POLICY_COSTS, POLICY_ASSESSMENTS, SEVERITY_SCALES, IMPACT_COMPARISONS)
