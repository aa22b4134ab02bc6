"""A scenario's shipments as a linear programme that HiGHS solves again from its last basis."""

from dataclasses import replace
from typing import Any

import numpy as np

from scrm_pipeline.analyses.design.model.network import FAILED, INSPECTED, SupplyNetwork
from scrm_pipeline.analyses.design.model.numerics import PRIMAL_SIMPLEX, run_to_optimum
from scrm_pipeline.maths.highs import quiet_highs

_DEAREST_LANE = 1e5  # times the least unit cost


def _unit(typical: float) -> float:
    """HiGHS's tolerances are absolute, so scale to about 1000, by a power of two to stay exact."""
    return 2.0 ** (np.frexp(typical)[1] - 10)


class _Programme:
    """Rows: suppliers, then sites. Columns: unmet demand by site, then layers of lanes.

    Demand that must be met may go unmet at a price that no feasible plan would pay, so there is
    always an optimum, and always prices.
    """

    def __init__(
        self,
        network: SupplyNetwork,
        usable: np.ndarray,
        capacity_use: list[np.ndarray],
        **options: Any,
    ) -> None:
        self.network = network
        self.supplier, self.site = np.nonzero(usable[:, None] * network.lane_limit)
        costs = network.unit_cost[:, self.supplier, self.site]
        self._quantity = _unit(network.demand.sum())
        self._money = _unit(network.least_unit_cost)
        self._costs = costs / self._money
        self._capacity = np.zeros(network.size)
        sites, lanes = len(network.demand), len(self.site)
        self._lanes = np.arange(lanes)
        self._columns = np.arange(sites, sites + lanes * len(capacity_use), dtype=np.int32)

        self._highs = highs = quiet_highs(presolve="off", **options)
        demand = network.demand / self._quantity
        lower = np.concatenate([np.full(network.size, -np.inf), demand])
        highs.addRows(len(lower), lower, np.concatenate([self._capacity, demand]), 0, [], [], [])
        each, ones = np.arange(sites), np.ones(sites)
        unmet = network.price_ceiling / self._money
        highs.addCols(sites, unmet, 0 * ones, np.inf * ones, sites, each, network.size + each, ones)
        limit = network.max_quantity[self.supplier, self.site] / self._quantity
        rows = np.column_stack([self.supplier, network.size + self.site]).ravel()
        zeros = np.zeros(lanes)
        for use in capacity_use:
            values = np.column_stack([use[self.supplier], np.ones(lanes)]).ravel()
            highs.addCols(lanes, zeros, zeros, limit, 2 * lanes, 2 * self._lanes, rows, values)

    def _solve(self, costs: np.ndarray, capacity: np.ndarray) -> np.ndarray:
        """Returns the sites' prices: what one more unit of demand would cost at each."""
        self._highs.changeColsCost(len(costs), self._columns, costs)
        for supplier in (capacity != self._capacity).nonzero()[0].tolist():
            self._highs.changeRowBounds(supplier, -np.inf, capacity[supplier] / self._quantity)
        self._capacity = capacity
        run_to_optimum(self._highs)
        self._solution = self._highs.getSolution()
        return np.array(self._solution.row_dual[len(capacity) :]) * self._money


class Transport(_Programme):
    """Shipments once the design and every supplier's mode are fixed."""

    def __init__(self, network: SupplyNetwork, only: np.ndarray | None = None) -> None:
        """With `only`, the other suppliers' lanes are left out, and they must not be selected."""
        ones = np.ones(network.size)
        # Mostly costs change between solves, which leaves the last basis primal feasible.
        usable = ones if only is None else only
        super().__init__(network, usable, [ones], simplex_strategy=PRIMAL_SIMPLEX)
        self._suppliers = np.arange(network.size)
        self._required = np.isinf(network.shortage_cost)

    def solve(self, selected: np.ndarray, modes: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost without fees, infinite if demand cannot be met, and the sites' prices."""
        network = self.network
        prices = self._solve(
            self._costs[modes[self.supplier], self._lanes],
            network.shippable[modes, self._suppliers] * selected,
        )
        self._values = np.array(self._solution.col_value) * self._quantity
        if self.unmet() @ self._required > 10 * network.negligible_quantity:
            return np.inf, prices
        return self._highs.getObjectiveValue() * self._money * self._quantity, prices

    def shipments(self) -> np.ndarray:
        """Of the last solve, for each of the lanes given by `supplier` and `site`."""
        return self._values[len(self.network.demand) :]

    def unmet(self) -> np.ndarray:
        """Of the last solve, by site."""
        return self._values[: len(self.network.demand)]


class RelaxedTransport(_Programme):
    """Suppliers may be partly selected and partly inspected. Only the prices are of use."""

    def __init__(self, network: SupplyNetwork) -> None:
        # Any prices give a true bound, so prohibitive lanes can be made merely very dear.
        dearest = _DEAREST_LANE * network.least_unit_cost
        network = replace(network, transport_cost=np.minimum(network.transport_cost, dearest))
        plain, inspected = network.shippable[[FAILED, INSPECTED]]
        ones = np.ones(network.size)
        inspected_use = np.divide(plain, inspected, ones.copy(), where=plain > 0)
        super().__init__(network, ones, [ones, inspected_use])
        fee = np.divide(network.fee[INSPECTED], inspected, 0 * ones, where=plain > 0)
        self._inspected_costs = self._costs[INSPECTED] + fee[self.supplier] / self._money
        self._limit = network.lane_limit[self.supplier, self.site] / self._quantity

    def prices(self, selection: np.ndarray, failed: np.ndarray) -> np.ndarray:
        network, modes = self.network, failed.astype(int)
        limit = self._limit * selection[self.supplier]
        upper = np.concatenate([limit, limit * (failed & network.inspectable)[self.supplier]])
        self._highs.changeColsBounds(len(upper), self._columns, np.zeros(len(upper)), upper)
        return self._solve(
            np.concatenate([self._costs[modes[self.supplier], self._lanes], self._inspected_costs]),
            network.shippable[modes, np.arange(network.size)] * selection,
        )
