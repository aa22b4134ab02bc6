"""Designs for networks with too many scenarios to list, and a statistical bound on the best.

The optimum over an unbiased sample is, on average, at most the true optimum (Mak, Morton and
Wood 1999). So are proved bounds on it, and independent samples give their mean an interval.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scrm_pipeline.analyses.design.model.costs import Solution
from scrm_pipeline.analyses.design.model.coverage import Coverage
from scrm_pipeline.analyses.design.model.failures import Scenarios
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.model.prices import PricePool
from scrm_pipeline.analyses.design.model.tasks import SearchOptions, run_all
from scrm_pipeline.analyses.design.model.twins import with_safest_twins
from scrm_pipeline.analyses.design.sampled.sample_costs import SampleCosts
from scrm_pipeline.analyses.design.sampled.sample_problem import SampleProblem
from scrm_pipeline.analyses.design.sampled.sampling import margin, stratified_sample
from scrm_pipeline.maths.runtime import Runtime

_PILOT, _CHOOSING, _BOUNDING = (0, 0), (0, 1), 1  # streams of random numbers
_PILOT_SCENARIOS, _CHOOSING_SCENARIOS, _BOUNDING_SCENARIOS = 48, 1536, 640
_BOUNDING_SAMPLES = 8
_TOLERANCE = 1e-3
_NODES = 80


@dataclass(frozen=True)
class _Pilot:
    """Rough prices and a rough selection, by which later samples tell the costly scenarios."""

    pool: PricePool
    selection: np.ndarray
    smoothing_works: bool

    def sample(self, size: int, stream: tuple[int, int], options: SearchOptions) -> SampleCosts:
        size = size if self.smoothing_works else size // 6
        random = options.random(*stream)
        scenarios = stratified_sample(self.pool, self.selection, options.levels, size, random)
        costs = SampleCosts(self.pool.thinned(), scenarios.merged(), self.selection)
        for scale in (0.98, 1.03):  # shows from the start what more or less capacity is worth
            costs.refine(scale * self.selection, 0, _TOLERANCE, options)
        return costs


def solve_by_sampling(
    name: str, network: SupplyNetwork, options: SearchOptions, runtime: Runtime
) -> Solution | None:
    """None if a task stalls."""
    if not options.budget.left:
        return Solution.fallback(PricePool(network), options.levels)
    runtime.progress(f"Sampling scenarios for {name}.")
    [pilot] = run_all([partial(_run_pilot, network, options.share(0.15))], options, runtime)
    if pilot is None:
        return None
    jobs: list[Callable[[SearchOptions], Any]] = [
        partial(_choose, pilot),
        partial(_choose_without_failures, network),
        *(partial(_bound, pilot, sample) for sample in range(_BOUNDING_SAMPLES)),
    ]
    tasks = [
        partial(_within_share, job, options, _share(position, len(jobs), runtime.pool.workers))
        for position, job in enumerate(jobs)
    ]
    answers, timed_out = [], False
    for finished in filter(None, run_all(tasks, options, runtime)):
        answer, late = finished
        answers.append(answer)
        timed_out |= late
        runtime.progress(f"Solved sample {len(answers)} of {len(tasks)} for {name}.")
    if len(answers) < len(tasks):
        return None
    (designs, pool), (no_failure_design, survives), *bounds = answers
    return Solution(
        pool,
        np.mean(bounds, axis=0) - margin(np.array(bounds)),
        [no_failure_design],
        [*designs, no_failure_design] if survives else designs,
        sampled=True,
        timed_out=timed_out,
    )


def _share(position: int, count: int, workers: int) -> float:
    """Of the time left when a job starts. The first chooses the designs, so it gets the most."""
    return min((4 if position == 0 else 1.5) * workers / (count - position), 1)


def _within_share(
    job: Callable[[SearchOptions], Any], options: SearchOptions, share: float
) -> tuple[Any, bool]:
    options = options.share(share)
    return job(options), not options.budget.left


def _run_pilot(network: SupplyNetwork, options: SearchOptions) -> _Pilot:
    failed = network.failures.draw(_PILOT_SCENARIOS, options.random(*_PILOT))
    # The worst case, at next to no weight, teaches the pool what scarcity costs.
    failed[0] = network.failures.worst_cases[0]
    weights = np.append(1e-3, np.ones(len(failed) - 1))
    scenarios = Scenarios(failed, weights / weights.sum())
    costs = SampleCosts(PricePool(network), scenarios, np.ones(network.size))
    _, selection = SampleProblem(costs, 0, options, _TOLERANCE).relax()
    return _Pilot(costs.pool.thinned(), selection, costs.solved_count <= costs.smoothed_count / 3)


def _choose(pilot: _Pilot, options: SearchOptions) -> tuple[list[np.ndarray], PricePool]:
    costs = pilot.sample(_CHOOSING_SCENARIOS, _CHOOSING, options)
    found = {}
    for level in options.levels:
        problem = SampleProblem(costs, level, options, _TOLERANCE)
        problem.solve(_NODES)
        found[problem.design.tobytes()] = problem.design
    # A design that the costs were not refined for would look cheaper than it is.
    cvar = []
    for design in found.values():
        costs.refine(design, 0, _TOLERANCE, options)
        cvar.append([costs.cvar_and_cut(design, level)[0] for level in options.levels])
    designs = list(found.values())
    return [designs[best] for best in np.argmin(cvar, axis=0)], costs.pool.thinned()


def _choose_without_failures(
    network: SupplyNetwork, options: SearchOptions
) -> tuple[np.ndarray, bool]:
    """The design, and whether it can meet demand when suppliers do fail."""
    plain, everyone = network.without_failures(), np.ones(network.size, dtype=bool)
    costs = SampleCosts(PricePool(plain), plain.failures.scenarios(everyone), everyone)
    problem = SampleProblem(costs, 0, options, _TOLERANCE / 10)
    problem.solve(20 * _NODES)
    design = with_safest_twins(network, problem.design)
    return design, Coverage(network).confirms(design)


def _bound(pilot: _Pilot, sample: int, options: SearchOptions) -> list[float]:
    costs = pilot.sample(_BOUNDING_SCENARIOS, (_BOUNDING, sample), options)
    return [
        SampleProblem(costs, level, options, _TOLERANCE).solve(_NODES) for level in options.levels
    ]
