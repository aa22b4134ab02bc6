"""HiGHS's tolerances and limits are absolute; a user's numbers come in any size."""

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.analyses.procurement import method as procurement
from scrm_pipeline.settings.project import ProjectSettings
from tests.procurement.catalogue import awkward, catalogue, small_chain
from tests.procurement.running import only_row, plan, shifted, volumes


def plan_and_shift(tables, settings):
    results = plan(tables, settings)
    results |= shifted(tables | results, settings)
    assert {s for rows in results.values() for s in rows.get("status", ())} == {"optimal"}
    return results


def decisions(money, unit):
    """The orders and their costs in the first units, when the inputs are given in others."""
    tables = catalogue(2, suppliers=4, sites=2, tiers=2, scenarios=2)
    tables["suppliers"].loc[0, "capacity"] = 0
    tables["suppliers"]["capacity"] *= 2 * unit
    tables["demand"]["quantity"] *= unit
    tables["prices"]["min_quantity"] *= unit
    tables["prices"]["unit_price"] *= money / unit
    tables["lanes"]["transport_cost"] *= money / unit
    rules = {"whole_units": False, "allow_surplus": True, "discount": "all_units"}
    results = plan_and_shift(
        tables, ProjectSettings(procurement=rules, shift={"max_premium": 0.002})
    )
    return [
        *results["procurement_plans"]["quantity"] / unit,
        *results["procurement_shares"]["worst_regret"],
        *results["supplier_outages"]["extra_cost"] / money,
        *results["shifted_plans"]["quantity"] / unit,
    ]


@pytest.fixture(scope="module")
def usual():
    return decisions(1, 1)


@pytest.mark.parametrize(("money", "unit"), [(1e-7, 1), (1e12, 1), (1, 1e-14), (1, 1e9 / 7)])
def test_another_currency_or_unit_gives_the_same_decision(usual, money, unit):
    assert decisions(money, unit) == pytest.approx(usual, rel=1e-6)


@pytest.mark.parametrize("cost", [1e6, 1e12, 1e30])
def test_lanes_with_a_huge_cost_are_as_good_as_absent_even_if_most_have_one(cost):
    tables = catalogue(2, suppliers=4, sites=40, tiers=2, scenarios=2)
    tables["suppliers"]["capacity"] *= 3
    lanes, rules = tables["lanes"], ProjectSettings(shift={"max_premium": 0.01})
    supplier, site = np.divmod(np.arange(len(lanes)), 40)
    barred = (supplier + site) % 4 > (site < 12)
    absent = plan(tables | {"lanes": lanes[~barred]}, rules)
    lanes.loc[barred, ["transport_cost", "distance"]] = cost
    dear = plan(tables, rules)
    pd.testing.assert_frame_equal(dear["procurement_plans"], absent["procurement_plans"])
    pd.testing.assert_frame_equal(dear["procurement_summary"], absent["procurement_summary"])
    shares = [r["procurement_shares"][["worst_regret", "status"]] for r in (dear, absent)]
    pd.testing.assert_frame_equal(*shares, atol=2e-6)


def test_a_huge_cost_is_paid_where_nothing_else_will_do():
    tables = small_chain(A=(9, 1, 1, {0: 1}), B=(5, 1, 1, {0: 2e25}), C=(5, 1, 1, {0: 1e25}))
    assert volumes(plan_and_shift(tables, ProjectSettings())["procurement_plans"])["C"] == 1


@pytest.mark.parametrize(("need", "whole"), [(10, True), (10.3, False)])
def test_a_tier_far_beyond_demand_plays_no_part(need, whole):
    tables = small_chain([need], A=(1e15, 1, 1, {0: 9, 1e13: 5}), B=(6, 1, 1, {0: 8}))
    rules = ProjectSettings(procurement={"allow_surplus": True, "whole_units": whole})
    assert only_row(plan(tables, rules)["procurement_summary"]).cost == pytest.approx(need * 9 - 6)


def test_a_huge_minimum_order_does_not_let_the_best_cost_leave_demand_short():
    tables, settings = awkward(0)
    rules = settings.procurement.model_dump() | {"allow_surplus": True, "whole_units": False}
    tables["demand"]["quantity"] *= 1.0001234
    tables["lanes"].loc[0, "max_quantity"] = np.nan
    tables["prices"].loc[tables["prices"]["supplier_id"] == "S0", "min_quantity"] += 1.2e7

    def best_cost(capacity):
        tables["suppliers"].loc[0, "capacity"] = capacity
        return only_row(
            plan(tables, ProjectSettings(procurement=rules))["procurement_summary"]
        ).best_cost

    assert best_cost(3e7) == pytest.approx(best_cost(0), rel=1e-9)


def test_a_small_fraction_beside_a_large_volume_is_not_rounded_away():
    tables = small_chain([5000.001, 1e11], A=(1e12, 1, 1, {0: 1}))
    tables["demand"] = tables["demand"].assign(scenario="D0", site_id=["P", "Q"])
    tables["lanes"] = pd.concat([tables["lanes"], tables["lanes"].assign(site_id="Q")])
    orders = plan(tables, ProjectSettings(procurement={"whole_units": False}))["procurement_plans"]
    assert list(orders["quantity"]) == pytest.approx([5000.001, 1e11], rel=1e-12)


@pytest.mark.parametrize(
    ("demand", "minimum", "whole", "table", "words"),
    [
        ([10], 2e9, True, "prices", "A's tier of 2,000,000,000 units; whole units"),
        ([10], 2e9, False, "prices", "100,000,000 times a site's least quantity, 10,"),
        ([0.001, 1e6], 0, False, "demand", "100,000,000 times a site's least quantity, 0.001,"),
    ],
)
def test_quantities_too_far_apart_are_refused(demand, minimum, whole, table, words):
    tables = small_chain(demand, A=(1e10, 1, 1, {minimum: 9}))
    rules = ProjectSettings(procurement={"allow_surplus": True, "whole_units": whole})
    (problem,) = procurement.check_inputs(tables, rules)
    assert (problem.table, problem.blocking) == (table, True)
    assert words in problem.message
