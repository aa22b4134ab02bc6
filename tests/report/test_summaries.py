"""Summaries on names with commas, and on what the analyses must agree about."""

from datetime import date

import pandas as pd
import pytest

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.commands.outages import _ids_by_name, _parsed
from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.presentation.borrowed import flat_settings
from scrm_pipeline.presentation.findings import aligned, cells_of, sentence_of
from scrm_pipeline.report.published import for_reading
from scrm_pipeline.settings.project import ProjectSettings
from scrm_pipeline.wording import listed
from scrm_pipeline.wording.phrases import text_width
from tests.checked_run import run_method, said
from tests.reference import table

NAMES = {"a": "Ash, Ltd", "b": "Birch, Inc.", "c": "Cedar, Plc"}
TODAY = date(2026, 3, 10)


def chain(tables, settings, *analyses):
    """Each analysis's results, as the terminal and the report hand them to its summary."""
    results = {}
    for name in analyses:
        earlier = {key: frame for own in results.values() for key, frame in own.items()}
        runtime = {"as_of": TODAY, "versions": {"procurement_plans": "v1"}}
        results[name] = run_method(name, tables | earlier, settings, **runtime).tables
    return results


def shown(name, results, settings):
    return for_reading(name, results, flat_settings(settings))


def lines(name, results, settings):
    return said(ANALYSES[name].method, shown(name, results, settings))


@pytest.fixture(scope="module")
def cautious():
    """Ash is cheap and fails 1 time in 10. Only caution pays 300 to keep Birch as well."""
    tables = {
        "suppliers": table(
            "suppliers",
            supplier_id=["a", "b"],
            name=[NAMES["a"], NAMES["b"]],
            capacity=100.0,
            fixed_cost=[100.0, 300.0],
            reliability=[0.9, 1.0],
            capacity_when_failed=0.0,
        ),
        "prices": table("prices", supplier_id=["a", "b"], min_quantity=0, unit_price=[1.0, 5.0]),
        "demand": table("demand", site_id=["P"], quantity=100.0, shortage_cost=20.0),
    }
    settings = ProjectSettings(
        design={"confidence_levels": [0, 0.8]}, procurement={"design_confidence": 0.8}
    )
    return chain(tables, settings, "design", "procurement"), settings


def test_design_leads_with_the_design_in_use_and_calls_an_idle_supplier_a_standby(cautious):
    results, settings = cautious
    decision, use, price, _ = lines("design", results, settings)
    assert decision.startswith("Keep 2 suppliers: that gives the lowest cost in the worst 20%")
    assert decision.endswith("Ash, Ltd 10% gets orders Birch, Inc. 0% standby")
    assert "Birch, Inc. is a standby" in use
    # Alone, Ash costs 100 + 90 + 200 on average; with Birch, 400 + 90 + 50.
    assert "costs 150 more on average" in price
    purchase, standby, *_ = lines("procurement", results, settings)
    assert "for 100 in purchases and transport" in purchase
    assert "fixed costs of 400" in purchase
    assert standby.startswith("Birch, Inc. is a standby")


def test_design_needs_neither_procurement_nor_its_newer_tables(cautious):
    results, settings = cautious
    alone = {"design": results["design"]}
    assert lines("design", alone, settings)[0].startswith("Keep 2 suppliers")
    assert "standby" not in " ".join(lines("design", alone, settings))
    assert lines("design", alone, ProjectSettings())[0].startswith("Keep Ash, Ltd: ")
    assert "set design_confidence = 0 " in lines("design", results, ProjectSettings())[1]
    newer = ("procurement_totals", "procurement_suppliers")
    old = results["procurement"] | {name: results["procurement"][name][:0] for name in newer}
    stored = results | {"procurement": old}
    assert "Birch, Inc. is a standby" in lines("design", stored, settings)[1]
    assert "fixed costs of 400 come on top" in lines("procurement", stored, settings)[0]


@pytest.fixture(scope="module")
def two_items():
    """Birch is the safer source of salt, and the riskier of gold."""
    offers = {"supplier_id": list("abbc"), "item": ["salt, fine"] * 2 + ["gold, 18 ct"] * 2}
    tables = {
        "suppliers": table(
            "suppliers",
            **offers,
            name=[NAMES[id_] for id_ in offers["supplier_id"]],
            risk_score=[3.0, 2.0, 2.0, 1.0],
        ),
        "prices": table("prices", **offers, min_quantity=0, unit_price=[1.0, 2.0, 50.0, 60.0]),
        "demand": table(
            "demand", site_id="P", item=["salt, fine", "gold, 18 ct"], quantity=[100.0, 10.0]
        ),
    }
    return tables, chain(tables, ProjectSettings(), "procurement", "shift")


