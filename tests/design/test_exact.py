"""The search against the one-shot model, and against brute force."""

import signal
from dataclasses import replace
from math import prod

import numpy as np
import pytest

from scrm_pipeline.analyses.design.exact.one_shot import build_model, solve_model
from scrm_pipeline.analyses.design.method import analyse
from scrm_pipeline.analyses.design.model.failures import subsets
from scrm_pipeline.analyses.design.model.operations import Operator
from scrm_pipeline.analyses.design.model.prices import PricePool, states
from scrm_pipeline.analyses.design.model.transport import Transport
from scrm_pipeline.maths.id_sets import split_ids
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.settings.project import ProjectSettings
from tests.design.instances import generate
from tests.design.support import (
    brute_force,
    every_subset,
    feasible_awkward_network,
    network_of,
    run,
    scenario_cost,
)
from tests.reference import table

LEVELS = (0, 0.6, 0.95)


def independent_chances(tables):
    sound = tables["suppliers"].set_index("supplier_id")["reliability"].fillna(1)
    return {
        failed: prod(1 - chance if name in failed else chance for name, chance in sound.items())
        for failed in every_subset(list(sound.index))
    }


@pytest.mark.parametrize("seed", range(16))
def test_search_agrees_with_the_one_shot_model(seed):
    tables = feasible_awkward_network(seed, suppliers=3 + seed % 2)
    designs = run(tables, confidence_levels=LEVELS)["network_designs"]
    reference = [solve_model(build_model(network_of(tables), level), 60).cvar for level in LEVELS]
    assert list(designs["cvar"]) == pytest.approx(reference, rel=2e-6, abs=1e-6)
    assert set(designs["status"]) == {"optimal"}


@pytest.mark.parametrize("seed", range(100, 104))
def test_designs_scenarios_and_comparisons_match_brute_force(seed):
    tables = feasible_awkward_network(seed)
    results = run(tables, confidence_levels=LEVELS)
    cvar = brute_force(tables, independent_chances(tables), LEVELS)
    carefree = brute_force(tables, {(): 1}, [0]).loc[0]
    neutral = results["network_designs"]["suppliers"][0]
    for row in results["network_designs"].itertuples():
        at_level = cvar.loc[row.confidence]
        assert row.cvar == pytest.approx(at_level.min()) == at_level[row.suppliers]
        assert row.caution_cost == pytest.approx(
            cvar[row.suppliers][0] - cvar[neutral][0], abs=1e-6
        )
        assert row.tail_saving == pytest.approx(at_level[neutral] - row.cvar, abs=1e-6)
        assert carefree[row.no_failure_suppliers] == pytest.approx(carefree.min())
        gain = at_level[row.no_failure_suppliers] - row.cvar
        assert np.nan_to_num(row.planning_gain, nan=np.inf) == pytest.approx(gain, abs=1e-6)
    # Inside the tail or not, each scenario has its cheapest operation.
    selected = split_ids(row.suppliers)
    for scenario in results["network_scenarios"].query("confidence == 0.95").itertuples():
        failed, inspected = split_ids(scenario.failed), split_ids(scenario.inspected)
        assert scenario.cost == pytest.approx(scenario_cost(tables, selected, failed))
        assert scenario.cost == pytest.approx(scenario_cost(tables, selected, failed, inspected))


@pytest.mark.parametrize("seed", range(4))
def test_any_prices_bound_every_design_and_scenario(seed):
    tables = feasible_awkward_network(seed)
    network, ids = network_of(tables), tables["suppliers"]["supplier_id"]
    pool = PricePool(network)
    for prices in np.random.default_rng(seed).uniform(-5, 60, (50, 3)):
        pool.add(prices)
    for selected in subsets(3):
        failed = np.unique(subsets(3) & selected, axis=0)
        pool.add_smoothed(selected, failed)
        bounds = pool.best(states(selected, failed))[0] + network.fixed_cost @ selected
        costs = [scenario_cost(tables, list(ids[selected]), list(ids[row])) for row in failed]
        assert (bounds <= np.array(costs) + 1e-6).all()


