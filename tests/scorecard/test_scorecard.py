from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scrm_pipeline.analyses.scorecard.method import check_inputs
from scrm_pipeline.analyses.scorecard.shrinkage import fit_prior
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.reference import PUBLIC, read_scms, table

NAN = np.nan
START = date(2025, 1, 1)


def deliveries(supplier, due, delivered, **columns):
    """Dates are days after START."""
    due_date, delivered_date = (
        pd.Timestamp(START) + pd.to_timedelta(days, unit="D") for days in (due, delivered)
    )
    dates = {"due_date": due_date, "delivered_date": delivered_date}
    return {"deliveries": table("deliveries", supplier_id=supplier, **dates, **columns)}


def history(*records):
    """From each supplier's (late, total)."""
    suppliers = [f"S{n}" for n, (_, total) in enumerate(records) for _ in range(total)]
    return deliveries(
        suppliers, 0, [int(n < late) for late, total in records for n in range(total)]
    )


def score(tables, day=100, **options):
    as_of = START + timedelta(day)
    return run_method("scorecard", tables, ProjectSettings(scorecard=options), as_of=as_of)


def by_supplier(outcome):
    return outcome["supplier_scores"].set_index("supplier_id")


def network():
    ids = ["r1", "r2", "r3", "r4"]
    scores = {
        "portfolio": ["baseline"] * 4 + ["recommended"] * 4,
        "risk_id": ids * 2,
        "rnelpm": [1.0, 2, 4, 8, 0, 0, 0, 0],
    }
    nodes = table("risk_nodes", risk_id=ids, loss=1, supplier_id=["S0", "S0", None, "N"])
    return {"risk_nodes": nodes, "rnelpm_scores": pd.DataFrame(scores)}


@pytest.mark.parametrize(
    ("due", "delivered", "grace", "counts"),
    [
        (5, 5, 0, (1, 0)),
        (5, 6, 0, (1, 1)),
        (5, 7, 2, (1, 0)),
        (5, 8, 2, (1, 1)),
        (20, 10, 0, (1, 0)),
        (11, 11, 0, (0, 0)),
        (11, NAN, 0, (0, 0)),
        (10, NAN, 0, (1, 0)),
        (9, NAN, 0, (1, 1)),
        (9, 30, 0, (1, 1)),
        (8, 30, 2, (1, 0)),
        (7, 30, 2, (1, 1)),
        (5.25, 5.75, 0, (1, 0)),
    ],
)
def test_what_counts_and_what_is_late_on_day_10(due, delivered, grace, counts):
    scores = score(deliveries(["S"], due, delivered), 10, grace_days=grace)["supplier_scores"]
    assert (scores["deliveries"].sum(), scores["late_deliveries"].sum()) == counts


def random_deliveries(seed):
    random = np.random.default_rng(seed)
    due = random.integers(0, 60, 300)
    delivered = np.where(random.random(300) < 0.1, NAN, due + random.integers(-9, 9, 300))
    rejects = np.where(np.isnan(delivered), NAN, random.choice([0, 0, 0, 2, NAN], 300))
    suppliers = [f"S{random.integers(day // 5 + 1)}" for day in due]
    return deliveries(suppliers, due, delivered, rejected_quantity=rejects)


@pytest.mark.parametrize("day", [-20, 5, 30])
def test_an_earlier_date_sees_what_that_days_file_held(day):
    full, today = random_deliveries(0), pd.Timestamp(START + timedelta(day))
    then = full["deliveries"].copy()
    then.loc[then["delivered_date"] > today, ["delivered_date", "rejected_quantity"]] = None
    then = then[then["delivered_date"].notna() | (then["due_date"] <= today)]
    backfill, original = (score(t, day, grace_days=2) for t in (full, {"deliveries": then}))
    assert backfill["supplier_scores"].equals(original["supplier_scores"])
    assert backfill.warnings == original.warnings


def test_results_stop_changing_after_the_last_date_and_the_grace():
    tables = deliveries(["A", "B"], [3, 10], [4, NAN])
    before, settled, later = (score(tables, day, grace_days=2) for day in (12, 13, 900))
    assert not before["supplier_scores"].equals(settled["supplier_scores"])
    waits = [each["supplier_scores"].pop("mean_days_late").max() for each in (settled, later)]
    assert waits == [3, 890]  # only the wait for B's overdue delivery goes on
    assert all(settled[name].equals(later[name]) for name in later.tables)


def test_the_fit_recovers_a_known_prior_and_intervals_cover():
    random = np.random.default_rng(0)
    rates, trials = random.beta(2, 18, 5000), random.integers(1, 80, 5000)
    failures = random.binomial(trials, rates)
    prior = fit_prior(failures, trials)
    mean, low, high = prior.posterior(failures, trials)
    assert (prior.failures, prior.successes) == pytest.approx((2, 18), rel=0.1)
    assert np.mean((low < rates) & (rates < high)) == pytest.approx(0.9, abs=0.02)
    assert np.mean((mean - rates) ** 2) < np.mean((failures / trials - rates) ** 2) / 2


