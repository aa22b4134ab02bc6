"""The one split of volume between suppliers whose worst regret over the scenarios is least."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scrm_pipeline.analyses.procurement.planning import CAPPED_GAP, in_money, weights_of
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.orders import Orders, add_orders
from scrm_pipeline.maths.allocation.solver import Solver
from scrm_pipeline.maths.allocation.solver.goal import Cap, Goal, within
from scrm_pipeline.maths.allocation.solver.program import Program, ProgramBuilder
from scrm_pipeline.maths.time_budget import TimeBudget

_FEW_COLUMNS = 2000


class PlannedScenario(NamedTuple):
    """A scenario with orders, and what planning it alone gave. Its demand is what they meet."""

    demand: np.ndarray
    quantities: np.ndarray
    bests: list[float]


@dataclass(frozen=True)
class VolumeSplit:
    status: str
    shares: list[float]  # by supplier; empty if no split was found
    worst_regret: float | None = None


def best_split(
    market: Market,
    scenarios: Sequence[PlannedScenario],
    settings: ProcurementSettings,
    budget: TimeBudget,
) -> VolumeSplit:
    if not scenarios:
        return VolumeSplit("optimal", [])
    if len(scenarios) == 1:
        return _split_of_plan(market, scenarios[0], settings)
    # A share of each scenario's volume is rarely a whole number.
    market = replace(market, whole_units=False)
    builder = ProgramBuilder()
    largest_plan = max((scenario.quantities for scenario in scenarios), key=np.sum)
    largest = largest_plan.sum()
    volumes = builder.add_columns(np.full(len(market.capacity), largest))
    blocks = [_add_scenario(builder, market, scenario, volumes, largest) for scenario in scenarios]
    program = Program(builder, whole=False)
    goal = _goal(program, blocks, scenarios, settings)
    solver, start = Solver(program), None
    if goal.caps or len(program.upper) > _FEW_COLUMNS:
        # A search may then find no split in time, so it starts from the largest scenario's own.
        upper = program.upper.copy()
        upper[volumes] = market.volumes(largest_plan)
        rough = Goal([goal.objectives[0].sum(axis=0)], upper, goal.caps, gap=0.5)
        start = solver.minimise(rough, budget.part(0.3).strict()).point
    point, gap = solver.minimise(goal, budget, [start])
    if point is None:
        return VolumeSplit("unsolved" if gap else "infeasible", [])
    if not gap:
        point = _undominated(solver, goal, blocks, settings, point, budget)
    shares = np.abs(point[volumes]) / point[volumes].sum()  # no minus sign on a zero
    worst = max(float((goal.objectives[0] @ point).max()) - 1, 0.0)
    return VolumeSplit("time_limit" if gap else "optimal", shares.tolist(), worst)


def _undominated(
    solver: Solver,
    goal: Goal,
    blocks: list[Orders],
    settings: ProcurementSettings,
    point: np.ndarray,
    budget: TimeBudget,
) -> np.ndarray:
    """Where cost or emissions have no weight, they still decide between equal splits."""
    program, weights = solver.program, weights_of(blocks[0].market, settings)
    if all(weights):
        return point
    ignored = np.sum([_measures(program, orders)[weights.index(0)] for orders in blocks], axis=0)
    rows = goal.objectives[0]
    caps = [*goal.caps, *(Cap(row, float((rows @ point).max())) for row in rows)]
    better, _ = solver.minimise(Goal([ignored], goal.upper, caps, CAPPED_GAP), budget, [point])
    return point if better is None else better


def _measures(program: Program, orders: Orders) -> list[np.ndarray]:
    return [m for m in (orders.cost(program), orders.emissions(program)) if m is not None]


def _values(market: Market, quantities: np.ndarray) -> list[float]:
    return [v for v in (market.cost(quantities), market.emitted(quantities)) if v is not None]


def _split_of_plan(
    market: Market, scenario: PlannedScenario, settings: ProcurementSettings
) -> VolumeSplit:
    _, quantities, bests = scenario
    terms = zip(weights_of(market, settings), _values(market, quantities), bests, strict=True)
    regret = sum(weight * (value / best - 1) for weight, value, best in terms if best)
    if settings.carbon_price is not None:
        regret = 0.0
    shares = market.volumes(quantities) / quantities.sum()
    return VolumeSplit("optimal", shares.tolist(), max(regret, 0.0))


def _add_scenario(
    builder: ProgramBuilder,
    market: Market,
    scenario: PlannedScenario,
    volumes: np.ndarray,
    largest: float,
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
    scenarios: Sequence[PlannedScenario],
    settings: ProcurementSettings,
) -> Goal:
    """A row for each scenario, worth 1 plus its weighted mean regret.

    With carbon_price the one regret is on cost plus priced emissions, which its plan has least of.
    """
    caps = blocks[0].supplier_caps(program, settings.max_suppliers)
    rows = np.zeros((len(blocks), len(program.upper)))
    for row, orders, scenario in zip(rows, blocks, scenarios, strict=True):
        market, measures = orders.market, _measures(program, orders)
        terms = list(zip(weights_of(market, settings), scenario.bests, measures, strict=True))
        if settings.carbon_price is not None:
            least = in_money(settings, _values(market, scenario.quantities))
            terms = [(1.0, least, in_money(settings, measures))]
        for weight, best, measure in terms:
            if not weight:
                continue
            if best:
                row += weight / best * measure
            else:  # held at zero, its ratio counts as 1
                caps.append(Cap(measure, 0.0))
                row += program.vector(orders.lanes, weight / scenario.quantities.sum())
    return Goal([rows], program.upper, caps, CAPPED_GAP)
