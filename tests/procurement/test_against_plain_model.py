"""Seeded awkward items, solved by the product and by the textbook Pyomo model."""

import re

import pyomo.environ as pyo
import pytest

from scrm_pipeline.analyses.procurement import method as procurement
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.allocation import solver
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.settings.project import ProjectSettings
from tests.procurement.catalogue import awkward, catalogue
from tests.procurement.plain_model import Plain, least
from tests.procurement.running import only_row, plan


def close(expected):
    return pytest.approx(expected, rel=2e-6, abs=1e-6)


def compare_plan(tables, settings):
    plain = Plain.read(tables, "all", settings.procurement)
    best_cost, best_emissions, balance = plain.plan(plain.scenarios["D0"])
    if balance is None:
        with pytest.raises(AnalysisError, match="max_regret that can" if best_cost else "short"):
            procurement.analyse(tables, settings, Runtime())
        return None
    results = plan(tables, settings)
    row = only_row(results["procurement_summary"])
    assert row.status == "optimal"
    assert (row.best_cost, row.best_emissions) == pytest.approx((best_cost, best_emissions), 1e-7)
    assert plain.balance(row.cost, row.emissions, (best_cost, best_emissions)) == close(balance)
    return results


@pytest.mark.parametrize("seed", range(14))
def test_plans_are_as_good_as_the_plain_models(seed):
    compare_plan(*awkward(seed, scale=(1, 1000)[seed % 2]))


@pytest.mark.parametrize("seed", range(30, 34))
def test_so_are_those_that_the_mip_solver_finishes(seed, monkeypatch):
    monkeypatch.setattr(solver, "QUICK_NODES", 0)
    compare_plan(*awkward(seed))


@pytest.mark.parametrize("seed", range(3))
def test_outages_leave_the_least_demand_unmet(seed):
    tables, settings = awkward(seed + 100, suppliers=3)
    outages = plan(tables, settings)["supplier_outages"]
    plain = Plain.read(tables, "all", settings.procurement)
    assert len(outages)
    for outage in outages.itertuples():
        demand = plain.scenarios["D0"]
        model = plain.build(demand, unmet=True)
        model.rules.add(model.volume[outage.supplier_id] == 0)
        assert outage.unmet_quantity == close(least(model, lambda m: sum(m.unmet.values())))


def least_worst_regret(plain, summary):
    model = pyo.ConcreteModel()
    model.share = pyo.Var(list(plain.suppliers), bounds=(0, 1))
    model.worst, model.rules = pyo.Var(), pyo.ConstraintList()
    for row in summary.itertuples():
        demand = plain.scenarios[row.scenario]
        block = plain.build(demand, whole=False)
        model.add_component(row.scenario, block)
        for name in plain.suppliers:
            model.rules.add(block.volume[name] == model.share[name] * sum(demand.values()))
        balance = plain.balance(block.cost, block.emissions, (row.best_cost, row.best_emissions))
        model.rules.add(1e4 * (balance - 1) <= model.worst)
    worst = least(model, lambda m: m.worst)
    return worst and worst / 1e4


@pytest.mark.parametrize(
    "rules", [{}, {"discount_basis": "lane"}, {"discount": "all_units", "max_suppliers": 3}]
)
def test_shares_have_the_least_worst_regret(rules):
    tables = catalogue(7, suppliers=4, sites=2, tiers=2)
    settings = ProjectSettings(procurement=rules)
    results = plan(tables, settings)
    plain = Plain.read(tables, "I0", settings.procurement)
    expected = least_worst_regret(plain, results["procurement_summary"])
    assert expected > 0
    assert list(results["procurement_shares"]["worst_regret"]) == close([expected] * 4)


def test_an_outage_costs_what_deleting_the_supplier_does():
    tables = catalogue(3, suppliers=5, sites=2, scenarios=1)
    results = plan(tables, ProjectSettings())
    cost = only_row(results["procurement_summary"]).cost
    assert len(results["supplier_outages"]) > 1
    for outage in results["supplier_outages"].itertuples():
        suppliers = tables["suppliers"].copy()
        suppliers.loc[suppliers["supplier_id"] == outage.supplier_id, "capacity"] = 0
        again = plan(tables | {"suppliers": suppliers}, ProjectSettings())["procurement_summary"]
        assert outage.extra_cost == close(only_row(again).cost - cost)


def test_the_least_regret_that_is_named_is_the_least_that_works():
    tables = catalogue(1, suppliers=5, sites=3, scenarios=2)
    with pytest.raises(AnalysisError) as failure:
        plan(tables, ProjectSettings(procurement={"max_regret": 0}))
    scenario, named = re.search(r"scenario (\w+),.* met is (0\.\d+)", str(failure.value)).groups()
    summary = plan(tables, ProjectSettings(procurement={"max_regret": float(named)}))[
        "procurement_summary"
    ]
    assert summary[["cost_regret", "emissions_regret"]].max(axis=None) <= float(named)
    tighter = ProjectSettings(procurement={"max_regret": float(named) - 3e-6})
    plain = Plain.read(tables, "I0", tighter.procurement)
    assert plain.plan(plain.scenarios[scenario])[2] is None
