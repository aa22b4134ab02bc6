"""The one split of volume between suppliers whose worst regret over the scenarios is least."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scrm_pipeline.analyses.procurement.planning import CAPPED_GAP, weights_of
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.orders import Orders, add_orders
from scrm_pipeline.maths.allocation.solver import Solver
from scrm_pipeline.maths.allocation.solver.goal import Cap, Goal, within
from scrm_pipeline.maths.allocation.solver.program import Program, ProgramBuilder
from scrm_pipeline.maths.time_budget import TimeBudget


class Planned(NamedTuple):
    """A scenario with demand, and what planning it alone gave."""

    demand: np.ndarray
    quantities: np.ndarray
    bests: list[float]


@dataclass(frozen=True)
class Split:
    status: str
    shares: list[float]  # by supplier; empty if no split was found
    worst_regret: float | None = None


def best_split(
    market: Market, scenarios: Sequence[Planned], settings: ProcurementSettings, budget: TimeBudget
) -> Split:
    if not scenarios:
        return Split("optimal", [])
    weights = weights_of(market, settings)
    if len(scenarios) == 1:
        return _split_of_plan(market, scenarios[0], weights)
    # A share of each scenario's volume is rarely a whole number.
    market = replace(market, whole_units=False)
    builder = ProgramBuilder()
    largest_plan = max((scenario.quantities for scenario in scenarios), key=np.sum)
    largest = largest_plan.sum()
    volumes = builder.add_columns(np.full(len(market.capacity), largest))
    blocks = [_add_scenario(builder, market, scenario, volumes, largest) for scenario in scenarios]
    program = Program(builder, whole=False)
    goal = _goal(program, blocks, scenarios, weights, settings.max_suppliers)
    # The largest scenario's own split is a start: under max_suppliers, one is hard to come by.
    solver, upper = Solver(program), program.upper.copy()
    upper[volumes] = market.volumes(largest_plan)
    rough = Goal([goal.objectives[0].sum(axis=0)], upper, goal.caps, gap=0.5)
    start = solver.minimise(rough, budget.part(0.3).strict())
    point, gap = solver.minimise(goal, budget, [start.point])
    if point is None:
        return Split("unsolved" if gap else "infeasible", [])
    shares = np.abs(point[volumes]) / point[volumes].sum()  # no minus sign on a zero
    worst = max(float((goal.objectives[0] @ point).max()) - 1, 0.0)
    return Split("time_limit" if gap else "optimal", shares.tolist(), worst)


def _split_of_plan(market: Market, scenario: Planned, weights: list[float]) -> Split:
    _, quantities, bests = scenario
    values = (market.cost(quantities), market.emitted(quantities) or 0.0)
    terms = zip(weights, values, bests, strict=False)
    regret = sum(weight * (value / best - 1) for weight, value, best in terms if best)
    shares = market.volumes(quantities) / quantities.sum()
    return Split("optimal", shares.tolist(), max(regret, 0.0))


def _add_scenario(
    builder: ProgramBuilder, market: Market, scenario: Planned, volumes: np.ndarray, largest: float
) -> Orders:
    """Orders in which each supplier has its volume in the largest scenario, scaled down."""
    total = scenario.quantities.sum()
    # The largest scenario fills a supplier first. Saying so tightens the relaxation a lot.
    market = replace(market, capacity=market.capacity * total / largest)
    surplus = not within(total, scenario.demand.sum())
    reach = np.full(len(volumes), total) if surplus else None
    orders = add_orders(builder, market, scenario.demand, reach=reach)
    for supplier, volume in enumerate(volumes.tolist()):
        builder.add_equation(orders.volume_terms(supplier) | {volume: -total / largest}, 0.0)
    if surplus:
        builder.add_equation(dict.fromkeys(orders.lanes.tolist(), 1.0), total)
    return orders


def _goal(
    program: Program,
    blocks: list[Orders],
    scenarios: Sequence[Planned],
    weights: list[float],
    max_suppliers: int | None,
) -> Goal:
    """A row for each scenario, worth 1 plus its weighted mean regret."""
    caps = blocks[0].supplier_caps(program, max_suppliers)
    rows = np.zeros((len(blocks), len(program.upper)))
    for row, orders, scenario in zip(rows, blocks, scenarios, strict=True):
        measures = (orders.cost(program), orders.emissions(program))
        for weight, best, measure in zip(weights, scenario.bests, measures, strict=False):
            if measure is None or not weight:
                continue
            if best:
                row += weight / best * measure
            else:  # held at zero, its ratio counts as 1
                caps.append(Cap(measure, 0.0))
                row += program.vector(orders.lanes, weight / scenario.quantities.sum())
    return Goal([rows], program.upper, caps, CAPPED_GAP)
