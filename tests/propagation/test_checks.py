import pytest
from pydantic import ValidationError

from scrm_pipeline.analyses.propagation import method as propagation
from scrm_pipeline.analyses.propagation.building import check_network
from scrm_pipeline.maths.runtime import Runtime
from tests.checked_run import said
from tests.propagation.support import network_tables, of_portfolio, run, settings_of
from tests.reference import load_case

NODES = [("a", 10, 0.5), ("b", 10, 0.5), ("c", 10, None)]


def problems_of(tables, **settings):
    return [str(problem) for problem in propagation.check_inputs(tables, settings_of(**settings))]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (["a=yes"], "row 2, column given: c has no probability given a=no."),
        (["a=yes, b=yes", "a=no"], "c has no probability given a=yes, b=no."),
        (
            ["a=yes", "a=no", "a=yes"],
            "row 4, column given: c already has a probability given a=yes, in row 2.",
        ),
        (["a=yes", "a=no", "b=no"], "c already has a probability given a=no, b=no, in row 3."),
        ([None, None], "c already has a probability, in row 2."),
        (
            ["aa=yes", "a=no"],
            "row 2, column given: 'aa' is neither a risk nor a strategy. Did you mean 'a'?",
        ),
        (["a=maybe", "a=no"], "a is given as 'maybe'."),
        (["a=yes, a=no"], "a is given twice."),
        (["a"], "'a' is not a condition."),
        (["a=yes b=no"], "'a=yes b' is neither a risk nor a strategy."),
        (["c=yes", "c=no"], "cycle: c -> c."),
    ],
)
def test_bad_probability_rows(given, expected):
    (problem,) = problems_of(network_tables(NODES, [("c", text, 0.1) for text in given]))
    assert expected in problem


def test_a_row_may_omit_a_parent_and_use_other_words():
    rows = [("c", "a = TRUE", 0.9), ("c", "a=No; b=1", 0.5), ("c", "b=no,a=no,", 0.1)]
    _, results = run(network_tables(NODES, rows))
    assert of_portfolio(results["rnelpm_scores"])["probability"].iloc[2] == pytest.approx(0.6)
    assert results["risk_edges"].to_numpy().tolist() == [["a", "c"], ["b", "c"]]


def test_all_problems_come_together():
    tables = network_tables(
        [*NODES, ("d", 1, 0.3), ("e", 1, None), ("S", 1, 0.1)],
        [("d", None, 0.2), ("e", None, 0.2)],
        [("a", "b", 0.1), ("b", "a", 0.1), ("a", "e", 0.1)],
        [("S", 1), ("x+y", 1), ("none", 1)],
        [("S", "a", None, None)],
    )
    problems = problems_of(tables, evidence={"z": True}, occurred_states={"q": "x"})
    expected = [
        "risk_nodes, row 4, column base_probability: c has no probability.",
        "risk_probabilities gives d a base probability of 0.2.",
        "e already has its probabilities in risk_probabilities.",
        "risk_links, row 3, column cause_id: The risks form a cycle: a -> b -> a.",
        "S is both a risk and a strategy.",
        "x+y cannot be told from a set",
        "none cannot be told from a set",
        "both factors are empty",
        "evidence setting names 'z'",
        "occurred_states names 'q'",
    ]
    assert len(problems) == len(expected)
    assert [text for text in expected if text not in "\n".join(problems)] == []


def test_broken_references_are_left_to_the_contracts():
    tables = network_tables(
        NODES[:2],
        [("ghost", None, 0.1)],
        [("ghost", "a", 0.1), ("a", "phantom", 0.1)],
        [("S", 1)],
        [("T", "a", 0.5, None), ("S", "ghost", 0.5, None)],
    )
    assert problems_of(tables, evidence={"a": True}) == []


def test_missing_tables():
    assert [each.table for each in check_network({}, settings_of())] == ["risk_nodes"]
    (problem,) = problems_of(network_tables(NODES[:1], effects=[("S", "a", 0.5, None)]))
    assert problem.startswith("strategies: The table is missing")


def test_impossible_evidence():
    tables = network_tables([("a", 1, 0.5), ("b", 1, 0)], links=[("a", "b", 0.5)])
    (problem,) = problems_of(tables, evidence={"a": False, "b": True})
    assert "(a = false and b = true) is impossible" in problem


