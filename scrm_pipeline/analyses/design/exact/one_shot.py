"""The whole problem as one mixed-integer Pyomo model: the reference for the search.

It has a copy of the operations for every scenario of every candidate supplier, so it suits a
handful of suppliers that can fail, or many that cannot.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from scrm_pipeline.analyses.design.choice import OPTIMAL_GAP
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.model.numerics import out_of_proportion

_RELATIVE_GAP = 0.9 * OPTIMAL_GAP
# HiGHS's tolerances are absolute, so the model gets units in which the optimum is near 1.
_DEMAND = 100  # in all
_OBJECTIVE = 1e6  # a factor, without which the probabilities of rare scenarios would count as 0
_DEAREST = 1e6  # times the optimum; HiGHS calls a model with far dearer terms infeasible
_INTEGER_TOLERANCE = 1e-9  # a supplier that is not selected can still ship this share of demand
_RESCALINGS = 8
_PER_UNIT = ("price", "transport_cost", "taint_penalty", "discard_cost", "shortage_cost")


@dataclass(frozen=True)
class Solved:
    selected: np.ndarray | None  # None if time ran out before any design was found
    cvar: float
    lower_bound: float


def _add_operations(block: Any, select: Any, network: SupplyNetwork, failed: np.ndarray) -> None:
    """One scenario: what each supplier produces for each site, with and without inspection."""
    taint = failed * network.taint_rate
    capacity = network.capacity * np.where(failed, network.capacity_when_failed, 1)
    offered = np.flatnonzero(failed & ~np.isnan(network.inspection_cost)).tolist()
    lanes = [(supplier, site) for supplier, site in np.argwhere(network.lane_limit > 0).tolist()]
    optional = np.flatnonzero(np.isfinite(network.shortage_cost)).tolist()

    block.inspect = pyo.Var(offered, domain=pyo.Binary)
    block.plain = pyo.Var(lanes, domain=pyo.NonNegativeReals)
    block.checked = pyo.Var([lane for lane in lanes if lane[0] in offered], bounds=(0, None))
    block.unmet = pyo.Var(optional, domain=pyo.NonNegativeReals)
    block.rules = pyo.ConstraintList()

    costs = [network.inspection_cost[supplier] * block.inspect[supplier] for supplier in offered]
    costs += [network.shortage_cost[site] * block.unmet[site] for site in optional]
    arriving: dict[int, Any] = {site: block.unmet[site] for site in optional}
    for lane in lanes:
        supplier, site = lane
        checked = block.checked[lane] if supplier in offered else 0
        produced = block.plain[lane] + checked
        discarded = (taint[supplier] - network.residual_taint_rate[supplier]) * checked
        costs += [
            network.price[supplier] * produced,
            network.transport_cost[lane] * (1 - taint[supplier]) * produced,
            network.taint_penalty[lane] * (taint[supplier] * produced - discarded),
            network.discard_cost[lane] * discarded,
        ]
        arriving[site] = arriving.get(site, 0) + produced - discarded
        if np.isfinite(network.max_quantity[lane]):
            block.rules.add(produced - discarded <= network.max_quantity[lane])
    block.cost = pyo.Expression(expr=pyo.quicksum(costs))

    for site, shipped in arriving.items():
        block.rules.add(shipped == network.demand[site])
    for supplier in range(network.size):
        # A vast capacity would let a selection within the integer tolerance of 0 produce.
        most = min(capacity[supplier], network.demand.sum())
        own = [lane for lane in lanes if lane[0] == supplier]
        inspect = block.inspect[supplier] if supplier in offered else 0
        block.rules.add(
            sum(block.plain[lane] for lane in own) <= most * (select[supplier] - inspect)
        )
        if supplier in offered:
            passing = 1 - taint[supplier] + network.residual_taint_rate[supplier]
            most = min(capacity[supplier], network.demand.sum() / passing) if passing > 0 else 0
            block.rules.add(sum(block.checked[lane] for lane in own) <= (most * inspect))


def build_model(
    network: SupplyNetwork, confidence: float, add_operations: Callable[..., None] = _add_operations
) -> Any:
    scenarios = network.failures.scenarios(np.ones(network.size, dtype=bool))
    model = pyo.ConcreteModel()
    model.select = pyo.Var(range(network.size), domain=pyo.Binary)
    model.scenario = pyo.Block(range(len(scenarios)))
    for block, failed in zip(model.scenario.values(), scenarios.failed, strict=True):
        add_operations(block, model.select, network, failed)
    _add_cvar_objective(model, network, scenarios.probability, confidence)
    return model


def _add_cvar_objective(
    model: Any, network: SupplyNetwork, probability: np.ndarray, confidence: float
) -> None:
    """Fixed costs plus the CVaR of the scenarios' costs (Rockafellar and Uryasev 2000)."""
    model.threshold = pyo.Var(domain=pyo.NonNegativeReals)
    model.excess = pyo.Var(model.scenario.index_set(), domain=pyo.NonNegativeReals)
    model.tail = pyo.Constraint(
        model.scenario.index_set(),
        rule=lambda model, index: (
            model.excess[index] + model.threshold >= model.scenario[index].cost
        ),
    )
    fixed = pyo.quicksum(
        cost * model.select[index] for index, cost in enumerate(network.fixed_cost)
    )
    excess = pyo.quicksum(share * model.excess[index] for index, share in enumerate(probability))
    model.cvar = pyo.Objective(expr=fixed + model.threshold + excess / (1 - confidence))


