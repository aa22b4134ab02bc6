"""What is refused, and what is warned of, in the tables that tie items."""

import pytest

from scrm_pipeline.analyses.procurement import method
from scrm_pipeline.maths.tender import checks
from scrm_pipeline.maths.tender.warnings import repeated_limit_warnings, shared_capacity_warning
from scrm_pipeline.settings.project import ProjectSettings
from tests.reference import table
from tests.tender.made_up import rules
from tests.tender.running import two_items


def problems(tables):
    return "\n".join(map(str, method.check_inputs(tables, ProjectSettings())))


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"by": "supplier"}, "row 2, column max_share: This rule limits nothing"),
        ({"item": "Bolt", "by": "supplier", "max_count": 1}, "no item Bolt. Did you mean bolt?"),
        ({"by": "country", "name": "cn", "max_share": 0.5}, "country cn. Did you mean CN?"),
        ({"by": "region", "max_share": 0.5}, "facilities gives none for A, B and C"),
        ({"by": "supplier", "max_count": 0.7}, "0.7 is not a whole number"),
        ({"by": "supplier", "min_share": 0.6, "max_share": 0.5}, "0.6, above max_share of 0.5"),
    ],
)
def test_a_rule_that_cannot_be_meant_is_refused(rule, words):
    assert words in problems(two_items() | {"award_rules": rules(rule)})


def test_a_rebate_may_not_fall():
    rebates = table("rebates", supplier_id="A", min_spend=[100, 200], rebate=[0.02, 0.01])
    assert "row 3, column rebate: A's rebate falls" in problems(two_items() | {"rebates": rebates})


def test_a_group_above_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(checks, "MAX_LANES", 5)
    assert "2 items must be bought together" in problems(two_items(capacity=500))
    assert not problems(two_items())


def test_one_figure_repeated_for_every_item_is_questioned():
    tables = {
        "suppliers": table(
            "suppliers", supplier_id=list("AAABBB"), item=list("xyzxyz"), capacity=[1013] * 5 + [7]
        ),
        "lanes": table("lanes", supplier_id=["A", "B"], site_id="plant", max_quantity=[None, 50]),
    }
    capacity, lane = repeated_limit_warnings(tables)
    assert "every item of A (1,013 for each of 3)," in capacity
    assert "the lanes B to plant (50)," in lane
    shared = tables | {"facilities": table("facilities", facility_id=["A"], capacity=1013)}
    assert repeated_limit_warnings(shared) == [lane]


def test_designs_that_together_exceed_a_capacity_are_warned_of():
    tables = two_items(capacity=[150, None, None])
    assert not shared_capacity_warning(tables, {("A", "bolt"): 100, ("A", "nut"): 50}, "They")
    (warning,) = shared_capacity_warning(tables, {("A", "bolt"): 100, ("A", "nut"): 51}, "They")
    assert "A (151 against 150)" in warning
