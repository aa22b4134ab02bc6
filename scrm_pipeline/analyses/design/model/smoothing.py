"""Nearly optimal prices for many scenarios at once, without a solver.

If each supplier spreads its capacity over sites by a softmax of their profit, rather than taking
the best, then the flows of all scenarios follow from two matrix products, as in Sinkhorn's method.
Prices rise where too little arrives and fall where too much does. Lane limits are ignored. That
is safe: any prices give a valid bound, and poor ones merely a weak one.
"""

import numpy as np

from scrm_pipeline.analyses.design.model.network import FAILED, SOUND, SupplyNetwork

_TEMPERATURES = np.array([1 / 20, 1 / 50, 1 / 200])  # as shares of the spread of unit costs
_STEPS = 10  # at each temperature
_MOMENTUM = 0.6
_HALVINGS = 10
_LEAST_EXPONENT = -200  # keeps clear of subnormal numbers, which are slow
_TINY = 1e-200


def smooth_prices(
    network: SupplyNetwork, selection: np.ndarray, failed: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """Better prices than `start`, [scenario, site]. Suppliers may be selected in part."""
    active = selection * network.shippable[SOUND] > 0
    if not active.any():
        return start
    market = _Market(network, active, selection, failed, np.median(start, axis=0))
    prices = (start - market.centre).T
    for temperature in market.spread * _TEMPERATURES:
        prices = market.settle(prices, temperature)
    return prices.T + market.centre


class _Market:
    """Arrays are [mode, supplier, scenario]; prices are [site, scenario], less `centre`."""

    def __init__(
        self,
        network: SupplyNetwork,
        active: np.ndarray,
        selection: np.ndarray,
        failed: np.ndarray,
        centre: np.ndarray,
    ) -> None:
        shippable = network.shippable[:, active, None]
        divisor = np.where(shippable > 0, shippable, 1)
        cost = network.unit_cost[:, active] + network.fee[:, active, None] / divisor
        lanes = network.lane_limit[active] > 0
        cheapest = cost.min(axis=(0, 1), where=lanes, initial=cost.max())
        self.spread = np.median((cost - cheapest)[:, lanes]) or cost.max() / 100 or 1
        self.centre = centre
        self._demand = network.demand[:, None]
        self._ceiling = (network.price_ceiling - centre)[:, None]
        profit = np.where(lanes, centre - cost, -np.inf)
        self._best_profit = profit.max(axis=2, keepdims=True)
        self._below_best = (profit - self._best_profit).reshape(-1, len(centre))
        down = failed[:, active].T
        allowed = np.array([~down, down, down & network.inspectable[active, None]])
        self._barred = np.where(allowed & (shippable > 0), 0, -np.inf)
        self._kept = shippable / divisor[[SOUND, FAILED, FAILED]]  # of capacity, after inspection
        self._capacity = shippable * selection[active, None]

    def settle(self, prices: np.ndarray, temperature: float) -> np.ndarray:
        kernel = _exp(self._below_best / temperature)
        step = np.zeros(prices.shape)
        for count in range(_STEPS):
            top = prices.max(axis=0)
            appeal = _exp((prices - top) / temperature)
            total = (kernel @ appeal).reshape(self._barred.shape)
            profit = np.log(total) + (top + self._best_profit) / temperature
            if count == _STEPS // 2:
                shift = self._clearing_shift(profit, (self._ceiling - prices) / temperature)
                prices, profit = prices + temperature * shift, profit + shift
            arriving = kernel.T @ (self._output(profit) / total).reshape(len(kernel), -1) * appeal
            lack = np.log((self._demand + _TINY) / (arriving + _TINY))
            step = _MOMENTUM * step + temperature * lack.clip(-1, 1)
            prices = np.minimum(prices + step, self._ceiling)
        return prices

    def _output(self, profit: np.ndarray) -> np.ndarray:
        """What is shipped in each mode: a softmax over the modes and idleness, which earns 0."""
        gain = profit * self._kept + self._barred
        highest = gain.max(axis=0, initial=0)
        weights = _exp(gain - highest)
        return self._capacity * weights / (weights.sum(axis=0) + _exp(-highest))

    def _clearing_shift(self, profit: np.ndarray, headroom: np.ndarray) -> np.ndarray:
        """The rise in all prices that matches total output to demand, by bisection.

        With most suppliers at capacity, the steps alone would take hundreds of rounds over this.
        """
        shift = np.zeros(profit.shape[2])
        for stride in 2.0 ** np.arange(_HALVINGS - 2, -2, -1):
            wanted = (self._demand * (shift < headroom)).sum(axis=0)
            shift += np.where(
                self._output(profit + shift).sum(axis=(0, 1)) < wanted, stride, -stride
            )
        return shift


def _exp(exponent: np.ndarray) -> np.ndarray:
    return np.exp(np.maximum(exponent, _LEAST_EXPONENT))
