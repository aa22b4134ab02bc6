"""One scenario's plan made again without each of its suppliers, all in one search."""

from contextlib import suppress

import numpy as np

from scrm_pipeline.analyses.procurement.planning import OrderPlan, Planner, found, in_money
from scrm_pipeline.maths.allocation.solver.family import Family, suits
from scrm_pipeline.maths.allocation.solver.goal import Goal, Incumbent
from scrm_pipeline.maths.allocation.solver.relaxation import Stalled
from scrm_pipeline.maths.allocation.solver.simplex import Bases
from scrm_pipeline.maths.time_budget import TimeBudget

LEAST_SUPPLIERS = 4  # fewer are as quick one by one


def replan_together(
    planner: Planner, plan: OrderPlan, suppliers: list[int], budget: TimeBudget
) -> dict[int, np.ndarray]:
    """The proved plans, by the supplier that is lost. `Planner.without` is for those left out."""
    if len(suppliers) >= LEAST_SUPPLIERS and _is_plain(planner, plan):
        with suppress(Stalled):
            return _replan(planner, plan, np.array(suppliers), budget)
    return {}


def _is_plain(planner: Planner, plan: OrderPlan) -> bool:
    """One objective, and no limit but the suppliers' capacities and minimum orders."""
    market, orders = planner.market, planner.orders
    carried = np.minimum(market.capacity[market.supplier], planner.need.quantities[market.site])
    return (
        not (plan.gap or planner.rules.caps or planner.settings.allow_surplus)
        and not (planner.shortage_is_a_choice or plan.point[orders.unmet].any())
        and all([*planner.weights, *plan.bests])
        and bool((market.limit >= carried).all())
        and suits(planner.program, planner.measures)
    )


def _replan(
    planner: Planner, plan: OrderPlan, suppliers: np.ndarray, budget: TimeBudget
) -> dict[int, np.ndarray]:
    program, measures = planner.program, np.array(planner.measures)
    family, count = Family(program, budget), len(suppliers)
    closed = np.zeros((count, len(program.upper)), dtype=bool)
    closed[:, planner.orders.lanes] = planner.market.supplier == suppliers[:, None]
    if len(measures) == 1 or planner.settings.carbon_price is not None:
        objectives = np.tile(in_money(planner.settings, planner.measures), (count, 1))
        roots = family.roots(objectives[:1])
    else:
        # The balance rests on the least cost and the least emissions without each supplier.
        roots = family.roots(
            np.vstack([np.divide(planner.weights, plan.bests) @ measures, measures])
        )
        bests = _bests(family, roots[np.array([1, 2])], plan, closed, measures)
        usable = (bests > 0).all(axis=1)  # where nothing is feasible, they are zero
        suppliers, closed = suppliers[usable], closed[usable]
        objectives = np.divide(planner.weights, bests[usable]) @ measures
    points = family.minimise(roots[np.zeros(len(suppliers), int)], closed, objectives)
    plans = {}
    for supplier, point, objective, shut in zip(
        suppliers.tolist(), points, objectives, closed, strict=True
    ):
        best = Incumbent(program, Goal([objective], np.where(shut, 0.0, program.upper)))
        if not np.isnan(point).any():
            best.offer(point)
        if best.point is not None:
            plans[supplier] = best.point
    return plans


def _bests(
    family: Family, roots: Bases, plan: OrderPlan, closed: np.ndarray, measures: np.ndarray
) -> np.ndarray:
    """By outage and measure. A best stands if its plan does not use the lost supplier."""
    bests = np.tile(plan.bests, (len(closed), 1))
    used = np.array([found(anchor) > 0 for anchor in plan.anchors])
    outages, kinds = np.nonzero(closed @ used.T)
    points = family.minimise(roots[kinds], closed[outages], measures[kinds])
    bests[outages, kinds] = [
        measure @ family.program.place(point).point
        for measure, point in zip(measures[kinds], np.nan_to_num(points), strict=True)
    ]
    return bests
