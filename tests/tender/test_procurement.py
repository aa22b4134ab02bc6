"""Each tie and setting on two items, where the answer can be worked out by hand."""

import pandas as pd
import pytest

from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.maths.tender.groups import find_groups, tied_items
from tests.reference import table, table_of_rows
from tests.tender.made_up import rules, tiny_tender
from tests.tender.running import planned, total, two_items, volumes


def test_scarce_capacity_goes_to_the_item_that_gains_most():
    run = planned(two_items(capacity=[120, None, None]))
    assert volumes(run["procurement_plans"]) == {
        ("A", "bolt"): 100,
        ("A", "nut"): 20,
        ("B", "nut"): 80,
    }
    (limit,) = run["procurement_rules"].itertuples()
    assert (limit.supplier_id, limit.binds, limit.reached, limit.cost) == ("A", True, 120, 80)
    assert "costs 80: the capacity of A, 120" in run.summary


def test_items_that_share_nothing_are_not_grouped():
    tables = two_items()
    assert not tied_items(tables)
    tables["award_rules"] = rules({"item": "nut", "by": "supplier", "max_share": 0.5})
    assert tied_items(tables) == {"nut"}
    tables["award_rules"]["item"] = "*"
    assert len(find_groups(split_items(tables), tables)) == 2
    (limit,) = planned(tables)["procurement_rules"].itertuples()
    assert limit.cost == 50 * 2 + 50 * 1


@pytest.mark.parametrize(("contract", "cost"), [(299, 1799), (301, 1800)])
def test_a_contract_is_paid_once(contract, cost):
    assert total(planned(two_items(contract_cost=[contract, 0, 0]))) == cost


@pytest.mark.parametrize(
    ("min_spend", "surplus", "cost"),
    [(1800, False, 1440), (1806, False, 1500), (1806, True, 1444.8)],
)
def test_a_rebate_counts_all_spend_once_it_is_reached(min_spend, surplus, cost):
    rebates = table("rebates", supplier_id=["B"], min_spend=min_spend, rebate=0.2)
    run = planned(two_items() | {"rebates": rebates}, allow_surplus=surplus)
    assert total(run) == pytest.approx(cost)


@pytest.mark.parametrize("whole_units", [True, False])
def test_a_dearer_tier_is_never_paid_to_reach_a_rebate(whole_units):
    tables = two_items() | {
        "rebates": table("rebates", supplier_id=["B"], min_spend=1800, rebate=0.5)
    }
    tier = table("prices", supplier_id=["B"], item="bolt", min_quantity=100, unit_price=11)
    tables["prices"] = pd.concat([tables["prices"], tier], ignore_index=True)
    assert total(planned(tables, discount="all_units", whole_units=whole_units)) == 1500


@pytest.mark.parametrize("first_tier", [0, 30.3])
def test_decimal_quantities_reach_tiers_capacities_and_rebates(first_tier):
    tiers = {first_tier: 1000, 30.3: 800}
    tables = {
        "suppliers": table("suppliers", supplier_id=["A", "B"]),
        "prices": table_of_rows(
            "prices",
            "supplier_id min_quantity unit_price",
            [*(("A", *t) for t in tiers.items()), ("B", 0, 950)],
        ),
        "demand": table("demand", site_id=["x", "y"], quantity=[10.1, 20.2]),
        "facilities": table("facilities", facility_id=["A"], capacity=30.3),
        "rebates": table("rebates", supplier_id=["A"], min_spend=24240, rebate=0.1),
    }
    run = planned(tables, discount="all_units", whole_units=False)
    assert total(run) == pytest.approx(0.9 * 24240)
    assert run.result.status == "optimal"


def test_tiers_by_lane_and_max_suppliers_still_hold():
    tables = two_items(capacity=[150, None, None])
    assert total(planned(tables, max_suppliers=1, discount_basis="lane")) == 1600


def test_only_the_designs_suppliers_are_used():
    design = pd.DataFrame(
        [(item, 0.5, id_, id_ != "B") for item in ("bolt", "nut") for id_ in "ABC"],
        columns=["item", "confidence", "supplier_id", "selected"],
    )
    tables = two_items(capacity=[100, None, None]) | {"network_suppliers": design}
    assert total(planned(tables, design_confidence=0.5)) == 1000 + 900


