"""Moving the orders that suppliers who are down cannot bring. This runs in a solver process."""

from dataclasses import dataclass, replace

import numpy as np

from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.orders import add_orders
from scrm_pipeline.maths.allocation.solver import Solver
from scrm_pipeline.maths.allocation.solver.goal import Goal
from scrm_pipeline.maths.allocation.solver.program import ROUNDING, Program, ProgramBuilder
from scrm_pipeline.maths.time_budget import TimeBudget


def add_cuts(builder: ProgramBuilder, lanes: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Columns for what each order loses, so that orders are not reshuffled for nothing."""
    used = np.flatnonzero(before)
    cuts, rises = (builder.add_columns(np.full(len(used), np.inf)) for _ in range(2))
    for lane, cut, rise in zip(used, cuts, rises, strict=True):
        builder.add_equation({lanes[lane]: 1.0, cut: 1.0, rise: -1.0}, before[lane])
    return cuts


@dataclass(frozen=True)
class Rescue:
    """One scenario's orders, on a market whose capacities have been cut."""

    market: Market
    before: np.ndarray  # by lane
    shortage_costs: np.ndarray  # by site; NaN where there is none
    may_gain: np.ndarray  # by supplier
    max_suppliers: int | None

    def orders(self, budget: TimeBudget) -> tuple[np.ndarray, float]:
        """Orders that fit, and their gap. The other suppliers keep theirs if that loses nothing."""
        if not self._overloaded().any():
            return self.before, 0.0
        kept, gap = self._solve(True, budget.part(0.6))
        if not self._unmet(kept).any():
            return kept, gap
        # Too little may have to move for anyone's minimum order, unless others give way.
        free, free_gap = self._solve(False, budget)
        is_fuller = self._unmet(free).sum() < self._unmet(kept).sum() * (1 - 1e-9)
        best = free if is_fuller and self._harm(free) < self._harm(kept) else kept
        return best, max(gap, free_gap)

    def _overloaded(self) -> np.ndarray:
        return self.market.volumes(self.before) > self.market.capacity * (1 + ROUNDING)

    def _unmet(self, quantities: np.ndarray) -> np.ndarray:
        return self.market.unmet(self.market.arrivals(self.before), quantities)

    def _harm(self, quantities: np.ndarray) -> tuple[float, float]:
        unmet, prices = self._unmet(quantities), self.shortage_costs
        money = self.market.cost(quantities) + np.nan_to_num(prices) @ unmet
        return round(float(unmet @ np.isnan(prices)), 6), float(money)

    def _solve(self, others_keep: bool, budget: TimeBudget) -> tuple[np.ndarray, float]:
        market, builder, overloaded = self.market, ProgramBuilder(), self._overloaded()
        volumes, demand = market.volumes(self.before), market.arrivals(self.before)
        capacity = np.where(self.may_gain, market.capacity, np.minimum(market.capacity, volumes))
        least = volumes * ~overloaded if others_keep else None
        orders = add_orders(
            builder, replace(market, capacity=capacity), demand, least_volumes=least
        )
        cut_columns = add_cuts(builder, orders.lanes, self.before)
        program = Program(builder, market.whole_units)
        upper = program.upper.copy()
        upper[orders.unmet] = demand

        sound, cuts = ~overloaded[market.supplier], program.vector(cut_columns)
        unmet = program.vector(orders.unmet)
        unpriced = program.vector(orders.unmet, np.isnan(self.shortage_costs))
        fines = program.vector(orders.unmet, np.nan_to_num(self.shortage_costs))
        money, emissions = orders.cost(program) + fines, orders.emissions(program)
        moved = program.vector(orders.lanes[sound]) + unmet  # least when the overloaded are full
        objectives = [unpriced, moved, money, unmet, emissions, cuts]
        if not others_keep:
            objectives = [unpriced, unmet, cuts, money, emissions]
        stopped = self.before * ~sound
        start = (
            program.vector(orders.lanes, self.before - stopped)
            + program.vector(orders.unmet, market.arrivals(stopped))
            + program.vector(cut_columns, stopped[self.before > 0])
        )
        most = self.max_suppliers and max(self.max_suppliers, int(np.count_nonzero(volumes)))
        goal = Goal(
            [measure for measure in objectives if measure is not None and measure.any()],
            upper,
            orders.supplier_caps(program, most),
        )
        point, gap = Solver(program).minimise(goal, budget, [start])
        return (start if point is None else point)[orders.lanes], gap
