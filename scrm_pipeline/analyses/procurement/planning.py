"""One scenario's plan: the least cost, the least emissions, then the best balance of the two."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.orders import add_orders
from scrm_pipeline.maths.allocation.solver import Solver, SolverResult
from scrm_pipeline.maths.allocation.solver.goal import Cap, Goal, within
from scrm_pipeline.maths.allocation.solver.program import Program, ProgramBuilder
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import listed, units

# A binding cap makes whole units a knapsack, whose last millionth can take hours to prove.
CAPPED_GAP = 1e-6

Amount = TypeVar("Amount", float, np.ndarray)


class NoPlan(Exception):
    """`regret` is the max_regret that would give a plan, if any would."""

    def __init__(self, status: str, reason: str, regret: float = math.inf) -> None:
        super().__init__(status, reason, regret)
        self.status, self.reason, self.regret = status, reason, regret


@dataclass(frozen=True)
class OrderPlan:
    point: np.ndarray
    anchors: list[SolverResult]  # the plans of least cost and, with distances, least emissions
    bests: list[float]
    gap: float


class Need(NamedTuple):
    """One scenario's demand."""

    quantities: np.ndarray  # by site
    shortage_costs: np.ndarray  # by site; NaN where there is none
    may_go_short: bool = False


def weights_of(market: Market, settings: ProcurementSettings) -> list[float]:
    """The weights of cost and, with distances, of emissions. They add up to 1."""
    if market.emissions is None:
        return [1.0]
    if settings.carbon_price is not None:
        return [
            1 / (1 + settings.carbon_price),
            settings.carbon_price / (1 + settings.carbon_price),
        ]
    total = settings.cost_weight + settings.emissions_weight
    return [settings.cost_weight / total, settings.emissions_weight / total]


def in_money(settings: ProcurementSettings, measures: Sequence[Amount]) -> Amount:
    """Cost, plus emissions at carbon_price if there are both."""
    if len(measures) == 1 or not settings.carbon_price:
        return measures[0]
    return measures[0] + settings.carbon_price * measures[1]