def test_max_regret_is_of_the_groups_totals():
    tables = two_items(capacity=[500, None, None])
    tables["lanes"]["distance"] = [2.0, 1.0, 5.0]
    run = planned(tables, max_regret=0.18, whole_units=False)
    assert total(run) == pytest.approx(1500 * 1.18)
    assert run["procurement_summary"]["cost_regret"].tolist() == pytest.approx([0.18, 0.18])
    (roomy,) = run["procurement_rules"].itertuples()
    assert (roomy.binds, roomy.cost) == (False, 0)
    with pytest.raises(AnalysisError, match=r"least max_regret that can be met is 0\.157895"):
        planned(tables, max_regret=0.1, whole_units=False)


def test_the_price_of_carbon_counts_a_contract():
    tables = two_items(contract_cost=[900, 1000, 1000])
    tables["lanes"]["distance"] = [2.0, 1.0, 5.0]
    run = planned(tables, carbon_price=3, max_regret=0.17)
    assert total(run) == 2800
    assert "to avoid 200 units of emissions at 2 a unit" in run.summary


def test_a_small_shortage_falls_where_it_costs_least():
    tables = two_items(capacity=[100, 99, 0])
    tables["demand"]["shortage_cost"] = [100.0, 20.0]
    (short,) = planned(tables, shortage="allocate")["procurement_shortages"].itertuples()
    assert (short.item, short.quantity, short.cost) == ("nut", 1, 20)


def test_rules_that_conflict_are_named_and_others_are_not():
    tables = two_items(capacity=[500, 500, 30])
    tables["award_rules"] = rules(
        {"item": "*", "by": "supplier", "max_count": 3},
        {"by": "country", "max_share": 0.6},
    )
    with pytest.raises(AnalysisError) as failure:
        planned(tables)
    assert "60% of the catalogue from any one country (award_rules row 3)" in str(failure.value)
    assert "the capacity of C (30" in str(failure.value)
    assert not any(name in str(failure.value) for name in ("row 2", "of A", "of B"))


def test_an_item_that_fails_alone_spares_its_group():
    tables = two_items(capacity=[120, None, None])
    tables["award_rules"] = rules({"item": "bolt", "by": "supplier", "min_count": 4})
    run = planned(tables)
    assert volumes(run["procurement_plans"]) == {("A", "nut"): 100}
    assert "at least 4 suppliers for item bolt" in run.result.failures[0]


def test_shares_fit_the_shared_capacity_in_every_scenario():
    tables = two_items(capacity=[120, None, None])
    high = tables["demand"].assign(scenario="high", quantity=200.0)
    tables["demand"] = pd.concat([tables["demand"], high], ignore_index=True)
    shares = planned(tables)["procurement_shares"].set_index(["supplier_id", "item"])
    assert shares.loc["A", "share"].to_dict() == pytest.approx({"bolt": 0.6, "nut": 0})
    assert shares["worst_regret"].max() == pytest.approx(1680 / 1580 - 1)


def test_a_floor_gives_way_in_an_outage_but_a_ceiling_does_not():
    tables = two_items()
    tables["award_rules"] = rules(
        {"item": "nut", "by": "country", "name": "DE", "min_share": 0.1},
        {"item": "nut", "by": "country", "max_share": 0.8},
    )
    outages = planned(tables)["supplier_outages"].set_index(["supplier_id", "item"])
    assert outages.loc[("C", "nut"), ["status", "unmet_quantity"]].tolist() == ["optimal", 20]


def test_a_floor_holds_in_an_outage_as_far_as_others_can_keep_it():
    tables = two_items()
    tables["facilities"]["country"] = ["CN", "DE", "DE"]
    tables["award_rules"] = rules({"item": "nut", "by": "country", "name": "DE", "min_share": 0.3})
    for capacity, extra in ((100, 30 * (9 - 6)), (10, 10 * (9 - 6) - 20 * (6 - 5))):
        tables["suppliers"]["capacity"] = [100.0] * 5 + [capacity]
        outages = planned(tables)["supplier_outages"].set_index(["supplier_id", "item"])
        assert outages.loc[("B", "nut"), ["status", "extra_cost"]].tolist() == ["optimal", extra]