@pytest.mark.parametrize("seed", range(10))
def test_no_prior_on_a_grid_is_more_probable(seed):
    random = np.random.default_rng(seed)
    trials = np.ceil(random.lognormal(3, 2, random.integers(1, 12))).astype(int)
    failures = random.binomial(trials, random.beta(*random.lognormal(1, 2, 2), len(trials)))

    def log_posterior(bad, good):
        likelihood = stats.betabinom.logpmf(failures, trials, bad[..., None], good[..., None])
        strength = bad + good
        # The densities of the rate's logit and of the strength's logarithm.
        return (
            likelihood.sum(axis=-1)
            + stats.logistic.logpdf(np.log(bad / good))
            + stats.logistic.logpdf(np.log(strength / 10))
        )

    prior = fit_prior(failures, trials)
    grid = np.meshgrid(
        *(np.geomspace(0.1, n.sum() + 11, 80) for n in (failures, trials - failures))
    )
    best = log_posterior(np.array(prior.failures), np.array(prior.successes))
    assert best >= log_posterior(*grid).max() - 1e-6


@pytest.mark.parametrize(
    ("records", "least", "most"),
    [
        ([(1, 1)], 0.5, 0.8),
        ([(0, 1)], 0.2, 0.5),
        ([(10, 100)], 0.09, 0.12),
        ([(0, 900), (0, 50), (0, 1)], 0, 0.001),
        ([(0, 1), (0, 50), (0, 900)], 0.001, 0.05),
        ([(900, 900), (50, 50), (1, 1)], 0.999, 1),
        ([(10, 100)] * 20, 0.099, 0.102),
        ([(1, 1), (5, 100), (9, 100), (2, 80), (12, 90)], 0.07, 0.2),
        ([(0, 500), (500, 500)], 0, 0.001),
    ],
)
def test_awkward_records_give_sane_rates(records, least, most):
    outcome = score(history(*records))
    scores, prior = by_supplier(outcome), outcome["scorecard_priors"].iloc[0]
    assert least < scores.loc["S0", "late_rate"] < most
    assert scores.eval("0 <= late_rate_low < late_rate < late_rate_high <= 1").all()
    late, total = records[0]
    posterior = stats.beta(
        prior["rate"] * prior["strength"] + late,
        (1 - prior["rate"]) * prior["strength"] + total - late,
    )
    found = scores.loc["S0", ["late_rate", "late_rate_low", "late_rate_high"]]
    assert list(found) == pytest.approx([posterior.mean(), *posterior.interval(0.9)])


@pytest.mark.parametrize(
    ("rejects", "inspected", "words"),
    [
        ([0, 0, 3, 0], [3, 1], ""),
        ([0, NAN, 3, NAN], [2, 0], "left out"),
        ([NAN, NAN, 3, NAN], [3, 1], "read as no rejects"),
        ([NAN] * 4, [0, 0], ""),
    ],
)
def test_reliability_rests_on_recorded_rejects(rejects, inspected, words):
    outcome = score(deliveries(list("AAAB"), 0, 0, rejected_quantity=rejects))
    scores = by_supplier(outcome).sort_index()
    assert list(scores["inspected_deliveries"]) == inspected
    assert list(scores["reliability"].between(0.5, 0.9)) == [count > 0 for count in inspected]
    assert words in outcome.warnings
    assert bool(words) == bool(outcome.warnings)


def test_network_scores_sum_the_baseline_and_are_empty_where_unknown():
    scores = by_supplier(score(network() | history((1, 4), (0, 3)))).sort_index()
    assert list(scores["network_score"]) == pytest.approx([8, 3, NAN], nan_ok=True)
    assert list(scores["late_rate"].isna()) == [True, False, False]
    assert score(network()).summary == "N is the riskiest in the risk network."


def test_a_risk_that_propagation_has_not_seen_is_not_scored_as_nothing():
    tables = network()
    assert check_inputs({"risk_nodes": tables["risk_nodes"]}, ProjectSettings()) == []
    tables["risk_nodes"].loc[0, "risk_id"] = "new"
    with pytest.raises(AnalysisError, match="has not scored new"):
        score(tables)


def test_impossible_rejects_are_refused():
    tables = deliveries(list("AAA"), 0, [0, 0, NAN], quantity=5, rejected_quantity=[5, 6, 1])
    found = [(problem.row, problem.column) for problem in check_inputs(tables, ProjectSettings())]
    assert found == [(3, "rejected_quantity"), (4, "delivered_date")]


def test_two_spellings_of_a_supplier_are_pointed_out():
    assert "ACME Ltd and Acme Ltd." in score(deliveries(["Acme Ltd.", "ACME Ltd"], 0, 0)).warnings


@pytest.mark.parametrize(
    "column",
    [
        "late_deliveries",
        "late_rate",
        "late_rate_high",
        "reliability",
        "network_score",
        "miss_rate",
        "mean_days_late",
    ],
)
def test_verify_catches_a_changed_cell(column):
    outcome = score(random_deliveries(1) | network())
    problems = outcome.tampered("supplier_scores", 0, column, 0)
    supplier = outcome["supplier_scores"]["supplier_id"][0]
    assert any(problem.column == column and supplier in problem.message for problem in problems)


@pytest.mark.shared
def test_the_scms_shipments():
    tables = {"deliveries": read_scms(PUBLIC / "scms_deliveries.csv")}
    outcome = score(tables)
    scores = outcome["supplier_scores"]
    totals = len(scores), scores["deliveries"].sum(), scores["late_deliveries"].sum()
    assert totals == (73, 10_324, 1_186)
    assert scores["reliability"].isna().all()
    assert "most likely to be late is SCMS from RDC (17.1%" in outcome.summary
    assert "BIO-RAD" not in outcome.summary  # often late, but long out of use


def test_the_summary_skips_nobody_in_its_ranking():
    outcome = score(history((50, 100), (0, 1), (1, 1000)))
    assert list(outcome["supplier_scores"]["supplier_id"]) == ["S0", "S1", "S2"]
    assert "Watch S0 first" in outcome.summary
    assert "S2" not in outcome.summary
