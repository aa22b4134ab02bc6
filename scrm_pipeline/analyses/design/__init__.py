"""Which suppliers to keep, against the bad tail of supplier failures."""

from scrm_pipeline.analyses.declaration import Analysis, Available, Needs
from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.analyses.design.tables import TABLES
from scrm_pipeline.analyses.propagation import NETWORK_TABLES
from scrm_pipeline.data_contracts.headlines import Measure, largest, total
from scrm_pipeline.data_contracts.inputs import SUPPLY_TABLES


def needs(project: Available) -> Needs | None:
    if not project.has("suppliers", "fixed_cost"):
        return None
    from_deliveries = project.settings.of(DesignSettings).reliability_source == "deliveries"
    upstream = ("supplier_scores",) if from_deliveries else ()
    inputs = (*SUPPLY_TABLES, "demand", "facilities")
    if project.has("suppliers", "failure_risk_id"):
        return Needs((*inputs, *NETWORK_TABLES), upstream, ("propagation.occurred_states",))
    return Needs(inputs, upstream)


def _most_cautious(column: str) -> Measure:
    return lambda frame: total(column, confidence=frame["confidence"].max())(frame)


ANALYSIS = Analysis(
    __name__,
    DesignSettings,
    TABLES,
    needs,
    trigger="a fixed_cost in suppliers",
    cadence="monthly",
    checked=("network_designs",),
    kind="highs",
    per_item=True,
    shown_with=("procurement_plans", "procurement_suppliers", "shifted_plans", "shifted_suppliers"),
    headlines={
        "network_designs": ("cautious_cvar", _most_cautious("cvar")),
        "network_suppliers": ("cautious_suppliers", _most_cautious("selected")),
        "network_scenarios": ("worst_cost", largest("cost")),
        "network_flows": ("expected_quantity", _most_cautious("expected_quantity")),
        "network_cost_sweeps": ("largest_cvar", largest("cvar")),
        "network_selection_likelihoods": ("largest_likelihood", largest("likelihood")),
    },
)
