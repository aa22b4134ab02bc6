"""All that procurement works out for one item. This runs in a solver process."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from scrm_pipeline.analyses.procurement.planning import Need, NoPlan, OrderPlan, Planner, found
from scrm_pipeline.analyses.procurement.replanning import replan_together
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.shares import PlannedScenario, VolumeSplit, best_split
from scrm_pipeline.maths.allocation.batch import Sparse, sparse
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.maths.time_budget import TimeBudget


@dataclass(frozen=True)
class ItemTask:
    market: Market
    scenarios: dict[str, Need]
    risk: np.ndarray  # by supplier
    settings: ProcurementSettings


@dataclass(frozen=True)
class OutageEffect:
    scenario: str
    supplier: int
    status: str
    unmet_quantity: float | None = None
    extra_cost: float | None = None
    shortage_cost: float | None = None
    unpriced_quantity: float | None = None
    extra_emissions: float | None = None
    gap: float | None = None


@dataclass(frozen=True)
class ScenarioPlan:
    quantities: Sparse  # by lane
    bests: list[float]  # cost and, with distances, emissions
    gap: float
    emissions_avoided: float = 0.0


@dataclass(frozen=True)
class ItemAnswer:
    status: str  # the weakest of its parts
    reason: str | None = None  # only if there are no plans
    plans: dict[str, ScenarioPlan] = field(default_factory=dict)
    split: VolumeSplit | None = None
    outages: list[OutageEffect] = field(default_factory=list)


def tie_risks(item: Item) -> np.ndarray:
    """In a tie, a supplier without a score counts as riskier than any with one."""
    riskiest = item.suppliers.filled("risk_score", 0).max()
    return item.suppliers.filled("risk_score", 2 * riskiest or 1.0)


def solve_item(task: ItemTask, seconds: float) -> ItemAnswer:
    """Plans get most of the time; the split and the outages get what they leave."""
    budget = TimeBudget.start(seconds)
    try:
        solved = _plan_scenarios(task, budget.part(0.65))
    except NoPlan as failure:
        return ItemAnswer(failure.status, failure.reason)
    plans, planned = _scenario_plans(task, solved), []
    for name, (planner, plan) in sorted(solved.items()):
        if (quantities := plan.point[planner.orders.lanes]).any():
            served = planner.need.quantities - plan.point[planner.orders.unmet]
            planned.append(PlannedScenario(served, quantities, plans[name].bests))
    split = best_split(task.market, planned, task.settings, budget.part(0.4).strict())
    unproved = any(plan.gap for plan in plans.values())
    if unproved and split.status == "optimal":
        split = replace(split, status="time_limit")
    outages = _outages(solved, budget)
    late = {split.status, *(outage.status for outage in outages)} & {"time_limit", "unsolved"}
    return ItemAnswer("time_limit" if unproved or late else "optimal", None, plans, split, outages)


def draft_item(task: ItemTask, seconds: float) -> ItemAnswer:
    """The plans, without a split or outages."""
    try:
        plans = _scenario_plans(task, _plan_scenarios(task, TimeBudget.start(seconds)))
    except NoPlan as failure:
        return ItemAnswer(failure.status, failure.reason)
    return ItemAnswer(
        "time_limit" if any(p.gap for p in plans.values()) else "optimal", None, plans
    )


def _scenario_plans(
    task: ItemTask, solved: dict[str, tuple[Planner, OrderPlan]]
) -> dict[str, ScenarioPlan]:
    nothing = ScenarioPlan({}, [0.0] if task.market.emissions is None else [0.0, 0.0], 0.0)
    plans = dict.fromkeys(task.scenarios, nothing)
    for name, (planner, plan) in solved.items():
        quantities = plan.point[planner.orders.lanes]
        # Under a time limit, the balanced plan may beat the best that was found before it.
        values = [float(measure @ plan.point) for measure in planner.measures]
        bests = list(map(min, plan.bests, values))
        avoided = task.market.emitted(found(plan.anchors[0])[planner.orders.lanes] - quantities)
        plans[name] = ScenarioPlan(sparse(quantities), bests, plan.gap, max(avoided or 0.0, 0.0))
    return plans


def _plan_scenarios(task: ItemTask, budget: TimeBudget) -> dict[str, tuple[Planner, OrderPlan]]:
    wanted = {name: need for name, need in task.scenarios.items() if need.quantities.any()}
    solved: dict[str, tuple[Planner, OrderPlan]] = {}
    failures = []
    for done, (name, need) in enumerate(wanted.items()):
        planner = Planner(task.market, need, task.risk, task.settings)
        try:
            solved[name] = planner, planner.plan(budget.part(1 / (len(wanted) - done)))
        except NoPlan as failure:
            failures.append((name, failure))
    if failures:
        # The max_regret that is named must be enough for every scenario.
        name, worst = max(failures, key=lambda named: named[1].regret)
        raise NoPlan(worst.status, f"in scenario {name}, {worst.reason}")
    return solved


def _outages(
    solved: dict[str, tuple[Planner, OrderPlan]], budget: TimeBudget
) -> list[OutageEffect]:
    """The largest suppliers come first, in case time runs out."""
    cases, outages = [], []
    for name, (planner, plan) in solved.items():
        volumes = planner.market.volumes(plan.point[planner.orders.lanes])
        used = np.flatnonzero(volumes).tolist()
        quick = replan_together(planner, plan, used, budget.part(0.5 / len(solved)))
        outages += [_proved_outage(name, s, planner, plan.point, new) for s, new in quick.items()]
        cases += [(volumes[supplier], name, supplier) for supplier in used if supplier not in quick]
    cases.sort(key=lambda case: -case[0])
    return outages + [
        _outage(name, supplier, *solved[name], budget.part(min(3 / (len(cases) - done), 1)))
        for done, (_, name, supplier) in enumerate(cases)
    ]


def _outage(
    scenario: str, supplier: int, planner: Planner, plan: OrderPlan, budget: TimeBudget
) -> OutageEffect:
    """The difference between two unproved costs can be far out, so it is left empty."""
    if not budget.overtime().left:
        return OutageEffect(scenario, supplier, "unsolved")
    with suppress(NoPlan):
        if not plan.gap and not (new := planner.without(supplier, plan, budget)).gap:
            return _proved_outage(scenario, supplier, planner, plan.point, found(new))
    unmet = planner.unmet_without(supplier, budget)
    if unmet is None:
        return OutageEffect(scenario, supplier, "unsolved")
    rise = unmet - plan.point[planner.orders.unmet]
    unpriced = float(rise @ ~planner.priced)
    return OutageEffect(
        scenario, supplier, "time_limit", float(rise.sum()), unpriced_quantity=unpriced
    )


def _proved_outage(
    scenario: str, supplier: int, planner: Planner, old: np.ndarray, new: np.ndarray
) -> OutageEffect:
    market, lanes, prices = planner.market, planner.orders.lanes, planner.need.shortage_costs
    unmet = (new - old)[planner.orders.unmet]
    fines = float(np.nan_to_num(prices) @ unmet)
    return OutageEffect(
        scenario,
        supplier,
        "optimal",
        unmet_quantity=float(unmet.sum()),
        extra_cost=market.cost(new[lanes]) - market.cost(old[lanes]) + fines,
        shortage_cost=fines,
        unpriced_quantity=float(unmet @ np.isnan(prices)),
        extra_emissions=market.emitted(new[lanes] - old[lanes]),
        gap=0.0,
    )
