"""A tender: the items of one group in one scenario, with all that ties them."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.solver.program import ROUNDING
from scrm_pipeline.maths.tender.terms import EACH_ITEM, Rule, Supplier

Offer = tuple[int, int]  # a lot, and a supplier's position in that lot's market
Orders = list[np.ndarray]  # for each lot, the quantity on each lane


@dataclass(frozen=True)
class Lot:
    """One item's demand in one scenario."""

    item: str
    market: Market
    # By the market's supplier:
    supplier: np.ndarray  # its position in the tender
    capacity_use: np.ndarray
    # By site:
    demand: np.ndarray
    shortage_cost: np.ndarray  # NaN where there is none

    list_price: float  # the lowest; it weighs the item in shares of the catalogue
    whole: float  # the quantity that shares are of

    def unmet(self, quantities: np.ndarray) -> np.ndarray:
        return self.market.unmet(self.demand, quantities)


@dataclass(frozen=True)
class Limit:
    """A rule as it applies to one lot, or to the catalogue."""

    rule: Rule
    weights: dict[int, float]  # by lot: the share that one unit is
    parties: dict[str, list[Offer]]  # those whose share is limited, or who are counted
    bound: float
    may_give_way: bool = False  # as far as no plan can keep it

    @property
    def lot(self) -> int:
        """-1 for the catalogue."""
        return -1 if self.rule.item is None else next(iter(self.weights))

    def shares(self, volumes: list[np.ndarray]) -> dict[str, float]:
        """Of the parties that are used."""
        return {
            name: sum(self.weights[lot] * volumes[lot][at] for lot, at in offers)
            for name, offers in self.parties.items()
            if any(volumes[lot][at] for lot, at in offers)
        }

    def reached(self, volumes: list[np.ndarray]) -> float:
        """The share or count that comes nearest to the bound."""
        shares = self.shares(volumes)
        if not self.rule.is_share:
            return len(shares)
        if self.rule.is_floor:
            return min(shares.values(), default=0.0 if self.rule.name else 1.0)
        return max(shares.values(), default=0.0)

    def slack(self, volumes: list[np.ndarray]) -> float:
        """Below zero if the limit is broken."""
        return (self.reached(volumes) - self.bound) * (1 if self.rule.is_floor else -1)

    def is_broken(self, volumes: list[np.ndarray]) -> bool:
        return self.slack(volumes) < -1e-9

    def leans_on(self, lots: list[Lot], suppliers: Collection[int]) -> bool:
        """Whether it is a floor that they help to reach. One for each party used needs nobody."""
        if not suppliers or not self.rule.is_floor or (self.rule.is_share and not self.rule.name):
            return False
        offers = (offer for own in self.parties.values() for offer in own)
        return any(lots[k].supplier[at] in suppliers for k, at in offers)

    def no_stricter_than(self, volumes: list[np.ndarray]) -> list["Limit"]:
        """A party that is past the bound may stay as far past it. The others keep to it."""
        if self.slack(volumes) >= 0:
            return [self]
        if self.rule.name or not self.rule.is_share:
            return [replace(self, bound=self.reached(volumes))]
        shares, laxer = self.shares(volumes), min if self.rule.is_floor else max
        return [
            replace(
                self, parties={name: own}, bound=laxer(self.bound, shares.get(name, self.bound))
            )
            for name, own in self.parties.items()
        ]


class Account(NamedTuple):
    """What orders come to with each of the tender's suppliers."""

    spend: np.ndarray
    load: np.ndarray  # of its shared capacity
    contract_cost: np.ndarray
    rebate: np.ndarray

    @property
    def net_cost(self) -> float:
        return float(self.contract_cost.sum() - self.rebate.sum())


