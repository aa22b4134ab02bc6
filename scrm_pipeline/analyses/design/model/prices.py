"""Lower bounds from prices.

Pay suppliers any price per unit at each site and drop the demand constraints: each supplier then
fills its capacity with its most profitable lanes, whatever the others do. The value of demand at
those prices, less the suppliers' profits, is at most the true cost. So the prices from one solve
bound every design, scenario and choice of inspections, by a sum with a term per supplier.
"""

from copy import copy

import numpy as np

from scrm_pipeline.analyses.design.model.network import SOUND, SupplyNetwork
from scrm_pipeline.analyses.design.model.smoothing import smooth_prices

_MOST_CELLS = 1 << 16  # of one product of scenarios and prices, so that it stays in the cache


class PricePool:
    """The bounds from all prices seen so far, a row of `terms` each.

    A row holds the value of demand and then three terms per supplier: for being selected, for
    having failed (inspected or not, whichever bounds lower), and for inspecting rather than not.
    """

    def __init__(self, network: SupplyNetwork) -> None:
        self.network = network
        size = network.size
        self.selecting, self.failing, self.inspecting = (
            slice(1 + part * size, 1 + (part + 1) * size) for part in range(3)
        )
        self._rows = np.empty((64, 1 + 3 * size))
        sites = len(network.demand)
        self._prices = np.empty((64, sites))
        self._count = 0
        self._row_starts = np.arange(0, 3 * size * sites, sites).reshape(3, size, 1)
        self._limits = np.tile(network.lane_limit.ravel(), 3)
        self._lane_costs = np.where(network.lane_limit > 0, network.unit_cost, np.inf)
        # The most lanes that it can take to fill a supplier's capacity.
        narrowest_first = np.sort(np.where(network.lane_limit > 0, network.lane_limit, np.inf))
        unfilled = narrowest_first.cumsum(axis=1) < network.shippable[SOUND, :, None]
        self._depth = 1 + unfilled.sum(axis=1).max()
        # The highest prices rule out whatever lacks capacity; no prices say that cost is positive.
        self.add(network.price_ceiling)
        self.add(np.zeros(sites))

    def __len__(self) -> int:
        return self._count

    @property
    def terms(self) -> np.ndarray:
        return self._rows[: self._count]

    @property
    def prices(self) -> np.ndarray:
        return self._prices[: self._count]

    def terms_of(self, prices: np.ndarray) -> np.ndarray:
        network = self.network
        prices = np.minimum(prices, network.price_ceiling)
        loss = self._lane_costs - prices
        order = loss.argsort()[:, :, : self._depth] + self._row_starts
        limits = self._limits.take(order)
        room = network.shippable[:, :, None] - limits.cumsum(axis=2) + limits
        shipped = np.minimum(np.maximum(room, 0), limits)
        sound, failed, inspected = np.vecdot(np.minimum(loss.take(order), 0), shipped) + network.fee
        failing = np.minimum(failed, inspected) - sound
        # Demand may be short by a rounding error, which a prohibitive price would magnify.
        value = prices @ network.demand - abs(prices).max() * network.negligible_quantity
        return np.concatenate([[value], sound, failing, inspected - failed])

    def add(self, prices: np.ndarray) -> np.ndarray:
        """Keep the bound that `prices` give, and return its terms."""
        if self._count == len(self._rows):
            self._rows = np.concatenate([self._rows, self._rows])
            self._prices = np.concatenate([self._prices, self._prices])
        terms = self.terms_of(prices)
        self._rows[self._count], self._prices[self._count] = terms, prices
        self._count += 1
        return terms

    def add_smoothed(self, selection: np.ndarray, failed: np.ndarray) -> None:
        """Improve on each scenario's best prices so far, and keep the results."""
        _, rows = self.best(states(selection, failed), first=1)
        for prices in smooth_prices(self.network, selection, failed, self._prices[rows]):
            self.add(prices)

    def thinned(self, count: int = 256) -> "PricePool":
        """A separate pool with an even spread of at most `count` of these rows."""
        pool = copy(self)
        spread = np.linspace(1, self._count - 1, min(count, self._count) - 1).round().astype(int)
        kept = np.append(0, spread)
        pool._rows, pool._prices, pool._count = self._rows[kept], self._prices[kept], len(kept)
        return pool

    def bounds(self, state: np.ndarray, first: int = 0) -> np.ndarray:
        """One scenario's bound from each row, from `first` on; see `states`."""
        return self.terms[first:, : len(state)] @ state

    def best(self, states: np.ndarray, first: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Each scenario's highest bound among the rows from `first` on, and that row."""
        terms = self.terms[first:, : states.shape[1]].T
        rows = np.empty(len(states), dtype=np.intp)
        step = max(_MOST_CELLS // terms.shape[1], 32)
        for start in range(0, len(states), step):
            rows[start : start + step] = (states[start : start + step] @ terms).argmax(axis=1)
        return np.vecdot(states, terms.T[rows]), rows + first


def states(selection: np.ndarray, failed: np.ndarray) -> np.ndarray:
    """A row for each scenario, whose product with the leading terms of a bound is its value."""
    size = len(selection)
    rows = np.ones((len(failed), 1 + 2 * size))
    rows[:, 1 : 1 + size] = selection
    rows[:, 1 + size :] = failed * selection
    return rows