def test_an_outage_spares_the_demand_that_has_no_shortage_cost():
    tables = two_items(capacity=[100, 100, 50])
    tables["demand"]["shortage_cost"] = [None, 20.0]
    outages = planned(tables)["supplier_outages"].groupby("supplier_id")
    lost = outages[["unmet_quantity", "unpriced_quantity", "shortage_cost"]].sum()
    assert lost.to_numpy().tolist() == [[50, 0, 1000]] * 2


def test_a_floor_of_zero_on_a_supplier_that_can_bring_nothing():
    tables = two_items() | {"award_rules": rules({"item": "*", "by": "supplier", "min_share": 0})}
    tables["suppliers"]["capacity"] = [100.0, 100.0, 0.0] * 2
    assert total(planned(tables)) == 1500


def test_tens_of_millions_of_units_change_no_optimum():
    tables, settings = tiny_tender(3), {"emissions_weight": 0, "shortage": "allocate"}
    tables["award_rules"] = tables["award_rules"].query("min_count.isna()")
    small = planned(tables, whole_units=False, **settings)
    for name, factors in {
        "suppliers": {"capacity": 1e7},
        "prices": {"min_quantity": 1e7, "unit_price": 1e-3},
        "demand": {"quantity": 1e7, "shortage_cost": 1e-3},
        "lanes": {"transport_cost": 1e-3},
        "facilities": {"capacity": 1e7, "contract_cost": 1e4},
        "rebates": {"min_spend": 1e4},
    }.items():
        tables[name][list(factors)] *= list(factors.values())
    assert total(planned(tables, **settings)) == pytest.approx(1e4 * total(small), rel=1e-5)


def test_two_large_orders_may_share_an_item():
    """Each tier starts at 34 of the 100, and A's ends just above the 66 that B's leaves it."""
    tables = {
        "suppliers": table("suppliers", supplier_id=list("ABC"), capacity=[70, 40, 100]),
        "prices": table(
            "prices", supplier_id=list("ABC"), min_quantity=[34, 34, 0], unit_price=[5, 6, 50]
        ),
        "demand": table("demand", site_id=["plant"], quantity=100),
        "facilities": table("facilities", facility_id=["A"], capacity=500),
    }
    assert total(planned(tables)) == 66 * 5 + 34 * 6


def test_a_shortage_is_of_the_demand_and_not_of_its_whole_units():
    tables = two_items(capacity=[100, 100, 0])
    tables["demand"] = tables["demand"].assign(quantity=[100, 100.5], shortage_cost=[90.0, 20.0])
    run = planned(tables, shortage="allocate", allow_surplus=True)
    assert total(run, "unmet_quantity") == 0.5


def test_the_order_of_rows_does_not_change_the_plan():
    tables = tiny_tender(1)
    reversed_tables = {name: frame[::-1].reset_index(drop=True) for name, frame in tables.items()}
    plans = (planned(own)["procurement_plans"] for own in (tables, reversed_tables))
    assert volumes(next(plans)) == volumes(next(plans))


def test_the_audit_catches_each_broken_limit():
    tables = two_items(capacity=[120, None, None])
    tables["rebates"] = table("rebates", supplier_id=["A"], min_spend=100, rebate=0.1)
    run = planned(tables)
    assert "rebate is 1.0 but works out as 110" in str(
        run.tampered("procurement_totals", 0, "rebate", 1.0)
    )

    def faults(**changed):
        _, settings, runtime = run.arguments
        return str(run.method.verify(tables | changed, settings, runtime, run.tables))

    assert "over its capacity of 119" in faults(
        facilities=two_items(capacity=[119, None, None])["facilities"]
    )
    for rule in (
        {"by": "supplier", "max_share": 0.73},
        {"by": "supplier", "min_share": 0.27},
        {"item": "*", "by": "supplier", "min_count": 2},
        {"item": "nut", "by": "country", "name": "CN", "max_count": 1},
        {"by": "country", "name": "DE", "min_share": 0.01},
    ):
        assert "award_rules row 2 asks for" in faults(award_rules=rules(rule))
    assert (
        faults(award_rules=rules({"by": "supplier", "min_share": 0.26, "max_share": 0.74})) == "[]"
    )
