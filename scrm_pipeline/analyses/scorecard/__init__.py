"""Supplier risk from evidence: delivery records and the risk network."""

from datetime import date

import pandas as pd

from scrm_pipeline.analyses.declaration import Analysis, Available, Needs
from scrm_pipeline.analyses.scorecard.history import delivery_history
from scrm_pipeline.analyses.scorecard.records import count_deliveries
from scrm_pipeline.analyses.scorecard.settings import ScorecardSettings
from scrm_pipeline.analyses.scorecard.tables import TABLES
from scrm_pipeline.data_contracts.headlines import largest, total
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables


def _known_deliveries(tables: Tables, settings: Settings, as_of: date) -> dict[str, pd.DataFrame]:
    history = delivery_history(tables)
    if history is None:
        return {}
    records, _ = count_deliveries(history, as_of, settings.of(ScorecardSettings))
    return {"known_deliveries": records.reset_index()}


def needs(project: Available) -> Needs | None:
    from_purchases = not project.has("deliveries") and all(
        project.has("purchases", column) for column in ("due_date", "delivered_date")
    )
    history = "purchases" if from_purchases else "deliveries"
    if project.has("risk_nodes", "supplier_id"):
        return Needs((history, "risk_nodes"), upstream=("rnelpm_scores",))
    return Needs((history,)) if project.has(history) else None


ANALYSIS = Analysis(
    __name__,
    ScorecardSettings,
    TABLES,
    needs,
    trigger="deliveries, purchases with due and delivered dates, or a supplier_id in risk_nodes",
    cadence="daily",
    checked=("supplier_scores",),
    kind="scipy",
    known_on=_known_deliveries,
    borrows_names=("supplier_scores",),
    source_labels={"known_deliveries": "The set of deliveries known by the date"},
    headlines={
        "supplier_scores": ("worst_late_rate", largest("late_rate")),
        "scorecard_priors": ("typical_late_rate", total("rate", outcome="late")),
    },
)
