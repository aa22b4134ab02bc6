"""What a design costs, scenario by scenario, and what a solver hands back."""

from dataclasses import dataclass, field

import numpy as np

from scrm_pipeline.analyses.design.model.failures import Scenarios
from scrm_pipeline.analyses.design.model.network import INSPECTED, SupplyNetwork
from scrm_pipeline.analyses.design.model.operations import Operator
from scrm_pipeline.analyses.design.model.prices import PricePool
from scrm_pipeline.maths.tails import cvar


@dataclass
class DesignCosts:
    selected: np.ndarray
    scenarios: Scenarios
    cost: np.ndarray  # by scenario, with fixed costs; NaN until solved
    inspected: np.ndarray  # [scenario, supplier]
    shipped: np.ndarray  # in expectation, [mode, supplier, site]
    unmet: np.ndarray  # in expectation, by site: too rare, at times, to be told from `shipped`
    batch: np.ndarray | None = None  # if the scenarios are a sample: each one's independent part
    proved: bool = True  # that every operation is the cheapest

    @classmethod
    def unsolved(
        cls, network: SupplyNetwork, selected: np.ndarray, scenarios: Scenarios
    ) -> "DesignCosts":
        return cls(
            selected,
            scenarios,
            np.full(len(scenarios), np.nan),
            np.zeros(scenarios.failed.shape, dtype=bool),
            np.zeros(network.unit_cost.shape),
            np.zeros(len(network.demand)),
        )

    def solve(self, scenario: int, operator: Operator) -> None:
        operation = operator.cheapest(self.selected, self.scenarios.failed[scenario])
        lanes, probability = operator.transport, self.scenarios.probability[scenario]
        self.cost[scenario] = operation.cost + lanes.network.fixed_cost @ self.selected
        self.inspected[scenario] = operation.modes == INSPECTED
        self.shipped[operation.modes[lanes.supplier], lanes.supplier, lanes.site] += (
            probability * operation.shipments
        )
        self.unmet += probability * operation.unmet
        self.proved &= operation.proved

    def cvar(self, levels: np.ndarray) -> np.ndarray:
        return cvar(self.cost, self.scenarios.probability, levels)


@dataclass
class Solution:
    """One network's contenders, from which each level takes the best, and bounds on all others."""

    pool: PricePool
    lower_bounds: np.ndarray  # by level
    # Equally best if nothing fails; contenders too, unless failures can defeat them.
    no_failure_designs: list[np.ndarray]
    unevaluated: list[np.ndarray]
    outcomes: list[DesignCosts] = field(default_factory=list)
    sampled: bool = False  # the bounds are statistical
    timed_out: bool = False
    stalled: bool = False  # a contender could not be costed, so nothing can be published

    @classmethod
    def fallback(cls, pool: PricePool, levels: np.ndarray) -> "Solution":
        """For when there is no time to search: all suppliers together are always feasible."""
        everyone = np.ones(pool.network.size, dtype=bool)
        return cls(pool, np.zeros(len(levels)), [], [everyone], timed_out=True)
