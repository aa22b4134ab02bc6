"""Shared capacities, rules and rebates, recomputed from orders with none of the model's code."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import differs, exceeds
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.maths.tender.terms import (
    EACH_ITEM,
    Rule,
    Supplier,
    list_prices,
    read_rules,
    read_suppliers,
)

Volumes = dict[str, dict[str, float]]  # by item and supplier
_TERMS = ["scenario", "supplier_id", "spend", "rebate", "contract_cost", "capacity_used"]


def supplier_terms(tables: Tables, orders: pd.DataFrame) -> pd.DataFrame:
    """For each scenario and supplier with orders: its spend, rebate, contract cost and load."""
    suppliers, uses = read_suppliers(tables), capacity_uses(tables)
    sums: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    columns = ("scenario", "supplier_id", "item", "quantity", "purchase_cost")
    for scenario, id_, item, quantity, cost in cells(orders, *columns):
        sums[scenario, id_][0] += cost
        sums[scenario, id_][1] += quantity * uses.get((id_, item), 1.0)
    rows = []
    for (scenario, id_), (spend, load) in sums.items():
        supplier = suppliers.get(id_, Supplier(id_, id_))
        rates = [rate for start, rate in supplier.rebates if start <= spend * (1 + 1e-9)]
        rebate = spend * rates[-1] if rates else 0.0
        rows.append((scenario, id_, spend, rebate, supplier.contract_cost, load))
    return pd.DataFrame(rows, columns=_TERMS).astype(dict.fromkeys(_TERMS[2:], float))


def capacity_uses(tables: Tables) -> dict[tuple[str, str], float]:
    """By supplier and item, where it is not the usual 1."""
    rows = cells(tables["suppliers"], "supplier_id", "item", "capacity_use")
    return {(id_, item): use for id_, item, use in rows if not math.isnan(use)}


def misstated_terms(
    tables: Tables, orders: pd.DataFrame, name: str, stated: pd.DataFrame
) -> Iterator[Problem]:
    """`stated` has rows by scenario, or by scenario and supplier, with some of the terms."""
    key = [column for column in _TERMS[:2] if column in stated]
    figures = [column for column in _TERMS[2:] if column in stated]
    true = supplier_terms(tables, orders).groupby(key, as_index=False)[figures].sum()
    sums = {row[: len(key)]: row[len(key) :] for row in cells(true, *key, *figures)}
    for row in cells(stated, *key, *figures):
        own = sums.pop(row[: len(key)], [0.0] * len(figures))
        for column, value, right in zip(figures, row[len(key) :], own, strict=True):
            if not math.isnan(value) and differs(value, right):
                place = ", ".join(row[: len(key)])
                yield Problem(name, f"{place}: {column} is {value} but works out as {right}.")
    for missing in sums:
        yield Problem(name, f"{', '.join(missing)}: it has orders, but no row.")


def volumes_by_scenario(
    orders: pd.DataFrame, column: str = "quantity"
) -> defaultdict[str, Volumes]:
    found: defaultdict[str, Volumes] = defaultdict(dict)
    for scenario, item, id_, quantity in cells(orders, "scenario", "item", "supplier_id", column):
        own = found[scenario].setdefault(item, {})
        own[id_] = own.get(id_, 0.0) + quantity
    return found


class SharedLimits:
    """What facilities and award_rules allow. `down` are the facilities that a live event cuts."""

    def __init__(self, tables: Tables, down: Collection[str] = ()) -> None:
        self.suppliers, self.rules = read_suppliers(tables), read_rules(tables)
        self.uses, self.down = capacity_uses(tables), set(down)
        self.offered = defaultdict(list)
        for id_, item in cells(tables["suppliers"], "supplier_id", "item"):
            self.offered[item].append(id_)
        self.list_prices = list_prices(tables)

    def overloads(self, volumes: Volumes) -> Iterator[tuple[Supplier, float]]:
        loads: defaultdict[str, float] = defaultdict(float)
        for item, own in volumes.items():
            for id_, quantity in own.items():
                loads[id_] += quantity * self.uses.get((id_, item), 1.0)
        for id_, load in loads.items():
            if id_ in self.suppliers and exceeds(load, self.suppliers[id_].capacity):
                yield self.suppliers[id_], load

    def breaches(
        self,
        volumes: Volumes,
        demand: Mapping[str, float],
        before: Volumes | None = None,
        forced: Volumes | None = None,
    ) -> Iterator[str]:
        """`demand` is by item. Whoever broke a rule `before` may break it as far again.

        A floor that leans on a facility that is down may fall to what the `forced` orders give.
        """
        for supplier, load in self.overloads(volumes):
            yield f"{supplier.id} has a load of {load}, over its capacity of {supplier.capacity}"
        wanted = {item: quantity for item, quantity in demand.items() if quantity > 0}
        for rule in self.rules:
            for weights in self._scopes(rule, wanted):
                excuses = [] if before is None else [before]
                excuses += [forced or {}] if self._leans(rule, weights) else []
                earlier = [self._figures(rule, weights, own) for own in excuses]
                for party, reached in self._figures(rule, weights, volumes).items():
                    bounds = [rule.bound, *(own[party] for own in earlier if party in own)]
                    low, high = (min(bounds), math.inf) if rule.is_floor else (0.0, max(bounds))
                    if exceeds(low, reached) or exceeds(reached, high):
                        where = f" for item {next(iter(weights))}" if rule.item == EACH_ITEM else ""
                        yield f"{rule.source} asks for {rule}, but the orders give {reached}{where}"

    def _scopes(self, rule: Rule, demand: Mapping[str, float]) -> list[dict[str, float]]:
        """For each set of items that the rule is about, the share that a unit of each is."""
        if rule.item is not None:
            items = demand if rule.item == EACH_ITEM else demand.keys() & {rule.item}
            return [{item: 1 / demand[item]} for item in items]
        prices = {item: self.list_prices.get(item, 0.0) for item in demand}
        prices = prices if any(prices.values()) else dict.fromkeys(demand, 1.0)
        worth = sum(prices[item] * quantity for item, quantity in demand.items())
        return [{item: price / worth for item, price in prices.items()}] if demand else []

    def _party(self, rule: Rule, id_: str) -> str | None:
        party = self.suppliers[id_].party(rule.by) if id_ in self.suppliers else None
        if rule.name is None:
            return party
        return None if party != rule.name else party if rule.is_share else id_

    def _leans(self, rule: Rule, items: Collection[str]) -> bool:
        if not self.down or not rule.is_floor or (rule.is_share and rule.name is None):
            return False
        offers = (id_ for item in items for id_ in self.offered[item])
        return any(id_ in self.down and self._party(rule, id_) for id_ in offers)

    def _figures(
        self, rule: Rule, weights: Mapping[str, float], volumes: Volumes
    ) -> dict[str, float]:
        """The share of each party that the rule holds to it, or else the one count."""
        shares = {rule.name: 0.0} if rule.name and rule.is_share else {}
        for item, weight in weights.items():
            for id_, quantity in volumes.get(item, {}).items():
                if quantity > 0 and (party := self._party(rule, id_)):
                    shares[party] = shares.get(party, 0.0) + weight * quantity
        return shares if rule.is_share else {"count": float(len(shares))}
