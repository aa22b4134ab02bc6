import re
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from scrm_pipeline.analyses.propagation.joint import joint_distribution
from scrm_pipeline.data_contracts.problems import AnalysisError
from tests.propagation.support import (
    brute_force,
    network_tables,
    of_portfolio,
    random_tables,
    run,
    settings_of,
)
from tests.reference import assert_expected, load_case, table


@pytest.mark.parametrize("case", ["propagation-five", "propagation-twelve"])
def test_the_papers_cases(case):
    result, results = run(*load_case(case))
    assert_expected(case, results)
    assert result.status == "exact"
    assert all("unrelated risks decide the zone" in warning for warning in result.warnings)


def downstream_evidence(tables, seed):
    """Two facts from the likeliest outcome, on risks that have causes where there are any."""
    truth = brute_force(tables)
    outcome = dict(
        zip(
            tables["risk_nodes"]["risk_id"],
            truth.occurs[truth.weight.argmax()].tolist(),
            strict=True,
        )
    )
    caused = sorted(set(tables["risk_links"]["risk_id"])) if "risk_links" in tables else []
    return {risk: outcome[risk] for risk in caused[-2:]} if seed % 2 else {}


@pytest.mark.parametrize("seed", range(8))
def test_every_portfolio_agrees_with_brute_force(seed):
    tables, exponent = random_tables(seed), (1, 2, 0.5, 3)[seed // 2 % 4]
    evidence = downstream_evidence(tables, seed)
    _, results = run(tables, settings_of(evidence=evidence, utility_exponent=exponent))
    portfolios = results["strategy_portfolios"].set_index("strategies")
    for name in ("none", "S0", "S1", "S2", "S0+S1", "S0+S2", "S1+S2", "S0+S1+S2"):
        truth = brute_force(tables, name, evidence)
        assert (name in portfolios.index) == (truth is not None)
        if truth:
            occurs = truth.probability > 0
            chance, rnelpm = truth.probability[occurs], truth.rnelpm[occurs]
            expected = (
                truth.moment(),
                -truth.moment(exponent),
                chance @ (rnelpm / chance) ** exponent,
            )
            found = portfolios.loc[name, ["expected_loss", "expected_utility", "rcm"]]
            assert tuple(found) == pytest.approx(expected, rel=1e-9)

    for label, name in (("baseline", "none"), ("recommended", portfolios["recommended"].idxmax())):
        truth, scores = (
            brute_force(tables, name, evidence),
            of_portfolio(results["rnelpm_scores"], label),
        )
        assert list(scores["probability"]) == pytest.approx(truth.probability, abs=1e-12)
        assert list(scores["rnelpm"]) == pytest.approx(truth.rnelpm, abs=1e-9)
        assert list(scores["conditional_loss"].isna()) == list(truth.probability == 0)
        for row in scores[~scores["observed"]].itertuples():
            without = brute_force(tables, name, evidence, eliminated=row.risk_id)
            saving = truth.moment() - without.moment() if without else np.nan
            assert row.elimination_saving == pytest.approx(saving, abs=1e-9, nan_ok=True)


def test_unconnected_risks_add_to_each_others_conditional_loss():
    _, results = run(network_tables([("a", 100, 0.1), ("b", 1e9, 1e-12), ("never", 5, 0)]))
    scores = of_portfolio(results["rnelpm_scores"])
    assert list(scores["conditional_loss"])[:2] == pytest.approx([100.001, 1e9 + 10], rel=1e-12)
    assert scores["rnelpm"].iloc[2] == 0
    assert np.isnan(scores["conditional_loss"].iloc[2])


def test_a_network_without_losses():
    _, results = run(network_tables([("a", 0, 0.5)]), settings_of(utility_exponent=0.5))
    assert results["strategy_portfolios"]["expected_utility"].tolist() == [0]
    assert results["loss_tail"]["cvar"].eq(0).all()


def thirty_causes(strength, factor):
    nodes = [(f"c{n}", 0, 0.1) for n in range(30)] + [("outage", 1000, 0.01)]
    links = [(f"c{n}", "outage", strength) for n in range(30)]
    return network_tables(nodes, (), links, [("S", 1)], [("S", "outage", factor, None)])


@pytest.mark.parametrize(("strength", "factor"), [(0.3, 0.5), (0.3, 0), (0.01, 2)])
def test_thirty_causes_are_exact(strength, factor):
    result, results = run(thirty_causes(strength, factor))
    chance = 1 - 0.99 * (1 - 0.1 * strength) ** 30
    losses = results["strategy_portfolios"]["expected_loss"]
    assert list(losses) == pytest.approx([1000 * chance, 1000 * chance * factor], rel=1e-12)
    assert result.status == "exact"


def test_thirty_causes_at_the_cap_are_sampled_for_that_portfolio_only():
    from scipy.stats import binom

    _, results = run(thirty_causes(0.3, 2))
    active = np.arange(31)
    expected = 1000 * binom.pmf(active, 30, 0.1) @ np.minimum(2 * (1 - 0.99 * 0.7**active), 1)
    none, capped = results["strategy_portfolios"].itertuples()
    assert (none.status, capped.status) == ("exact", "sampled")
    assert abs(capped.expected_loss - expected) < 4 * capped.expected_loss_error < 5


def test_a_strategy_cannot_prevent_a_flood_that_has_happened():
    tables = network_tables(
        [("flood", 100, 0.1), ("outage", 1000, 0)],
        links=[("flood", "outage", 0.5)],
        strategies=[("dyke", 1)],
        effects=[("dyke", "flood", 0, 0.5)],
    )
    result, results = run(tables, settings_of(evidence={"flood": True}))
    assert list(results["strategy_portfolios"]["expected_loss"]) == pytest.approx([600, 550])
    assert of_portfolio(results["rnelpm_scores"])["elimination_saving"].isna().tolist() == [
        True,
        False,
    ]
    (warning,) = result.warnings
    assert "on what it sets off: dyke (on flood)" in warning


def test_portfolios_that_rule_out_the_evidence_are_left_out_with_a_warning():
    tables = network_tables(
        [("flood", 100, 0.1), ("outage", 1000, 0)],
        links=[("flood", "outage", 0.5)],
        strategies=[("dyke", 1)],
        effects=[("dyke", "flood", 0, None)],
    )
    result, results = run(tables, settings_of(evidence={"outage": True}))
    assert results["strategy_portfolios"]["strategies"].tolist() == ["none"]
    assert "rule out the evidence: 1." in result.warnings[-1]


@pytest.mark.parametrize("seed", range(5))
def test_joint_distribution_agrees_with_brute_force(seed):
    tables, ids = random_tables(seed), ["R6", "R2", "R4", "R2"]
    settings = settings_of(evidence={"R0": True})  # which the baseline ignores
    occurs, probability = joint_distribution(tables, settings, ids)
    truth = brute_force(tables)
    columns = truth.occurs[:, [list(tables["risk_nodes"]["risk_id"]).index(risk) for risk in ids]]
    expected = [truth.weight[(columns == row).all(axis=1)].sum() for row in occurs]
    assert probability == pytest.approx(expected)
    assert probability.sum() == pytest.approx(1)
    assert probability.min() > 0


def test_joint_distribution_takes_sixteen_known_risks():
    tables, ids = thirty_causes(0.3, 1), ["outage", *(f"c{n}" for n in range(16))]
    occurs, probability = joint_distribution(tables, settings_of(), ids[:16])
    assert probability @ occurs == pytest.approx([1 - 0.99 * 0.97**30] + [0.1] * 15)
    with pytest.raises(AnalysisError, match="limit is 16"):
        joint_distribution(tables, settings_of(), ids)
    with pytest.raises(AnalysisError, match="no flood"):
        joint_distribution(tables, settings_of(), ["flood"])


def test_the_worked_example_of_the_manual():
    page = (Path(__file__).parents[2] / "docs/analyses/propagation.md").read_text()
    files = re.findall(r"`(\w+)\.csv`\n\n```csv\n(.*?)```", page, re.S)
    _, results = run({name: table(name, **pd.read_csv(StringIO(text))) for name, text in files})
    for row in of_portfolio(results["rnelpm_scores"]).itertuples():
        figures = (row.probability, row.conditional_loss, row.rnelpm, row.elimination_saving)
        assert f"| {row.name} | {' | '.join(f'{each:,.5g}' for each in figures)} |" in page
    assert list(results["strategy_portfolios"]["expected_loss"]) == pytest.approx([210, 127.5])
