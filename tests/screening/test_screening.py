from itertools import combinations, permutations

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import entropy

from scrm_pipeline.analyses.screening import method as screening
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method, said
from tests.reference import assert_expected, load_case, table

NAN = np.nan


def register(probability, impact, **columns):
    columns = {"name": [f"Risk {n + 1}" for n in range(len(impact))]} | columns
    return {"risks": table("risks", probability=probability, impact=impact, **columns)}


def screen(tables, **options):
    return run_method("screening", tables, ProjectSettings(screening={"shuffles": 10} | options))


def entropies(sizes):
    """Scaled entropy with 0 to all risks known, straight from its definition."""
    count = len(sizes)
    views = ([*sizes[:f], *[np.mean(sizes[f:])] * (count - f)] for f in range(count))
    return entropy([*views, sizes], axis=1) / np.log(count)


def plain_rule(uncertainty, cost, exponent):
    objective = uncertainty + cost * np.linspace(0, 1, len(uncertainty)) ** exponent
    stop = 0
    while stop + 1 < len(objective) and objective[stop + 1] <= objective[stop]:
        stop += 1
    return objective, stop


@pytest.fixture(scope="module")
def pharma():
    return run_method("screening", *load_case("screening-pharma"))


@pytest.fixture(scope="module")
def green():
    return run_method("screening", *load_case("screening-green"))


@pytest.mark.parametrize("case", ["gaps", "green", "matrix", "pharma"])
def test_reference_case(case):
    assert_expected(f"screening-{case}", run_method("screening", *load_case(f"screening-{case}")))


def test_the_grid_gives_the_corrected_figures_of_the_paper(pharma):
    grid = pharma["stopping_sensitivity"]
    worst = grid.loc[grid["gap_stopping"].idxmax()]
    assert len(grid) == 4000
    assert (grid["gap_stopping"] == 0).mean() == pytest.approx(0.903, abs=5e-4)
    assert worst["gap_stopping"] == pytest.approx(0.00182, abs=5e-6)
    assert (worst["information_cost"], worst["cost_exponent"]) == (0.0128, 2.2)
    assert grid["gap_practice"].max() == pytest.approx(1.25403, abs=1e-5)


def test_the_order_study_gives_table_9_of_the_paper(pharma):
    study = pharma["stopping_order_study"].set_index("rule")
    assert set(study["shuffles"]) == {100_000}
    bands = study.filter(like="share_within")
    assert list(bands.loc["stopping"]) == pytest.approx([0.91759, 0.99681, 1, 1, 1, 1], abs=0.003)
    assert list(bands.loc["full"]) == list(bands.loc["practice"]) == [0, 0, 0, 0, 0, 1]


@pytest.mark.parametrize("seed", range(5))
def test_curve_decision_and_grid_match_the_definition(seed):
    random = np.random.default_rng(seed)
    sizes = random.lognormal(0, 1.5, 25) * (random.random(25) > 0.15)
    outcome = screen(register(1, sizes), current_practice=7)
    uncertainty = entropies(sizes)
    objective, stop = plain_rule(uncertainty, 0.2, 3)
    assert outcome["stopping_curve"]["objective"].to_numpy() == pytest.approx(objective)
    assert outcome["normalised_impacts"]["investigate"].sum() == stop
    for row in outcome["stopping_sensitivity"].iloc[seed::7].itertuples():
        objective, stop = plain_rule(uncertainty, row.information_cost, row.cost_exponent)
        assert (row.investigated, row.hindsight_investigated) == (stop, objective.argmin())
        gaps = objective[[stop, -1, 7]] / objective.min() - 1
        assert [row.gap_stopping, row.gap_full, row.gap_practice] == pytest.approx(gaps)


def test_the_order_study_matches_all_permutations():
    sizes = [1, 2, 4, 9, 30]
    runs = (plain_rule(entropies(order), 0.2, 3) for order in permutations(sizes))
    gaps = np.array([objective[stop] / objective.min() - 1 for objective, stop in runs])
    found = screen(register(1, sizes), shuffles=100_000)["stopping_order_study"].iloc[0]
    assert found["share_optimal"] == pytest.approx(np.mean(gaps == 0), abs=0.005)
    assert found["mean_gap"] == pytest.approx(gaps.mean(), rel=0.02)
    assert found["worst_gap"] == pytest.approx(gaps.max())