class Planner:
    def __init__(
        self, market: Market, need: Need, risk: np.ndarray, settings: ProcurementSettings
    ) -> None:
        builder = ProgramBuilder()
        self.market, self.need, self.settings = market, need, settings
        reach = market.reach(need.quantities) if settings.allow_surplus else None
        self.orders = orders = add_orders(builder, market, need.quantities, reach=reach)
        self.program = program = Program(builder, market.whole_units)
        self.solver = Solver(program)
        self.measures = [
            measure
            for measure in (orders.cost(program), orders.emissions(program))
            if measure is not None
        ]
        self.weights = weights_of(market, settings)
        self.rules = Goal((), program.upper, orders.supplier_caps(program, settings.max_suppliers))
        # A measure without weight comes before risk, so that no plan is dominated.
        self.tie_breaks = [m for m, w in zip(self.measures, self.weights, strict=True) if not w]
        self.tie_breaks += [orders.risk(program, risk)] if np.ptp(risk) else []
        if settings.allow_surplus:
            self.tie_breaks.append(program.vector(orders.surplus))
        self.priced = ~np.isnan(need.shortage_costs) & (need.quantities > 0)
        self.fines = program.vector(orders.unmet, np.nan_to_num(need.shortage_costs))
        # Going short may then be better than buying, even where all demand could be met.
        self.shortage_is_a_choice = need.may_go_short and bool(self.priced.any())

    def plan(self, budget: TimeBudget) -> OrderPlan:
        most, rules = self.settings.max_regret, self.rules
        first = budget.part(1 if most is None else 0.6)
        plan = None if self.shortage_is_a_choice else self._balanced(rules, first)
        if plan is None:
            rules, least = self._allocate_shortage(rules, first.part(0.4))
            if not self.need.may_go_short:
                raise NoPlan("infeasible", self._shortfall(found(least)[self.orders.unmet]))
            plan = self._balanced(rules, first, least.point)
            assert plan is not None, "the start is a valid plan"
            plan = replace(plan, gap=max(plan.gap, least.gap))
        return plan if most is None else self._within_regret(plan, rules, most, budget)

    def without(self, supplier: int, plan: OrderPlan, budget: TimeBudget) -> SolverResult:
        """Plan again without a supplier, and without max_regret."""
        rules = self._rules_without(supplier)
        if not self.shortage_is_a_choice:
            complete = self._replan(rules, budget, plan.anchors)
            if not complete.impossible:
                return complete
        rules, least = self._allocate_shortage(rules, budget.part(0.3))
        earlier = () if rules.upper[self.orders.unmet].any() else plan.anchors
        short = self._replan(rules, budget, earlier, least.point)
        return SolverResult(found(short), max(short.gap, least.gap))

    def unmet_without(self, supplier: int, budget: TimeBudget) -> np.ndarray | None:
        """By site, the demand that is left unmet without a supplier, if that is proved in time."""
        _, least = self._allocate_shortage(self._rules_without(supplier), budget)
        return None if least.gap else found(least)[self.orders.unmet]

    def _rules_without(self, supplier: int) -> Goal:
        upper = self.program.upper.copy()
        upper[self.orders.lanes[self.market.supplier == supplier]] = 0
        return replace(self.rules, upper=upper)

    def _replan(
        self,
        rules: Goal,
        budget: TimeBudget,
        earlier: Sequence[SolverResult],
        start: np.ndarray | None = None,
    ) -> SolverResult:
        """As `_balanced`, but the two bests are worked out only if the goal depends on them."""
        if self.settings.carbon_price is not None or max(self.weights) == 1:
            objectives = self._objectives([1.0] * len(self.measures))
            return self.solver.minimise(replace(rules, objectives=objectives), budget, [start])
        plan = self._balanced(rules, budget, start, earlier)
        return SolverResult(None, 0.0) if plan is None else SolverResult(plan.point, plan.gap)

    def _balanced(
        self,
        rules: Goal,
        budget: TimeBudget,
        start: np.ndarray | None = None,
        earlier: Sequence[SolverResult] | None = None,
    ) -> OrderPlan | None:
        """None if no plan keeps the rules. An `earlier` anchor that keeps them still stands."""
        anchors: list[SolverResult] = []
        known = [start]
        for index, measure in enumerate(self.measures):
            if earlier and not found(earlier[index])[rules.upper == 0].any():
                anchor = earlier[index]
            else:
                # Of equally cheap plans, the cleanest shows what the balance really avoids.
                objectives = self.measures[index:] if earlier is None else [measure]
                goal = replace(rules, objectives=objectives)
                anchor = self.solver.minimise(goal, budget.part(0.45), known)
            if anchor.impossible:
                return None
            anchors.append(anchor)
            known.append(found(anchor))
        bests = [float(m @ found(a)) for m, a in zip(self.measures, anchors, strict=True)]
        goal = replace(rules, objectives=self._objectives(bests))
        outcome = self.solver.minimise(goal, budget, known)
        return OrderPlan(found(outcome), anchors, bests, max(o.gap for o in (outcome, *anchors)))

    def _allocate_shortage(self, rules: Goal, budget: TimeBudget) -> tuple[Goal, SolverResult]:
        """A plan that settles who goes short, and rules that allow no more than that.

        Demand without a shortage cost is met first, and it is left to the usual goal which of
        those sites gets it. Money alone decides about the other sites.
        """
        program, columns, demand = self.program, self.orders.unmet, self.need.quantities
        upper = rules.upper.copy()
        upper[columns] = demand
        unmet, unpriced = program.vector(columns), program.vector(columns[~self.priced])
        objectives = [unmet]
        if self.priced.any():
            money = in_money(self.settings, self.measures) + self.fines
            objectives = [unpriced, money, unmet]
            if not self.need.may_go_short:
                objectives = [unmet, unpriced, money]
        goal = Goal([o for o in objectives if o.any()], upper, rules.caps)
        least = self.solver.minimise(goal, budget, [program.vector(columns, demand)])
        point, upper = found(least), upper.copy()
        limit = float(unpriced @ point)
        upper[columns] = np.where(self.priced | (not limit), point[columns], demand)
        return Goal((), upper, [*rules.caps, *([Cap(unpriced, limit)] if limit else [])]), least

    def _shortfall(self, unmet: np.ndarray) -> str:
        causes = "minimum orders and max_suppliers" if self.rules.caps else "minimum orders"
        sites = listed(self.market.sites[site] for site in np.flatnonzero(unmet))
        return f"with the {causes}, the fullest plan is {units(unmet.sum())} short at {sites}"

    def _objectives(self, bests: list[float]) -> list[np.ndarray]:
        """Any excess over a best of zero is an endless regret, so such a measure comes first."""
        if self.settings.carbon_price is not None:
            return [in_money(self.settings, self.measures), *self.tie_breaks]
        terms = sorted(zip(self.weights, bests, self.measures, strict=True), key=lambda t: -t[0])
        first = [measure for weight, best, measure in terms if weight and not best]
        ratios = [weight / best * measure for weight, best, measure in terms if weight and best]
        return [*first, *([np.sum(ratios, axis=0)] if ratios else []), *self.tie_breaks]

    def _within_regret(
        self, plan: OrderPlan, rules: Goal, most: float, budget: TimeBudget
    ) -> OrderPlan:
        caps = [
            Cap(m, best * (1 + most)) for m, best in zip(self.measures, plan.bests, strict=True)
        ]
        if all(within(measure @ plan.point, limit) for measure, limit in caps):
            return plan
        known = [plan.point, *(anchor.point for anchor in plan.anchors)]
        goal = Goal(self._objectives(plan.bests), rules.upper, [*rules.caps, *caps], CAPPED_GAP)
        outcome = self.solver.minimise(goal, budget.part(0.8), known)
        if outcome.impossible:
            raise self._regret_failure(plan, rules, known, budget)
        return replace(plan, point=found(outcome), gap=max(plan.gap, outcome.gap))

    def _regret_failure(
        self, plan: OrderPlan, rules: Goal, known: list[np.ndarray | None], budget: TimeBudget
    ) -> NoPlan:
        pairs = list(zip(self.measures, plan.bests, strict=True))
        ratios = np.array([measure / best for measure, best in pairs if best])
        caps = [*rules.caps, *(Cap(measure, 0.0) for measure, best in pairs if not best)]
        if not len(ratios):
            return NoPlan("infeasible", "cost and emissions cannot both be 0; remove max_regret")
        outcome = self.solver.minimise(Goal([ratios], rules.upper, caps, CAPPED_GAP), budget, known)
        # Rounded up, so that the figure works when it is copied into the settings.
        least = math.ceil(((ratios @ found(outcome)).max() - 1) * 1e6 - 1e-5) / 1e6
        proved = not (plan.gap or outcome.gap)
        reason = (
            f"no plan keeps both regrets within {self.settings.max_regret:g}; the least max_regret "
            f"that {'can be' if proved else 'was'} met is {least:.6f}"
        )
        return NoPlan("infeasible" if proved else "unsolved", reason, least)


def found(outcome: SolverResult) -> np.ndarray:
    if outcome.point is None:
        raise NoPlan("unsolved", "no plan was found in time; raise time_limit")
    return outcome.point
