"""One scenario's plan: the least cost, the least emissions, then the best balance of the two."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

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


class NoPlan(Exception):
    """`regret` is the max_regret that would give a plan, if any would."""

    def __init__(self, status: str, reason: str, regret: float = math.inf) -> None:
        super().__init__(status, reason, regret)
        self.status, self.reason, self.regret = status, reason, regret


@dataclass(frozen=True)
class OrderPlan:
    point: np.ndarray
    anchors: list[
        SolverResult
    ]  # the plan of least cost and, with distances, that of least emissions
    bests: list[float]
    gap: float


def weights_of(market: Market, settings: ProcurementSettings) -> list[float]:
    """The weights of cost and, with distances, of emissions. They add up to 1."""
    if market.emissions is None:
        return [1.0]
    total = settings.cost_weight + settings.emissions_weight
    return [settings.cost_weight / total, settings.emissions_weight / total]


class Planner:
    def __init__(
        self, market: Market, demand: np.ndarray, risk: np.ndarray, settings: ProcurementSettings
    ) -> None:
        builder = ProgramBuilder()
        self.market, self.demand, self.settings = market, demand, settings
        reach = market.reach(demand) if settings.allow_surplus else None
        self.orders = orders = add_orders(builder, market, demand, reach=reach)
        self.program = program = Program(builder, market.whole_units)
        self.solver = Solver(program)
        self.measures = [
            measure
            for measure in (orders.cost(program), orders.emissions(program))
            if measure is not None
        ]
        self.weights = weights_of(market, settings)
        self.rules = Goal((), program.upper, orders.supplier_caps(program, settings.max_suppliers))
        self.tie_breaks = [orders.risk(program, risk)] if np.ptp(risk) else []
        self.tie_breaks += [m for m, w in zip(self.measures, self.weights, strict=True) if not w]
        if settings.allow_surplus:
            self.tie_breaks.append(program.vector(orders.surplus))

    def plan(self, budget: TimeBudget) -> OrderPlan:
        most = self.settings.max_regret
        plan = self._balanced(self.rules, budget.part(1 if most is None else 0.6))
        if plan is None:
            _, least = self._least_unmet(self.rules, budget)
            raise NoPlan("infeasible", self._shortfall(_found(least)[self.orders.unmet]))
        return plan if most is None else self._within_regret(plan, most, budget)

    def without(self, supplier: int, plan: OrderPlan, budget: TimeBudget) -> OrderPlan:
        """Plan again without a supplier, meeting as much demand as the others can."""
        rules = self._rules_without(supplier)
        if complete := self._balanced(rules, budget, plan.anchors):
            return complete
        rules, least = self._least_unmet(rules, budget.part(0.3))
        short = self._balanced(rules, budget, start=least.point)
        assert short is not None, "the start is a valid plan"
        return replace(short, gap=max(short.gap, least.gap))

    def unmet_without(self, supplier: int, budget: TimeBudget) -> float | None:
        """The least demand that is left unmet without a supplier, if that is proved in time."""
        _, least = self._least_unmet(self._rules_without(supplier), budget)
        return None if least.gap else float(_found(least)[self.orders.unmet].sum())

    def _rules_without(self, supplier: int) -> Goal:
        upper = self.program.upper.copy()
        upper[self.orders.lanes[self.market.supplier == supplier]] = 0
        return replace(self.rules, upper=upper)

    def _balanced(
        self,
        rules: Goal,
        budget: TimeBudget,
        earlier: Sequence[SolverResult] = (),
        start: np.ndarray | None = None,
    ) -> OrderPlan | None:
        """None if no plan keeps the rules. An `earlier` anchor that keeps them still stands."""
        anchors: list[SolverResult] = []
        known = [start]
        for index, measure in enumerate(self.measures):
            if earlier and not _found(earlier[index])[rules.upper == 0].any():
                anchor = earlier[index]
            else:
                goal = replace(rules, objectives=[measure])
                anchor = self.solver.minimise(goal, budget.part(0.45), known)
            if anchor.impossible:
                return None
            anchors.append(anchor)
            known.append(_found(anchor))
        bests = [float(m @ _found(a)) for m, a in zip(self.measures, anchors, strict=True)]
        goal = replace(rules, objectives=self._objectives(bests))
        outcome = self.solver.minimise(goal, budget, known)
        return OrderPlan(_found(outcome), anchors, bests, max(o.gap for o in (outcome, *anchors)))

    def _least_unmet(self, rules: Goal, budget: TimeBudget) -> tuple[Goal, SolverResult]:
        """The plan that leaves the least demand unmet, and rules that allow no more than that."""
        upper = rules.upper.copy()
        upper[self.orders.unmet] = self.demand
        unmet = self.program.vector(self.orders.unmet)
        no_orders = self.program.vector(self.orders.unmet, self.demand)
        least = self.solver.minimise(Goal([unmet], upper, rules.caps), budget, [no_orders])
        return Goal((), upper, [*rules.caps, Cap(unmet, float(unmet @ _found(least)))]), least

    def _shortfall(self, unmet: np.ndarray) -> str:
        causes = "minimum orders and max_suppliers" if self.rules.caps else "minimum orders"
        sites = listed(self.market.sites[site] for site in np.flatnonzero(unmet))
        return f"with the {causes}, the fullest plan is {units(unmet.sum())} short at {sites}"

    def _objectives(self, bests: list[float]) -> list[np.ndarray]:
        """Any excess over a best of zero is an endless regret, so such a measure comes first."""
        terms = sorted(zip(self.weights, bests, self.measures, strict=True), key=lambda t: -t[0])
        first = [measure for weight, best, measure in terms if weight and not best]
        ratios = [weight / best * measure for weight, best, measure in terms if weight and best]
        return [*first, *([np.sum(ratios, axis=0)] if ratios else []), *self.tie_breaks]

    def _within_regret(self, plan: OrderPlan, most: float, budget: TimeBudget) -> OrderPlan:
        caps = [
            Cap(m, best * (1 + most)) for m, best in zip(self.measures, plan.bests, strict=True)
        ]
        if all(within(measure @ plan.point, limit) for measure, limit in caps):
            return plan
        known = [plan.point, *(anchor.point for anchor in plan.anchors)]
        goal = Goal(
            self._objectives(plan.bests), self.rules.upper, [*self.rules.caps, *caps], CAPPED_GAP
        )
        outcome = self.solver.minimise(goal, budget.part(0.8), known)
        if outcome.impossible:
            raise self._regret_failure(plan, known, budget)
        return replace(plan, point=_found(outcome), gap=max(plan.gap, outcome.gap))

    def _regret_failure(
        self, plan: OrderPlan, known: list[np.ndarray | None], budget: TimeBudget
    ) -> NoPlan:
        pairs = list(zip(self.measures, plan.bests, strict=True))
        ratios = np.array([measure / best for measure, best in pairs if best])
        caps = [*self.rules.caps, *(Cap(measure, 0.0) for measure, best in pairs if not best)]
        if not len(ratios):
            return NoPlan("infeasible", "cost and emissions cannot both be 0; remove max_regret")
        outcome = self.solver.minimise(
            Goal([ratios], self.rules.upper, caps, CAPPED_GAP), budget, known
        )
        # Rounded up, so that the figure works when it is copied into the settings.
        least = math.ceil(((ratios @ _found(outcome)).max() - 1) * 1e6 - 1e-5) / 1e6
        proved = not (plan.gap or outcome.gap)
        reason = (
            f"no plan keeps both regrets within {self.settings.max_regret:g}; the least max_regret "
            f"that {'can be' if proved else 'was'} met is {least:.6f}"
        )
        return NoPlan("infeasible" if proved else "unsolved", reason, least)


def _found(outcome: SolverResult) -> np.ndarray:
    if outcome.point is None:
        raise NoPlan("unsolved", "no plan was found in time; raise time_limit")
    return outcome.point
