import numpy as np
import pytest
from scipy.stats import binom

from scrm_pipeline.analyses.propagation import method as propagation
from scrm_pipeline.analyses.propagation.building import build_network
from scrm_pipeline.analyses.propagation.evidence import observed
from scrm_pipeline.analyses.propagation.sampling import Sampler
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.runtime import Runtime
from tests.propagation.support import (
    brute_force,
    network_tables,
    of_portfolio,
    random_tables,
    run,
    settings_of,
)


def cvar_by_minimising(total, weight, confidence):
    return min(
        cut + weight @ np.maximum(total - cut, 0) / (1 - confidence) for cut in np.unique(total)
    )


@pytest.mark.parametrize("whole_losses", [True, False])
def test_the_tail_agrees_with_brute_force(whole_losses):
    rng = np.random.default_rng(0)
    losses = rng.integers(1, 6, 12) / 10 if whole_losses else 100 * rng.random(12)
    nodes = [(f"R{n}", loss, 0.3) for n, loss in enumerate(losses)]
    tables = network_tables(nodes, links=[(f"R{n}", f"R{n + 1}", 0.4) for n in range(11)])
    evidence = {"R5": True} if whole_losses else {}
    _, results = run(tables, settings_of(evidence=evidence, confidence_levels=[0, 0.5, 0.99]))
    truth, curve = (
        brute_force(tables, evidence=evidence),
        of_portfolio(results["loss_distribution"]),
    )
    assert len(curve) <= 2000
    expected = [truth.weight[truth.total > loss + 1e-9].sum() for loss in curve["loss"]]
    assert list(curve["exceedance"]) == pytest.approx(expected, abs=1e-12)
    for row in of_portfolio(results["loss_tail"]).itertuples():
        assert row.cvar == pytest.approx(
            cvar_by_minimising(truth.total, truth.weight, row.confidence)
        )
        assert row.status == "exact"


def test_value_at_risk_on_the_edge_of_a_step():
    _, results = run(network_tables([("a", 100, 0.05)]))
    tail = of_portfolio(results["loss_tail"])
    assert list(tail["value_at_risk"]) == [0, 0, 100]
    assert list(tail["cvar"]) == pytest.approx([50, 100, 100])


def test_sixty_risks_with_round_losses_are_exact():
    _, results = run(network_tables([(f"R{n}", 2500, 0.1) for n in range(60)]))
    curve = of_portfolio(results["loss_distribution"])
    assert list(curve["exceedance"]) == pytest.approx(
        binom.sf(curve["loss"] / 2500, 60, 0.1), abs=1e-13
    )


def test_a_sampled_tail_and_utility_are_within_their_stated_errors():
    nodes = [(f"R{n}", 100 + 1e-7 * n, 0.1) for n in range(60)]
    result, results = run(network_tables(nodes), settings_of(utility_exponent=1.5))
    total, weight = 100.0 * np.arange(61), binom.pmf(np.arange(61), 60, 0.1)
    for row in results["loss_tail"].itertuples():
        assert (
            abs(row.cvar - cvar_by_minimising(total, weight, row.confidence))
            < 4 * row.cvar_error
            < 20
        )
    (none,) = results["strategy_portfolios"].itertuples()
    assert abs(none.expected_utility + weight @ total**1.5) < 4 * none.expected_utility_error < 5
    assert result.status == "sampled"
    assert set(results["rnelpm_scores"]["status"]) == {"exact"}


def test_the_sampler_agrees_with_brute_force_under_evidence_and_strategies():
    tables, settings = random_tables(2), settings_of()
    evidence = {
        "R4": bool(
            brute_force(tables).probability[list(tables["risk_nodes"]["risk_id"]).index("R4")] > 0.5
        )
    }
    sampler = Sampler(
        observed(build_network(tables, settings), evidence), 100_000, settings.propagation
    )
    portfolio, truth = np.array([[True, False, True]]), brute_force(tables, "S0+S2", evidence)
    misses = np.abs(sampler.scores(portfolio).rnelpm[:, 0] - truth.rnelpm)
    assert (misses <= 4 * sampler.rnelpm_errors(portfolio)).all()
    for risk, saving in zip(
        tables["risk_nodes"]["risk_id"], sampler.elimination_savings(portfolio), strict=True
    ):
        if risk not in evidence:
            without = brute_force(tables, "S0+S2", evidence, eliminated=risk)
            assert saving == pytest.approx(
                truth.moment() - without.moment(), abs=0.01 * truth.moment()
            )


def dense_tables(base=0.0):
    """Each of 26 effects has all 26 causes."""
    nodes = [(f"c{n}", 0, 0.1) for n in range(26)] + [(f"e{n}", 10, base) for n in range(26)]
    return network_tables(
        nodes, links=[(f"c{c}", f"e{e}", 0.05) for c in range(26) for e in range(26)]
    )


def test_a_dense_network_is_sampled_and_says_so():
    result, results = run(dense_tables())
    (none,) = results["strategy_portfolios"].itertuples()
    assert abs(none.expected_loss - 260 * (1 - 0.995**26)) < 4 * none.expected_loss_error < 1
    assert {result.status, none.status, *results["rnelpm_scores"]["status"]} == {"sampled"}


def test_evidence_that_no_sample_fits_is_an_error():
    evidence = {f"c{n}": False for n in range(26)} | {f"e{n}": True for n in range(26)}
    with pytest.raises(AnalysisError, match="impossible"):
        propagation.analyse(dense_tables(), settings_of(evidence=evidence), Runtime())


def test_a_loss_too_rare_for_the_distribution_still_has_its_score():
    _, results = run(network_tables([("meteor", 1.0, 1e-15)]))
    assert results["rnelpm_scores"]["rnelpm"].tolist() == pytest.approx([1e-15] * 2, 1e-9, abs=0)
