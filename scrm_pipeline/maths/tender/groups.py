"""Which items must be bought together, and each such group's tenders."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.supply.items import Item, cells
from scrm_pipeline.maths.tender.problem import Lot, Tender, limits_of
from scrm_pipeline.maths.tender.terms import (
    EACH_ITEM,
    Rule,
    Supplier,
    list_prices,
    read_rules,
    read_suppliers,
)

TYING_TABLES = ("facilities", "rebates", "award_rules")


def tied_items(tables: Tables) -> set[str]:
    """The items that cannot take the fast path: a supplier's terms or a rule bears on them."""
    if "suppliers" not in tables or not any(name in tables for name in TYING_TABLES):
        return set()
    suppliers, ruled = read_suppliers(tables), {rule.item for rule in read_rules(tables)}
    every = bool(ruled & {None, EACH_ITEM})
    offers = cells(tables["suppliers"], "supplier_id", "item")
    return {item for id_, item in offers if every or item in ruled or suppliers[id_].ties_items}


@dataclass(frozen=True)
class Group:
    items: list[Item]
    suppliers: list[Supplier]
    rules: list[Rule]
    list_prices: dict[str, float]  # by item

    @property
    def lanes(self) -> int:
        return sum(len(item.lanes) for item in self.items)

    def positions(self, ids: Collection[str]) -> set[int]:
        return {number for number, supplier in enumerate(self.suppliers) if supplier.id in ids}

    def lots(self, markets: Mapping[str, Market]) -> dict[str, list[Lot]]:
        """By scenario. An item needs nothing in a scenario that it lacks."""
        position = {supplier.id: number for number, supplier in enumerate(self.suppliers)}
        demands = [item.scenarios() for item in self.items]
        lots: dict[str, list[Lot]] = {name: [] for own in demands for name in own}
        for item, own in zip(self.items, demands, strict=True):
            offers = item.suppliers
            suppliers = np.array([position[id_] for id_ in offers["supplier_id"].tolist()], int)
            use = offers.filled("capacity_use", 1.0)
            market, costs = markets[item.name], item.shortage_costs()
            price = self.list_prices.get(item.name, 0.0)
            for name, found in lots.items():
                demand = own.get(name, np.zeros(len(item.sites)))
                demand = np.ceil(demand) if market.whole_units else demand
                cost = costs.get(name, np.full(len(demand), np.nan))
                found.append(
                    Lot(item.name, market, suppliers, use, demand, cost, price, demand.sum())
                )
        return lots

    def tender(
        self, lots: list[Lot], down: Collection[str], surplus: bool, shortage: bool
    ) -> Tender:
        """`down` are the facilities that a live event cuts."""
        cut = self.positions(down)
        limits = [
            replace(limit, may_give_way=limit.leans_on(lots, cut))
            for limit in limits_of(self.rules, lots, self.suppliers)
        ]
        return Tender(lots, self.suppliers, limits, surplus, shortage)


def group_labels(
    offered: list[list[str]], suppliers: dict[str, Supplier], rules: list[Rule]
) -> list[int]:
    """For each item, given by the ids of its suppliers, the number of its group."""
    if any(rule.item is None for rule in rules):
        return [0] * len(offered)
    first: dict[str, int] = {}  # each item is linked to the first of each tying supplier
    links = [
        (number, first.setdefault(id_, number) if suppliers[id_].ties_items else number)
        for number, ids in enumerate(offered)
        for id_ in ids
    ]
    ends = tuple(np.array(links, int).reshape(-1, 2).T)
    graph = sparse.coo_array((np.ones(len(links)), ends), (len(offered), len(offered)))
    return connected_components(graph, directed=False)[1].tolist()


def find_groups(items: list[Item], tables: Tables, max_suppliers: int | None = None) -> list[Group]:
    """The tied `items`, in groups that share nothing with each other."""
    if not items:
        return []
    suppliers, rules = read_suppliers(tables), read_rules(tables)
    if max_suppliers:
        rules.append(Rule(None, EACH_ITEM, "supplier", None, "max_count", max_suppliers))
    offered = [item.suppliers["supplier_id"].tolist() for item in items]
    labels = group_labels(offered, suppliers, rules)
    members: dict[int, list[int]] = {}
    # In the order of their names, so that the order of rows cannot change a plan.
    for number in sorted(range(len(items)), key=lambda number: items[number].name):
        members.setdefault(labels[number], []).append(number)
    groups, prices = [], list_prices(tables)
    for numbers in members.values():
        scopes = {None, EACH_ITEM, *(items[number].name for number in numbers)}
        ids = sorted({id_ for number in numbers for id_ in offered[number]})
        own = [rule for rule in rules if rule.item in scopes]
        groups.append(
            Group([items[n] for n in numbers], [suppliers[id_] for id_ in ids], own, prices)
        )
    return groups