def test_the_order_study_follows_its_seed():
    tables = register(1, [1, 2, 4, 9, 30])
    first, again, other = (screen(tables, seed=seed)["stopping_order_study"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert screen(tables, shuffles=0)["stopping_order_study"].empty


@pytest.mark.parametrize("seed", range(20))
def test_budgets_match_a_search_of_every_plan(seed):
    random = np.random.default_rng(seed)
    sizes = random.lognormal(0, 1, 7)
    cost, treatment, budget = random.uniform(0.05, [3, 12, 6])
    outcome = screen(
        register(1, sizes), information_cost=cost, treatment_cost=treatment, budget=budget
    )
    totals = {}
    for known in range(8):
        for count in range(known + 1):
            spent = cost * (known / 7) ** 3 + treatment * count / 7
            if spent <= budget:
                removed = max(map(sum, combinations(sizes[:known], count)))
                totals[known, count] = spent + sizes.sum() - removed
    stop = outcome["stopping_decision"]["investigated"].item()
    reach = max(known for known in range(stop + 1) if (known, known) in totals)
    pareto = min((total for (known, _), total in totals.items() if known == 7), default=NAN)
    assert list(outcome["screening_budgets"]["total_cost"]) == pytest.approx(
        [totals[reach, reach], pareto, min(totals.values())], nan_ok=True
    )


def test_a_budget_that_is_exactly_enough_is_enough():
    outcome = screen(register(1, [5, 6]), information_cost=0.1, treatment_cost=0.2, budget=0.3)
    assert outcome["screening_budgets"].set_index("rule").loc["pareto", "treated"] == 2


def test_a_pareto_class_closes_when_it_reaches_its_limit_exactly():
    outcome = screen(register(1, [0.1, 0.7, 0.1, 0.05, 0.05, 0]))
    assert "".join(outcome["normalised_impacts"]["pareto_class"]) == "AABBCC"


def test_filled_values_are_marked_and_named():
    outcome = screen(register([0.2, 0.4, NAN, NAN], [10, NAN, 50, NAN]))
    known = outcome["normalised_impacts"]["known"]
    assert list(known) == ["both", "probability", "impact", "neither"]
    assert "filled in for 3 risks" in outcome.summary
    assert "Risk 2 impact" in outcome.summary
    assert "Risk 3 probability" in outcome.summary


def test_missing_ids_are_stable_and_never_collide():
    ids, names = [None, "Fire", None, "Fire (2)", None], ["Fire", "x", "Fire", "y", "Flood"]
    found = screen(register(1, [1] * 5, risk_id=ids, name=names))["normalised_impacts"]
    assert list(found["risk_id"]) == ["Fire (3)", "Fire", "Fire (4)", "Fire (2)", "Flood"]
    found = screen(register(1, [1, 2], name=["New", "Flood"]))["normalised_impacts"]
    assert list(found["risk_id"]) == ["New", "Flood"]


def test_one_risk_needs_no_ranking():
    outcome = screen(register([0.5], [10]), current_practice=4, budget=1)
    assert list(outcome["stopping_curve"]["objective"]) == [1, 1.2]
    assert outcome["stopping_decision"]["practice_investigated"].item() == 1
    assert "nothing to rank" in outcome.summary
    assert "current_practice is 4" in outcome.warnings


def test_zero_impacts_share_equally_and_none_is_in_class_a():
    outcome = screen(register([0.5, 0.1], [0, 0]))
    risks = outcome["normalised_impacts"]
    assert list(risks["normalised_impact"]) == [0.5, 0.5]
    assert set(risks["pareto_class"]) == {"C"}
    assert "expected impact of zero" in outcome.summary


@pytest.mark.parametrize(("impact", "shares"), [([1, 3], [0.25, 0.75]), ([NAN, NAN], [0.5, 0.5])])
def test_a_wholly_unknown_column_is_not_invented(impact, shares):
    outcome = screen(register(NAN, impact), zone_limits=[4, 3, 2, 1], budget=1)
    risks = outcome["normalised_impacts"]
    assert list(risks["normalised_impact"]) == shares
    assert risks[["probability", "expected_impact", "zone"]].isna().all(axis=None)
    assert outcome["screening_budgets"].empty
    assert "No risk has a known probability" in outcome.warnings


@pytest.mark.parametrize("sizes", [[1, 1, 1], [9, 0, 0], [0.1, 0.7, 0.3]])
def test_free_information_investigates_everything(sizes):
    outcome = screen(register(1, sizes), information_cost=0, current_practice=0)
    decision = outcome["stopping_decision"].iloc[0]
    assert (decision["investigated"], decision["gap_stopping"]) == (3, 0)


def test_rounding_does_not_move_the_stop_on_a_long_register():
    outcome = screen(register(0.1, np.full(100_000, 0.7)), shuffles=100_000, budget=1)
    assert outcome["stopping_decision"]["investigated"].item() == 0
    assert set(outcome["stopping_order_study"]["shuffles"]) == {100}
    assert len(outcome.summary) < 600


def test_zones_bend_with_the_exponent_and_publish_their_borders():
    tables = register([0.25, 0.01, 1], [100, 500, 10])
    options = {"zone_limits": [60, 40, 20, 10], "max_loss": 400}
    neutral, averse = screen(tables, **options), screen(tables, **options, utility_exponent=2)
    assert list(neutral["normalised_impacts"]["zone"]) == [
        "controllable",
        "unacceptable",
        "negligible",
    ]
    assert averse["normalised_impacts"]["zone"][0] == "critical"
    assert list(averse["screening_zones"]["zone_limit"].dropna()) == options["zone_limits"]
    assert list(averse["screening_zones"]["risks"]) == [1, 1, 0, 0, 1]


def test_mixed_scales_are_pointed_out(pharma):
    assert "mix fractions" in screen(register([0.3, 40], [1, 1])).warnings
    assert "mix fractions" not in pharma.warnings


def test_bad_values_and_settings_are_refused():
    (problem,) = screening.check_inputs(register(1, [1, 1e200]), ProjectSettings())
    assert (problem.row, problem.column) == (3, "impact")
    with pytest.raises(ValidationError, match="zone_limits"):
        ProjectSettings(screening={"max_loss": 5})


@pytest.mark.parametrize(
    ("name", "column", "value", "named"),
    [
        ("normalised_impacts", "normalised_impact", 0.5, "R1"),
        ("normalised_impacts", "investigate", False, "R1"),
        ("stopping_curve", "entropy", 1.0, "investigated 0"),
        ("stopping_decision", "investigated", 3, "after 3"),
        ("stopping_decision", "gap_full", 0.0, "gap_full"),
        ("screening_budgets", "total_cost", 1.0, "stopping"),
        ("screening_budgets", "treated", 3, "stopping"),
    ],
)
def test_verify_catches_a_changed_cell(green, name, column, value, named):
    problems = green.tampered(name, 0, column, value)
    assert any(problem.table == name and named in problem.message for problem in problems)


@pytest.mark.parametrize(
    ("impact", "options", "words"),
    [
        ([60, 12, 3, 15, 4, 5], {"current_practice": 2}, "more effort than they are worth."),
        ([60, 12, 3, 15, 4, 5], {"current_practice": 5}, "5 today, so you can drop 3."),
        ([60, 12, 3, 15, 4, 5], {"current_practice": 1}, "1 today, so add Risk 2."),
        ([60, 12, 3, 15, 4, 5], {"information_cost": 0}, "Each is worth the effort."),
        ([20, 75, 1, 2, 2], {}, "2 more. Risk Share of expected impact Risk 2 75% Risk 1 20%"),
    ],
)
def test_the_summary_says_what_to_change(impact, options, words):
    outcome = screen(register(1, impact), **options)
    assert said(screening, outcome.tables)[1].endswith(words)


def test_sorted_by_name_the_demo_warns_and_order_mends_it():
    risks = load_case("pharma")[0]["risks"]
    by_name = {"risks": risks.sort_values("name", ignore_index=True)}
    assert "takes Cargo theft" in screen(by_name).warnings
    assert 'order = "expected_impact"' in screen(by_name).warnings
    ordered = screen(by_name, order="expected_impact")
    found = ordered["normalised_impacts"]
    _, stop = plain_rule(entropies(sorted(found["expected_impact"])[::-1]), 0.2, 3)
    largest = found.nlargest(stop, "expected_impact")
    assert list(found.loc[found["investigate"], "name"]) == list(largest["name"])
    assert f"Investigate the {stop} largest of 20 risks." in ordered.summary
    assert "expected impact Hospital stock-out" in ordered.summary
    assert not ordered.warnings


def test_a_rule_that_stops_at_once_before_a_large_risk_is_pointed_out():
    warnings = screen(register(1, [20, 75, 1, 2, 2])).warnings
    assert (
        "stops at Risk 1 (20% of the expected impact) and leaves out the larger Risk 2" in warnings
    )
