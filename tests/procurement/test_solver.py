"""What the solver claims when it is stopped early."""

import numpy as np
import pytest

from scrm_pipeline.analyses.procurement.planning import Need, Planner
from scrm_pipeline.analyses.shift.moves import Shifter, ShiftTask
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.solver.goal import Goal, Incumbent
from scrm_pipeline.maths.allocation.solver.mip import solve_mip
from scrm_pipeline.maths.allocation.solver.relaxation import Relaxation
from scrm_pipeline.maths.allocation.solver.search import BranchAndBound
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.settings.project import ProjectSettings
from tests.procurement.catalogue import awkward, catalogue, small_chain

NO_TIME, ALL_TIME = TimeBudget(0, 0), TimeBudget(np.inf, np.inf)


def planner_of(tables, settings):
    (item,) = split_items(tables)
    market, scores = Market.of(item, settings.procurement), item.suppliers["risk_score"]
    need = Need(item.scenarios()["D0"], item.shortage_costs()["D0"])
    return Planner(market, need, scores, settings.procurement), scores


@pytest.mark.parametrize("seed", [25, 56, 69])
def test_a_search_that_stops_among_ties_claims_nothing_of_later_objectives(seed):
    planner, scores = planner_of(*awkward(seed))
    task = ShiftTask(
        planner.market, {}, scores, scores > 0, None, ProjectSettings().shift, 0 * scores, {}
    )
    shifter = Shifter(task, planner.plan(ALL_TIME).point[planner.orders.lanes])

    def proved(nodes):
        best = Incumbent(shifter.solver.program, shifter.goal)
        best.offer(shifter.unchanged)
        proof = BranchAndBound(Relaxation(best, ALL_TIME), best).run(
            best.program.group < 0, nodes, ALL_TIME
        )
        return best.values[: proof.level]

    optimum = proved(np.inf)
    assert len(optimum) == 4
    for values in map(proved, range(1, 8)):
        assert values == pytest.approx(optimum[: len(values)])


def test_a_first_objective_of_zero_does_not_prove_the_second():
    planner, _ = planner_of(
        small_chain(A=(50, 1, 0, {0: 10}), B=(50, 1, 0, {0: 8})), ProjectSettings()
    )
    program, (cost, emissions) = planner.program, planner.measures
    dear = program.vector(planner.orders.lanes, [10, 0])
    point, gap = planner.solver.minimise(Goal([emissions, cost], program.upper), NO_TIME, [dear])
    assert cost @ point == 100
    assert 100 * (1 - gap) <= 80


@pytest.mark.parametrize("budget", [NO_TIME, ALL_TIME])
@pytest.mark.parametrize("started", [False, True])
def test_the_mip_solvers_bound_holds_however_it_ends(budget, started):
    planner, _ = planner_of(catalogue(1, suppliers=6, sites=3, scenarios=1), ProjectSettings())
    plan = planner.plan(ALL_TIME)
    best = Incumbent(planner.program, Goal(planner.measures[:1], planner.program.upper))
    if started:
        best.offer(plan.anchors[1].point)
    bound, _ = solve_mip(Relaxation(best, budget), best, 0, budget, whole=False, first_only=False)
    assert bound == (pytest.approx(plan.bests[0], rel=1e-9) if budget.left else -np.inf)
