"""When an outage would stop sales, what it would cost, and which buffers pay."""

from datetime import date

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.declaration import Analysis, Available, Derivation, Derived, Needs
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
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


def _demand_sources(project: Available) -> tuple[str, ...] | None:
    if not project.settings.of(StressSettings).derive_demand:
        return None
    possible = project.has("sales") and project.has("bill_of_materials")
    if possible and (project.has("prices") or project.has("suppliers", "fixed_cost")):
        return ("sales", "bill_of_materials", "suppliers", "lanes", "prices")
    return None


def _demand(tables: Tables, settings: Settings, as_of: date) -> Derived:
    from scrm_pipeline.analyses.stress.demand import derive_demand  # it imports slow libraries

    demand = derive_demand(tables)
    assumption = (
        "Demand is a period's sales, taken through the bill of materials to the items that are "
        "bought, without taking off stock"
    )
    if settings.of(ProcurementSettings).whole_units and (demand["quantity"] % 1).any():
        demand["quantity"] = np.ceil(demand["quantity"])
        assumption += ", and rounded up for procurement.whole_units"
    return Derived(demand, (f"{assumption}.",))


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
    derivations=(Derivation("demand", ("site_id", "item", "quantity"), _demand_sources, _demand),),
    source_labels={"countdown": "The countdown of live events"},
    headlines={
        "stress_events": ("worst_loss", largest("loss")),
        "stress_products": ("worst_product_loss", largest("loss")),
        "stress_summary": ("expected_loss", total("expected_loss")),
        "stress_buffers": ("buffer_cost", total("cost")),
        "stress_frontier": ("least_total_cost", least("total_cost")),
    },
)
