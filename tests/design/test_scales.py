"""Users' units and prohibitive costs, against HiGHS's absolute tolerances and limits."""

from dataclasses import replace

import numpy as np
import pytest

from scrm_pipeline.analyses.design import method as design
from scrm_pipeline.analyses.design.choice import choose
from scrm_pipeline.analyses.design.exact.one_shot import solve_network
from scrm_pipeline.analyses.design.model.prices import PricePool
from scrm_pipeline.analyses.design.model.tasks import SearchOptions
from scrm_pipeline.analyses.design.sampled.sample_costs import SampleCosts
from scrm_pipeline.analyses.design.sampled.sample_problem import SampleProblem
from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.analyses.design.solve import solve_all
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.highs import quiet_highs
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.settings.project import ProjectSettings
from tests.design.instances import generate
from tests.design.support import network_of, run
from tests.reference import load_case, table

SOLVERS = pytest.mark.parametrize("solver", ["search", "one_shot"])
UNHURRIED = SearchOptions(DesignSettings(confidence_levels=[0]), TimeBudget.until(4e9))


def in_other_units(tables, money, quantity):
    tables["lanes"][["transport_cost", "taint_penalty", "discard_cost"]] *= money
    tables["suppliers"][["fixed_cost", "inspection_cost"]] *= money * quantity
    tables["suppliers"]["capacity"] *= quantity
    tables["demand"]["quantity"] *= quantity
    return tables


def one_site(transport_cost, quantity, shortage_cost=None, **suppliers):
    ids = list("ABCDE")[: len(transport_cost)]
    return {
        "suppliers": table("suppliers", supplier_id=ids, **suppliers),
        "lanes": table("lanes", supplier_id=ids, site_id="X", transport_cost=transport_cost),
        "demand": table("demand", site_id=["X"], quantity=quantity, shortage_cost=shortage_cost),
    }


def neutral(tables, **options):
    return run(tables, confidence_levels=[0], **options)["network_designs"].iloc[0]


@pytest.mark.parametrize(("money", "quantity"), [(1e-6, 1), (1e5, 1e-4), (1e-3, 1e6), (1e7, 1e7)])
def test_units_do_not_matter(money, quantity):
    tables, _ = load_case("design-5x5")
    before = run(tables)["network_designs"]
    after = run(in_other_units(tables, money, quantity))["network_designs"]
    assert list(after["suppliers"]) == list(before["suppliers"])
    assert list(after["cvar"] / money / quantity) == pytest.approx(list(before["cvar"]))


@pytest.mark.parametrize(("money", "quantity"), [(1e-9, 1e-5), (1e7, 1), (1e-3, 1e7), (1e7, 1e7)])
def test_units_do_not_matter_to_the_one_shot_model(money, quantity):
    expected = neutral(generate(3, 2, seed=1, loose=True))
    tables = in_other_units(generate(3, 2, seed=1, loose=True), money, quantity)
    found = neutral(tables, solver="one_shot")
    assert (found["suppliers"], found["status"]) == (expected["suppliers"], "optimal")
    assert found["cvar"] / money / quantity == pytest.approx(expected["cvar"])


@pytest.mark.parametrize(("solver", "seed"), [("search", 12), ("search", 15), ("one_shot", 12)])
def test_a_prohibitive_lane_is_as_good_as_none(solver, seed):
    tables = generate(4, 3, seed, loose=True)
    tables["demand"]["shortage_cost"] = 2e4
    lanes, barred = tables["lanes"], np.random.default_rng(seed).random(12) < 0.6
    expected = neutral(tables | {"lanes": lanes[~barred]})
    lanes.loc[barred, "transport_cost"] = 1e14
    found = neutral(tables, solver=solver)
    assert (found["suppliers"], found["status"]) == (expected["suppliers"], "optimal")
    assert found["cvar"] == pytest.approx(expected["cvar"])


@SOLVERS
def test_a_prohibitive_cost_that_cannot_be_avoided_is_paid_in_full(solver):
    found = neutral(one_site([1, 1e10], 100, capacity=70, fixed_cost=10), solver=solver)
    assert (found["cvar"], found["status"]) == (pytest.approx(30e10 + 90), "optimal")


@pytest.mark.parametrize("seed", [0, 2])
def test_prohibitive_lanes_do_not_spoil_the_bound_on_a_sample(seed):
    network = network_of(generate(6, 12, seed, loose=True))
    barred = np.add.outer(range(6), range(12)) % 2 == 1
    without = replace(network, max_quantity=np.where(barred, 0, np.inf))
    [optimum] = choose(solve_all({"": without}, UNHURRIED, Runtime())[""], UNHURRIED)
    network = replace(network, transport_cost=np.where(barred, 1e13, network.transport_cost))
    costs = SampleCosts(
        PricePool(network), network.failures.scenarios(np.ones(6, bool)), np.ones(6)
    )
    bound = SampleProblem(costs, 0, UNHURRIED, tolerance=1e-3).solve(nodes=80)
    assert 0.95 * optimum.cvar <= bound <= optimum.cvar


@SOLVERS
def test_one_unit_in_ten_million_needs_a_second_supplier(solver):
    tables = one_site([1, 1, 1], 10_000_001, capacity=1e7, fixed_cost=[1e6, 2e6, 3e6])
    found = neutral(tables, solver=solver)
    assert (found["suppliers"], found["cvar"], found["status"]) == ("A+B", 13_000_001, "optimal")


def test_a_very_rare_shortage_is_still_costed():
    rarely = {"reliability": 1 - 1e-4, "capacity_when_failed": 0}
    found = neutral(one_site([1, 1, 1], 100, 1e10, capacity=100, fixed_cost=10, **rarely))
    assert found["suppliers"] == "A+B+C"
    assert found["shortage_cost"] == pytest.approx(1e-12 * 100 * 1e10)


def test_numbers_too_far_apart_are_refused():
    def refusals(tables):
        return [
            (each.table, each.column) for each in design.check_inputs(tables, ProjectSettings())
        ]

    assert refusals(one_site([1, 1e30], 5, capacity=9, fixed_cost=1)) == [("lanes", None)]
    assert refusals(one_site([1], 5, 1e30, capacity=9, fixed_cost=1)) == [("demand", None)]
    tables = generate(2, 2, seed=0)
    tables["demand"]["quantity"] = [100, 5e-6]
    assert refusals(tables) == [("demand", "quantity")]


def test_a_bound_above_a_known_cost_is_no_proof():
    solution = solve_all({"": network_of(generate(3, 2, seed=0))}, UNHURRIED, Runtime())[""]
    solution.lower_bounds *= 1.0001
    with pytest.raises(AnalysisError, match="a bound exceeds the cost"):
        choose(solution, UNHURRIED)


def test_highs_without_time_gives_no_design_and_no_bound():
    solved = solve_network(network_of(generate(3, 2, seed=0)), 0.5, deadline=0)
    assert (solved.selected, solved.cvar, solved.lower_bound) == (None, np.inf, 0)


def test_an_option_that_highs_would_skip_is_an_error():
    with pytest.raises(ValueError, match="refused"):
        quiet_highs(time_limit=-1.0)
