"""From input tables to a task for each item, or to what is wrong with them."""

from scrm_pipeline.analyses.procurement.kept_suppliers import (
    allowed_suppliers,
    check_design_confidence,
    required_design,
)
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import check_live_events, event_warnings
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.analyses.shift.baseline import (
    Misfit,
    baseline_orders,
    lane_quantities,
    serving_suppliers,
    usual_market,
)
from scrm_pipeline.analyses.shift.joint import method as joint
from scrm_pipeline.analyses.shift.moves import ShiftTask
from scrm_pipeline.analyses.shift.scores import Scored, score_suppliers
from scrm_pipeline.analyses.shift.settings import ShiftSettings
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.allocation import checks
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.supply.checks import (
    check_supply,
    free_lanes_warning,
    missing_tables,
    unknown_offers,
)
from scrm_pipeline.maths.supply.items import OFFER, Item, cells, split_items
from scrm_pipeline.maths.tender.checks import too_large


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    missing = missing_tables(tables, "shift", "suppliers", "prices")
    problems = [*missing, *check_supply(tables, "orders")]
    problems += check_design_confidence(settings)
    if "orders" in tables and settings.of(ProcurementSettings).whole_units:
        problems += checks.fractions("orders", tables["orders"])
    if missing:
        return problems
    problems += check_live_events(tables)
    orders = baseline_orders(tables)
    if orders is not None and (oversized := too_large(tables, orders)):
        return problems + oversized
    items = [] if orders is None else split_items(tables, orders, by_id=True)
    # Without a scorecard at hand, only the given scores can be judged.
    if "supplier_scores" in tables or settings.of(ShiftSettings).risk_source == "given":
        try:
            scored_suppliers(tables, None if orders is None else items, settings)
        except InputError as error:
            problems += error.problems
    if orders is None:
        return problems
    table = "orders" if "orders" in tables else "procurement_plans"
    for item in items:
        problems += checks.check_item(item, table, settings.of(ProcurementSettings).whole_units)
    if "orders" in tables:
        problems += unknown_offers("orders", tables["orders"], tables["suppliers"])
        if strays := _without_lane(items):
            return problems + strays
    problems += joint.check_inputs(tables, items)
    _, reasons = make_tasks(items, tables, settings)
    return problems + _misfits(items, reasons, table)


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    premium = settings.of(ShiftSettings).max_premium
    return (
        free_lanes_warning(tables)
        + checks.percent_warning("max_premium", premium)
        + event_warnings(tables)
    )


def _without_lane(items: list[Item]) -> list[Problem]:
    problems = []
    for item in items:
        lanes = set(cells(item.lanes, "supplier_id", "site_id"))
        known = set(item.suppliers["supplier_id"])
        problems += [
            Problem(
                "orders",
                f"There is no lane from {supplier} to {site} for item {item.name}.",
                "Correct the site, or add the lane.",
                row,
                "site_id",
            )
            for supplier, site, row in cells(item.demand, "supplier_id", "site_id", SOURCE_ROW)
            if supplier in known and (supplier, site) not in lanes
        ]
    return problems


def _misfits(items: list[Item], reasons: dict[str, str], table: str) -> list[Problem]:
    own = table == "orders"
    return [
        Problem(
            table,
            f"Item {item.name} cannot be shifted: {reasons[item.name]}.",
            "Correct the orders or the limit." if own else "",
            int(item.demand[SOURCE_ROW][0]) if own else None,
            "quantity" if own else None,
            blocking=len(reasons) == len(items),
        )
        for item in items
        if item.name in reasons
    ]


def scored_suppliers(tables: Tables, items: list[Item] | None, settings: Settings) -> Scored:
    """Only those that can serve an ordered item count: another's score would dilute theirs."""
    rules, suppliers = settings.of(ProcurementSettings), tables["suppliers"]
    if items is not None:
        serving = {
            (supplier, item.name)
            for item in items
            for supplier in serving_suppliers(item, usual_market(item, Market.of(item, rules)))
        }
        suppliers = suppliers[[offer in serving for offer in cells(suppliers, *OFFER)]]
    has_events = "events" in tables or bool(settings.of(PropagationSettings).evidence)
    # With no score of any kind, only an events table that is now empty can have started the shift.
    has_scores = "supplier_scores" in tables or tables["suppliers"]["risk_score"].notna().any()
    wanted = settings.of(ShiftSettings).risk_source
    return score_suppliers(suppliers, tables, wanted, has_events or not has_scores)


def make_tasks(
    items: list[Item], tables: Tables, settings: Settings
) -> tuple[dict[str, ShiftTask], dict[str, str]]:
    """A task for each item whose orders fit today's inputs, and the reason for each other one."""
    design = required_design(tables, settings)
    tasks, reasons = {}, {}
    for item in items:
        market = Market.of(item, settings.of(ProcurementSettings))
        try:
            scenarios = lane_quantities(item, usual_market(item, market))
        except Misfit as misfit:
            stale = f"the plan is out of date, as {misfit}; run procurement again"
            reasons[item.name] = str(misfit) if "orders" in tables else stale
            continue
        tasks[item.name] = ShiftTask(
            market,
            scenarios,
            item.suppliers["risk_score"],
            allowed_suppliers(item, design),
            settings.of(ProcurementSettings).max_suppliers,
            settings.of(ShiftSettings),
            item.suppliers.filled("capacity_lost", 0),
            item.shortage_costs(),
        )
    return tasks, reasons
