"""The published tables: their bounds, their check, their summary and the studies."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, stdtr
from statsmodels.discrete.discrete_model import Logit

from scrm_pipeline.analyses.design import method as design
from scrm_pipeline.analyses.design.studies.stepwise import fit_stepwise
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import said
from tests.design.instances import generate
from tests.design.support import every_subset, run
from tests.reference import load_case


@pytest.fixture(scope="module")
def solved():
    tables, _ = load_case("design-5x5")
    return tables, run(tables)


@pytest.mark.parametrize(
    ("name", "column", "value", "blamed"),
    [
        ("network_designs", "penalty_cost", 1.0, "network_designs"),
        ("network_designs", "cvar", 7.3e6, "network_scenarios"),
        ("network_designs", "gap", 0.01, "network_designs"),
        ("network_designs", "suppliers", "S1+S2", "network_suppliers"),
        ("network_designs", "confidence", 0.1, "network_designs"),
        ("network_suppliers", "selected", False, "network_suppliers"),
        ("network_suppliers", "expected_quantity", 195.0, "network_suppliers"),
        ("network_suppliers", "inspection_probability", 0.9, "network_designs"),
        ("network_flows", "expected_quantity", 1.0, "network_flows"),
        ("network_flows", "site_id", "nowhere", "network_flows"),
        ("network_scenarios", "cost", 1.0, "network_scenarios"),
        ("network_scenarios", "probability", 0.0, "network_scenarios"),
        ("network_scenarios", "inspected", "S5", "network_scenarios"),
    ],
)
def test_verify_catches_a_wrong_cell(solved, name, column, value, blamed):
    tables, results = solved
    frame = results[name].copy()
    frame.loc[0, column] = value
    problems = design.verify(tables, ProjectSettings(), Runtime(), results | {name: frame})
    assert blamed in {problem.table for problem in problems}
    assert all(problem.message.startswith("Item all at confidence 0:") for problem in problems)


def test_few_scenarios_are_kept_with_their_coverage(solved):
    tables, results = solved
    whole = results["network_scenarios"].query("confidence == 0.85").set_index("failed")
    bounded = run(tables, confidence_levels=[0.85], max_scenarios=5)
    kept = bounded["network_scenarios"].set_index("failed")
    pd.testing.assert_frame_equal(kept, whole.loc[kept.index])
    assert len(kept) == 5
    assert kept["cost"].max() == whole["cost"].max()
    assert bounded["network_designs"]["scenario_coverage"][0] == pytest.approx(
        kept["probability"].sum()
    )
    assert bounded["network_designs"]["cvar"][0] == pytest.approx(8273032.424, abs=20)


def test_the_summary_leads_with_whom_to_keep_and_prices_caution():
    tables, _ = load_case("design-5x5")
    tables["suppliers"]["name"] = ["Ash", "Birch", "Cedar", "Damson", "Elm"]
    first, _, second, *_, last = said(design, run(tables))
    assert first == (
        "Keep 4 suppliers: that gives the lowest expected cost. On average it costs 7,274,158 "
        "before purchases, with 6,249,889 of fixed costs. Supplier Chance of failing "
        "Cedar 43.5% Damson 7.31% Birch 7.23% Ash 27%"
    )
    assert "add Elm drop Damson" in second
    assert "46,565 more on average" in second
    assert last.endswith("Each design is proved to be the best for its aim.")


def test_a_sweep_is_the_design_of_the_edited_input():
    tables = generate(4, 3, seed=2, loose=True)
    sweeps = run(tables, confidence_levels=[0.5], cost_sweeps=True)["network_cost_sweeps"]
    assert len(sweeps) == 9
    for row in sweeps.itertuples():
        name = "lanes" if row.varied == "taint_penalty" else "suppliers"
        edited = tables[name].assign(**{row.varied: tables[name][row.varied] * row.multiplier})
        direct = run(tables | {name: edited}, confidence_levels=[0.5])["network_designs"].iloc[0]
        assert (row.suppliers, row.cvar) == (direct["suppliers"], pytest.approx(direct["cvar"]))


def test_the_stepwise_fit_recovers_a_known_model():
    random = np.random.default_rng(0)
    a, b, noise = random.normal(size=(3, 4000))
    observed = pd.DataFrame(
        {"intercept": 1.0, "a": a, "b": b, "noise": noise, "a:b": a * b, "twin": a}
    )
    observed["selected"] = random.random(4000) < expit(0.5 + a - 2 * b + 0.8 * a * b)
    observed["variant"] = np.arange(4000) // 10
    fit = fit_stepwise(observed)
    truth = pd.Series({"intercept": 0.5, "a": 1, "b": -2, "a:b": 0.8, "noise": 0})
    assert {"a", "b", "a:b"} <= set(fit.params.index) <= set(truth.index)
    assert (abs(fit.params - truth[fit.params.index]) < 3 * fit.bse).all()
    few = fit_stepwise(observed.assign(variant=np.arange(4000) % 15)[:600])
    assert list(few.pvalues) == pytest.approx(list(2 * stdtr(14, -abs(few.tvalues))))
    rivals = (["intercept", "a", "b", *extra] for extra in every_subset(["noise", "a:b"]))
    aics = [Logit(observed["selected"], observed[terms]).fit(disp=False).aic for terms in rivals]
    assert fit.aic == pytest.approx(min(aics))
    assert fit_stepwise(observed.assign(selected=True)) is None


def test_likelihoods_follow_from_the_published_coefficients():
    tables = generate(5, 3, seed=0)
    results = run(tables, confidence_levels=[0, 0.9], selection_model=True, selection_instances=20)
    rows = results["network_selection_likelihoods"].merge(results["network_suppliers"])
    rows = rows.merge(tables["suppliers"], on="supplier_id").assign(
        intercept=1,
        capacity_share=lambda row: row["capacity"] / tables["demand"]["quantity"].sum(),
        inspection_yield=lambda row: 1 - row["taint_rate"] + row["residual_taint_rate"],
    )
    terms = results["network_selection_model"].itertuples()
    logit = sum(each.coefficient * rows[each.term.split(":")].prod(axis=1) for each in terms)
    assert len(rows) == 10
    assert list(rows["likelihood"]) == pytest.approx(list(expit(logit)))
    mean = rows.groupby("selected")["likelihood"].mean()
    assert mean[True] > mean[False]