def test_size_limits():
    (problem,) = problems_of(network_tables([(f"R{n}", 1, 0.1) for n in range(2001)]))
    assert "the limit is 2,000" in problem
    (problem,) = problems_of(network_tables([("a", 1e40, 0.1)]), utility_exponent=10)
    assert "too large" in problem
    nodes = [(f"R{n}", 1, 0.1) for n in range(30)] + [("c", 1, None)]
    (problem,) = problems_of(network_tables(nodes, [("c", f"R{n}=yes", 0.1) for n in range(30)]))
    assert "c has 30 parents" in problem


def test_few_rows_cannot_stand_for_tables_that_fill_the_memory():
    causes = [f"R{n}" for n in range(20)]
    given = [
        ", ".join([*(f"{c}=no" for c in causes[:n]), *(f"{c}=yes" for c in causes[n : n + 1])])
        for n in range(21)
    ]
    nodes = [(cause, 1, 0.1) for cause in causes] + [(f"E{n}", 1, None) for n in range(9)]
    (problem,) = problems_of(
        network_tables(nodes, [(f"E{n}", text, 0.1) for n in range(9) for text in given])
    )
    assert "With E3, the rows stand for over 4,000,000 cases" in problem


def test_the_risk_matrix_needs_an_appetite():
    with pytest.raises(ValidationError, match="needs zone_limits"):
        settings_of(method="risk_matrix")


@pytest.fixture(scope="module")
def five():
    tables, settings = load_case("propagation-five")
    return tables, settings, run(tables, settings)[1]


@pytest.mark.parametrize(
    ("table", "column", "row", "value"),
    [
        ("rnelpm_scores", "rnelpm", 1, 111.0),
        ("rnelpm_scores", "probability", 7, 0.5),
        ("rnelpm_scores", "rank", 0, 5),
        ("rnelpm_scores", "risk_id", 0, "R2"),
        ("strategy_portfolios", "expected_loss", 0, 260.0),
        ("strategy_portfolios", "cost", 3, 31.0),
        ("strategy_portfolios", "pareto_optimal", 1, True),
        ("strategy_portfolios", "recommended", 1, True),
        ("strategy_ladder", "from_budget", 1, 20.0),
        ("strategy_ladder", "expected_loss", 1, 20.0),
        ("loss_distribution", "probability", 1, 0.5),
        ("loss_tail", "value_at_risk", 0, 100.0),
        ("loss_tail", "cvar", 0, 100.0),
    ],
)
def test_verify_catches_a_tampered_cell(five, table, column, row, value):
    tables, settings, results = five
    tampered = results[table].copy()
    tampered.loc[row, column] = value
    problems = propagation.verify(tables, settings, Runtime(), {**results, table: tampered})
    assert table in {problem.table for problem in problems}


def test_pgmpy_catches_consistent_results_of_another_network(five):
    tables, settings, results = five
    rows = tables["risk_probabilities"].copy()
    rows.loc[4, "probability"] = 0.71
    problems = propagation.verify(
        {**tables, "risk_probabilities": rows}, settings, Runtime(), results
    )
    assert "baseline R3: pgmpy finds another probability." in [each.message for each in problems]
    assert any("another conditional loss" in each.message for each in problems)


def test_the_summary_uses_names():
    _, results = run(*load_case("propagation-twelve"))
    assert said(propagation, results)[0] == (
        "Fund 2 strategies for 200: the expected loss goes from 1,706 to 1,341. "
        "Strategy Cost Quality assurance 100 Driver training 100"
    )


@pytest.mark.parametrize(
    ("budget", "ending"),
    [(0, "today."), (5, "today. With the recommended strategies, that leaves none.")],
)
def test_the_summary_speaks_of_strategies_only_if_some_are_funded(budget, ending):
    tables = network_tables([("a", 100, 0.5)], strategies=[("S", 5)], effects=[("S", "a", 0.01, 1)])
    _, results = run(tables, settings_of(zone_limits=[20, 10, 5, 1], budget=budget))
    assert said(propagation, results)[-1].endswith(f"makes a unacceptable {ending}")
