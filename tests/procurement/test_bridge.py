"""The price of caution, carbon and rules, against every possible plan and against arithmetic."""

import pytest

from scrm_pipeline.analyses.procurement.joint import drafts
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.reference import table, table_of_rows
from tests.tender.brute_force import all_plans
from tests.tender.made_up import rules, tiny_tender
from tests.tender.running import planned, two_items


def steps(run, column="total_cost"):
    return run["procurement_bridge"].set_index("step")[column].to_dict()


@pytest.mark.parametrize("seed", [100, 102, 103, 104, 105])
def test_each_step_is_the_best_of_all_plans_on_its_terms(seed):
    tables, price = tiny_tender(seed), 0.7
    tables["facilities"]["capacity"] += 2
    every = [p for p in all_plans(tables, False) if not p.broken & {"A", "B", "C"}]

    allowed = [plan for plan in every if not plan.broken]

    def greenest(plans):
        return min(plan.cost + price * plan.emissions for plan in plans)

    run = planned(tables, carbon_price=price)
    costs, emissions = steps(run), steps(run, "emissions")
    assert list(costs) == ["cheapest", "carbon", "rules"]
    assert costs["cheapest"] == pytest.approx(min(plan.cost for plan in every))
    assert costs["carbon"] + price * emissions["carbon"] == pytest.approx(greenest(every))
    assert costs["rules"] + price * emissions["rules"] == pytest.approx(greenest(allowed))


def flood_plain():
    """Cheap sells at 10 and fails one time in five. Safe sells at 12, and costs 50 to keep."""
    columns = "supplier_id capacity fixed_cost reliability capacity_when_failed"
    return {
        "suppliers": table_of_rows(
            "suppliers", columns, [("cheap", 100, 20, 0.8, 0), ("safe", 100, 50, 1, 0)]
        ),
        "prices": table(
            "prices", supplier_id=["cheap", "safe"], min_quantity=0, unit_price=[10, 12]
        ),
        "demand": table("demand", site_id=["plant"], quantity=100, shortage_cost=40),
    }


def with_design(tables, level):
    settings = ProjectSettings(
        design={"confidence_levels": [level]}, procurement={"design_confidence": level}
    )
    design = run_method("design", tables, settings)
    return run_method("procurement", tables | design.tables, settings)


def test_caution_costs_the_fee_of_a_standby():
    run = with_design(flood_plain(), 0)
    assert steps(run) == {"cheapest": 1000, "caution": 1000}
    assert steps(run, "fixed_cost") == {"cheapest": 20, "caution": 70}
    assert steps(run, "price")["caution"] == 50
    assert run["procurement_totals"]["fixed_cost"].item() == 70
    assert steps(run, "status") == {"cheapest": "searched", "caution": "optimal"}


def test_caution_costs_the_dearer_goods_of_a_safe_supplier():
    run = with_design(flood_plain(), 0.9)
    assert steps(run, "price")["caution"] == (1200 + 50) - (1000 + 20)


def test_without_a_design_in_use_the_fixed_costs_are_those_of_the_suppliers_with_orders():
    run = planned(flood_plain())
    assert run["procurement_totals"]["fixed_cost"].item() == 20
    assert steps(run, "fixed_cost") == {"cheapest": 0}


def test_max_suppliers_is_a_rule_for_separate_items_too():
    tables = flood_plain()
    tables["suppliers"]["capacity"] = [60, 100]
    assert steps(planned(tables, max_suppliers=1)) == {"cheapest": 600 + 480, "rules": 1200}


def test_a_group_too_large_for_the_time_left_has_no_price_for_its_rules(monkeypatch):
    tables = two_items(capacity=150) | {
        "award_rules": rules({"item": "*", "by": "supplier", "max_share": 0.5})
    }
    assert steps(planned(tables), "price")["rules"] == 50 * 2 + 50 * 1 - 50 * 1
    monkeypatch.setattr(drafts, "LANES_A_SECOND", 0)
    run = planned(tables)
    assert steps(run, "status") == {"cheapest": "unsolved", "rules": "optimal"}
    assert run["procurement_bridge"]["price"].isna().all()


@pytest.mark.parametrize("column", ["total_cost", "price"])
def test_a_bridge_that_does_not_add_up_is_not_published(column):
    run = with_design(flood_plain(), 0.9)
    assert run.tampered("procurement_bridge", 1, column, 7.0)
