"""The best set of measures for a budget (Micheli, Mogre and Perego 2014)."""

from scrm_pipeline.analyses.declaration import Analysis, Available, Needs
from scrm_pipeline.analyses.mitigation.settings import MitigationSettings
from scrm_pipeline.analyses.mitigation.tables import TABLES
from scrm_pipeline.data_contracts.headlines import largest, total


def needs(project: Available) -> Needs | None:
    judgements = ("policy_assessments", "severity_scales", "impact_comparisons")
    return Needs(("measures", "policy_costs", *judgements)) if project.has("measures") else None


ANALYSIS = Analysis(
    __name__,
    MitigationSettings,
    TABLES,
    needs,
    trigger="a measures table",
    cadence="monthly",
    checked=("mitigation_policies",),
    headlines={
        "mitigation_policies": ("chosen_risk_profile", total("risk_profile", chosen=True)),
        "mitigation_decision": ("policies_compared", total("policies_compared")),
        "impact_weights": ("consistency_ratio", largest("consistency_ratio")),
        "policy_contributions": ("largest_contribution", largest("contribution")),
    },
)
