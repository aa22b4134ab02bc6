"""Suppliers that differ only in how they fail."""

from collections import defaultdict

import numpy as np

from scrm_pipeline.analyses.design.model.network import FAILED, SOUND, SupplyNetwork


def with_safest_twins(network: SupplyNetwork, design: np.ndarray) -> np.ndarray:
    """The design that costs the same if nothing fails, with the least harmful of any twins."""
    limit, sound = network.lane_limit, network.shippable[SOUND]
    unit_cost = np.where(limit > 0, network.unit_cost, 0)
    dearer = ((unit_cost[FAILED] - unit_cost[SOUND]) * limit).sum(axis=1)
    lost = (sound - network.shippable[FAILED]) * network.price_ceiling.max()
    harm = network.failures.marginal * (dearer + lost)
    terms = np.column_stack([network.fixed_cost, sound, limit, unit_cost[SOUND]])
    twins = defaultdict(list)
    for supplier in np.lexsort((~design, harm)).tolist():
        twins[terms[supplier].tobytes()].append(supplier)
    safest = np.zeros_like(design)
    for alike in twins.values():
        safest[alike[: design[alike].sum()]] = True
    return safest
