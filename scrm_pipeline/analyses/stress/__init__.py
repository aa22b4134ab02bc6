"""When an outage would stop sales, what it would cost, and which buffers pay."""

from datetime import date

import pandas as pd

from scrm_pipeline.analyses.declaration import Analysis, Available, Needs
from scrm_pipeline.analyses.stress.inputs import CHAIN_TABLES
from scrm_pipeline.analyses.stress.settings import StressSettings
from scrm_pipeline.analyses.stress.tables import TABLES
from scrm_pipeline.data_contracts.headlines import largest, least, total
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.supply.events import live_strikes


def needs(project: Available) -> Needs | None:
    if not project.has("sales"):
        return None
    if project.has("events", "risk_id") and project.has("risk_nodes"):
        return Needs((*CHAIN_TABLES, "risk_nodes"), ("rnelpm_scores",), ("period_days",))
    return Needs(CHAIN_TABLES, settings=("period_days",))


def _countdown(tables: Tables, settings: Settings, as_of: date) -> dict[str, pd.DataFrame]:
    live = live_strikes(tables, as_of)
    return {"countdown": live[["event_id", "facility_id", "days_passed"]]} if len(live) else {}


ANALYSIS = Analysis(
    __name__,
    StressSettings,
    TABLES,
    needs,
    trigger="a sales table",
    cadence="daily",
    checked=("stress_events", "stress_summary", "stress_buffers"),
    kind="highs",
    known_on=_countdown,
    source_labels={"countdown": "The countdown of live events"},
    headlines={
        "stress_events": ("worst_loss", largest("loss")),
        "stress_products": ("worst_product_loss", largest("loss")),
        "stress_summary": ("expected_loss", total("expected_loss")),
        "stress_buffers": ("buffer_cost", total("cost")),
        "stress_frontier": ("least_total_cost", least("total_cost")),
    },
)
