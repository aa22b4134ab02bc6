"""What a supplier's risks cost, and where unrelated risks distort a score."""

import numpy as np
import pytest

from scrm_pipeline.analyses.propagation import supplier_savings
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.propagation.support import (
    brute_force,
    network_tables,
    of_portfolio,
    random_tables,
    run,
    settings_of,
)


def owned(tables, *suppliers):
    nodes = tables["risk_nodes"]
    ids = [*suppliers, *[None] * (len(nodes) - len(suppliers))]
    return tables | {"risk_nodes": nodes.assign(supplier_id=ids).astype({"supplier_id": "str"})}


def scorecard(tables, settings=None):
    scores = run(tables, settings)[1]["rnelpm_scores"]
    inputs = {"risk_nodes": tables["risk_nodes"], "rnelpm_scores": scores}
    return run_method("scorecard", inputs, ProjectSettings())


def savings(outcome):
    return dict(outcome["supplier_scores"].set_index("supplier_id")["network_saving"])


OWN = [("a", 100, 0.3), ("b", 5000, 0.1)]
QUAKE = ("quake", 1e7, 0.01)


def test_an_unrelated_earthquake_reverses_the_scores_but_not_the_savings():
    calm, shaken = (scorecard(owned(network_tables(n), "A", "B")) for n in (OWN, [*OWN, QUAKE]))
    assert savings(calm) == pytest.approx({"A": 30, "B": 500})
    assert savings(shaken) == pytest.approx({"A": 30, "B": 500})
    assert not calm.warnings
    assert "ranks A as riskier than B, but their risks add 30 and 500" in shaken.warnings
    assert shaken.summary.endswith("Adds to the expected loss B 500 A 30")


@pytest.mark.parametrize("seed", range(4))
def test_a_saving_is_that_of_all_the_suppliers_risks_together(seed):
    tables = owned(random_tables(seed), "A", "A", "B", "C", "A", "C")
    results = run(tables)[1]
    pick = results["strategy_portfolios"].query("recommended")["strategies"].item()
    for name, portfolio in (("baseline", "none"), ("recommended", pick)):
        whole = brute_force(tables, portfolio).moment()
        for _, rows in of_portfolio(results["rnelpm_scores"], name).groupby("supplier_id"):
            left = brute_force(tables, portfolio, eliminated=list(rows["risk_id"])).moment()
            assert np.allclose(rows["supplier_saving"], whole - left)


def test_a_sampled_saving_is_not_called_exact(monkeypatch):
    monkeypatch.setattr(supplier_savings, "exact_model", lambda network: None)
    scores = run(owned(network_tables([*OWN, ("c", 1, 0.5)]), "A", "A", "B"))[1]["rnelpm_scores"]
    baseline = of_portfolio(scores, "baseline")
    assert baseline["status"].tolist() == ["sampled", "sampled", "exact"]
    assert baseline["supplier_saving"].tolist() == pytest.approx([530, 530, 0.5], rel=0.05)


def test_a_supplier_that_has_stopped_has_a_saving_that_leaves_the_cause_as_likely():
    tables = network_tables(
        [("stop", 100, 0.0), ("flood", 1000, 0.1), ("shortage", 50, 0.0)],
        links=[("flood", "stop", 0.5), ("stop", "shortage", 0.4)],
    )
    outcome = scorecard(owned(tables, "A"), settings_of(evidence={"stop": True}))
    assert savings(outcome) == pytest.approx({"A": 100 + 0.4 * 50})


def test_a_likely_cause_of_what_has_happened_does_not_look_like_a_saving():
    tables = network_tables(
        [("a", 10, 0.5), ("b", 1000, 0.1), ("shortage", 50, 0.0)],
        links=[("a", "shortage", 1), ("b", "shortage", 1)],
    )
    outcome = scorecard(owned(tables, "A", "B"), settings_of(evidence={"shortage": True}))
    assert savings(outcome) == pytest.approx({"A": 10 * 0.5 / 0.55, "B": 1000 * 0.1 / 0.55})


def test_savings_of_other_suppliers_than_todays_are_not_passed_on():
    tables = network_tables(OWN)
    scores = run(owned(tables, "A", "B"))[1]["rnelpm_scores"]
    inputs = owned(tables, "A", "A") | {"rnelpm_scores": scores}
    outcome = run_method("scorecard", inputs, ProjectSettings())
    assert np.isnan(savings(outcome)["A"])
    assert "Run it again" in outcome.warnings


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ([], "zone of 2 risks: a (unacceptable, but negligible without them) and b (critical, "),
        ([("quake", "a", 0.01)], "zone of 1 risk: b (critical, but acceptable without them)"),
        ([("quake", "a", 0.01), ("quake", "b", 0.01)], ""),
    ],
)
def test_a_zone_that_unrelated_losses_decide_is_pointed_out(links, words):
    settings = settings_of(zone_limits=[20_000, 10_000, 1000, 400])
    result, _ = run(network_tables([*OWN, QUAKE], links=links), settings)
    found = " ".join(warning for warning in result.warnings if "unrelated" in warning)
    assert words in found
    assert bool(words) == bool(found)
