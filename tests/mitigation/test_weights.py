import numpy as np
import pytest

from tests.mitigation.support import mitigate, project

FOUR = [
    ("1", "2", 4, 5, 6),
    ("1", "3", 3, 4, 5),
    ("1", "4", 6, 7, 8),
    ("2", "3", 1 / 3, 1 / 2, 1),
    ("2", "4", 2, 3, 4),
    ("3", "4", 2, 3, 4),
]


def weigh(comparisons, **options):
    assessments = [("none", "r", "1", 0.5, 1), ("a", "r", "1", 0.1, 1)]
    return mitigate(project({"a": 1}, assessments, comparisons), **options)


def reverse(category, versus, low, mid, high):
    return versus, category, 1 / high, 1 / mid, 1 / low


@pytest.mark.parametrize(
    "comparisons",
    [
        FOUR,
        [reverse(*row) for row in FOUR],
        [*FOUR, *(reverse(*row) for row in FOUR), ("1", "1", 1, 1, 1)],
    ],
    ids=["upper half", "lower half", "whole matrix"],
)
def test_weights_match_pydecision(comparisons):
    outcome = weigh(comparisons)
    weights = outcome["impact_weights"].sort_values("category")["weight"]
    assert list(weights) == pytest.approx([0.6006, 0.1375, 0.1969, 0.0650], abs=5e-5)
    assert "conflict" not in outcome.warnings


def test_experts_combine_by_geometric_mean_with_one_vote_each():
    ann = [("1", "2", 1, 2, 4, "A"), ("2", "1", 1 / 4, 1 / 2, 1, "A")]
    panel = weigh([*ann, ("2", "1", 1 / 9, 1 / 8, 1 / 4, "B")])["impact_weights"]
    alone = weigh([("1", "2", 2, 4, 6)])["impact_weights"]
    columns = ["weight", "low", "mid", "high"]
    assert panel[columns].to_numpy() == pytest.approx(alone[columns].to_numpy())
    assert list(alone["mid"]) == pytest.approx([0.8, 0.2])


@pytest.mark.parametrize(("a", "b", "c"), [(2, 6, 3), (3, 5, 3), (5, 1 / 5, 5)])
def test_consistency_ratio_matches_the_closed_form_for_three_categories(a, b, c):
    outcome = weigh([("1", "2", a, a, a), ("1", "3", b, b, b), ("2", "3", c, c, c)])
    root = np.cbrt(a * c / b)
    ratio = (root + 1 / root - 2) / 2 / 0.58
    assert outcome["impact_weights"]["consistency_ratio"][0] == pytest.approx(ratio, abs=1e-12)
    assert ("conflict" in outcome.warnings) == ("conflict" in outcome.summary) == (ratio > 0.1)


def test_an_inconsistent_expert_is_named_though_the_panel_is_consistent():
    circle = [("1", "2", 5, 5, 5), ("2", "3", 5, 5, 5), ("3", "1", 5, 5, 5)]
    panel = [(*row, "A") for row in circle] + [(b, a, *rest, "B") for a, b, *rest in circle]
    outcome = weigh(panel)
    assert outcome["impact_weights"]["consistency_ratio"][0] == pytest.approx(0, abs=1e-12)
    assert "judgements of A" in outcome.warnings


def test_given_weights_win_and_are_scaled():
    outcome = weigh(FOUR, weights={"1": 3, "other": 1})
    assert list(outcome["impact_weights"]["weight"]) == [0.75, 0.25]
    for words in ("sum to 4", "impact_comparisons is not", "assessed under other"):
        assert words in outcome.warnings
