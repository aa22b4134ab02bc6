"""Moving one item's orders to safer suppliers. This runs in a solver process."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scrm_pipeline.analyses.procurement.planning import CAPPED_GAP
from scrm_pipeline.analyses.shift.rescue import Rescue, add_cuts
from scrm_pipeline.analyses.shift.settings import ShiftSettings
from scrm_pipeline.maths.allocation.batch import Sparse, sparse
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.orders import add_orders
from scrm_pipeline.maths.allocation.solver import Solver
from scrm_pipeline.maths.allocation.solver.goal import Cap, Goal, within
from scrm_pipeline.maths.allocation.solver.program import Program, ProgramBuilder
from scrm_pipeline.maths.time_budget import TimeBudget

_FRONTIER_GAP = 1e-3  # finer than a chart can show
_EXACT_NODES = 100


@dataclass(frozen=True)
class ShiftTask:
    market: Market  # after today's events
    scenarios: dict[str, np.ndarray]  # quantities by lane
    scores: np.ndarray  # by supplier
    may_gain: np.ndarray  # by supplier
    max_suppliers: int | None
    settings: ShiftSettings
    capacity_lost: np.ndarray  # by supplier, as a share
    shortage_costs: dict[str, np.ndarray]  # by scenario and site; NaN where there is none

    @property
    def down(self) -> np.ndarray:
        return self.capacity_lost > 0

    @property
    def counted_scores(self) -> np.ndarray:
        """One that has stopped gets the least score of the others, and so dilutes no share."""
        working = self.market.capacity > 0
        return np.where(working, self.scores, self.scores[working].min(initial=self.scores.max()))


@dataclass(frozen=True)
class FrontierPoint:
    premium: float
    risk: float
    gap: float


@dataclass(frozen=True)
class ScenarioShift:
    quantities: Sparse  # by lane
    gap: float
    frontier: list[FrontierPoint]
    rescued: Sparse | None = None  # after only the moves that events force, if there are any


@dataclass(frozen=True)
class ShiftAnswer:
    status: str
    shifts: dict[str, ScenarioShift] = field(default_factory=dict)
    reason: str | None = None  # only if there are no shifts


def normalised_risk(scores: np.ndarray) -> np.ndarray:
    above_least = scores - scores.min()
    return above_least / (above_least.sum() or 1.0)


def mean_risk(market: Market, scores: np.ndarray, quantities: np.ndarray) -> float:
    return float(scores @ market.volumes(quantities) / quantities.sum())


def shift_item(task: ShiftTask, seconds: float) -> ShiftAnswer:
    budget = TimeBudget.start(seconds)
    shifts: dict[str, ScenarioShift] = {}
    for name in task.scenarios:
        share = 1 / (len(task.scenarios) - len(shifts))
        shifts[name] = _shift_scenario(task, name, budget.part(share))
    late = any(shift.gap or any(p.gap for p in shift.frontier) for shift in shifts.values())
    return ShiftAnswer("time_limit" if late else "optimal", shifts)


def _shift_scenario(task: ShiftTask, name: str, budget: TimeBudget) -> ScenarioShift:
    """First what events force, and from there what is safer."""
    before, costs = task.scenarios[name], task.shortage_costs[name]
    rescue = Rescue(task.market, before, costs, task.may_gain, task.max_suppliers)
    rescued, gap = rescue.orders(budget.part(0.5))
    shift = Shifter(task, rescued).shift(budget) if rescued.any() else ScenarioShift({}, 0.0, [])
    if rescued is before:
        return shift
    return replace(shift, gap=max(shift.gap, gap), rescued=sparse(rescued))


class Shifter:
    """One scenario's orders, and the program of all the ways in which they may change."""

    def __init__(self, task: ShiftTask, before: np.ndarray) -> None:
        market, builder = task.market, ProgramBuilder()
        volumes, shares = market.volumes(before), normalised_risk(task.counted_scores)
        movable = shares * volumes
        if market.whole_units:
            movable = np.floor(movable * (1 + 1e-14))  # a third of 3 is 1, in spite of rounding
        capacity = np.where(task.may_gain & ~task.down, market.capacity, volumes)
        demand = market.arrivals(before)
        # Risk depends on these alone; a fraction in one would else be chased from lane to lane.
        totals = builder.add_columns(np.full(len(volumes), np.inf))
        orders = add_orders(
            builder, replace(market, capacity=capacity), demand, least_volumes=volumes - movable
        )
        for supplier, total in enumerate(totals):
            builder.add_equation(orders.volume_terms(supplier) | {total: -1.0}, 0.0)
        cuts = add_cuts(builder, orders.lanes, before)
        program = Program(builder, market.whole_units)

        self.task, self.lanes, self.solver = task, orders.lanes, Solver(program)
        start = program.vector(orders.lanes, before) + program.vector(totals, volumes)
        self.unchanged = program.place(start).point
        self.risk, self.cost = orders.risk(program, shares), orders.cost(program)
        measures = (self.risk, self.cost, orders.emissions(program), program.vector(cuts))
        most = task.max_suppliers and max(task.max_suppliers, int(np.count_nonzero(volumes)))
        self.goal = Goal(
            [measure for measure in measures if measure is not None],
            program.upper,
            orders.supplier_caps(program, most),
        )

    def shift(self, budget: TimeBudget) -> ScenarioShift:
        most = self.task.settings.max_premium
        full, full_gap = self._solve(self.goal, budget.part(0.5), self.unchanged)
        point, gap = full, full_gap
        if self.task.settings.risk_cost is not None:
            point, gap = self._paying(self.task.settings.risk_cost, full, budget.part(0.6))
        elif most is not None and not within(self.cost @ full, self._budget(most)):
            # Under a budget, whole units are a knapsack: the very last one can take hours to place.
            one_unit = self.risk.max() / (self.risk @ self.unchanged)
            allowed = min(one_unit, _FRONTIER_GAP) if self.task.market.whole_units else 0.0
            goal = self._capped(most, self.goal.objectives, allowed)
            goal = replace(goal, exact_nodes=_EXACT_NODES)
            point, gap = self._solve(goal, budget.part(0.6), self.unchanged)
        frontier = self._frontier(full, full_gap, budget)
        return ScenarioShift(sparse(point[self.lanes]), gap, frontier)

    def _paying(
        self, risk_cost: float, full: np.ndarray, budget: TimeBudget
    ) -> tuple[np.ndarray, float]:
        """The orders of least cost plus priced risk. A move that breaks even is not made."""
        market, scores, most = (
            self.task.market,
            self.task.counted_scores,
            self.task.settings.max_premium,
        )
        before = self.unchanged[self.lanes]
        price = market.purchase_costs(before).sum() / before.sum()
        points = self.risk * (scores - scores.min()).sum()  # each unit's score, above the least
        goal = replace(
            self.goal,
            objectives=[self.cost + risk_cost * price * points, *self.goal.objectives[1:]],
        )
        limits = [Cap(self.risk, float(self.risk @ self.unchanged))]
        limits += [] if most is None else [Cap(self.cost, self._budget(most))]
        # The limits make whole units a knapsack, and mostly hold of their own accord.
        point, gap = self.solver.minimise(goal, budget.part(0.5), [self.unchanged, full])
        if point is not None and all(within(m @ point, limit) for m, limit in limits):
            return self._if_safer(point, self.unchanged), gap
        goal = replace(goal, caps=[*goal.caps, *limits], gap=CAPPED_GAP, exact_nodes=_EXACT_NODES)
        return self._solve(goal, budget, self.unchanged)

    def _frontier(
        self, full: np.ndarray, full_gap: float, budget: TimeBudget
    ) -> list[FrontierPoint]:
        if within(self.cost @ full, self._budget(0)):
            return [self._frontier_point(0.0, full, full_gap)]
        before, count = self._budget(0), self.task.settings.frontier_points
        # Orders that cost nothing have no premium but zero.
        premiums = np.linspace(0, self.cost @ full / before - 1, count) if before else np.zeros(1)
        frontier, point = [], self.unchanged
        for done, premium in enumerate(premiums.tolist()):
            if done == count - 1:
                point, gap = min((full, full_gap), (point, 0.0), key=lambda p: self.risk @ p[0])
            else:
                goal = self._capped(premium, [self.risk], _FRONTIER_GAP)
                point, gap = self._solve(goal, budget.part(1 / (count - 1 - done)), point)
            frontier.append(self._frontier_point(premium, point, max(gap, full_gap)))
        return frontier

    def _frontier_point(self, premium: float, point: np.ndarray, gap: float) -> FrontierPoint:
        risk = mean_risk(self.task.market, self.task.scores, point[self.lanes])
        return FrontierPoint(premium, risk, gap)

    def _budget(self, premium: float) -> float:
        return float(self.cost @ self.unchanged) * (1 + premium)

    def _capped(self, premium: float, objectives: Sequence[np.ndarray], gap: float) -> Goal:
        caps = [*self.goal.caps, Cap(self.cost, self._budget(premium))]
        return Goal(objectives, self.goal.upper, caps, gap)

    def _solve(self, goal: Goal, budget: TimeBudget, start: np.ndarray) -> tuple[np.ndarray, float]:
        point, gap = self.solver.minimise(goal, budget, [start])
        return start if point is None else self._if_safer(point, start), gap

    def _if_safer(self, point: np.ndarray, start: np.ndarray) -> np.ndarray:
        """Orders change only to lower the risk: a saving alone is procurement's business."""
        return point if self.risk @ point < self.risk @ start * (1 - 1e-13) else start
