"""From solved items to the rows of the published tables."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from scrm_pipeline.analyses.procurement.item import ItemAnswer, ItemTask, ScenarioPlan
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.allocation.batch import dense
from scrm_pipeline.maths.allocation.rows import (
    Row,
    Rows,
    excess,
    failed,
    order_rows,
    shortage_rows,
    status_of,
    supplier_cells,
    time_warning,
)
from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.maths.tender.scheduling import Found


def procurement_rows(
    items: list[Item], tasks: Mapping[str, ItemTask], answers: Mapping[str, ItemAnswer]
) -> Found:
    found = Found(defaultdict(list))
    for item in items:
        answer = answers[item.name]
        found.statuses[item.name] = answer.status
        if answer.reason:
            found.reasons[item.name] = answer.reason
            found.rows["procurement_summary"] += failed(item, answer.status, answer.reason)
        else:
            _add_item(found.rows, item, tasks[item.name], answer)
    return found


def add_groups(found: Found, groups: Found) -> None:
    """Add the answers for the items that are tied together to those for the others."""
    for name, rows in groups.rows.items():
        found.rows[name] += rows
    found.statuses |= groups.statuses
    found.reasons |= groups.reasons
    found.warnings += time_warning(groups.statuses, "joint_time_limit") + groups.warnings


def _add_item(rows: Rows, item: Item, task: ItemTask, answer: ItemAnswer) -> None:
    suppliers, market, demands = supplier_cells(item), task.market, item.scenarios()
    for scenario, plan in answer.plans.items():
        key = {"item": item.name, "scenario": scenario}
        quantities = dense(plan.quantities, len(market.site))
        rows["procurement_plans"] += order_rows(key, suppliers, market, quantities)
        rows["procurement_summary"].append(key | _summary(task, quantities, plan))
        if (need := task.scenarios[scenario]).may_go_short:
            unmet = market.unmet(demands[scenario], quantities)
            rows["procurement_shortages"] += shortage_rows(
                key, item.sites, unmet, need.shortage_costs
            )
    if split := answer.split:
        cells = {"item": item.name, "worst_regret": split.worst_regret, "status": split.status}
        rows["procurement_shares"] += [
            {**cells, **suppliers[supplier], "share": share}
            for supplier, share in enumerate(split.shares)
        ]
    order = list(answer.plans)
    for outage in sorted(answer.outages, key=lambda o: (order.index(o.scenario), o.supplier)):
        rows["supplier_outages"].append(
            {"item": item.name, **suppliers[outage.supplier], **vars(outage)}
        )


def carbon_price(settings: ProcurementSettings, cost: float, emissions: float) -> float | None:
    """The money that a unit of emissions counts for, given the two bests."""
    if settings.carbon_price is not None or not settings.emissions_weight:
        return settings.carbon_price or 0.0
    if not (settings.cost_weight and emissions):
        return None
    return settings.emissions_weight * cost / (settings.cost_weight * emissions)


def _summary(task: ItemTask, quantities: np.ndarray, plan: ScenarioPlan) -> Row:
    cost, emissions = task.market.cost(quantities), task.market.emitted(quantities)
    best_cost, best_emissions = plan.bests[0], None if emissions is None else plan.bests[1]
    return {
        "cost": cost,
        "emissions": emissions,
        "best_cost": best_cost,
        "best_emissions": best_emissions,
        "cost_regret": excess(cost, best_cost),
        "emissions_regret": excess(emissions, best_emissions),
        "emissions_avoided": None if emissions is None else plan.emissions_avoided,
        "carbon_price": None if emissions is None else carbon_price(task.settings, *plan.bests),
        "status": status_of(plan.gap),
        "gap": plan.gap,
    }
