"""Bad and doubtful chains, and the demand that follows from a good one."""

from datetime import date

import pytest

from scrm_pipeline.analyses.stress import chain, checks
from scrm_pipeline.analyses.stress.demand import derive_demand
from scrm_pipeline.data_contracts.problems import InputError
from tests.stress.support import METHOD, bicycles, settings, stress, summary_of


def without(**cells):
    return lambda rows: rows[~(rows[list(cells)] == list(cells.values())).all(axis=1)]


def line(item, component, quantity=1, **more):
    return {"item": item, "component": component, "quantity": quantity, **more}


def event(**cells):
    return {"events": [{"event_id": "new", "facility_id": "rims", **cells}]}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (
            {"bill_of_materials": [line("rim", "wheel")]},
            "row 8, column component: An item goes into itself: wheel needs rim (row 7) and rim "
            "needs wheel (row 8).",
        ),
        ({"bill_of_materials": [line("rim", "rim")]}, "rim needs rim (row 8)"),
        (
            {"suppliers": without(item="motor")},
            "bill_of_materials, row 6, column component: Nobody supplies motor.",
        ),
        (
            {"sales": [{"item": "city bikes", "quantity": 1, "margin": 1}]},
            "sales, row 4, column item: Nobody supplies city bikes. Did you mean city bike?",
        ),
        (
            {"lanes": without(supplier_id="plant")},
            "sales, row 2, column site_id: city bike cannot reach its market: no lanes lead from "
            "plant to shops.",
        ),
        (
            {"lanes": without(supplier_id="rims")},
            "bill_of_materials, row 7, column component: wheels north cannot make wheel",
        ),
        (
            {"bill_of_materials": [line("wheel", "rim", site_id="wheels nort")]},
            "row 8, column site_id: This is a recipe for wheel at wheels nort",
        ),
        (event(facility_id=None, country="west"), "events, row 6, column country: No facility"),
        (
            event(frequency=1, risk_id="R"),
            "new has two frequencies: 1 (row 6) and that of the risk",
        ),
        (event(event_id="flood", frequency=1), "flood has two frequencies: 0.0001 (row 4) and 1."),
        (event(risk_id="R"), "row 6, column risk_id: There is no risk R."),
        (event(event_id="rims"), "row 6, column event_id: rims is also a facility"),
        ({"suppliers": None}, "suppliers: The stress analysis needs this table."),
        ({"sales": lambda sales: sales.assign(quantity=0.0)}, "Every quantity is 0."),
    ],
)
def test_bad_input_names_the_rows(changes, expected):
    assert expected in str(METHOD.check_inputs(bicycles(**changes), settings())[0])


@pytest.mark.parametrize(("module", "limit"), [(chain, "MAX_LINKS"), (checks, "MAX_OUTAGES")])
def test_a_chain_over_the_limit_is_refused_before_solving(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 10)
    (problem,) = METHOD.check_inputs(bicycles(), settings())
    assert "limit" in problem.message


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"lanes": without(site_id="wheels south")}, "stock allows: wheels south (rim for wheel)."),
        ({"lanes": without(supplier_id="tubes")}, "where it is needed: tubes (frame)"),
        ({"stock": [{"site_id": "plnt", "item": "rim", "quantity": 1}]}, "rim at plnt (row 8)."),
        ({"stock": [{"site_id": "plant", "item": "rimm", "quantity": 1}]}, "needs: rimm at plant"),
        ({"bill_of_materials": [line("whel", "rim")]}, "items that no sale needs: whel."),
        ({"facilities": [{"facility_id": "rimz"}]}, "loses nothing: rimz."),
        (event(facility_id="shops"), "no recovery_days: new (shops)."),
        (event(facility_id="depot", capacity_lost=0.5), "no capacity limit: new (depot)."),
        (event(event_id="flood", start_date=date(2026, 3, 1)), "have one: flood (row 4) and"),
        ({"lanes": None}, "all places are one"),
        ({"sales": lambda rows: rows.assign(margin=0.0)}, "With a margin of 0"),
    ],
)
def test_doubtful_input_is_named(changes, expected):
    tables = bicycles(**changes)
    assert METHOD.check_inputs(tables, settings()) == []
    assert expected in " ".join(METHOD.input_warnings(tables, settings()))


def test_a_good_chain_has_no_warnings():
    assert METHOD.input_warnings(bicycles(), settings()) == []


def test_a_standing_shortage_is_named_and_so_is_an_event_without_a_frequency():
    def fewer_motors(rows):
        return rows.assign(capacity=rows["capacity"].mask(rows["item"] == "motor", 10))

    run = stress(bicycles(suppliers=fewer_motors, **event()), buffers=False)
    assert "its stock lasts 34 days, and then it loses 9,000 a period on cargo bike" in run.warnings
    assert "for lack of a frequency: new." in run.warnings


def test_events_that_take_nothing_need_no_buffers():
    rows = [
        {"event_id": "blip", "facility_id": "rims", "days": 0, "frequency": 1},
        {"event_id": "scare", "facility_id": "rims", "days": 9, "capacity_lost": 0, "frequency": 1},
    ]
    tables = bicycles(facilities=None, events=None) | {
        "events": bicycles(events=rows)["events"][4:]
    }
    assert summary_of(stress(tables))[["total_cost", "status"]].tolist() == [0, "optimal"]


def priced(*offers):
    return [{"supplier_id": name, "item": item, "unit_price": 1} for name, item in offers]


PARTS = [("frames", "frame"), ("tubes", "frame"), ("motors", "motor")]
WHEELS = [("wheels north", "wheel"), ("wheels south", "wheel")]


def demand(**changes):
    rows = derive_demand(bicycles(**changes))
    return {(site, item): quantity for site, item, quantity in rows.to_numpy()}


def test_demand_stops_at_what_is_bought():
    assert demand(prices=priced(*PARTS, *WHEELS)) == {
        ("plant", "frame"): 140,
        ("plant", "wheel"): 260,
        ("plant", "motor"): 20,
    }


def test_demand_goes_through_what_we_make():
    ours = demand(
        prices=priced(*PARTS, ("rims", "rim")), suppliers=without(supplier_id="wheels south")
    )
    assert ours["wheels north", "rim"] == 260
    assert demand(lanes=None)["all", "rim"] == 260


def test_demand_is_where_the_supplier_delivers():
    def through_a_hub(lanes):
        lanes = bicycles(lanes=[{"supplier_id": "hub", "site_id": "plant"}])["lanes"]
        return lanes.assign(site_id=lanes["site_id"].mask(lanes["supplier_id"] == "motors", "hub"))

    assert demand(prices=priced(*PARTS, *WHEELS), lanes=through_a_hub)["hub", "motor"] == 20


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"prices": priced(*PARTS)}, "wheels north and wheels south can each make wheel for plant"),
        (
            {"prices": priced(*PARTS, WHEELS[0])},
            "bought from wheels north and made at wheels south",
        ),
        (
            {"lanes": None, "bill_of_materials": [line("wheel", "rim", 2, site_id="wheels south")]},
            "make wheel by different recipes",
        ),
        ({"bill_of_materials": [line("rim", "wheel")]}, "An item goes into itself"),
    ],
)
def test_an_ambiguous_demand_says_why(changes, why):
    with pytest.raises(InputError, match=why):
        demand(**changes)
