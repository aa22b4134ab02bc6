"""From solved items to the rows of the published tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.methods.procurement.batch import dense
from scrm_pipeline.methods.procurement.item import ItemAnswer, ItemTask, ScenarioPlan
from scrm_pipeline.methods.procurement.market import Market
from scrm_pipeline.methods.supply import Item
from scrm_pipeline.methods.wording import counted, listed

Row = dict[str, Any]
Rows = dict[str, list[Row]]


def frames(contracts: Sequence[Table], rows: Rows) -> dict[str, pd.DataFrame]:
    """Columns that a row leaves out are empty."""
    return {
        contract.name: pd.DataFrame(rows.get(contract.name, []), columns=contract.column_names)
        for contract in contracts
    }


def supplier_cells(item: Item) -> list[Row]:
    ids = item.suppliers["supplier_id"]
    pairs = zip(ids.tolist(), item.suppliers["name"].fillna(ids).tolist(), strict=True)
    return [{"supplier_id": id_, "supplier_name": name} for id_, name in pairs]


def order_rows(
    key: Row, suppliers: list[Row], market: Market, quantities: np.ndarray
) -> Iterator[Row]:
    purchase, per_unit = market.purchase_costs(quantities), market.emissions
    for lane in np.flatnonzero(quantities):
        yield {
            **key,
            **suppliers[market.supplier[lane]],
            "site_id": market.sites[market.site[lane]],
            "quantity": quantities[lane],
            "purchase_cost": purchase[lane],
            "transport_cost": quantities[lane] * market.transport[lane],
            "emissions": None if per_unit is None else quantities[lane] * per_unit[lane],
        }


def excess(value: float | None, base: float | None) -> float | None:
    """How far `value` is above `base`, as a fraction. Above a base of zero, that has no size."""
    if value is None or base is None or (value and not base):
        return None
    return round(value / base - 1, 12) + 0.0 if base else 0.0


def status_of(gap: float) -> str:
    return "time_limit" if gap else "optimal"


def failed(item: Item, status: str, reason: str) -> list[Row]:
    cells = {"item": item.name, "status": status, "reason": reason}
    return [{**cells, "scenario": scenario} for scenario in item.scenarios()]


def failures_of(reasons: Mapping[str, str], item_count: int, verb: str) -> tuple[str, ...]:
    """A sentence for each lost item. With no item left, there is nothing to publish."""
    failures = tuple(f"Item {item} cannot be {verb}: {why}." for item, why in reasons.items())
    if failures and len(failures) == item_count:
        raise AnalysisError("\n".join(failures))
    return failures


def time_warning(statuses: Mapping[str, str]) -> list[str]:
    late = [item for item, status in statuses.items() if status == "time_limit"]
    if not late:
        return []
    return [
        f"Time ran out for {counted(len(late), 'item')} ({listed(late)}): see the status of "
        "each row, or raise time_limit."
    ]


def overall_status(statuses: Mapping[str, str]) -> str:
    ranked = ("infeasible", "unsolved", "time_limit")
    return next((status for status in ranked if status in statuses.values()), "optimal")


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
