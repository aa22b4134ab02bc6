"""One rule of the shift at a time, on chains small enough to work out by hand."""

import pandas as pd
import pytest

from scrm_pipeline.analyses.shift import method as shift
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method, said
from tests.procurement.catalogue import catalogue, small_chain
from tests.procurement.running import only_row, plan, shifted, volumes
from tests.reference import load_case, table


def ordered(orders, **suppliers):
    """For each supplier its capacity, score and flat price."""
    facts = {name: (most, score, 1, {0: price}) for name, (most, score, price) in suppliers.items()}
    rows = table("orders", supplier_id=list(orders), site_id="P", quantity=list(orders.values()))
    return small_chain(**facts) | {"orders": rows}


def after(tables, **settings):
    return volumes(shifted(tables, ProjectSettings(**settings))["shifted_plans"])


@pytest.mark.parametrize(
    "suppliers",
    [
        pytest.param({"A": (99, 5, 9), "B": (99, 5, 1)}, id="equal scores"),
        pytest.param({"A": (99, 5, 9)}, id="one supplier"),
        pytest.param({"A": (99, 5, 9), "B": (0, 1, 1)}, id="no spare capacity"),
    ],
)
def test_orders_stay_when_no_move_lowers_the_risk(suppliers):
    results = shifted(ordered({"A": 10}, **suppliers), ProjectSettings())
    assert volumes(results["shifted_plans"]) == {"A": 10}
    assert results["shift_transfers"].empty
    assert tuple(only_row(results["shift_frontier"])[["premium", "risk"]]) == (0, 5)
    assert said(shift, results)[0].startswith("Keep the orders")


def test_of_two_suppliers_the_riskier_may_give_up_everything():
    assert after(ordered({"A": 10}, A=(99, 5, 9), B=(99, 1, 10))) == {"B": 10}
    assert after(ordered({"A": 10}, A=(99, 5, 9), B=(4, 1, 10))) == {"A": 6, "B": 4}


def test_the_premium_caps_the_move_and_the_frontier_shows_the_rest():
    tables = ordered({"A": 100}, A=(100, 5, 10), B=(100, 1, 12))
    results = shifted(tables, ProjectSettings(shift={"max_premium": 0.051}))
    assert volumes(results["shifted_plans"]) == {"A": 75, "B": 25}
    assert list(results["shift_frontier"]["premium"]) == pytest.approx([0, 0.05, 0.1, 0.15, 0.2])
    assert list(results["shift_frontier"]["risk"]) == [5, 4, 3, 2, 1]


def test_a_lost_discount_is_priced():
    tables = ordered({"A": 100}, A=(100, 5, 0), B=(1, 1, 0))
    tables["prices"] = table(
        "prices", supplier_id=list("AAB"), min_quantity=[0, 100, 0], unit_price=[10, 8, 10]
    )
    results = shifted(tables, ProjectSettings(procurement={"discount": "all_units"}))
    row = only_row(results["shift_summary"])
    assert (row.cost_before, row.cost_after, row.premium) == (800, 1000, 0.25)


def test_orders_are_not_reshuffled_among_equally_good_lanes():
    tables = catalogue(0, suppliers=3, sites=4, tiers=1, scenarios=1)
    tables["lanes"] = tables["lanes"].assign(transport_cost=1.0, distance=1.0)
    tables["suppliers"] = tables["suppliers"].assign(
        capacity=[41.0, 40, 99], risk_score=[1.0, 2, 3]
    )
    tables["orders"] = table("orders", **tables["lanes"].iloc[:, :2], item="I0", quantity=10)
    quantities = shifted(tables, ProjectSettings())["shifted_plans"]["quantity"]
    assert sorted(quantities) == [9, *[10] * 10, 11]


def test_the_shift_stays_within_the_design_and_max_suppliers():
    tables = ordered({"A": 90}, A=(99, 3, 9), B=(99, 2, 9), C=(99, 1, 9))
    assert after(tables) == {"A": 30, "C": 60}
    assert after(tables, procurement={"max_suppliers": 1}) == {"A": 90}
    tables["network_suppliers"] = pd.DataFrame(
        {"item": "all", "confidence": 0.95, "supplier_id": list("ABC"), "selected": [1, 1, 0]}
    ).astype({"selected": bool})
    assert after(tables, procurement={"design_confidence": 0.95}) == {"A": 30, "B": 60}


def test_the_first_source_that_scores_everyone_decides():
    tables = ordered({"A": 5, "B": 5}, A=(99, 1, 9), B=(99, 2, 9))
    scores = {"supplier_id": ["B", "A"], "network_score": [7, None], "late_rate": [0.1, 0.3]}
    tables["supplier_scores"] = pd.DataFrame(scores)
    assert after(tables) == {"A": 10}
    assert after(tables, shift={"risk_source": "deliveries"}) == {"B": 10}
    (problem,) = shift.check_inputs(tables, ProjectSettings(shift={"risk_source": "propagation"}))
    assert "no score for A" in problem.message
    tables["suppliers"].loc[0, "risk_score"] = None
    assert only_row(shifted(tables, ProjectSettings())["shift_summary"]).risk_source == "deliveries"
    tables["supplier_scores"].loc[1, "network_score"] = 3
    assert after(tables) == {"A": 10}


