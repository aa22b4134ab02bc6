"""One rule at a time, on chains small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.settings.project import ProjectSettings
from tests.procurement.catalogue import small_chain
from tests.procurement.running import only_row, plan, volumes


def planned(tables, **rules):
    results = plan(tables, ProjectSettings(procurement=rules))
    return volumes(results["procurement_plans"]), only_row(results["procurement_summary"])


@pytest.mark.parametrize("start", [100, 100_000_000])
@pytest.mark.parametrize(("below", "price"), [(0, 8), (1, 10)])
def test_an_all_units_discount_starts_exactly_at_its_tier(start, below, price):
    tables = small_chain([start - below], A=(2 * start, 1, 1, {0: 10, start: 8}))
    assert planned(tables, discount="all_units")[1].cost == (start - below) * price


def test_a_surcharge_on_all_units_is_dodged_by_one_unit():
    tables = small_chain([100], A=(200, 1, 1, {0: 10, 100: 12}), B=(200, 1, 1, {0: 11}))
    assert planned(tables, discount="all_units")[0] == {"A": 99, "B": 1}
    _, row = planned(tables, discount="all_units", whole_units=False)
    assert 1000 < row.cost < 1000.001


def test_surplus_is_bought_only_if_allowed_and_worth_it():
    tables = small_chain([95], A=(200, 1, 1, {0: 10, 100: 8}))
    rules = {"discount": "all_units", "emissions_weight": 0}
    assert planned(tables, **rules)[0] == {"A": 95}
    assert planned(tables, allow_surplus=True, **rules)[0] == {"A": 100}
    assert planned(tables, allow_surplus=True, emissions_weight=0)[0] == {"A": 95}


def test_a_minimum_order_that_cannot_be_placed_names_site_and_shortfall():
    tables = small_chain([10], A=(50, 1, 1, {20: 5}), B=(6, 1, 1, {0: 9}))
    with pytest.raises(AnalysisError, match="minimum orders, the fullest plan is 4 short at P"):
        planned(tables)


@pytest.mark.parametrize(("scores", "chosen"), [((1, 2), "A"), ((2, 1), "B"), ((None, 9), "B")])
def test_between_equal_plans_the_safer_supplier_wins(scores, chosen):
    tables = small_chain(A=(50, scores[0], 3, {0: 9, 5: 7}), B=(50, scores[1], 3, {0: 8}))
    assert planned(tables)[0] == {chosen: 10}


def test_a_cent_outweighs_any_risk():
    tables = small_chain([1], A=(5, 1e6, 1, {0: 100_000}), B=(5, 0, 1, {0: 100_000.01}))
    assert planned(tables)[0] == {"A": 1}


def test_lanes_without_distances_mean_cost_only():
    tables = small_chain(A=(50, 1, None, {0: 9}), B=(50, 1, None, {0: 8}))
    bought, row = planned(tables, cost_weight=0, max_regret=0)
    assert bought == {"B": 10}
    assert np.isnan([row.emissions, row.best_emissions, row.emissions_regret]).all()


def test_best_emissions_of_zero_are_kept_and_have_no_regret():
    tables = small_chain(A=(50, 1, 0, {0: 10}), B=(50, 1, 5, {0: 8}))
    bought, row = planned(tables)
    assert (bought, row.cost_regret, row.emissions_regret) == ({"A": 10}, 0.25, 0)
    bought, row = planned(tables, emissions_weight=0)
    assert (bought, row.cost_regret) == ({"B": 10}, 0)
    assert np.isnan(row.emissions_regret)


def test_two_bests_of_zero_follow_the_larger_weight():
    tables = small_chain(A=(50, 1, 0, {0: 10}), B=(50, 1, 5, {0: 0}))
    assert planned(tables)[0] == {"B": 10}
    assert planned(tables, emissions_weight=3)[0] == {"A": 10}
    with pytest.raises(AnalysisError, match="remove max_regret"):
        planned(tables, max_regret=5)


def test_shares_cope_with_zero_bests_and_a_scenario_without_demand():
    tables = small_chain([10, 20, 0], A=(50, 1, 0, {0: 10}), B=(50, 1, 5, {0: 8}))
    results = plan(tables, ProjectSettings())
    assert list(results["procurement_summary"]["cost"]) == [100, 200, 0]
    assert list(results["procurement_shares"]["share"]) == [1, 0]
    assert results["procurement_shares"]["worst_regret"][0] == pytest.approx(0.25 * 2 / 3)


def test_no_demand_at_all_is_an_empty_plan():
    bought, row = planned(small_chain([0], A=(50, 1, 1, {0: 3})))
    assert (bought, row.cost, row.status) == ({}, 0, "optimal")


def test_an_outage_of_the_only_supplier_leaves_all_unmet():
    outage = only_row(
        plan(small_chain(A=(50, 1, 1, {0: 3})), ProjectSettings())["supplier_outages"]
    )
    assert (outage.unmet_quantity, outage.extra_cost) == (10, -30)


@pytest.mark.parametrize("kept", ["A", "B"])
def test_the_design_decides_who_may_supply(kept):
    tables = small_chain(A=(50, 1, 1, {0: 9}), B=(50, 1, 1, {0: 8}))
    tables["network_suppliers"] = pd.DataFrame(
        [("all", level, name, level == 0 or name == kept) for level in (0, 0.95) for name in "AB"],
        columns=["item", "confidence", "supplier_id", "selected"],
    )
    assert planned(tables, design_confidence=0.95)[0] == {kept: 10}
