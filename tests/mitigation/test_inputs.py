import numpy as np
import pytest
from pydantic import ValidationError

from scrm_pipeline.analyses.mitigation.method import check_inputs
from scrm_pipeline.settings.project import ProjectSettings
from tests.mitigation.support import mitigate, one_risk, project
from tests.reference import load_case, table, table_of_rows

ASSESSMENTS, COMPARISONS = "policy_assessments", "impact_comparisons"


@pytest.fixture
def tables():
    return load_case("mitigation-fuzzy")[0]


def problems_of(tables, **options):
    return check_inputs(tables, ProjectSettings(mitigation=options))


def said(tables, **options):
    return "\n".join(map(str, problems_of(tables, **options)))


def test_a_missing_assessment_is_an_error_not_a_zero(tables):
    tables[ASSESSMENTS] = tables[ASSESSMENTS].query("policy != 'b+c' or risk_id != 'defects'")
    (problem,) = problems_of(tables)
    assert problem.message == "The policy b+c has no assessment of defects (quality)."
    assert problem.row == 10


@pytest.mark.parametrize(
    ("name", "index", "column", "value", "words"),
    [
        ("measures", 0, "measure_id", "a+z", "cannot be told from a set"),
        ("measures", 0, "measure_id", "none", "cannot be told from a set"),
        ("policy_costs", 0, "policy", "b+z", 'unknown measure "z"'),
        ("policy_costs", 0, "policy", "b+", 'unknown measure ""'),
        ("policy_costs", 0, "policy", "b+b", "repeats a measure"),
        ("policy_costs", 1, "policy", "c + b", "repeats row 2"),
        (ASSESSMENTS, 6, "policy", "b+a", "repeats row 7"),
        (ASSESSMENTS, 0, "impact", np.nan, "neither an impact nor a severity"),
        (ASSESSMENTS, 0, "severity", 0.2, "the impact's is 1"),
        (ASSESSMENTS, 0, "category", "tiem", "tiem has no weight"),
        (COMPARISONS, 0, "low", 0, "cannot matter 0 times"),
        (COMPARISONS, 0, "low", 0.5, "out of order"),
        (COMPARISONS, 0, "versus", "time", "compared with itself"),
        (COMPARISONS, 1, "versus", "flexibility", "also in row 2"),
    ],
)
def test_a_bad_cell_is_named(tables, name, index, column, value, words):
    tables[name].loc[index, column] = value
    assert any(
        (problem.table, problem.row, problem.column) == (name, index + 2, column)
        and words in problem.message
        and problem.cure
        for problem in problems_of(tables)
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (ASSESSMENTS, "needs this table"),
        (COMPARISONS, "Nothing says how much time, flexibility and quality matter"),
        ("severity_scales", "No scale turns an impact on time"),
    ],
)
def test_a_missing_table_is_named(tables, name, words):
    del tables[name]
    assert words in said(tables)


def test_an_impact_beyond_a_closed_scale_is_refused(tables):
    tables["severity_scales"].loc[4, "up_to"] = 4.5
    assert "row 2, column impact: The impact 5 is beyond the scale of time" in said(tables)


def test_all_problems_come_at_once(tables):
    tables["severity_scales"].loc[3, "up_to"] = np.nan
    tables[COMPARISONS].loc[2, ["category", "versus"]] = ["quality", "time"]
    tables[ASSESSMENTS]["policy"] = "x" + tables[ASSESSMENTS]["policy"]
    text = said(tables, estimate_combinations=True)
    for words in ("second step", "contradicts row 3", "Nobody compares flexibility with quality"):
        assert words in text
    for words in ("unknown measure", "policy none, which is not assessed", "d assessed alone"):
        assert words in text


def test_a_step_includes_its_upper_end_in_any_row_order():
    policies, impacts = ["none", "a", "b", "a+b"], [2.01, 2, 1.01, 1]
    steps = [("time", np.nan, 1), ("time", 2, 0.5), ("time", 1, 0.1)]
    tables = {
        "measures": table("measures", measure_id=["a", "b"], cost=[1, 2]),
        ASSESSMENTS: table(
            ASSESSMENTS,
            policy=policies,
            risk_id="r",
            category="time",
            probability=1,
            impact=impacts,
        ),
        "severity_scales": table_of_rows("severity_scales", "category up_to severity", steps),
    }
    assert list(mitigate(tables)["policy_contributions"]["severity"]) == [1, 0.5, 0.5, 0.1]
    tables["severity_scales"].loc[0, "severity"] = 0.2
    assert "a larger impact is less severe" in mitigate(tables).warnings


def test_sizes_beyond_the_limits_are_refused():
    costs = {f"m{n}": 1 for n in range(21)}
    tables = one_risk(costs, dict.fromkeys(["none", *costs], 0.5))
    assert "only of 20" in said(tables, estimate_combinations=True)
    weights = {f"c{n}": 1 for n in range(13)}
    tables = project({"a": 1}, [("a", "r", category, 1, 1) for category in weights])
    assert "limit of 12" in said(tables, weights=weights, criterion="minimax_regret")


@pytest.mark.parametrize(
    "options", [{"criterion": "least_cost"}, {"weights": {}}, {"weights": {"time": -1}}]
)
def test_settings_that_cannot_work_are_refused(options):
    with pytest.raises(ValidationError):
        ProjectSettings(mitigation=options)
