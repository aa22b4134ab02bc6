"""One item's design problem, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scrm_pipeline.analyses.design.model.failures import Failures

# A supplier's mode in a scenario. FAILED means failed and not inspected.
SOUND, FAILED, INSPECTED = range(3)


@dataclass(frozen=True)
class SupplyNetwork:
    """Fields are as in the input tables. Properties are per unit shipped, with the mode first."""

    failures: Failures
    # By supplier.
    capacity: np.ndarray
    fixed_cost: np.ndarray
    price: np.ndarray
    taint_rate: np.ndarray
    residual_taint_rate: np.ndarray
    inspection_cost: np.ndarray  # NaN where none is offered
    capacity_when_failed: np.ndarray
    # By supplier and site.
    transport_cost: np.ndarray
    taint_penalty: np.ndarray
    discard_cost: np.ndarray
    max_quantity: np.ndarray  # 0 without a lane, infinite without a limit
    # By site.
    demand: np.ndarray
    shortage_cost: np.ndarray  # infinite where demand must be met

    @property
    def size(self) -> int:
        return len(self.capacity)

    def without_failures(self) -> "SupplyNetwork":
        return replace(self, failures=Failures.independent(np.zeros(self.size)))

    @cached_property
    def required(self) -> np.ndarray:
        """The demand that may not go unmet."""
        return np.where(np.isinf(self.shortage_cost), self.demand, 0)

    @cached_property
    def inspectable(self) -> np.ndarray:
        """An inspection that discards nothing, or everything, is never worth its fee."""
        discarded = self.taint_rate - self.residual_taint_rate
        return ~np.isnan(self.inspection_cost) & (discarded > 0) & (discarded < 1)

    @cached_property
    def fee(self) -> np.ndarray:
        fee = np.zeros((3, self.size))
        fee[INSPECTED] = np.where(self.inspectable, self.inspection_cost, 0)
        return fee

    @cached_property
    def _discarded(self) -> np.ndarray:
        """Share of production. Where no inspection is possible, that mode is the same as FAILED."""
        share = np.zeros((3, self.size))
        share[INSPECTED] = self.inspectable * (self.taint_rate - self.residual_taint_rate)
        return share

    @cached_property
    def lane_limit(self) -> np.ndarray:
        return np.minimum(self.max_quantity, self.demand)

    @cached_property
    def shippable(self) -> np.ndarray:
        kept = np.array([np.ones(self.size), self.capacity_when_failed, self.capacity_when_failed])
        return np.minimum(self.capacity * kept * (1 - self._discarded), self.lane_limit.sum(axis=1))

    @cached_property
    def unit_cost_parts(self) -> dict[str, np.ndarray]:
        tainted = (np.array([[0], [1], [1]]) * self.taint_rate)[:, :, None]
        discarded = self._discarded[:, :, None]
        produced = 1 / (1 - discarded)
        return {
            "purchase_cost": produced * self.price[:, None],
            "shipping_cost": produced * (1 - tainted) * self.transport_cost,
            "penalty_cost": produced * (tainted - discarded) * self.taint_penalty,
            "discard_cost": produced * discarded * self.discard_cost,
        }

    @cached_property
    def unit_cost(self) -> np.ndarray:
        return np.sum(np.broadcast_arrays(*self.unit_cost_parts.values()), axis=0)

    @cached_property
    def _options(self) -> np.ndarray:
        """[way of meeting demand, site]: its unit cost, or infinity. Shortage is one way."""
        lanes = np.where(self.lane_limit > 0, self.unit_cost, np.inf)
        return np.vstack([*lanes, np.where(self.demand > 0, self.shortage_cost, np.inf)])

    @cached_property
    def least_unit_cost(self) -> float:
        """The scale of costs: the mean of each site's cheapest way, or the least that is not free.

        A median would not do, since most lanes may carry a prohibitive cost.
        """
        mean = self.demand @ np.where(self.demand > 0, self._options.min(axis=0), 0)
        paid = self._options[self._options > 0]
        least = mean / self.demand.sum() if mean else paid.min(initial=np.inf)
        return float(least) if np.isfinite(least) else 1.0

    @cached_property
    def dearest_unit_cost(self) -> float:
        return float(self._options.max(where=np.isfinite(self._options), initial=0))

    @cached_property
    def price_ceiling(self) -> np.ndarray:
        """By site: its shortage cost, or more than any chain of reroutings to serve it can cost."""
        chain = (min(self.lane_limit.shape) + 2) * self.dearest_unit_cost
        return np.minimum(self.shortage_cost, 2 * chain or 1)

    @cached_property
    def negligible_quantity(self) -> float:
        return 1e-10 * self.demand.sum()
