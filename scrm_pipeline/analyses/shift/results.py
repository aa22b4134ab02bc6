"""From a shifted item to the rows of the published tables."""

from collections.abc import Iterator

import numpy as np

from scrm_pipeline.analyses.shift.moves import ShiftAnswer, ShiftTask, mean_risk, normalised_risk
from scrm_pipeline.maths.allocation.batch import dense
from scrm_pipeline.maths.allocation.rows import (
    Row,
    Rows,
    excess,
    order_rows,
    shortage_rows,
    status_of,
    supplier_cells,
)
from scrm_pipeline.maths.supply.items import Item


def add_item(rows: Rows, item: Item, task: ShiftTask, answer: ShiftAnswer) -> None:
    market, suppliers = task.market, supplier_cells(item)
    for scenario, shift in answer.shifts.items():
        key = {"item": item.name, "scenario": scenario}
        before, after = task.scenarios[scenario], dense(shift.quantities, len(market.site))
        rescued = before if shift.rescued is None else dense(shift.rescued, len(before))
        old, between, new = map(market.volumes, (before, rescued, after))
        rows["shifted_plans"] += order_rows(key, suppliers, market, after)
        rows["shifted_suppliers"] += _supplier_rows(key, suppliers, task, old, between, new)
        unmet = market.unmet(market.arrivals(before), after)
        rows["shifted_shortages"] += shortage_rows(
            key, item.sites, unmet, task.shortage_costs[scenario]
        )
        rows["shift_transfers"] += _transfer_rows(key, suppliers, task.scores, old, new)
        outcome = {
            "cost_after_events": market.cost(rescued),
            "status": status_of(shift.gap),
            "gap": shift.gap,
        }
        rows["shift_summary"].append(key | _figures(task, before, after) | outcome)
        rows["shift_frontier"] += [
            {**key, "premium": point.premium, "risk": point.risk, "status": status_of(point.gap)}
            for point in shift.frontier
        ]


def _supplier_rows(
    key: Row,
    suppliers: list[Row],
    task: ShiftTask,
    old: np.ndarray,
    rescued: np.ndarray,
    new: np.ndarray,
) -> Iterator[Row]:
    for supplier, share in enumerate(normalised_risk(task.counted_scores)):
        yield {
            **key,
            **suppliers[supplier],
            "risk_score": task.scores[supplier],
            "normalised_risk": share,
            "quantity_before": old[supplier],
            "quantity_after": new[supplier],
            "quantity_after_events": rescued[supplier],
            "capacity_lost": task.capacity_lost[supplier],
        }


def _transfer_rows(
    key: Row, suppliers: list[Row], scores: np.ndarray, old: np.ndarray, new: np.ndarray
) -> Iterator[Row]:
    """Any pairing gives the same totals; this one needs the fewest words to explain."""
    noise, change = 1e-12 * old.sum(), new - old
    safest_first = np.argsort(scores, kind="stable")
    receivers = safest_first[change[safest_first] > noise]
    for giver in safest_first[::-1]:
        for receiver in receivers:
            quantity = min(-change[giver], change[receiver])
            if quantity > noise:
                change[giver] += quantity
                change[receiver] -= quantity
                yield {
                    **key,
                    **{f"from_{name}": cell for name, cell in suppliers[giver].items()},
                    **{f"to_{name}": cell for name, cell in suppliers[receiver].items()},
                    "quantity": quantity,
                }


def _figures(task: ShiftTask, before: np.ndarray, after: np.ndarray) -> Row:
    figures: Row = {}
    for moment, quantities in (("before", before), ("after", after)):
        figures[f"cost_{moment}"] = task.market.cost(quantities)
        figures[f"emissions_{moment}"] = task.market.emitted(quantities)
        if quantities.any():
            figures[f"risk_{moment}"] = mean_risk(task.market, task.scores, quantities)
    return figures | {"premium": excess(figures["cost_after"], figures["cost_before"])}
