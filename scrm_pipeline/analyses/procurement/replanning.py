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
        and not any(point[orders.unmet].any() for point in (plan.point, *map(found, plan.anchors)))
        and all([*planner.weights, *plan.bests])
        and bool((market.limit >= carried).all())
        and suits(planner.program, [*planner.measures, _money(planner)])
    )


def _money(planner: Planner) -> np.ndarray:
    """With shortage costs, where going short is a choice."""
    money = in_money(planner.settings, planner.measures)
    return money + planner.fines if planner.shortage_is_a_choice else money


def _replan(
    planner: Planner, plan: OrderPlan, suppliers: np.ndarray, budget: TimeBudget
) -> dict[int, np.ndarray]:
    program, measures = planner.program, np.array(planner.measures)
    family, count = Family(program, budget), len(suppliers)
    closed = np.zeros((count, len(program.upper)), dtype=bool)
    closed[:, planner.orders.lanes] = planner.market.supplier == suppliers[:, None]
    is_balanced = len(measures) > 1 and planner.settings.carbon_price is None
    if planner.shortage_is_a_choice or not is_balanced:
        points = _least_money(family, planner, closed)
        # Where a shortage pays, or cannot be helped, the planner must say who bears it.
        full = (points[:, planner.orders.unmet] <= program.noise).all(axis=1)
        suppliers, closed, points = suppliers[full], closed[full], points[full]
    if is_balanced and len(suppliers):
        # The balance rests on the least cost and the least emissions without each supplier.
        usual = np.divide(planner.weights, plan.bests) @ measures
        roots = family.roots(np.vstack([usual, measures]), program.upper == 0)
        bests = _bests(family, roots[np.array([1, 2])], plan, closed, measures)
        usable = (bests > 0).all(axis=1)  # where nothing is feasible, they are zero
        suppliers, closed = suppliers[usable], closed[usable]
        objectives = np.divide(planner.weights, bests[usable]) @ measures
        points = family.minimise(roots[np.zeros(len(suppliers), int)], closed, objectives)
    plans = {}
    for supplier, point, shut in zip(suppliers.tolist(), points, closed, strict=True):
        best = Incumbent(program, Goal(planner.measures[:1], np.where(shut, 0.0, program.upper)))
        if not np.isnan(point).any():
            best.offer(point)
        if best.point is not None:
            plans[supplier] = best.point
    return plans


def _least_money(family: Family, planner: Planner, closed: np.ndarray) -> np.ndarray:
    """By outage, the plan of least money that meets all demand which may not go short."""
    never = planner.program.upper == 0
    if planner.shortage_is_a_choice:
        never[planner.orders.unmet[planner.priced]] = False
    objectives = np.tile(_money(planner), (len(closed), 1))
    roots = family.roots(objectives[:1], never)
    return family.minimise(roots[np.zeros(len(closed), int)], closed, objectives)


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
