"""One item's suppliers, lanes and prices as arrays: all that a solver process needs."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from scrm_pipeline.maths.allocation.settings import AllocationSettings
from scrm_pipeline.maths.allocation.tariff import Tariff
from scrm_pipeline.maths.comparisons import differs
from scrm_pipeline.maths.supply.items import Item, cells
from scrm_pipeline.maths.supply.shortfall import find_shortfall


@dataclass(frozen=True)
class Market:
    sites: list[str]
    # By supplier:
    capacity: np.ndarray
    tariffs: tuple[Tariff, ...]
    # By lane:
    supplier: np.ndarray
    site: np.ndarray
    limit: np.ndarray
    transport: np.ndarray
    emissions: np.ndarray | None  # per unit; None unless every lane has a distance

    tiers_by_lane: bool
    whole_units: bool

    @classmethod
    def of(cls, item: Item, settings: AllocationSettings) -> "Market":
        lanes = item.lanes
        emissions = lanes["distance"] * lanes.filled("emission_factor", settings.emission_factor)
        capacity, limit = item.capacities(), lanes.filled("max_quantity", np.inf)
        return cls(
            sites=item.sites,
            capacity=np.floor(capacity) if settings.whole_units else capacity,
            tariffs=_tariffs(item, settings.discount),
            supplier=lanes["supplier"],
            site=lanes["site"],
            limit=np.floor(limit) if settings.whole_units else limit,
            transport=lanes["transport_cost"],
            emissions=None if np.isnan(emissions).any() else emissions,
            tiers_by_lane=settings.discount_basis == "lane",
            whole_units=settings.whole_units,
        )

    def only(self, allowed: np.ndarray) -> "Market":
        return replace(self, capacity=np.where(allowed, self.capacity, 0.0))

    def shortfall(self, demand: np.ndarray) -> str | None:
        return find_shortfall(
            self.sites, demand, self.capacity, self.supplier, self.site, self.limit
        )

    def reach(self, demand: np.ndarray) -> np.ndarray:
        """By supplier, the largest volume that surplus may be bought for."""
        need, offers = float(demand.sum()), zip(self.tariffs, self.capacity.tolist(), strict=True)
        reach = np.array([tariff.reach(need, capacity) for tariff, capacity in offers])
        return np.ceil(reach) if self.whole_units else reach

    def volumes(self, quantities: np.ndarray) -> np.ndarray:
        """Each supplier's total, from quantities by lane."""
        return np.bincount(self.supplier, quantities, len(self.capacity))

    def arrivals(self, quantities: np.ndarray) -> np.ndarray:
        """Each site's total, from quantities by lane."""
        return np.bincount(self.site, quantities, len(self.sites))

    def unmet(self, demand: np.ndarray, quantities: np.ndarray) -> np.ndarray:
        """By site, without what is only rounding."""
        arrivals = self.arrivals(quantities)
        return np.where(differs(arrivals, demand), np.maximum(demand - arrivals, 0), 0.0)

    def counted_volumes(self, quantities: np.ndarray) -> np.ndarray:
        """For each lane, the volume that decides its tier."""
        return quantities if self.tiers_by_lane else self.volumes(quantities)[self.supplier]

    def purchase_costs(self, quantities: np.ndarray) -> np.ndarray:
        """By lane. Lanes that earn a discount together share it by quantity."""
        used, costs = np.flatnonzero(quantities), np.zeros(len(quantities))
        volumes = self.counted_volumes(quantities)[used]
        orders = zip(self.supplier[used].tolist(), volumes.tolist(), strict=True)
        bills = [self.tariffs[supplier].cost(volume) for supplier, volume in orders]
        costs[used] = bills / volumes * quantities[used]
        return costs

    def cost(self, quantities: np.ndarray) -> float:
        return float(self.purchase_costs(quantities).sum() + self.transport @ quantities)

    def emitted(self, quantities: np.ndarray) -> float | None:
        return None if self.emissions is None else float(self.emissions @ quantities)


def _tariffs(item: Item, default_discount: str) -> tuple[Tariff, ...]:
    starts, prices = defaultdict(list), defaultdict(list)
    for supplier, start, price in cells(item.prices, "supplier", "min_quantity", "unit_price"):
        starts[supplier].append(start)
        prices[supplier].append(price)
    kinds = item.suppliers.texts("discount", repeat(default_discount))
    # Input checks let a supplier go without prices only if no lane of its could be used.
    return tuple(
        Tariff(tuple(starts[supplier]), tuple(prices[supplier]), kind == "all_units")
        if supplier in starts
        else Tariff()
        for supplier, kind in enumerate(kinds)
    )