def solve_model(model: Any, seconds: float, **options: float) -> Solved:
    results = Highs().solve(
        model,
        time_limit=max(seconds, 0),
        rel_gap=_RELATIVE_GAP,
        abs_gap=0,
        solver_options=options,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if "KeyboardInterrupt" in results.solver_log:
        raise KeyboardInterrupt  # HiGHS catches it in a callback, and reports a solve error
    ended = results.termination_condition
    if ended not in (
        TerminationCondition.convergenceCriteriaSatisfied,
        TerminationCondition.maxTimeLimit,
    ):
        raise out_of_proportion(f"HiGHS ended with {ended.name}")
    lower_bound = max(results.objective_bound or 0, 0)
    if results.incumbent_objective is None:
        return Solved(None, np.inf, lower_bound)
    results.solution_loader.load_vars()
    selected = np.array([(choice.value or 0) > 0.5 for choice in model.select.values()])
    return Solved(selected, results.incumbent_objective, lower_bound)


def solve_network(network: SupplyNetwork, confidence: float, deadline: float) -> Solved:
    """Solve in units that suit HiGHS. `cvar` is too low if the design incurs a capped cost."""
    demand = network.demand.sum() or 1
    guess = network.least_unit_cost * demand + network.fixed_cost.min()
    for _ in range(_RESCALINGS):
        model = build_model(_in_units(network, guess, demand / _DEMAND), confidence)
        model.cvar.expr *= _OBJECTIVE
        scaled = solve_model(
            model, deadline - time.time(), mip_feasibility_tolerance=_INTEGER_TOLERANCE
        )
        money = guess / _OBJECTIVE
        solved = Solved(scaled.selected, scaled.cvar * money, scaled.lower_bound * money)
        guessed_well = guess / 100 <= solved.cvar <= guess * 100
        if guessed_well or not 0 < solved.cvar < np.inf or time.time() > deadline:
            break
        guess = solved.cvar
    return solved


def _in_units(network: SupplyNetwork, money: float, quantity: float) -> SupplyNetwork:
    """Prohibitive costs are capped, which can only lower the bound."""

    def capped(cost: np.ndarray, most: float) -> np.ndarray:
        return np.where(np.isinf(cost), cost, np.minimum(cost / money, most))

    changes: dict[str, Any] = {
        name: capped(getattr(network, name) * quantity, _DEAREST / _DEMAND) for name in _PER_UNIT
    }
    for name in ("fixed_cost", "inspection_cost"):
        changes[name] = capped(getattr(network, name), _DEAREST)
    for name in ("capacity", "max_quantity", "demand"):
        changes[name] = getattr(network, name) / quantity
    return replace(network, **changes)
