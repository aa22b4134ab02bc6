"""Designs for networks with too many scenarios to list, and a statistical bound on the best.

The optimum over an unbiased sample is, on average, at most the true optimum (Mak, Morton and
Wood 1999). So are proved bounds on it, and independent samples give their mean an interval.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scrm_pipeline.methods.base import Runtime
from scrm_pipeline.methods.design.coverage import Coverage
from scrm_pipeline.methods.design.failures import Scenarios
from scrm_pipeline.methods.design.network import Network
from scrm_pipeline.methods.design.outcome import Solution
from scrm_pipeline.methods.design.prices import PricePool
from scrm_pipeline.methods.design.sample_problem import SampleProblem
from scrm_pipeline.methods.design.sampling import margin, stratified_sample
from scrm_pipeline.methods.design.workers import Brief, run_all

_PILOT, _CHOOSING, _BOUNDING = (0, 0), (0, 1), 1  # streams of random numbers
_PILOT_SCENARIOS = 24
_CHOOSING_SCENARIOS = 256
_BOUNDING_SCENARIOS = 96
_BOUNDING_SAMPLES = 8
_TOLERANCE = 4e-3


def solve_by_sampling(name: str, network: Network, brief: Brief, runtime: Runtime) -> Solution:
    if not brief.seconds_left:
        return Solution.fallback(PricePool(network), brief.levels)
    runtime.progress(f"Sampling scenarios for {name}.")
    [(pool, selection)] = run_all([partial(_pilot, network, brief.share(0.15))], brief, runtime)
    jobs: list[Callable[[Brief], Any]] = [
        partial(_choose, pool, selection),
        partial(_choose_without_failures, pool),
        *(partial(_bound, pool, selection, sample) for sample in range(_BOUNDING_SAMPLES)),
    ]
    tasks = [
        partial(_within_share, job, brief, _share(position, len(jobs), runtime.pool.workers))
        for position, job in enumerate(jobs)
    ]
    answers, timed_out = [], False
    for answer, late in run_all(tasks, brief, runtime):
        answers.append(answer)
        timed_out |= late
        runtime.progress(f"Solved sample {len(answers)} of {len(tasks)} for {name}.")
    (designs, pool), (no_failure_design, survives), *bounds = answers
    return Solution(
        pool,
        np.mean(bounds, axis=0) - margin(np.array(bounds)),
        no_failure_design,
        [*designs, no_failure_design] if survives else designs,
        sampled=True,
        timed_out=timed_out,
    )


def _share(position: int, count: int, workers: int) -> float:
    """Of the time left when a job starts. The first chooses the designs, so it gets the most."""
    return min((4 if position == 0 else 1.5) * workers / (count - position), 1)


def _within_share(job: Callable[[Brief], Any], brief: Brief, share: float) -> tuple[Any, bool]:
    brief = brief.share(share)
    return job(brief), not brief.seconds_left


def _pilot(network: Network, brief: Brief) -> tuple[PricePool, np.ndarray]:
    """Rough prices and a rough selection, by which later samples tell costly scenarios."""
    failed = network.failures.draw(_PILOT_SCENARIOS, brief.random(*_PILOT))
    # The worst case, at next to no weight, teaches the pool what scarcity costs.
    failed[0] = network.failures.worst_cases[0]
    weights = np.append(1e-3, np.ones(len(failed) - 1))
    scenarios = Scenarios(failed, weights / weights.sum())
    problem = SampleProblem(PricePool(network), scenarios, brief, _TOLERANCE)
    _, _, selection = problem.relax(0, rounds=10)
    return problem.pool.thinned(), selection


def _choose(
    pool: PricePool, selection: np.ndarray, brief: Brief
) -> tuple[list[np.ndarray], PricePool]:
    random = brief.random(*_CHOOSING)
    sample = stratified_sample(pool, selection, brief.levels, _CHOOSING_SCENARIOS, random)
    problem = SampleProblem(pool.thinned(), sample, brief, _TOLERANCE / 2)
    designs = [problem.solve(level, rounds=3)[1] for level in brief.levels]
    return designs, problem.pool.thinned()


def _choose_without_failures(pool: PricePool, brief: Brief) -> tuple[np.ndarray, bool]:
    """The design, and whether it can meet demand when suppliers do fail."""
    network = pool.network.without_failures()
    only = network.failures.scenarios(np.ones(network.size, dtype=bool))
    _, design = SampleProblem(PricePool(network), only, brief, _TOLERANCE / 20).solve(0, rounds=20)
    return design, Coverage(pool.network).confirms(design)


def _bound(pool: PricePool, selection: np.ndarray, sample: int, brief: Brief) -> list[float]:
    random = brief.random(_BOUNDING, sample)
    scenarios = stratified_sample(pool, selection, brief.levels, _BOUNDING_SCENARIOS, random)
    problem = SampleProblem(pool.thinned(), scenarios, brief, _TOLERANCE)
    return [problem.solve(level, rounds=3)[0] for level in brief.levels]
