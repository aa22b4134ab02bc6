"""From input tables to a task for each item, or to what is wrong with them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scrm_pipeline.analyses.procurement.item import ItemTask, tie_risks
from scrm_pipeline.analyses.procurement.joint import method as joint
from scrm_pipeline.analyses.procurement.kept_suppliers import (
    Design,
    allowed_suppliers,
    check_design_confidence,
    design_suppliers,
)
from scrm_pipeline.analyses.procurement.planning import Need
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import check_live_events, event_warnings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.allocation import checks
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.supply.checks import (
    check_supply,
    infeasible_items,
    missing_tables,
    no_supplier_reason,
    supply_warnings,
)
from scrm_pipeline.maths.supply.items import Item, split_items
from scrm_pipeline.maths.tender.checks import too_large
from scrm_pipeline.wording import units

_ALLOCATE = ' To plan what can be met, set shortage = "allocate" under [procurement].'


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    rules = settings.of(ProcurementSettings)
    missing = missing_tables(tables, "procurement", "suppliers", "prices", "demand")
    problems = [*missing, *check_supply(tables), *check_design_confidence(settings)]
    if "demand" in tables and rules.whole_units and not rules.allow_surplus:
        problems += checks.fractions("demand", tables["demand"])
    if missing:
        return problems
    if oversized := too_large(tables, tables["demand"]):
        return problems + oversized
    items = split_items(tables, by_id=True)
    problems += [*check_live_events(tables), *joint.check_inputs(tables, items)]
    for item in items:
        problems += checks.check_item(item, "demand", rules.whole_units)
    weight = rules.emissions_weight if rules.carbon_price is None else rules.carbon_price
    if weight or rules.max_regret is not None:
        problems += _missing_distances(items)
    tasks, reasons = make_tasks(items, design_suppliers(tables, settings), rules)
    if rules.allow_surplus:
        problems += _far_tiers([item for item in items if item.name in tasks], tasks)
    return problems + [
        replace(problem, cure=problem.cure + _ALLOCATE * ("short" in problem.message))
        for problem in infeasible_items(items, reasons)
    ]


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    rules = settings.of(ProcurementSettings)
    warnings = supply_warnings(tables) + checks.percent_warning("max_regret", rules.max_regret)
    if rules.carbon_price and ("lanes" not in tables or tables["lanes"]["distance"].isna().all()):
        warnings.append("No lane has a distance, so carbon_price has no effect.")
    return warnings + event_warnings(tables) + joint.input_warnings(tables)


def _far_tiers(items: list[Item], tasks: dict[str, ItemTask]) -> Iterator[Problem]:
    for item in items:
        market = tasks[item.name].market
        demand = max((need.quantities for need in tasks[item.name].scenarios.values()), key=np.sum)
        reach = market.reach(demand)
        supplier, start = item.suppliers["supplier_id"][reach.argmax()], reach.max()
        if start > demand.sum() and (limit := checks.span_limit(item, start, market.whole_units)):
            yield Problem(
                "prices",
                f"With allow_surplus, item {item.name} may come to {supplier}'s tier of "
                f"{units(start)} units; {limit}.",
                "Remove that tier, or the supplier if it is a minimum order.",
                column="min_quantity",
            )


def _missing_distances(items: list[Item]) -> Iterator[Problem]:
    """Among lanes with distances, one without would pass for free of emissions."""
    rows: dict[int, str] = {}
    for item in items:
        missing = np.isnan(item.lanes["distance"])
        if missing.any() and not missing.all():
            rows |= dict.fromkeys(item.lanes[SOURCE_ROW][missing].tolist(), item.name)
    for row, name in sorted(rows.items()):
        yield Problem(
            "lanes",
            f"This lane has no distance, but other lanes of item {name} do.",
            "Fill it in. To plan on cost alone, set emissions_weight = 0, and no carbon_price or "
            "max_regret.",
            row,
            "distance",
        )


def make_tasks(
    items: list[Item], design: Design | None, rules: ProcurementSettings
) -> tuple[dict[str, ItemTask], dict[str, str]]:
    """A task for each item that can be supplied, and the reason for each that cannot."""
    tasks, reasons = {}, {}
    offered = [item.name for item in items if len(item.suppliers)]
    for item in items:
        if not item.suppliers:
            reasons[item.name] = no_supplier_reason(item.name, offered)
        elif design is not None and item.name not in design:
            reasons[item.name] = "the network design has no answer for it at design_confidence"
        else:
            task = _task(item, design, rules)
            if reason := _shortfall(task):
                reasons[item.name] = ("" if design is None else "within the design, ") + reason
            else:
                tasks[item.name] = task
    return tasks, reasons


def _task(item: Item, design: Design | None, rules: ProcurementSettings) -> ItemTask:
    market = Market.of(item, rules).only(allowed_suppliers(item, design))
    costs, is_hit = item.shortage_costs(), item.suppliers.filled("capacity_lost", 0).any()
    scenarios = {
        name: Need(
            np.ceil(demand) if rules.whole_units else demand,
            costs[name],
            rules.shortage == "allocate" or bool(is_hit),
        )
        for name, demand in item.scenarios().items()
    }
    return ItemTask(market, scenarios, tie_risks(item), rules)


def _shortfall(task: ItemTask) -> str | None:
    reasons = (
        f"in scenario {name}, {reason}"
        for name, need in task.scenarios.items()
        if not need.may_go_short and (reason := task.market.shortfall(need.quantities))
    )
    return "; ".join(reasons) or None
