"""The paper's figures, through procurement and on through the shift."""

import pytest

from scrm_pipeline.analyses.procurement import method as procurement
from scrm_pipeline.analyses.shift import method as shift
from tests.checked_run import said
from tests.procurement.running import plan, shifted
from tests.reference import assert_expected, load_case


@pytest.mark.parametrize("case", ["incremental", "all-units", "list-prices"])
def test_procurement_case(case):
    tables, settings = load_case(f"procurement-{case}")
    results = plan(tables, settings)
    results |= shifted(tables | results, settings)
    assert_expected(f"procurement-{case}", results)
    for name in ("procurement_summary", "supplier_outages", "shift_summary", "shift_frontier"):
        assert set(results[name]["status"]) == {"optimal"}


def test_the_decision_in_words():
    tables, settings = load_case("procurement-list-prices")
    tables["suppliers"]["name"] = ["Alder", "Birch", "Cedar", "Damson", "Elm"]
    sentence = said(procurement, plan(tables, settings))[0]
    assert sentence == (
        "Buy 204,000 units from 4 suppliers, for 20,361,500 in purchases and transport. "
        "Supplier Units Cost Damson 95,000 9,072,500 Cedar 49,000 4,801,000 "
        "Elm 44,000 4,752,000 Birch 16,000 1,736,000"
    )


def test_shift_case():
    results = shifted(*load_case("shift-orders"))
    assert_expected("shift-orders", results)
    assert said(shift, results)[0].startswith("Move 46,768 units from 4 suppliers to S2.")