@dataclass(frozen=True)
class Tender:
    lots: list[Lot]
    suppliers: list[Supplier]
    limits: list[Limit]
    allow_surplus: bool = False
    allow_shortage: bool = False

    @property
    def whole_units(self) -> bool:
        return self.lots[0].market.whole_units

    @cached_property
    def size(self) -> int:
        return sum(len(lot.market.site) for lot in self.lots)

    def offers(self) -> Iterator[Offer]:
        for number, lot in enumerate(self.lots):
            yield from ((number, at) for at in range(len(lot.supplier)))

    def volumes(self, orders: Orders) -> list[np.ndarray]:
        return [lot.market.volumes(q) for lot, q in zip(self.lots, orders, strict=True)]

    def unmet(self, orders: Orders) -> list[np.ndarray]:
        return [lot.unmet(quantities) for lot, quantities in zip(self.lots, orders, strict=True)]

    def broken_rules(self, orders: Orders) -> set[Rule]:
        volumes = self.volumes(orders)
        return {limit.rule for limit in self.limits if limit.is_broken(volumes)}

    def no_stricter_than(self, orders: Orders) -> "Tender":
        volumes = self.volumes(orders)
        limits = [own for limit in self.limits for own in limit.no_stricter_than(volumes)]
        return replace(self, limits=limits)

    def tally(self, orders: dict[int, np.ndarray]) -> np.ndarray:
        """Rows of spend, load and the number of items, by supplier, for these lots' orders."""
        tally = np.zeros((3, len(self.suppliers)))
        for number, quantities in orders.items():
            lot, market = self.lots[number], self.lots[number].market
            volumes = market.volumes(quantities)
            spend = market.volumes(market.purchase_costs(quantities))
            tally[:, lot.supplier] += [spend, lot.capacity_use * volumes, volumes > 0]
        return tally

    def settle_up(self, tally: np.ndarray) -> Account:
        spend, load, items = tally
        rates = [
            rebate_levels(supplier)[level_reached(supplier, spent)][1]
            for supplier, spent in zip(self.suppliers, spend.tolist(), strict=True)
        ]
        contracts = np.array([supplier.contract_cost for supplier in self.suppliers])
        return Account(spend, load, contracts * (items > 0), spend * rates)

    def account(self, orders: Orders) -> Account:
        return self.settle_up(self.tally(dict(enumerate(orders))))

    def emissions(self, orders: Orders) -> float:
        """Of the lots whose lanes have distances."""
        pairs = zip(self.lots, orders, strict=True)
        return sum(lot.market.emitted(quantities) or 0.0 for lot, quantities in pairs)

    def cost(self, orders: Orders) -> float:
        """Purchases, transport, contracts and the shortages that have a price, less rebates."""
        return self.account(orders).net_cost + sum(
            lot.market.cost(own) + float(np.nan_to_num(lot.shortage_cost) @ lot.unmet(own))
            for lot, own in zip(self.lots, orders, strict=True)
        )


def rebate_levels(supplier: Supplier) -> list[tuple[float, float]]:
    """Its rebates, after a level for spend that earns none."""
    starts_at_zero = supplier.rebates and supplier.rebates[0][0] == 0
    return [*([] if starts_at_zero else [(0.0, 0.0)]), *supplier.rebates]


def level_reached(supplier: Supplier, spend: float) -> int:
    starts = (start for start, _ in rebate_levels(supplier))
    return sum(start <= max(spend, 0) * (1 + 10 * ROUNDING) for start in starts) - 1


def whole_within(quantity: float, up: bool) -> int:
    """Rounds inwards, but lets 70% of 10 be 7."""
    return math.ceil(quantity * (1 - ROUNDING)) if up else math.floor(quantity * (1 + ROUNDING))


def limits_of(rules: list[Rule], lots: list[Lot], suppliers: list[Supplier]) -> list[Limit]:
    """Each rule for each lot that it covers. A lot without demand is held to none."""
    wanted = {lot.item: number for number, lot in enumerate(lots) if lot.whole > 0}
    # Where everything is free, units are all that there is to weigh.
    prices = [lot.list_price for lot in lots]
    if not any(prices[number] for number in wanted.values()):
        prices = [1.0] * len(lots)
    worth = sum(prices[number] * lots[number].whole for number in wanted.values())
    limits = []
    for rule in rules if wanted else ():
        if rule.item is None:
            scopes = [{number: prices[number] / worth for number in wanted.values()}]
        else:
            items = wanted if rule.item == EACH_ITEM else wanted.keys() & {rule.item}
            scopes = [{wanted[item]: 1 / lots[wanted[item]].whole} for item in items]
        limits += [Limit(rule, w, _parties(rule, w, lots, suppliers), rule.bound) for w in scopes]
    return limits


def _parties(
    rule: Rule, scope: dict[int, float], lots: list[Lot], suppliers: list[Supplier]
) -> dict[str, list[Offer]]:
    parties: dict[str, list[Offer]] = {rule.name: []} if rule.name and rule.is_share else {}
    for number in scope:
        for at, position in enumerate(lots[number].supplier.tolist()):
            supplier = suppliers[position]
            party = supplier.party(rule.by)
            if party is not None and rule.name in (None, party):
                # Under a name, it is that party's suppliers who are counted.
                name = supplier.id if rule.name and not rule.is_share else party
                parties.setdefault(name, []).append((number, at))
    return parties
