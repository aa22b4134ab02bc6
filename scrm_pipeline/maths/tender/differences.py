"""What changes from one set of a tender's orders to another."""

from typing import NamedTuple

import numpy as np

from scrm_pipeline.maths.tender.problem import Orders, Tender


class LotChange(NamedTuple):
    cost: float  # purchases and transport
    shortage_cost: float
    unmet: float
    unpriced: float  # the unmet demand that has no shortage cost
    emissions: float


class OrderChanges(NamedTuple):
    lots: dict[int, LotChange]  # only those whose orders change
    terms: float  # contract costs less rebates

    @property
    def cost(self) -> float:
        return self.terms + sum(lot.cost + lot.shortage_cost for lot in self.lots.values())

    @property
    def unmet(self) -> float:
        return sum(lot.unmet for lot in self.lots.values())


class Baseline:
    """Orders to compare many others with. Only the lots that differ are priced again."""

    def __init__(self, tender: Tender, orders: Orders) -> None:
        self.tender, self.orders = tender, orders
        self.tally = tender.tally(dict(enumerate(orders)))
        self.terms = tender.settle_up(self.tally).net_cost

    def difference(self, orders: Orders) -> OrderChanges:
        tender = self.tender
        changed = [k for k, old in enumerate(self.orders) if not np.array_equal(old, orders[k])]
        old, new = ({k: own[k] for k in changed} for own in (self.orders, orders))
        account = tender.settle_up(self.tally - tender.tally(old) + tender.tally(new))
        lots = {k: self._figures(k, new[k]) - self._figures(k, old[k]) for k in changed}
        changes = {k: LotChange(*figures.tolist()) for k, figures in lots.items()}
        return OrderChanges(changes, account.net_cost - self.terms)

    def _figures(self, number: int, quantities: np.ndarray) -> np.ndarray:
        lot = self.tender.lots[number]
        unmet, prices = lot.unmet(quantities), lot.shortage_cost
        shortage = np.nan_to_num(prices) @ unmet
        cost, emissions = lot.market.cost(quantities), lot.market.emitted(quantities) or 0.0
        return np.array([cost, shortage, unmet.sum(), unmet @ np.isnan(prices), emissions])
