"""Sampled and time-limited answers, against the proved ones."""

import time

import numpy as np
import pytest

from scrm_pipeline.analyses.design import method as design
from scrm_pipeline.analyses.design.evaluation import evaluate
from scrm_pipeline.analyses.design.exact import scheduling as exact
from scrm_pipeline.analyses.design.exact.search import DesignSearch
from scrm_pipeline.analyses.design.model.costs import Solution
from scrm_pipeline.analyses.design.model.prices import PricePool
from scrm_pipeline.analyses.design.model.tasks import SearchOptions
from scrm_pipeline.analyses.design.sampled.sample_costs import SampleCosts
from scrm_pipeline.analyses.design.sampled.sample_problem import SampleProblem
from scrm_pipeline.analyses.design.sampled.sampling import cvar_margin, margin, stratified_sample
from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.resources.pool import open_pool
from scrm_pipeline.settings.infrastructure import ComputeSettings
from tests.checked_run import said
from tests.design.instances import generate
from tests.design.support import feasible_awkward_network, network_of, run
from tests.reference import load_case

LEVELS = (0, 0.9)


def test_stratified_samples_are_unbiased_and_their_intervals_hold():
    network = network_of(generate(12, 4, seed=0))
    everyone, pool = np.ones(12, dtype=bool), PricePool(network)
    pool.add_smoothed(everyone, network.failures.draw(8, np.random.default_rng(0)))
    every = network.failures.scenarios(everyone)

    def mean_excess(scenarios):
        return scenarios.probability @ np.maximum(scenarios.failed.sum(axis=1) - 3, 0)

    random = np.random.default_rng(1)
    samples = [stratified_sample(pool, everyone, np.array(LEVELS), 32, random) for _ in range(320)]
    assert [sample.probability.sum() for sample in samples] == pytest.approx([1] * 320)
    estimates = np.array([mean_excess(sample) for sample in samples])
    errors = estimates - mean_excess(every)
    assert abs(errors.mean()) < 3 * estimates.std() / np.sqrt(320)
    groups = errors.reshape(8, 40)
    assert (abs(groups.mean(axis=0)) <= margin(groups)).sum() >= 35


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_on_a_sample_is_a_true_bound(seed):
    """With all scenarios as the sample, its optimum is the one that the search proves."""
    tables = feasible_awkward_network(seed, suppliers=5, sites=4)
    network = network_of(tables)
    scenarios = network.failures.scenarios(np.ones(5, dtype=bool))
    options = SearchOptions(DesignSettings(), TimeBudget.until(time.time() + 600))
    costs = SampleCosts(PricePool(network), scenarios, np.ones(5))
    optima = run(tables, confidence_levels=LEVELS)["network_designs"]["cvar"]
    for level, optimum in zip(LEVELS, optima, strict=True):
        bound = SampleProblem(costs, level, options, tolerance=1e-3).solve(nodes=80)
        assert 0.9 * optimum <= bound <= optimum * (1 + 1e-7)


def test_sampling_brackets_the_proved_optimum():
    tables, _ = load_case("design-7x7")
    optimum = run(tables, confidence_levels=LEVELS)["network_designs"]["cvar"]
    sampled = run(tables, confidence_levels=LEVELS, exact_up_to=0)["network_designs"]
    assert set(sampled["status"]) == {"sampled"}
    assert (sampled["lower_bound"] <= optimum).all()
    assert (sampled["cvar"] >= optimum * (1 - 1e-9)).all()
    assert sampled["gap"].between(1e-6, 0.02).all()


def test_the_interval_from_fresh_scenarios_holds_the_true_cvar():
    network = network_of(generate(9, 4, seed=0))
    options = SearchOptions(
        DesignSettings(samples=320, confidence_levels=LEVELS), TimeBudget.until(time.time() + 600)
    )
    listed, drawn = (Solution.fallback(PricePool(network), options.levels) for _ in range(2))
    listed.timed_out = False
    evaluate([listed, drawn], options, Runtime())
    [truth], [estimate] = listed.outcomes, drawn.outcomes
    assert (len(truth.cost), truth.batch) == (512, None)
    errors = abs(estimate.cvar(options.levels) - truth.cvar(options.levels))
    for level, error in zip(LEVELS, errors, strict=True):
        assert 0 < error <= cvar_margin(estimate, level, comparisons=1)


@pytest.mark.parametrize(
    "options",
    [{}, {"exact_up_to": 0}, {"solver": "one_shot"}],
    ids=["search", "sampled", "one_shot"],
)
def test_without_time_there_is_still_a_design_and_a_true_bound(options):
    tables, _ = load_case("design-7x7")
    results = run(tables, confidence_levels=[0], time_limit=1e-9, **options)
    designs = results["network_designs"]
    assert "lowest expected cost found" in said(design, results)[0]
    assert list(designs["status"]) == ["time_limit"]
    assert designs["lower_bound"][0] <= 9340612.627 <= designs["cvar"][0]


def test_a_hurried_sample_still_balances():
    tables, _ = load_case("design-10x10")
    design = run(tables, confidence_levels=[0.5], time_limit=1e-9)["network_designs"].iloc[0]
    assert design["status"] == "time_limit"
    assert design["cvar_low"] < design["cvar"] < design["cvar_high"]


def test_an_interrupted_search_has_true_bounds_and_a_design():
    tables, _ = load_case("design-10x10")
    network = network_of(tables)
    options = SearchOptions(DesignSettings(confidence_levels=[0.95]), TimeBudget.until(0))
    search = DesignSearch(network, options.levels, PricePool(network))
    operator = exact.Operator(search.pool, exact.Transport(network), np.inf)
    for _ in range(12):
        search.step(operator)
    solution = exact._resume(search, [np.ones(10, dtype=bool)], options)
    optima = np.array([11914215.85, 13715498.02])
    assert solution.timed_out
    assert (solution.lower_bounds <= optima).all()
    assert (solution.lower_bounds >= 0.9 * optima).all()
    assert solution.unevaluated[0].sum() < 10


def test_a_long_search_reports_progress_and_resumes(monkeypatch):
    monkeypatch.setattr(exact, "_SLICE_EFFORT", 40)
    messages = []
    tables, _ = load_case("design-7x7")
    results = run(tables, {"progress": messages.append}, confidence_levels=[0.95])
    assert results["network_designs"]["cvar"][0] == pytest.approx(10781446.17, abs=20)
    assert sum("levels proved" in message for message in messages) >= 2


def test_results_do_not_depend_on_the_workers():
    tables = generate(4, 3, seed=0)
    with open_pool(ComputeSettings(workers=2)) as pool:
        for options in ({}, {"exact_up_to": 0}):
            alone = run(tables, confidence_levels=[0], **options)
            shared = run(tables, {"pool": pool}, confidence_levels=[0], **options)
            for name, frame in alone.items():
                assert frame.equals(shared[name])
