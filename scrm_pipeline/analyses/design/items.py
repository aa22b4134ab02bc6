"""From input tables to a network for each item that is to be designed."""

import math
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.design.model.failures import Failures
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.supply.items import Item, ItemRows, split_items
from scrm_pipeline.wording import listed


@dataclass(frozen=True)
class DesignItem:
    name: str
    supplier_ids: list[str]
    supplier_names: list[str]
    site_ids: list[str]
    demand_scenario: str
    network: SupplyNetwork
    infeasible: str | None  # why not even all suppliers together will do
    rows: Item


def items_with_fixed_costs(tables: Tables) -> list[Item]:
    return [
        item for item in split_items(tables) if not np.isnan(item.suppliers["fixed_cost"]).all()
    ]


def design_items(tables: Tables, settings: Settings) -> list[DesignItem]:
    return [design_item(item, tables, settings) for item in items_with_fixed_costs(tables)]


def design_item(item: Item, tables: Tables, settings: Settings) -> DesignItem:
    quantities = item.scenarios()
    scenario = settings.of(DesignSettings).demand_scenario or max(
        quantities,
        key=lambda name: (math.fsum(quantities[name]), sorted(quantities[name])[::-1], name),
    )
    network = _network(item, scenario, quantities[scenario], _failures(item, tables, settings))
    ids = item.suppliers["supplier_id"].tolist()
    names = item.suppliers.texts("name", ids)
    reason = _shortfall(item, network, names)
    return DesignItem(item.name, ids, names, item.sites, scenario, network, reason, item)


def _capacity(suppliers: ItemRows, demand: float) -> np.ndarray:
    """No limit becomes a figure that is never reached, even after a failure and an inspection."""
    kept = suppliers.filled("capacity_when_failed", 1)
    passed = 1 - suppliers.filled("taint_rate", 0) + suppliers.filled("residual_taint_rate", 0)
    ample = 2 * demand / np.where(kept > 0, kept, 1) / np.where(passed > 0, passed, 1)
    capacity = suppliers["capacity"]
    return np.where(np.isnan(capacity), ample, capacity)


def _network(item: Item, scenario: str, demand: np.ndarray, failures: Failures) -> SupplyNetwork:
    suppliers = item.suppliers
    lanes = item.lanes["supplier"], item.lanes["site"]

    def by_lane(column: str, empty: float = 0) -> np.ndarray:
        values = np.zeros((len(suppliers), len(demand)))
        values[lanes] = item.lanes.filled(column, empty)
        return values

    price = np.zeros(len(suppliers))
    priced, first_tier = np.unique(item.prices["supplier"], return_index=True)
    price[priced] = item.prices["unit_price"][first_tier]
    rows = item.demand["scenario"] == scenario
    shortage_cost = np.full(len(demand), np.inf)
    sites = item.demand["site"][rows]
    shortage_cost[sites] = item.demand.filled("shortage_cost", np.inf)[rows]
    return SupplyNetwork(
        failures=failures,
        capacity=_capacity(suppliers, demand.sum()),
        fixed_cost=suppliers["fixed_cost"],
        price=price,
        taint_rate=suppliers.filled("taint_rate", 0),
        residual_taint_rate=suppliers.filled("residual_taint_rate", 0),
        inspection_cost=suppliers["inspection_cost"],
        capacity_when_failed=suppliers.filled("capacity_when_failed", 1),
        transport_cost=by_lane("transport_cost"),
        taint_penalty=by_lane("taint_penalty"),
        discard_cost=by_lane("discard_cost"),
        max_quantity=by_lane("max_quantity", np.inf),
        demand=demand,
        shortage_cost=shortage_cost,
    )


def known_reliability(
    suppliers: pd.DataFrame | ItemRows, tables: Tables, settings: Settings
) -> np.ndarray:
    """As stated; failing that, as the scorecard found it, if that is asked for; else NaN."""
    stated = np.asarray(suppliers["reliability"])
    if (
        settings.of(DesignSettings).reliability_source != "deliveries"
        or "supplier_scores" not in tables
    ):
        return stated
    scores = tables["supplier_scores"].set_index("supplier_id")["reliability"]
    observed = scores.reindex(suppliers["supplier_id"]).to_numpy(float)
    return np.where(np.isnan(stated), observed, stated)


def _failures(item: Item, tables: Tables, settings: Settings) -> Failures:
    """A supplier fails if its risk occurs or, independently of that, by its own unreliability."""
    reliability = np.nan_to_num(known_reliability(item.suppliers, tables, settings), nan=1)
    risks = item.suppliers["failure_risk_id"].tolist()
    exposed = [isinstance(risk, str) for risk in risks]
    if not any(exposed):
        return Failures.independent(1 - reliability)

    from scrm_pipeline.analyses.propagation.joint import joint_distribution

    occurs, probability = joint_distribution(tables, settings, list(compress(risks, exposed)))
    chance = np.tile(1 - reliability, (len(probability), 1))
    chance[:, exposed] = np.where(occurs, 1, chance[:, exposed])
    possible = probability > 0
    return Failures(probability[possible] / probability.sum(), chance[possible])


def _shortfall(item: Item, network: SupplyNetwork, names: list[str]) -> str | None:
    if reason := item.shortfall(network.required):
        return reason
    for failed in network.failures.worst_cases:
        weakened = failed & (network.capacity_when_failed < 1)
        capacity = network.capacity * np.where(weakened, network.capacity_when_failed, 1)
        if weakened.any() and (reason := item.shortfall(network.required, capacity)):
            return (
                f"with {listed(compress(names, weakened))} failed, {reason} "
                "(a shortage_cost in demand would let a design accept that risk)"
            )
    return None