def test_the_shift_nets_moves_in_money_and_its_orders_are_the_ones_to_sign(two_items):
    _, results = two_items
    moves, *_, sign = ANALYSES["shift"].method.summarise(results["shift"])
    # All 100 of salt go from Ash to Birch at 2, and all 10 of gold from Birch to Cedar at 60.
    assert moves.cells.rows == [
        ["Cedar, Plc", "1", "+600"],
        ["Birch, Inc.", "2", "-400"],
        ["Ash, Ltd", "1", "-200"],
    ]
    assert moves.sentence.endswith("business goes from 2 suppliers to Cedar, Plc.")
    assert sign.startswith("Sign the shifted orders")
    assert lines("procurement", results, ProjectSettings())[1].startswith("Do not sign this plan")


def test_no_sentence_lists_names(two_items, cautious):
    for results, settings in ((two_items[1], ProjectSettings()), cautious):
        for name in results:
            for finding in ANALYSES[name].method.summarise(shown(name, results, settings)):
                assert sum(own in sentence_of(finding) for own in NAMES.values()) <= 1, finding
    assert listed(NAMES.values()) == "Ash, Ltd; Birch, Inc.; and Cedar, Plc"


def test_an_outage_is_not_blamed_for_what_was_short_before():
    tables = {
        "suppliers": table("suppliers", supplier_id=["a", "b"], capacity=[60.0, 30.0]),
        "prices": table("prices", supplier_id=["a", "b"], min_quantity=0, unit_price=1.0),
        "demand": table("demand", site_id=["P"], quantity=100.0, shortage_cost=5.0),
    }
    fire = {"events": table("events", event_id=["fire"], facility_id="b", start_date=TODAY)}
    settings = ProjectSettings(procurement={"shortage": "allocate"})
    old, new = (chain(t, settings, "procurement")["procurement"] for t in (tables, tables | fire))
    moves, unmet, cost = ANALYSES["procurement"].outage_effects(old, new, 0.5)
    assert moves.cells.rows == [["b", "30", "0", "-30"]]
    assert unmet == "Demand goes unmet at P: 30 units. That costs 150."
    assert "260 instead of 140" in cost
    assert cost.endswith("about 60 more.")


def test_an_outage_goes_by_the_names_that_summaries_show():
    ids = _ids_by_name(
        {
            "suppliers": table("suppliers", supplier_id=list("abc"), name=["Twin", "Twin", "C, 1"]),
            "facilities": table("facilities", facility_id=["dock:2"], name="North plant"),
        }
    )
    assert _parsed("C, 1: 7", ids) == ("facility_id", "c", 7)
    assert _parsed("North plant:7", ids) == ("facility_id", "dock:2", 7)
    assert pd.isna(_parsed("dock:2", ids)[2])
    for text, words in (("Twin", "id: a and b"), ("a:3d", "as a number"), ("Nort plant", "mean")):
        with pytest.raises(SettingsError, match=words):
            _parsed(text, ids)


@pytest.mark.parametrize(
    ("chance", "loss", "limits", "why"),
    [
        (0.5, 100, [20, 8, 4, 2], "unacceptable a higher chance"),
        (0.1, 500, [20, 8, 4, 2], "unacceptable a larger loss"),
        (0.06, 90, [20, 8, 4, 2], "controllable a lower chance"),
        (0.1, 100, [9, 8, 4, 2], "unacceptable other zone limits"),
    ],
)
def test_a_risk_in_two_zones_is_explained(chance, loss, limits, why):
    tables = {
        "risks": table("risks", name=["Fire, large"], probability=0.1, impact=100.0),
        "risk_nodes": table(
            "risk_nodes", risk_id=["fire"], name="Fire, large", base_probability=chance, loss=loss
        ),
    }
    settings = ProjectSettings(
        screening={"zone_limits": [20, 8, 4, 2], "shuffles": 0}, propagation={"zone_limits": limits}
    )
    results = chain(tables, settings, "screening", "propagation")
    assert lines("propagation", results, settings)[-1].endswith(f"Fire, large critical {why}")
    del results["screening"]
    assert "screening" not in " ".join(lines("propagation", results, settings))


def test_a_narrow_terminal_cuts_names_and_never_numbers():
    frame = pd.DataFrame({"name": ["上海科华" * 9, "Ash, " * 20, "x"], "cost": [1e9, 5.0, 1.0]})
    header, *rows, rest = aligned(cells_of(frame, {"Supplier": "name", "Cost": "cost"}, 2), 40)
    assert {text_width(line) for line in (header, *rows)} == {40}
    assert [row.split()[-1] for row in rows] == ["1,000,000,000", "5"]
    assert rest == "and 1 more"
