"""The report compares designs on one tail, and marks the one in use."""

import pandas as pd
import pytest

from scrm_pipeline.analyses.design import report
from scrm_pipeline.analyses.design.one_tail import on_one_tail
from scrm_pipeline.presentation.borrowed import borrowed
from tests.design.support import brute_force, run
from tests.design.test_exact import independent_chances
from tests.reference import table

LEVELS = (0, 0.5, 0.85, 0.99)


def network():
    """Each step of caution pays for a sounder supplier."""
    ids = ["cheap", "fair", "sound"]
    return {
        "suppliers": table(
            "suppliers",
            supplier_id=ids,
            capacity=[10] * 3,
            fixed_cost=[10, 70, 300],
            reliability=[0.95, 0.9, 1],
            capacity_when_failed=[0] * 3,
        ),
        "lanes": table("lanes", supplier_id=ids, site_id=["plant"] * 3, transport_cost=[1, 2, 3]),
        "demand": table("demand", site_id=["plant"], quantity=[10], shortage_cost=[100]),
    }


def compared(results):
    return on_one_tail(results["network_designs"], results["network_scenarios"])


@pytest.fixture(scope="module")
def results():
    return run(network(), confidence_levels=LEVELS)


def test_every_design_is_judged_on_the_most_cautious_tail(results):
    tables, designs = network(), compared(results)
    true = brute_force(tables, independent_chances(tables), [0.99]).iloc[0]
    assert len(designs) == designs["suppliers"].nunique() == 3
    assert [level for levels in designs["levels"] for level in levels] == list(LEVELS)
    assert list(designs["tail_cost"]) == pytest.approx(list(true[designs["suppliers"]]))
    assert designs["tail_cost"].is_monotonic_decreasing
    assert list(designs["saving"]) == pytest.approx(list(true["cheap"] - designs["tail_cost"]))


def test_a_tail_that_the_published_scenarios_cannot_give_is_left_empty(results):
    cut = results["network_designs"].assign(scenario_coverage=0.9)
    costs = compared(results | {"network_designs": cut})["tail_cost"]
    whole = compared(results)["tail_cost"]
    assert costs.iloc[1:-1].isna().all()
    assert list(costs.iloc[[0, -1]]) == pytest.approx(list(whole.iloc[[0, -1]]))


def test_the_design_in_use_and_its_standby_are_marked(results):
    plans = pd.DataFrame({"item": ["all"], "supplier_id": ["cheap"]})
    held = borrowed({}, {"procurement.design_confidence": 0.85}) | {"procurement_plans": plans}
    listing = next(report.blocks(results | held))
    rows = [dict(zip(listing.headers, row, strict=True)) for row in listing.rows]
    assert [row["Suppliers"] for row in rows if row["In use"]] == ["cheap and fair (standby)"]
    assert str(rows).count("standby") == 1
    assert "In use" not in next(report.blocks(results)).headers
