"""Suppliers that are down today: what moves, what goes short, and how it all goes back."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.analyses import shift
from scrm_pipeline.analyses.declaration import Available
from scrm_pipeline.analyses.procurement import method as procurement
from scrm_pipeline.analyses.procurement.situation import event_warnings, known_cuts
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.pipeline.driver import latest, scrm
from tests.procurement.catalogue import small_chain
from tests.procurement.plain_model import Plain, least
from tests.procurement.running import only_row, plan, volumes
from tests.reference import table
from tests.shift.test_properties import planned_orders
from tests.shift.test_rules import ordered

START, DURING, ENDED = date(2026, 3, 10), date(2026, 3, 19), date(2026, 3, 20)


def struck(tables, **row):
    row = {"event_id": ["fire"], "start_date": START, "days": 10} | row
    return tables | {"events": table("events", **row)}


def run(name, tables, as_of=DURING, **settings):
    return run_method(name, tables, ProjectSettings(**settings), as_of=as_of)


@pytest.fixture(scope="module")
def monthly():
    """A plan for 100 from A, with two dearer and riskier suppliers in reserve."""
    tables = small_chain(
        [100], A=(100, 1, 1, {0: 10}), B=(60, 5, 1, {0: 12}), C=(30, 5, 1, {0: 15})
    )
    tables["demand"]["shortage_cost"] = 50.0
    return tables | plan(tables, ProjectSettings())


def test_orders_move_while_an_event_is_live_and_then_go_back(monthly):
    tables = struck(monthly, facility_id="A")
    for day in (date(2026, 3, 9), ENDED):
        assert volumes(run("shift", tables, day)["shifted_plans"]) == {"A": 100}
        assert not known_cuts(tables, ProjectSettings(), day)
    first, last = (known_cuts(tables, ProjectSettings(), day) for day in (START, DURING))
    assert first["capacity_cuts"].equals(last["capacity_cuts"])
    during = run("shift", tables, shift={"max_premium": 0})
    assert volumes(during["shifted_plans"]) == {"B": 60, "C": 30}
    assert tuple(only_row(during["shifted_shortages"]))[2:] == ("P", 10, 500)
    assert only_row(during["shifted_totals"]).total_cost == 720 + 450 + 500
    assert during.summary.startswith("A is down. Move 90 units from A to 2 suppliers.")
    assert "A is down, but still in the plan" in during.warnings
    assert during.tampered("shifted_shortages", 0, "quantity", 9)
    assert during.tampered("shifted_shortages", 0, "cost", 9)
    assert during.tampered("shifted_totals", 0, "total_cost", 1170)


@pytest.mark.parametrize("shared", [None, 500])
def test_orders_respond_to_an_event_without_risk_scores(monthly, shared):
    tables = monthly | {
        "suppliers": monthly["suppliers"].assign(risk_score=np.nan),
        "facilities": table("facilities", facility_id=["A"], capacity=shared),
    }

    def needs(tables):
        def filled(name):
            return {c: v.notna().all() for c, v in tables.get(name, {}).items() if v.notna().any()}

        return shift.needs(Available(ProjectSettings(), filled))

    assert needs(tables) is None
    tables = struck(tables, facility_id="A")
    assert "procurement_plans" in needs(tables).upstream
    during, after = run("shift", tables), run("shift", tables, ENDED)
    assert volumes(during["shifted_plans"]) == {"B": 60, "C": 30}
    assert volumes(after["shifted_plans"]) == {"A": 100}
    assert after.summary.startswith("Keep the orders: no event moves them")


def test_an_undated_row_of_a_dated_event_is_named(monthly):
    rows = {"event_id": ["fire", "fire", "flood"], "facility_id": list("ABC")}
    tables = struck(monthly, **rows, start_date=[START, None, None])
    (warning,) = event_warnings(tables)
    assert warning.startswith("Row 3 of events changes no orders. It has no start_date")


def test_a_country_can_lose_part_of_its_capacity(monthly):
    places = table("facilities", facility_id=list("ABC"), country=["Peru", "Chad", "Peru"])
    tables = struck(monthly | {"facilities": places}, country="Peru", capacity_lost=0.9)
    for name, orders in (("shift", "shifted_plans"), ("procurement", "procurement_plans")):
        during = run(name, tables)
        assert volumes(during[orders]) == {"A": 10, "B": 60, "C": 3}
        assert "A (event fire; it keeps 10% of its capacity)" in during.warnings


def test_a_plan_made_during_an_event_keeps_its_shortage_and_asks_to_be_made_again(monthly):
    tables = struck(monthly, facility_id="A")
    planned = run("procurement", tables)
    assert planned.summary.startswith("A is down. Buy 90 units from 2 suppliers")
    later = run("shift", tables | planned.tables, ENDED)
    assert only_row(later["shifted_shortages"]).cost == 500
    assert "outage of A that has eased or ended" in later.warnings
    assert "eased" not in run("shift", tables | planned.tables).warnings


def test_evidence_of_a_failure_stops_a_supplier_or_says_why_not(monthly):
    flood = {"propagation": {"evidence": {"flood": True}}}
    suppliers = monthly["suppliers"].assign(failure_risk_id=["flood", "strike", None])
    kept = run("shift", monthly | {"suppliers": suppliers}, **flood)
    assert "A (evidence of flood; it loses no capacity" in kept.warnings
    tables = monthly | {"suppliers": suppliers.assign(capacity_when_failed=0.5)}
    assert volumes(run("shift", tables, **flood)["shifted_plans"]) == {"A": 50, "B": 50}
    no_flood = {"propagation": {"evidence": {"flood": False}}}
    assert volumes(run("shift", tables, **no_flood)["shifted_plans"]) == {"A": 100}


def test_without_a_capacity_a_supplier_can_stop_but_not_halve():
    tables = ordered({"A": 10}, A=(None, 1, 9), B=(None, 2, 9))
    assert volumes(run("shift", struck(tables, facility_id="A"))["shifted_plans"]) == {"B": 10}
    halved = run("shift", struck(tables, facility_id="A", capacity_lost=0.5))
    assert "losing 50% of an empty capacity limits nothing" in halved.warnings


def test_a_stopped_suppliers_score_does_not_hold_back_the_others():
    tables = ordered({"A": 10, "B": 90}, A=(99, 95, 9), B=(99, 20, 9), C=(100, 10, 11))
    assert volumes(run("shift", struck(tables, facility_id="A"))["shifted_plans"]) == {"C": 100}


def test_others_give_way_to_a_minimum_order_rather_than_go_short():
    tables = ordered({"A": 10, "B": 50}, A=(99, 1, 9), B=(50, 1, 9), C=(99, 1, 9))
    tables["prices"].loc[2, "min_quantity"] = 20
    during = run("shift", struck(tables, facility_id="A"))
    assert volumes(during["shifted_plans"]) == {"B": 40, "C": 20}


def test_a_surplus_that_an_event_strikes_is_named(monthly):
    tables = small_chain([100], A=(200, 1, 1, {0: 10, 120: 5}), B=(100, 5, 1, {0: 12}))
    rules = {"allow_surplus": True, "discount": "all_units"}
    tables |= run("procurement", tables, procurement=rules).tables
    during = run("shift", struck(tables, facility_id="A"), procurement=rules)
    assert "The plan buys more than the demand." in during.warnings
    assert "more than the demand" not in run("shift", struck(monthly, facility_id="A")).warnings


def test_an_only_supplier_that_stops_leaves_all_short():
    tables = small_chain(A=(99, 1, 1, {0: 9}))
    earlier, tables = plan(tables, ProjectSettings()), struck(tables, facility_id="A")
    for upstream in (earlier, run("procurement", tables).tables):
        during = run("shift", tables | upstream)
        assert only_row(during["shifted_totals"]).unpriced_quantity == 10
        assert "Demand goes unmet at P: 10 units" in during.summary


@pytest.mark.parametrize("seed", range(8))
def test_no_more_goes_short_than_in_the_plain_model(seed):
    tables, settings = planned_orders(seed, suppliers=3)
    orders, lost = tables["procurement_plans"], (1, 0.6)[seed % 2]
    largest = orders.groupby("supplier_id")["quantity"].sum().idxmax()
    hit = struck(tables, facility_id=largest, capacity_lost=lost)
    totals = only_row(run_method("shift", hit, settings, as_of=DURING)["shifted_totals"])
    suppliers = tables["suppliers"].copy()
    suppliers["capacity"] *= np.where(suppliers["supplier_id"] == largest, 1 - lost, 1)
    plain = Plain.read(tables | {"suppliers": suppliers}, "all", settings.procurement)
    model = plain.build(dict(orders.groupby("site_id")["quantity"].sum()), False, unmet=True)
    unmet = least(model, lambda m: sum(m.unmet.values()))
    assert totals.unmet_quantity == pytest.approx(unmet, abs=1e-5)


def test_a_mistyped_live_event_is_not_passed_over(monthly):
    for row in ({"facility_id": "a"}, {"country": "Peru"}, {}):
        (problem,) = procurement.check_inputs(struck(monthly, **row), ProjectSettings())
        assert (problem.table, problem.row) == ("events", 2)
    assert "changes no orders" in run("shift", struck(monthly, facility_id="Depot")).warnings
    assert not run("shift", struck(monthly, facility_id="A", start_date=pd.NaT)).warnings


@pytest.mark.slow
def test_without_scores_orders_go_back_when_the_last_event_is_deleted(tmp_path):
    header = "event_id,facility_id,start_date\n"
    (tmp_path / "inputs").mkdir()
    (tmp_path / "scrm.toml").touch()
    (tmp_path / "inputs/suppliers.csv").write_text("supplier_id,capacity\nA,100\nB,100")
    (tmp_path / "inputs/prices.csv").write_text("supplier_id,unit_price\nA,10\nB,12")
    (tmp_path / "inputs/orders.csv").write_text("supplier_id,site_id,quantity\nA,P,100")
    for rows, supplier in (("fire,A,2026-03-10\n", "B"), ("", "A")):
        (tmp_path / "inputs/events.csv").write_text(header + rows)
        scrm("run", tmp_path, "--only", "shift")
        assert volumes(latest(tmp_path, "shifted_plans")) == {supplier: 100}


@pytest.mark.slow
def test_what_if_shows_an_outage_and_publishes_nothing(tmp_path):
    files = {
        "suppliers": "supplier_id,name,capacity,risk_score\nA,Acme,100,1\nB,Bolt,90,2",
        "prices": "supplier_id,unit_price\nA,10\nB,12",
        "demand": "site_id,quantity,shortage_cost\nP,100,50",
        "facilities": "facility_id,country\nA,Peru\nB,Chad",
    }
    (tmp_path / "inputs").mkdir()
    (tmp_path / "scrm.toml").write_text("period_days = 100\n")
    for name, text in files.items():
        (tmp_path / "inputs" / f"{name}.csv").write_text(text)
    for outage in ("A:10", "Acme:10", "country=Peru:10"):
        said = scrm("what-if", tmp_path, "--down", outage)
        assert "Acme 100 0 -100 Bolt 0 90 +90" in " ".join(said.split())
        assert "Demand goes unmet at P: 10 units. That costs 500." in said
        assert "1,580 instead of 1,000, or 58% more." in said
        assert "Over the days of the outage, that is about 58 more." in said
        assert "Acme is down, but still in the plan" in said
    assert "Did you mean" in scrm("what-if", tmp_path, "--down", "country=Pero", code=2)
    assert not list(tmp_path.rglob("*.parquet"))
