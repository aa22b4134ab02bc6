"""One scenario's orders as columns and equations of a program."""

from dataclasses import dataclass

import numpy as np

from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.solver.goal import Cap
from scrm_pipeline.maths.allocation.solver.program import Program, ProgramBuilder
from scrm_pipeline.maths.allocation.tariff import Tariff


@dataclass(frozen=True)
class Orders:
    market: Market
    lanes: np.ndarray  # columns: the quantity on each lane
    surplus: np.ndarray  # columns, by site
    unmet: np.ndarray  # columns, by site; closed unless a goal opens them
    columns: np.ndarray  # all of this scenario's
    suppliers: list[int]  # groups

    def volume_terms(self, supplier: int) -> dict[int, float]:
        return dict.fromkeys(self.lanes[self.market.supplier == supplier].tolist(), 1.0)

    def cost(self, program: Program) -> np.ndarray:
        return program.vector(self.columns, program.cost[self.columns])

    def emissions(self, program: Program) -> np.ndarray | None:
        per_unit = self.market.emissions
        return None if per_unit is None else program.vector(self.lanes, per_unit)

    def risk(self, program: Program, scores: np.ndarray) -> np.ndarray:
        return program.vector(self.lanes, scores[self.market.supplier])

    def supplier_caps(self, program: Program, most: int | None) -> list[Cap]:
        if most is None or most >= len(self.suppliers):
            return []
        return [Cap(program.in_use(self.suppliers), most)]


def add_orders(
    builder: ProgramBuilder,
    market: Market,
    demand: np.ndarray,
    *,
    reach: np.ndarray | None = None,
    least_volumes: np.ndarray | None = None,
) -> Orders:
    """Meet `demand` at each site, within lane limits and capacities, at tiered prices.

    `reach` allows surplus: by supplier, how much a lane may carry though its site needs less.
    """
    first = len(builder.upper)
    useful = demand[market.site]
    if reach is not None:
        useful = np.maximum(useful, reach[market.supplier])
    limits = np.minimum.reduce([market.limit, market.capacity[market.supplier], useful])
    lanes = builder.add_columns(limits, market.transport)
    extra = builder.add_columns(np.full(len(demand), 0.0 if reach is None else np.inf))
    unmet = builder.add_columns(np.zeros(len(demand)))
    for site, needed in enumerate(demand.tolist()):
        arrivals = dict.fromkeys(lanes[market.site == site].tolist(), 1.0)
        builder.add_equation(arrivals | {extra[site]: -1.0, unmet[site]: 1.0}, needed)

    most_volumes = np.minimum(market.capacity, market.volumes(limits))
    groups = []
    for supplier, tariff in enumerate(market.tariffs):
        own = lanes[market.supplier == supplier].tolist()
        if market.tiers_by_lane:
            for lane in own:
                builder.add_group([lane], tariff.pieces(0, builder.upper[lane], market.whole_units))
            tariff = Tariff()  # the supplier's group then only holds its volume
        least = 0.0 if least_volumes is None else float(least_volumes[supplier])
        most = max(float(most_volumes[supplier]), least)
        groups.append(builder.add_group(own, tariff.pieces(least, most, market.whole_units)))
    return Orders(market, lanes, extra, unmet, np.arange(first, len(builder.upper)), groups)