def test_an_empty_plan_gives_an_empty_shift():
    tables = small_chain([0], A=(9, 1, 1, {0: 1}))
    upstream = plan(tables, ProjectSettings())
    for present in (upstream, {"procurement_summary": upstream["procurement_summary"]}):
        assert all(frame.empty for frame in shifted(tables | present, ProjectSettings()).values())


def test_a_check_without_upstream_results_does_not_miss_them():
    tables = small_chain(A=(9, None, 1, {0: 1}))
    assert (
        shift.check_inputs(tables, ProjectSettings(procurement={"design_confidence": 0.95})) == []
    )


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("site_id", "Q", "no lane from A to Q"),
        ("item", "bolt", "no row for A and item bolt"),
        ("quantity", 100, "orders for 100 but a capacity of 99"),
        ("quantity", 1.5, "1.5 is not a whole number"),
    ],
)
def test_a_bad_order_is_located(column, value, words):
    tables = ordered({"A": 10}, A=(99, 5, 9))
    tables["orders"].loc[0, column] = value
    (found,) = (p for p in shift.check_inputs(tables, ProjectSettings()) if words in p.message)
    assert (found.table, found.row, found.column, found.blocking) == ("orders", 2, column, True)


@pytest.fixture(scope="module")
def monthly():
    tables = catalogue(0, items=2, suppliers=4, sites=2, tiers=2, scenarios=1)
    return tables | plan(tables, ProjectSettings())


def test_own_orders_come_before_the_plan_whose_version_is_recorded(monthly):
    runtime = {"versions": {"procurement_plans": "abc"}}
    assert set(shifted(monthly, ProjectSettings(), **runtime)["shift_summary"]["plan_version"]) == {
        "abc"
    }
    orders = table("orders", supplier_id=["S0", "S0"], site_id="P0", item="I1", quantity=[3, 4])
    results = shifted(monthly | {"orders": orders}, ProjectSettings(), **runtime)
    assert results["shifted_plans"]["quantity"].sum() == 7
    assert pd.isna(only_row(results["shift_summary"]).plan_version)


def test_a_plan_that_no_longer_fits_fails_for_that_item_alone(monthly):
    suppliers = monthly["suppliers"].copy()
    suppliers.loc[suppliers["item"] == "I0", "capacity"] = 1
    prices = monthly["prices"].assign(unit_price=1.0)
    result = run_method(
        "shift",
        monthly | {"suppliers": suppliers, "prices": prices},
        ProjectSettings(),
        blocking_only=True,
    ).result
    assert list(result.tables["shift_summary"]["status"]) == ["infeasible", "optimal"]
    assert result.failures[0].endswith("a capacity of 1; run procurement again.")
    assert result.warnings[0].startswith("Costs have changed since the plan for I1")
    with pytest.raises(AnalysisError, match="out of date, as there is no lane"):
        shift.analyse(monthly | {"lanes": monthly["lanes"][:1]}, ProjectSettings(), Runtime())


def test_only_a_changed_item_is_shifted_again(monthly):
    said = []
    runtime = {"progress": said.append, "cache": {}}
    shifted(monthly, ProjectSettings(), **runtime)
    suppliers = monthly["suppliers"].copy()
    suppliers.loc[0, "risk_score"] += 1
    shifted(monthly | {"suppliers": suppliers}, ProjectSettings(), **runtime)
    assert said[-1] == "Solved 1 item and reused 1."


@pytest.fixture(scope="module")
def published():
    tables, settings = load_case("shift-orders")
    return tables, settings, shifted(tables, settings)


@pytest.mark.parametrize(
    ("name", "column", "change", "complaint"),
    [
        ("shifted_plans", "quantity", 1, "total has changed"),
        ("shifted_plans", "purchase_cost", 1, "purchase_cost is wrong"),
        ("shifted_suppliers", "quantity_after", 1, "quantity_after is not"),
        ("shifted_suppliers", "risk_score", -17, "more than its share"),
        ("shift_transfers", "quantity", 1, "do not add up"),
        ("shift_summary", "cost_before", 1, "cost_before is wrong"),
        ("shift_summary", "risk_after", 1, "risk_after is wrong"),
        ("shift_frontier", "risk", -9, "risk rises"),
    ],
)
def test_tampered_results_are_caught(published, name, column, change, complaint):
    tables, settings, results = published
    frame = results[name].copy()
    frame.loc[0, column] += change
    problems = shift.verify(tables, settings, Runtime(), results | {name: frame})
    assert any(problem.table == name and complaint in problem.message for problem in problems)