def test_inspections_are_optimal_when_too_many_to_list_outright():
    network = network_of(generate(10, 6, seed=0))
    network = replace(network, capacity=network.capacity * 0.8)  # too tight to inspect them all
    everyone, transport = np.ones(10, dtype=bool), Transport(network)
    costs = [
        transport.solve(everyone, 1 + choice)[0] + network.inspection_cost @ choice
        for choice in subsets(10)
    ]
    found = Operator(PricePool(network), Transport(network), np.inf).cheapest(everyone, everyone)
    assert found.proved
    assert found.cost == pytest.approx(min(costs))
    assert max(costs) == np.inf


def test_search_matches_evaluating_every_design():
    """Large enough for smoothing and the cuts to do the pruning."""
    tables = generate(7, 6, seed=3, loose=True)
    network, levels = network_of(tables), np.array(LEVELS)
    operator = Operator(PricePool(network), Transport(network), np.inf)
    best = np.full(3, np.inf)
    for selected in subsets(7)[subsets(7) @ network.capacity >= network.demand.sum()]:
        scenarios = network.failures.scenarios(selected)
        cost = np.array([operator.cheapest(selected, failed).cost for failed in scenarios.failed])
        excess = np.maximum(cost - cost[:, None], 0) @ scenarios.probability
        cvar = (cost + excess / (1 - levels[:, None])).min(axis=1)
        best = np.minimum(best, cvar + network.fixed_cost @ selected)
    assert list(run(tables, confidence_levels=LEVELS)["network_designs"]["cvar"]) == pytest.approx(
        best
    )


def test_the_one_shot_solver_publishes_the_same_tables():
    tables = generate(3, 3, seed=1, loose=True)
    fast, slow = (
        run(tables, confidence_levels=LEVELS, solver=each) for each in ("search", "one_shot")
    )
    assert set(slow["network_designs"]["status"]) == {"optimal"}
    for name, column in [
        ("network_designs", "expected_cost"),
        ("network_designs", "planning_gain"),
        ("network_scenarios", "cost"),
        ("network_suppliers", "expected_quantity"),
    ]:
        assert list(slow[name][column]) == pytest.approx(list(fast[name][column]))


def test_ctrl_c_inside_highs_is_not_taken_for_a_solve_error():
    def interrupt_the_solver(_, frame):
        if frame.f_code.co_name == "__internal_callback":
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise KeyboardInterrupt

    model = build_model(network_of(generate(5, 5, seed=0)), 0.5)
    before = signal.signal(signal.SIGVTALRM, interrupt_the_solver)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.001, 0.001)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve_model(model, 60)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_a_supplier_that_cannot_fail_adds_no_scenarios():
    tables = generate(4, 3, seed=0)
    tables["suppliers"]["capacity"] = tables["demand"]["quantity"].sum() / 4
    tables["suppliers"]["reliability"] = [1, 0, 0.75, np.nan]
    scenarios = run(tables, confidence_levels=[0.5])["network_scenarios"]
    assert dict(zip(scenarios["failed"], scenarios["probability"], strict=True)) == {
        "S2": 0.75,
        "S2+S3": 0.25,
    }


def test_no_demand_needs_no_supplier():
    tables = generate(3, 2, seed=0) | {"demand": table("demand", site_id=["P1", "P2"], quantity=0)}
    designs = run(tables)["network_designs"]
    assert set(designs["suppliers"]) == {"none"}
    assert set(designs["cvar"]) == {0}


def test_more_caution_means_more_suppliers_and_less_penalty():
    """The direction of the paper's Table 1. With five suppliers, four are nearly always kept."""
    settings = ProjectSettings(design={"confidence_levels": [0, 0.95]})
    results = (analyse(generate(10, 10, seed), settings, Runtime()) for seed in range(20))
    columns = ["supplier_count", "penalty_cost", "expected_cost"]
    change = sum(each.tables["network_designs"][columns] for each in results).diff().iloc[1]
    assert change["supplier_count"] > 0
    assert change["penalty_cost"] < 0
    assert change["expected_cost"] > 0
