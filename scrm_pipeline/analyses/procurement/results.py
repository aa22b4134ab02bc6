"""From solved items to the rows of the published tables."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from scrm_pipeline.analyses.procurement.item import ItemAnswer, ItemTask, ScenarioPlan
from scrm_pipeline.maths.allocation.batch import dense
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.rows import (
    Row,
    Rows,
    excess,
    failed,
    order_rows,
    status_of,
    supplier_cells,
)
from scrm_pipeline.maths.supply.items import Item


def procurement_rows(
    items: list[Item], tasks: Mapping[str, ItemTask], answers: Mapping[str, ItemAnswer]
) -> Rows:
    rows: Rows = defaultdict(list)
    for item in items:
        answer = answers[item.name]
        if answer.reason:
            rows["procurement_summary"] += failed(item, answer.status, answer.reason)
        else:
            _add_item(rows, item, tasks[item.name].market, answer)
    return rows


def _add_item(rows: Rows, item: Item, market: Market, answer: ItemAnswer) -> None:
    suppliers = supplier_cells(item)
    for scenario, plan in answer.plans.items():
        key = {"item": item.name, "scenario": scenario}
        quantities = dense(plan.quantities, len(market.site))
        rows["procurement_plans"] += order_rows(key, suppliers, market, quantities)
        rows["procurement_summary"].append(key | _summary(market, quantities, plan))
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


def _summary(market: Market, quantities: np.ndarray, plan: ScenarioPlan) -> Row:
    cost, emissions = market.cost(quantities), market.emitted(quantities)
    best_cost, best_emissions = plan.bests[0], None if emissions is None else plan.bests[1]
    return {
        "cost": cost,
        "emissions": emissions,
        "best_cost": best_cost,
        "best_emissions": best_emissions,
        "cost_regret": excess(cost, best_cost),
        "emissions_regret": excess(emissions, best_emissions),
        "status": status_of(plan.gap),
        "gap": plan.gap,
    }
