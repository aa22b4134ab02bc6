"""Which risks are worth investigating (Herbon and Tsadikovich 2023)."""

from scrm_pipeline.analyses.declaration import Analysis, Available, Needs
from scrm_pipeline.analyses.screening.settings import ScreeningSettings
from scrm_pipeline.analyses.screening.tables import TABLES
from scrm_pipeline.data_contracts.headlines import largest, least, total


def needs(project: Available) -> Needs | None:
    return Needs(("risks",)) if project.has("risks") else None


ANALYSIS = Analysis(
    __name__,
    ScreeningSettings,
    TABLES,
    needs,
    trigger="a risks table",
    cadence="daily",
    checked=("normalised_impacts", "stopping_decision"),
    derived={"stopping_decision": "stopping_curve"},
    headlines={
        "normalised_impacts": ("total_expected_impact", total("expected_impact")),
        "stopping_curve": ("least_objective", least("objective")),
        "stopping_decision": ("risks_to_investigate", total("investigated")),
        "stopping_sensitivity": ("worst_gap", largest("gap_stopping")),
        "stopping_order_study": ("share_optimal", total("share_optimal", rule="stopping")),
        "screening_budgets": ("least_total_cost", least("total_cost")),
        "screening_zones": ("unacceptable_risks", total("risks", zone="unacceptable")),
    },
)
