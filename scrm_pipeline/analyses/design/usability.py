"""Whether procurement can buy from a design, which knows one scenario and no minimum orders."""

import numpy as np

from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.wording import listed, units

_SECONDS = 2  # for one proof; without it, nothing is said


def minimum_orders(item: Item) -> np.ndarray:
    """By supplier: where its first price tier starts."""
    least = np.zeros(len(item.suppliers))
    priced, first_tier = np.unique(item.prices["supplier"], return_index=True)
    least[priced] = item.prices["min_quantity"][first_tier]
    return least


def procurement_problem(item: Item, selected: np.ndarray, names: list[str]) -> str | None:
    """Why these suppliers, all sound, cannot fill the demand of every scenario, if they cannot."""
    capacity = np.where(selected, item.capacities(), 0)
    least = minimum_orders(item) * selected
    faults = []
    for scenario, demand in item.scenarios().items():
        fault = item.shortfall(demand, capacity)
        if not fault and least.any() and _minimums_conflict(item, demand, capacity, least):
            minimums = (f"{names[n]} ({units(least[n])})" for n in np.flatnonzero(least))
            fault = (
                f"no orders that add up to the demand of {units(demand.sum())} keep to the minimum "
                f"order of {listed(minimums, 4)}"
            )
        if fault:
            faults.append(fault if scenario == "base" else f"in scenario {scenario}, {fault}")
    return "; ".join(faults) or None


def _minimums_conflict(
    item: Item, demand: np.ndarray, capacity: np.ndarray, least: np.ndarray
) -> bool:
    """Whether it is proved that demand cannot be met exactly, each supplier at 0 or its minimum."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    total = demand.sum()
    if not total:
        return False
    lanes, count = item.lanes, len(capacity)

    def sums(by: str, rows: int) -> sparse.coo_array:
        places = lanes[by], np.arange(len(lanes))
        return sparse.coo_array((np.ones(len(lanes)), places), shape=(rows, len(lanes)))

    # A variable for each lane, as a share of all demand; then whether each supplier is used.
    sold, received = sums("supplier", count), sums("site", len(demand))
    most, fewest = (sparse.diags_array(np.minimum(each / total, 2)) for each in (capacity, least))
    unused = sparse.coo_array((len(demand), count))
    limits = lanes.filled("max_quantity", np.inf) / total
    answer = milp(
        np.zeros(len(lanes) + count),
        constraints=[
            LinearConstraint(sparse.hstack([received, unused]), demand / total, demand / total),
            LinearConstraint(sparse.hstack([sold, -most]), ub=0),
            LinearConstraint(sparse.hstack([sold, -fewest]), lb=0),
        ],
        integrality=np.repeat([0, 1], [len(lanes), count]),
        bounds=Bounds(0, np.append(limits, np.ones(count))),
        options={"time_limit": _SECONDS},
    )
    return bool(answer.status == 2)  # infeasible
