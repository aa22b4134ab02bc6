from itertools import combinations
from math import prod

import numpy as np
import pytest
from scipy.optimize import linprog

from scrm_pipeline.data_contracts.problems import AnalysisError
from tests.checked_run import run_method
from tests.mitigation.support import chosen, mitigate, one_risk, project
from tests.reference import assert_expected, load_case, table_of_rows


def random_project(seed, measures, categories=4):
    random = np.random.default_rng(seed)
    costs = {f"m{n}": float(random.integers(1, 30)) for n in range(measures)}
    names = [f"c{n}" for n in range(categories)]
    assessments = [
        (policy, "r", category, *random.uniform(0.2, 0.9, 2))
        for policy in ["none", *costs]
        for category in names
    ]
    comparisons = [(*pair, *np.sort(random.lognormal(0, 1, 3))) for pair in combinations(names, 2)]
    return project(costs, assessments, comparisons)


@pytest.fixture(scope="module")
def paper():
    return run_method("mitigation", *load_case("mitigation-fuzzy"))


@pytest.mark.parametrize("case", ["mitigation-fuzzy", "mitigation-given-weights"])
def test_reference_case(case):
    outcome = run_method("mitigation", *load_case(case))
    assert_expected(case, outcome)
    assert not outcome.warnings
    assert "Capacity audits" in outcome.summary


@pytest.mark.parametrize(("limit", "policy"), [(0.32, "none"), (0.15, "c"), (0.1, "b+d")])
def test_least_cost_reads_off_table_5_of_the_paper(limit, policy):
    tables, settings = load_case("mitigation-given-weights")
    outcome = mitigate(tables, weights=settings.mitigation.weights, max_risk_profile=limit)
    assert chosen(outcome) == policy


def test_ties_go_to_the_cheaper_or_the_safer():
    tables = one_risk({"a": 2, "b": 1, "c": 1}, {"a": 0.3, "c": 0.4, "b": 0.1 + 0.2})
    for options in ({}, {"max_risk_profile": 0.5}, {"criterion": "minimax_regret"}):
        outcome = mitigate(tables, **options)
        assert chosen(outcome) == "b"
        assert list(outcome["mitigation_policies"].query("pareto_optimal")["measures"]) == ["b"]


def test_limits_that_are_met_exactly_are_met():
    tables = one_risk({"a": 0.1, "b": 0.2}, {"none": 1, "b + a": 0.1 + 0.2})
    assert chosen(mitigate(tables, budget=0.3, max_risk_profile=0.3)) == "a+b"
    assert chosen(mitigate(tables, budget=0)) == "none"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"budget": 1}, "cheapest costs 5"),
        ({"budget": 6, "max_risk_profile": 0.2}, "takes a budget of 9"),
        ({"max_risk_profile": 0.01}, "further measures"),
    ],
)
def test_limits_that_nothing_meets_say_what_would(options, words):
    with pytest.raises(AnalysisError, match=words):
        mitigate(one_risk({"a": 5, "b": 9}, {"a": 0.5, "b": 0.1}), **options)


@pytest.mark.parametrize("seed", range(4))
def test_regret_matches_linear_programmes(seed):
    options = {"estimate_combinations": True, "criterion": "minimax_regret", "budget": 40}
    outcome = mitigate(random_project(seed, 3, categories=seed + 2), **options)
    policies = outcome["mitigation_policies"].query("affordable").set_index("measures")
    weights = outcome["impact_weights"]
    terms = outcome["policy_contributions"].eval("exposure = probability * severity")
    exposure = terms.pivot(index="measures", columns="category", values="exposure")
    exposure = exposure.loc[policies.index, weights["category"]].to_numpy()
    ranges = {"A_eq": np.ones((1, len(weights))), "b_eq": 1, "bounds": weights[["low", "high"]]}
    regrets = [max(-linprog(rival - own, **ranges).fun for rival in exposure) for own in exposure]
    assert list(policies["worst_regret"]) == pytest.approx(regrets, abs=1e-9)
    assert chosen(outcome) == policies.index[np.argmin(regrets)]


def test_regret_prefers_the_hedge_that_least_risk_passes_over():
    exposures = {"a": (0, 0.8), "b": (0.9, 0), "c": (0.45, 0.45)}
    assessments = [
        (policy, "r", category, value, 1)
        for policy, values in exposures.items()
        for category, value in zip("xy", values, strict=True)
    ]
    tables = project(dict.fromkeys("abc", 1), assessments, [("x", "y", 1 / 4, 1, 4)])
    assert chosen(mitigate(tables)) == "a"
    assert chosen(mitigate(tables, criterion="minimax_regret")) == "c"


@pytest.mark.parametrize("seed", range(4))
def test_estimates_and_front_match_brute_force(seed):
    tables = random_project(seed, 6)
    outcome = mitigate(tables, estimate_combinations=True, budget=45)
    given = {(row.policy, row.category): row for row in tables["policy_assessments"].itertuples()}

    def estimate(members, category, column):
        base = getattr(given["none", category], column)
        return min(1, base * prod(getattr(given[m, category], column) / base for m in members))

    policies = outcome["mitigation_policies"]
    assert len(policies) == 64
    for row in policies.itertuples():
        members = row.measures.split("+")
        profile = sum(
            weight * prod(estimate(members, category, name) for name in ("probability", "severity"))
            for category, weight in outcome["impact_weights"][["category", "weight"]].to_numpy()
        )
        assert row.risk_profile == pytest.approx(profile)
        assert row.estimated == (len(members) > 1)
        as_good = (policies["cost"] <= row.cost) & (policies["risk_profile"] <= row.risk_profile)
        assert row.pareto_optimal == (as_good.sum() == 1)
    assert chosen(outcome) == policies.query("cost <= 45").nsmallest(1, "risk_profile").iloc[0, 0]


