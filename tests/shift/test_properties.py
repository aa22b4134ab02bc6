"""Seeded awkward items: what every shift must keep, and the textbook model's optimum."""

import pytest

from scrm_pipeline.analyses.procurement import method as procurement
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.runtime import Runtime
from tests.procurement.catalogue import awkward
from tests.procurement.plain_model import Plain
from tests.procurement.running import only_row, shifted


def planned_orders(seed, **shape):
    """The first feasible item from this seed on, with its plan as the orders."""
    while True:
        tables, settings = awkward(seed, **shape)
        try:
            results = procurement.analyse(tables, settings, Runtime()).tables
        except AnalysisError:
            seed += 1000
        else:
            return tables | {"procurement_plans": results["procurement_plans"]}, settings


def check_properties(tables, settings):
    results = shifted(tables, settings)
    before, after = tables["procurement_plans"], results["shifted_plans"]
    received = [dict(orders.groupby("site_id")["quantity"].sum()) for orders in (before, after)]
    assert received[1] == pytest.approx(received[0], rel=1e-9)
    rows = results["shifted_suppliers"].merge(tables["suppliers"][["supplier_id", "capacity"]])
    old, new, slack = rows["quantity_before"], rows["quantity_after"], 1 + 1e-9
    assert (new <= rows["capacity"] * slack).all()
    assert (old - new <= rows["normalised_risk"] * old * slack + 1e-9).all()
    assert rows["risk_score"] @ new <= rows["risk_score"] @ old * slack
    return results


@pytest.mark.parametrize("seed", range(15))
def test_demand_capacity_and_shares_hold_and_risk_never_rises(seed):
    check_properties(*planned_orders(seed, suppliers=2 + seed % 4, sites=2, scale=10 ** (seed % 5)))


def compare_shift(tables, settings):
    results = check_properties(tables, settings)
    row, most = only_row(results["shift_summary"]), settings.shift.max_premium
    plain = Plain.read(tables, "all", settings.procurement)
    orders = tables["procurement_plans"].set_index(["supplier_id", "site_id"])["quantity"].to_dict()
    risk, cost = plain.shift(orders, None if most is None else row.cost_before * (1 + most))
    assert row.status == "optimal"
    assert row.risk_after == pytest.approx(risk, rel=2e-6)
    if row.risk_after < row.risk_before:
        assert row.cost_after == pytest.approx(cost, rel=2e-6)
    for point in results["shift_frontier"].iloc[:2].itertuples():
        risk, _ = plain.shift(orders, row.cost_before * (1 + point.premium) + 1e-7)
        assert point.status == "optimal"
        assert risk * (1 - 1e-6) <= point.risk <= risk * 1.001


@pytest.mark.parametrize("seed", range(100, 105))
def test_shifts_are_as_safe_and_cheap_as_the_plain_models(seed):
    compare_shift(*planned_orders(seed, scale=(1, 100)[seed % 2]))
