"""Whether a buyer can act on a design: ties, what it leaves out, and what is left empty."""

from itertools import product

import numpy as np
import pytest

from scrm_pipeline.maths.runtime import InlinePool
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.design.support import brute_force
from tests.reference import table, table_of_rows

NAN = np.nan


def network(ids=("A", "B"), penalty=100, **suppliers):
    ids, columns = list(ids), {"capacity": 1000, "fixed_cost": 100, "taint_rate": 1} | suppliers
    lanes = {"site_id": "P", "transport_cost": 1, "taint_penalty": penalty}
    return {
        "suppliers": table("suppliers", supplier_id=ids, **columns),
        "lanes": table("lanes", supplier_id=ids, **lanes),
        "demand": table("demand", site_id=["P"], quantity=100),
    }


def design(tables, pool=None, **options):
    settings = ProjectSettings(design={"confidence_levels": [0]} | options)
    return run_method("design", tables, settings, pool=pool or InlinePool())


@pytest.mark.parametrize("reliability", [[1, 0.8], [0.8, 1]])
@pytest.mark.parametrize("options", [{}, {"solver": "one_shot"}, {"exact_up_to": 0}])
def test_of_two_equally_cheap_suppliers_nobody_would_take_the_unreliable(reliability, options):
    (found,) = design(network(reliability=reliability), **options)["network_designs"].itertuples()
    assert found.planning_gain == 0
    assert found.no_failure_suppliers == "AB"[reliability.index(1)]


@pytest.mark.parametrize("seed", range(4))
def test_the_planning_gain_is_over_the_best_of_all_tied_designs(seed):
    random, ids, levels = np.random.default_rng(seed), list("ABCD"), [0, 0.9]
    size, sound = random.permutation([50, 50, 50, 100]), random.uniform(0.6, 0.95, 4)
    tables = network(ids, capacity=size, fixed_cost=size, reliability=sound)
    chances = {
        tuple(np.array(ids)[list(down)]): np.where(down, 1 - sound, sound).prod()
        for down in product([False, True], repeat=4)
    }
    true, plain = brute_force(tables, chances, levels), brute_force(tables, {(): 1}, [0]).iloc[0]
    tied = plain.index[np.isclose(plain, plain.min())]
    assert len(tied) == 4
    found = design(tables, confidence_levels=levels)["network_designs"]
    gains = true[tied].min(axis=1) - true.min(axis=1)
    assert list(found["planning_gain"]) == pytest.approx(list(gains), abs=1e-6)


def test_a_design_that_misses_another_scenario_says_so():
    tables = network(fixed_cost=[100, 200])
    tables["lanes"] = table("lanes", supplier_id=["A", "B"], site_id=["P", "Q"], transport_cost=1)
    rows = [("P", "high", 100), ("Q", "high", 0), ("P", "low", 10), ("Q", "low", 30)]
    outcome = design(
        tables | {"demand": table_of_rows("demand", "site_id scenario quantity", rows)}
    )
    fault = "in scenario low, site Q needs 30, but suppliers and lanes can bring only 0: 30 short"
    assert outcome["network_designs"]["procurement_problem"].item() == fault
    assert fault in outcome.warnings
    assert fault in outcome.summary


@pytest.mark.parametrize(
    ("capacity", "minimum", "unusable", "too_little"),
    [
        (1000, [500, 0], True, True),
        (1000, [100, 0], False, False),
        (90, [0, 50], False, True),
        (90, [60, 50], True, True),
    ],
)
def test_minimum_orders_are_checked(capacity, minimum, unusable, too_little):
    prices = table("prices", supplier_id=["A", "B"], min_quantity=minimum, unit_price=[1, 5])
    outcome = design(network(capacity=capacity) | {"prices": prices})
    assert ("keep to the minimum order" in outcome.summary) == unusable
    assert ("less on average than the minimum order" in outcome.warnings) == too_little


def test_an_empty_reliability_beside_a_stated_one_is_pointed_out():
    assert "which favours B over" in design(network(reliability=[0.99, NAN])).warnings
    assert not design(network(reliability=[0.99, 1])).warnings
    assert not design(network()).warnings


@pytest.mark.parametrize(("penalty", "warned"), [(5, True), (10, False)])
def test_a_failure_that_saves_money_is_pointed_out(penalty, warned):
    tables = network(penalty=penalty, reliability=[0.5, 1])
    tables["lanes"]["transport_cost"] = 10.0
    assert ("Failing makes A cheaper" in design(tables).warnings) == warned


@pytest.mark.parametrize("solver", ["search", "one_shot"])
@pytest.mark.parametrize(("kept", "cost"), [(0, 400), (0.01, 200)])
def test_no_capacity_is_no_limit_and_no_lanes_are_free_lanes(solver, kept, cost):
    tables = network(
        capacity=NAN, fixed_cost=[100, 250], reliability=[0.5, 1], capacity_when_failed=kept
    )
    del tables["lanes"]
    tables["prices"] = table("prices", supplier_id=["A", "B"], min_quantity=0, unit_price=[1, 1.5])
    outcome = design(tables, solver=solver)
    assert outcome["network_designs"]["expected_cost"].item() == pytest.approx(cost)
    assert "no lanes table" in outcome.warnings


def two_items():
    tables = network(["A", "A"], item=["x", "y"])
    tables["lanes"] = tables["lanes"].head(1)
    return tables | {"demand": table("demand", site_id="P", item=["x", "y"], quantity=100)}


@pytest.mark.parametrize(("shared", "warned"), [(150, True), (200, False)])
def test_designs_that_together_exceed_a_shared_capacity_say_so(shared, warned):
    facilities = table("facilities", facility_id=["A"], capacity=shared)
    outcome = design(two_items() | {"facilities": facilities}, confidence_levels=[0, 0.9])
    assert outcome.warnings.count("exceed the shared capacity of A (200 against 150)") == warned


class FirstTaskStalls(InlinePool):
    stalled = False

    def map(self, function, tasks, timeout=None, if_stalled=None):
        for task in tasks:
            answer, self.stalled = function if self.stalled else if_stalled, True
            yield answer(task)


@pytest.mark.parametrize("options", [{}, {"exact_up_to": 0, "samples": 320}])
def test_a_stalled_task_loses_only_its_item(options):
    tables, pool = two_items(), FirstTaskStalls()
    tables["suppliers"]["reliability"] = 0.9
    outcome = design(tables, pool, **options)
    statuses = dict(outcome["network_designs"].set_index("item")["status"])
    assert statuses == {"x": "unsolved", "y": "sampled" if options else "optimal"}
    assert len(outcome.result.failures) == 1
    assert "stopped before it found a design for x" in outcome.summary


def test_a_cost_that_includes_unmet_demand_says_so():
    demand = table("demand", site_id=["P"], quantity=100, shortage_cost=50)
    outcome = design(network(["A"], capacity=90) | {"demand": demand})
    assert "100 of fixed costs and 500 for demand left unmet." in outcome.summary
