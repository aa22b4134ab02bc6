"""Prices published orders again from the input tables, sharing no code with the solver."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.settings import AllocationSettings
from scrm_pipeline.maths.comparisons import differs, exceeds
from scrm_pipeline.maths.supply.items import cells

Key = tuple[Any, ...]
Records = dict[Key, SimpleNamespace]

PLAN = ("item", "scenario")
SUPPLIER = (*PLAN, "supplier_id")
SITE = (*PLAN, "site_id")
ORDER_KEY = ("item", "scenario", "supplier_id", "site_id")
_FREE_LANE = SimpleNamespace(
    transport_cost=0.0, distance=math.nan, emission_factor=math.nan, max_quantity=math.nan
)


def ratio(value: float, base: float) -> float:
    """Zero over zero is 1; anything else over zero is empty."""
    if base:
        return value / base
    return math.nan if value else 1.0


def faults(table: str, names: Key, key: Key, rules: Mapping[str, object]) -> Iterator[Problem]:
    """`rules` maps each complaint to whether it is true of the row with this key."""
    for complaint, broken in rules.items():
        if broken:
            yield Problem(table, f"{', '.join(map('{} {}'.format, names, key))}: {complaint}.")


def by_key(frame: pd.DataFrame, key: Key) -> Records:
    names = list(frame.columns)
    rows = (SimpleNamespace(**dict(zip(names, row, strict=True))) for row in cells(frame, *names))
    return dict(zip(cells(frame, *key), rows, strict=True))


def totals(rows: Iterable[SimpleNamespace], key: Key, column: str) -> defaultdict[Key, float]:
    sums: defaultdict[Key, float] = defaultdict(float)
    for row in rows:
        sums[tuple(getattr(row, name) for name in key)] += getattr(row, column)
    return sums


def is_answered(row: SimpleNamespace) -> bool:
    return row.status in ("optimal", "time_limit")


class Terms:
    """What the input tables say about any order."""

    def __init__(self, tables: Tables, rules: AllocationSettings) -> None:
        self.rules = rules
        self.offers = by_key(tables["suppliers"], ("supplier_id", "item"))
        self._lanes: Records | None = None
        if "lanes" in tables:
            lanes = tables["lanes"].fillna({"item": "", "emission_factor": rules.emission_factor})
            self._lanes = by_key(lanes, ("supplier_id", "site_id", "item"))
        self._tiers = defaultdict(list)
        columns = ("supplier_id", "item", "min_quantity", "unit_price")
        for supplier, item, start, price in sorted(cells(tables["prices"], *columns)):
            self._tiers[supplier, item].append((start, price))

    def lane(self, order: SimpleNamespace) -> SimpleNamespace | None:
        if self._lanes is None:
            return _FREE_LANE
        route = (order.supplier_id, order.site_id)
        return self._lanes.get((*route, order.item)) or self._lanes.get((*route, ""))

    def mean_price(self, order: SimpleNamespace, supplier_volume: float) -> float:
        """Empty below the minimum order."""
        offer = (order.supplier_id, order.item)
        volume = order.quantity if self.rules.discount_basis == "lane" else supplier_volume
        reached = [tier for tier in self._tiers[offer] if tier[0] <= volume * (1 + 1e-10)]
        if not reached or volume <= 0:
            return math.nan
        kind = self.offers[offer].discount
        if (kind if isinstance(kind, str) else self.rules.discount) == "all_units":
            return reached[-1][1]
        edges = [0, *(start for start, _ in reached[1:]), volume]
        return sum((edges[n + 1] - edges[n]) * tier[1] for n, tier in enumerate(reached)) / volume


@dataclass
class Bill:
    """What one scenario's orders truly come to."""

    cost: float = 0.0
    emissions: float = 0.0
    quantity: float = 0.0
    suppliers: set[str] = field(default_factory=set)


class PricedOrders:
    """Orders, priced and added up. `problems` are the rules that they break."""

    def __init__(self, table: str, orders: pd.DataFrame, terms: Terms) -> None:
        rows = by_key(orders, ORDER_KEY)
        self.by_supplier = totals(rows.values(), SUPPLIER, "quantity")
        self.by_site = totals(rows.values(), SITE, "quantity")
        self.bills: defaultdict[Key, Bill] = defaultdict(Bill)
        self.problems: list[Problem] = []
        for key, order in rows.items():
            self.problems += faults(table, ORDER_KEY, key, self._enter(order, terms))

    def _enter(self, order: SimpleNamespace, terms: Terms) -> dict[str, object]:
        lane, offer = terms.lane(order), terms.offers.get((order.supplier_id, order.item))
        if lane is None or offer is None:
            return {"there is no such lane": True}
        quantity = order.quantity
        volume = self.by_supplier[order.item, order.scenario, order.supplier_id]
        true = {
            "purchase_cost": quantity * terms.mean_price(order, volume),
            "transport_cost": quantity * lane.transport_cost,
            "emissions": quantity * lane.distance * lane.emission_factor,
        }
        bill = self.bills[order.item, order.scenario]
        bill.cost += true["purchase_cost"] + true["transport_cost"]
        bill.emissions += true["emissions"]
        bill.quantity += quantity
        bill.suppliers.add(order.supplier_id)
        stated = {name: getattr(order, name, math.nan) for name in true}
        return {
            "the quantity is not above zero": quantity <= 0,
            "the quantity is not whole": terms.rules.whole_units and quantity % 1,
            "the lane is over its max_quantity": exceeds(quantity, lane.max_quantity),
            "the supplier is over its capacity": exceeds(volume, offer.capacity),
            "the order is below the minimum": math.isnan(true["purchase_cost"]),
        } | {f"{name} is wrong": misstates(stated[name], true[name]) for name in true}


def misstates(stated: float, true: float) -> bool:
    """An empty cell states nothing: emissions are left out if any lane lacks a distance."""
    return not math.isnan(stated) and differs(stated, true)
