"""The orders to shift, the user's own or the newest plan, held against today's inputs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.allocation.audit import ORDER_KEY, SITE
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.solver.goal import within
from scrm_pipeline.maths.supply.items import Item, cells
from scrm_pipeline.wording import units


def baseline_orders(tables: Tables) -> pd.DataFrame | None:
    """A row for each lane with a quantity, shaped like `demand`; None without orders or plan."""
    if "orders" in tables:
        rows = tables["orders"].assign(scenario="base")
    elif "procurement_plans" in tables:
        rows = tables["procurement_plans"].assign(**{SOURCE_ROW: 0})
    else:
        return None
    lanes = rows[rows["quantity"] > 0].groupby(list(ORDER_KEY), as_index=False, sort=False)
    orders = lanes.agg({"quantity": "sum", SOURCE_ROW: "first"})
    return orders.assign(shortage_cost=shortage_costs(tables, orders))


def shortage_costs(tables: Tables, rows: pd.DataFrame) -> np.ndarray:
    """For each row's item, scenario and site. Own orders have no scenario, and take the largest."""
    if "demand" not in tables:
        return np.full(len(rows), np.nan)
    key = ["item", "site_id"] if "orders" in tables else list(SITE)
    costs = tables["demand"].groupby(key)["shortage_cost"].max().to_dict()
    return np.array([costs.get(site, np.nan) for site in cells(rows, *key)], float)


def plan_shortages(tables: Tables) -> pd.DataFrame:
    """What the plan already leaves unmet. The shift starts from its orders, so this stays."""
    if "orders" in tables or "procurement_shortages" not in tables:
        return pd.DataFrame(columns=[*SITE, "quantity", "cost"])
    return tables["procurement_shortages"][[*SITE, "quantity", "cost"]]


def usual_market(item: Item, market: Market) -> Market:
    """The market without today's events, which is what the orders must fit."""
    if "usual_capacity" not in item.suppliers:
        return market
    capacity = item.suppliers.filled("usual_capacity", np.inf)
    return replace(market, capacity=np.floor(capacity) if market.whole_units else capacity)


def serving_suppliers(item: Item, market: Market) -> list[str]:
    """Those that have orders for the item, or the lanes and capacity to be given some."""
    demand = np.max(list(item.scenarios().values()), axis=0)
    carried = np.minimum(market.limit, demand[market.site])
    most = market.volumes(carried)
    if market.tiers_by_lane:
        most = np.zeros(len(most))
        np.maximum.at(most, market.supplier, carried)
    ids, ordered = item.suppliers["supplier_id"].tolist(), set(item.demand["supplier_id"].tolist())
    offers = zip(ids, np.minimum(most, market.capacity).tolist(), market.tariffs, strict=True)
    return [id_ for id_, top, tariff in offers if id_ in ordered or (top and tariff.accepts(top))]


class Misfit(Exception):
    """Orders that today's suppliers and lanes cannot carry, so no shift can start from them."""


def lane_quantities(item: Item, market: Market) -> dict[str, np.ndarray]:
    """Each scenario's orders by lane."""
    ids = item.suppliers["supplier_id"].tolist()
    pairs = zip(market.supplier.tolist(), market.site.tolist(), strict=True)
    lanes = {(ids[supplier], site): lane for lane, (supplier, site) in enumerate(pairs)}
    scenarios: dict[str, np.ndarray] = {}
    columns = ("scenario", "supplier_id", "site", "quantity")
    for scenario, supplier, site, quantity in cells(item.demand, *columns):
        if supplier not in ids:
            raise Misfit(f"{supplier} does not supply it")
        if (supplier, site) not in lanes:
            raise Misfit(f"there is no lane from {supplier} to {item.sites[site]}")
        scenarios.setdefault(scenario, np.zeros(len(lanes)))[lanes[supplier, site]] = quantity
    for quantities in scenarios.values():
        if breach := next(_breaches(ids, market, quantities), None):
            raise Misfit(breach)
    return scenarios


def _breaches(ids: list[str], market: Market, quantities: np.ndarray) -> Iterator[str]:
    volumes, counted = market.volumes(quantities), market.counted_volumes(quantities)
    for lane in np.flatnonzero(quantities):
        supplier, quantity = market.supplier[lane], quantities[lane]
        tariff, name = market.tariffs[supplier], ids[supplier]
        order = f"the order of {units(quantity)} from {name} to {market.sites[market.site[lane]]}"
        if not within(volumes[supplier], market.capacity[supplier]):
            capacity = units(market.capacity[supplier])
            yield f"{name} has orders for {units(volumes[supplier])} but a capacity of {capacity}"
        if not within(quantity, market.limit[lane]):
            yield f"{order} is over the lane's max_quantity of {units(market.limit[lane])}"
        if not tariff.accepts(counted[lane]):
            yield f"{order} leaves {name} below its minimum order of {units(tariff.starts[0])}"
        if market.whole_units and quantity % 1:
            yield f"{order} is not in whole units"
