"""Rows, statuses and failures, as both analyses publish them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.wording import counted, listed

Row = dict[str, Any]
Rows = dict[str, list[Row]]


def frames(contracts: Sequence[Table], rows: Rows) -> dict[str, pd.DataFrame]:
    """Columns that a row leaves out are empty."""
    return {
        contract.name: pd.DataFrame(rows.get(contract.name, []), columns=contract.column_names)
        for contract in contracts
    }


def supplier_cells(item: Item) -> list[Row]:
    ids = item.suppliers["supplier_id"].tolist()
    pairs = zip(ids, item.suppliers.texts("name", ids), strict=True)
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


def shortage_rows(
    key: Row, sites: list[str], unmet: np.ndarray, costs: np.ndarray
) -> Iterator[Row]:
    for site in np.flatnonzero(unmet):
        quantity = unmet[site]
        yield {**key, "site_id": sites[site], "quantity": quantity, "cost": quantity * costs[site]}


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
    """A sentence for each reason to lose items. With none left, there is nothing to publish."""
    lost: dict[str, list[str]] = {}
    for item, why in reasons.items():
        lost.setdefault(why, []).append(item)
    failures = tuple(
        f"Item{'s' * (len(items) > 1)} {listed(items)} cannot be {verb}: {why}."
        for why, items in lost.items()
    )
    if reasons and len(reasons) == item_count:
        raise AnalysisError("\n".join(failures))
    return failures


def time_warning(statuses: Mapping[str, str], setting: str = "time_limit") -> list[str]:
    late = [item for item, status in statuses.items() if status == "time_limit"]
    if not late:
        return []
    return [
        f"Time ran out for {counted(len(late), 'item')} ({listed(late)}): see the status of "
        f"each row, or raise {setting}."
    ]
