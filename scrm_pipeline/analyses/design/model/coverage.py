"""Whether a design can meet the required demand whatever fails."""

from dataclasses import replace

import numpy as np

from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.model.transport import Transport


class Coverage:
    """Rules `supply @ selected >= need`, each for a set of sites and a worst case of failures.

    It starts with the rules for all sites together, and learns others from designs that fail.
    """

    def __init__(self, network: SupplyNetwork) -> None:
        self.network = network
        self.supply = np.empty((0, network.size))
        self.need = np.empty(0)
        for failed in network.failures.worst_cases:
            self._add_rule(network.required > 0, failed)

    def allows(self, designs: np.ndarray) -> np.ndarray:
        """Which of these designs, a row each, keep the rules known so far."""
        return (designs @ self.supply.T >= self.need).all(axis=-1)

    def confirms(self, selected: np.ndarray) -> bool:
        """Whether the design is feasible. If not, `allows` refuses it from now on."""
        network = self.network
        if self.allows(selected) and (network.lane_limit < network.required).any():
            # With free shipping, the sites with a price are those behind the minimum cut.
            transport = Transport(_free_of_cost(network))
            for failed in network.failures.worst_cases:
                cost, prices = transport.solve(selected, failed.astype(np.intp))
                if cost > 0:
                    self._add_rule(prices > 0.5, failed)
                    if not self.allows(selected):  # else it was a rounding error
                        break
        return bool(self.allows(selected))

    def _add_rule(self, sites: np.ndarray, failed: np.ndarray) -> None:
        network = self.network
        need = network.required @ sites
        capacity = network.shippable[failed.astype(np.intp), np.arange(network.size)]
        supply = np.minimum(capacity, network.lane_limit @ (sites & (network.required > 0)))
        self.supply = np.vstack([self.supply, supply])
        self.need = np.append(self.need, need - network.negligible_quantity)


def _free_of_cost(network: SupplyNetwork) -> SupplyNetwork:
    free = np.zeros(network.transport_cost.shape)
    return replace(
        network,
        price=np.zeros(network.size),
        transport_cost=free,
        taint_penalty=free,
        discard_cost=free,
        demand=network.required,
        shortage_cost=np.full(len(network.demand), np.inf),
    )