def test_assessments_and_quoted_costs_stand_among_estimates():
    given = {"c+a": 0.35, "none": 0.4, "a": 0.2, "b": 0.1, "c": 0.3}
    tables = one_risk({"a": 1, "b": 2, "c": 4}, given)
    tables["policy_costs"] = table_of_rows("policy_costs", "policy cost", [("b+a", 2.5)])
    outcome = mitigate(tables, estimate_combinations=True, budget=2.5)
    policies = outcome["mitigation_policies"].set_index("measures")
    assert list(policies.loc["a+c", ["risk_profile", "estimated"]]) == [0.35, False]
    assert list(policies.loc["a+b", ["cost", "risk_profile"]]) == pytest.approx([2.5, 0.05])
    assert (chosen(outcome), outcome.result.status) == ("a+b", "estimated")
    assert "assess it before" in outcome.summary
    assert "no assessment: a+b" in mitigate(tables).warnings


def test_estimating_changes_nothing_when_all_is_assessed(paper):
    outcome = mitigate(paper.arguments[0], budget=400_000, estimate_combinations=True)
    assert outcome["mitigation_policies"].equals(paper["mitigation_policies"])


def test_a_risk_that_a_measure_brings_stays_in_its_combinations():
    tables = one_risk({"a": 1, "b": 2}, {"none": 0, "a": 0.2, "b": 0})
    policies = mitigate(tables, estimate_combinations=True)["mitigation_policies"]
    assert list(policies["risk_profile"]) == [0, 0.2, 0, 0.2]


def test_twenty_measures_match_a_knapsack():
    random = np.random.default_rng(0)
    costs = {f"m{n}": int(random.integers(1, 30)) for n in range(20)}
    factors = dict(zip(costs, random.uniform(0.6, 1, 20), strict=True))
    least = np.ones(101)
    for measure, cost in costs.items():
        least[cost:] = np.minimum(least[cost:], least[:-cost] * factors[measure])
    tables = one_risk(costs, {"none": 1} | factors)
    outcome = mitigate(tables, estimate_combinations=True, budget=100)
    policies = outcome["mitigation_policies"]
    assert outcome["mitigation_decision"]["policies_compared"].item() == 2**20
    assert policies.query("chosen")["risk_profile"].item() == pytest.approx(least[100])
    front = policies.query("pareto_optimal and affordable")["risk_profile"]
    assert list(front) == pytest.approx(np.unique(least)[::-1])


def test_assessed_policies_may_draw_on_any_number_of_measures():
    tables = one_risk({f"m{n}": 1 for n in range(100)}, {"none": 0.5, "m99+m70": 0.1})
    outcome = mitigate(tables)
    assert chosen(outcome) == "m70+m99"
    assert "among 2 policies" in outcome.warnings


@pytest.mark.parametrize(
    ("name", "row", "column", "value", "named"),
    [
        ("mitigation_policies", 1, "cost", 5.0, "measures b,"),
        ("mitigation_policies", 1, "risk_profile", 0.3, "measures b,"),
        ("mitigation_policies", 1, "pareto_optimal", False, "measures b,"),
        ("mitigation_policies", 6, "pareto_optimal", True, "measures a,"),
        ("mitigation_policies", 1, "chosen", True, "2 policies"),
        ("mitigation_policies", 0, "risk_profile", 0.0, "none beats"),
        ("policy_contributions", 0, "severity", 0.5, "disruption"),
        ("impact_weights", 0, "weight", 0.5, "sum to"),
    ],
)
def test_verify_catches_a_changed_cell(paper, name, row, column, value, named):
    problems = paper.tampered(name, row, column, value)
    assert any(problem.table == name and named in problem.message for problem in problems)


def test_verify_recomputes_estimates():
    tables = one_risk({"a": 1, "b": 2}, {"none": 0.4, "a": 0.2, "b": 0.1})
    outcome = mitigate(tables, estimate_combinations=True)
    (problem,) = outcome.tampered("policy_contributions", 3, "probability", 0.06)
    assert "a+b" in problem.message


def test_an_assessed_choice_among_estimates_is_not_called_exact():
    tables = one_risk({"a": 1, "b": 2}, {"none": 0.4, "a": 0.2, "b": 0.1})
    outcome = mitigate(tables, estimate_combinations=True, budget=2)
    assert (chosen(outcome), outcome.result.status) == ("b", "estimated")
    assert "costs 1 more and would lower the risk by an estimated 87.5% in all." in outcome.summary
    assert mitigate(tables, budget=2).result.status == "exact"


def test_a_prohibitive_cost_does_not_blur_the_front_of_the_others():
    costs = {"a": 3.01, "b": 3.02, "barred": 1e15}
    policies = mitigate(one_risk(costs, {"none": 0.9, "a": 0.5, "b": 0.4, "barred": 0.1}))
    assert policies["mitigation_policies"]["pareto_optimal"].all()


def test_a_last_step_that_buys_almost_nothing_is_priced():
    tables = one_risk({"a": 100, "b": 9000}, {"none": 0.5, "a": 0.11, "b": 0.1})
    outcome = mitigate(tables)
    assert chosen(outcome) == "b"
    assert "For 100 instead of 9,000, a would give 97.5% of the same fall" in outcome.warnings
    assert (
        "cheaper choice costs 8,900 less and would lower the risk by 78% in all" in outcome.summary
    )
    assert "instead of" not in mitigate(tables, budget=100).warnings
