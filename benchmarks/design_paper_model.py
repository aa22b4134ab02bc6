"""The big-M model of Madadi et al. (2014), equations 4 to 13 and 20 to 22, as a peer."""

from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from scrm_pipeline.analyses.design.exact.one_shot import build_model
from scrm_pipeline.analyses.design.model.network import SupplyNetwork


def build_paper_model(network: SupplyNetwork, confidence: float) -> Any:
    return build_model(network, confidence, _add_operations)


def _add_operations(block: Any, select: Any, network: SupplyNetwork, failed: np.ndarray) -> None:
    suppliers, sites = range(network.size), range(len(network.demand))
    taint, residual = failed * network.taint_rate, failed * network.residual_taint_rate
    block.inspect = pyo.Var(suppliers, domain=pyo.Binary)
    block.made = made = pyo.Var(suppliers, sites, bounds=(0, None))
    block.tainted = tainted = pyo.Var(suppliers, sites, bounds=(0, None))
    block.discarded = discarded = pyo.Var(suppliers, sites, bounds=(0, None))
    block.rules = rules = pyo.ConstraintList()
    costs = []
    for supplier in suppliers:
        output = sum(made[supplier, site] for site in sites)
        rules.add(output <= network.capacity[supplier] * select[supplier])
        rules.add(block.inspect[supplier] <= select[supplier])
        costs.append(network.inspection_cost[supplier] * block.inspect[supplier])
    for lane in product(suppliers, sites):
        supplier = lane[0]
        big, inspect = network.capacity[supplier], block.inspect[supplier]
        caught = taint[supplier] - residual[supplier]
        rules.add(tainted[lane] + discarded[lane] == taint[supplier] * made[lane])
        rules.add(tainted[lane] - residual[supplier] * made[lane] <= big * (1 - inspect))
        rules.add(discarded[lane] - caught * made[lane] <= big * (1 - inspect))
        rules.add(discarded[lane] <= big * inspect)
        costs += [
            network.transport_cost[lane] * (1 - taint[supplier]) * made[lane],
            network.taint_penalty[lane] * tainted[lane],
            network.discard_cost[lane] * discarded[lane],
        ]
    for site in sites:
        arriving = sum(made[supplier, site] - discarded[supplier, site] for supplier in suppliers)
        rules.add(arriving == network.demand[site])
    block.cost = pyo.Expression(expr=pyo.quicksum(costs))
