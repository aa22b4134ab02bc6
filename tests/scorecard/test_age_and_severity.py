"""Old records, long delays, short deliveries, and purchases as the history."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.analyses.declaration import Available
from scrm_pipeline.analyses.scorecard import needs
from scrm_pipeline.analyses.scorecard.method import check_inputs
from scrm_pipeline.settings.project import ProjectSettings
from tests.reference import table
from tests.scorecard.test_scorecard import NAN, by_supplier, deliveries, history, score


def test_a_vendor_last_used_long_ago_is_not_on_the_watch_list():
    due = np.array([-5800] * 10 + [0] * 10)
    outcome = score(deliveries(["old"] * 10 + ["new"] * 10, due, due + ([9] * 12 + [0] * 8)))
    scores = by_supplier(outcome)
    assert scores.loc["old", ["last_delivery", "dormant"]].tolist() == [date(2009, 2, 23), True]
    assert outcome.summary.startswith("Watch new first: it is the most likely to be late")
    assert "old" not in outcome.summary
    assert "leave out 1 dormant supplier" in outcome.summary


def test_a_delivery_counts_for_half_with_each_half_life():
    tables = deliveries(list("AAAB"), [-4, 28, 60, 60], [0, 30, 60, 60])
    outcome = score(tables, 5000, half_life_days=30)
    prior, found = outcome["scorecard_priors"].iloc[0], by_supplier(outcome).loc["A"]
    expected = (0.25 + 0.5 + prior["rate"] * prior["strength"]) / (1.75 + prior["strength"])
    assert found["late_rate"] == pytest.approx(expected)
    assert found["mean_days_late"] == pytest.approx((4 * 0.25 + 2 * 0.5) / 0.75)
    assert (found["deliveries"], found["late_deliveries"]) == (3, 2)


def test_with_a_half_life_the_supplier_that_got_worse_is_the_riskier():
    due = np.tile(np.arange(-390, 10, 10), 2)
    late = np.repeat([1, 0, 0, 1], [25, 15, 25, 15])
    tables = deliveries(["better"] * 40 + ["worse"] * 40, due, due + late)
    assert by_supplier(score(tables)).index[0] == "better"
    assert by_supplier(score(tables, half_life_days=90)).index[0] == "worse"


def test_never_delivering_is_worse_than_always_being_a_day_late():
    outcome = score(deliveries(["day"] * 10 + ["never"] * 3, 0, [1] * 10 + [NAN] * 3))
    scores = by_supplier(outcome)
    assert dict(scores["mean_days_late"]) == {"day": 1, "never": 100}
    assert pd.isna(scores.loc["never", "last_delivery"])
    assert outcome.summary.startswith("Watch never first: its deliveries bring the most days")
    assert "Days late Still overdue never 93.7% 77.8% to 99.9% 100 3" in outcome.summary


def test_nothing_too_little_and_rejects_are_all_misses():
    outcome = score(
        deliveries(
            ["nothing", "short", "rejects", "whole", "rounded", "cancelled"],
            0,
            0,
            quantity=[0, 9, 10, 11, 0.3, 0],
            ordered_quantity=[NAN, 10, 10, 10, 0.1 + 0.2, 0],
            rejected_quantity=[0, 0, 1, 0, 0, 0],
        )
    )
    scores = by_supplier(outcome)
    missed = {"nothing": 1, "short": 1, "rejects": 1, "whole": 0, "rounded": 0}
    assert dict(scores["missed_deliveries"]) == missed
    assert list(scores.index[scores["late_deliveries"] > 0]) == ["nothing"]
    assert scores.loc["short", "miss_rate"] > scores.loc["whole", "miss_rate"]
    assert "A delivery of nothing counts as one that has not come" in outcome.warnings


def purchases(due, delivered, **columns):
    dates = deliveries(["A"] * len(due), due, delivered)["deliveries"]
    dates = dates[["supplier_id", "due_date", "delivered_date"]]
    return {"purchases": table("purchases", **dates, item="x", quantity=10, amount=1, **columns)}


def test_purchases_stand_in_for_deliveries():
    tables = purchases(
        [0, 0, 0, 0, NAN, 0], [0, 3, 0, NAN, 0, NAN], received_quantity=[10, 10, 7, 0, 10, 10]
    )
    outcome = score(tables)
    counts = ["deliveries", "late_deliveries", "short_deliveries", "missed_deliveries"]
    assert by_supplier(outcome).loc["A", counts].tolist() == [4, 2, 1, 3]
    assert "leave out 2 purchases" in outcome.warnings
    assert list(by_supplier(score(tables | history((1, 2)))).index) == ["S0"]


def test_a_fault_in_purchases_is_named_there():
    tables = purchases([0], [0], received_quantity=2, rejected_quantity=3)
    (problem,) = check_inputs(tables, ProjectSettings())
    assert (problem.table, problem.row) == ("purchases", 2)
    assert "received_quantity includes the rejects" in problem.cure


@pytest.mark.parametrize(
    ("filled", "inputs"),
    [
        ({"purchases": ["due_date", "delivered_date"]}, ("purchases",)),
        (
            {"purchases": ["due_date", "delivered_date"], "deliveries": ["due_date"]},
            ("deliveries",),
        ),
        ({"purchases": ["due_date"]}, None),
    ],
)
def test_purchases_are_read_only_with_both_dates_and_no_deliveries(filled, inputs):
    found = needs(Available(ProjectSettings(), lambda t: dict.fromkeys(filled.get(t, ()), True)))
    assert (found and found.inputs) == inputs


@pytest.mark.parametrize(
    ("late", "words"),
    [(100, "not the date of the order"), (0, "all came on the very day"), (16, "")],
)
def test_all_or_none_late_points_to_a_wrong_column(late, words):
    warnings = score(history((late, 100))).warnings
    assert words in warnings
    assert bool(words) == bool(warnings)
