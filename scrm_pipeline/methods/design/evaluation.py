"""Works out what given designs cost: in every scenario if there are few, else in a fresh sample."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np

from scrm_pipeline.methods.base import Runtime
from scrm_pipeline.methods.design.failures import Scenarios
from scrm_pipeline.methods.design.operations import Operator
from scrm_pipeline.methods.design.outcome import Outcome, Solution
from scrm_pipeline.methods.design.prices import PricePool
from scrm_pipeline.methods.design.sampling import stratified_sample
from scrm_pipeline.methods.design.transport import Transport
from scrm_pipeline.methods.design.workers import Brief, run_all

_BATCH = 32
_FEWEST_BATCHES = 2  # solved even when time is up: an interval needs two
_WIDEST_PROOF = 1 << 16
_FRESH_SAMPLE = 2  # tells this stream of random numbers from those that chose the designs


def evaluate(solutions: Mapping[str, Solution], brief: Brief, runtime: Runtime) -> None:
    """Give every unevaluated design of these solutions its outcome."""
    pending = [(name, design) for name, each in solutions.items() for design in _distinct(each)]
    tasks = [
        partial(
            _in_full,
            solutions[name].pool,
            design,
            _most_scenarios(solutions[name], brief),
            brief.share(0.7),
        )
        for name, design in pending
    ]
    to_sample = []
    for (name, design), outcome in zip(pending, run_all(tasks, brief, runtime), strict=True):
        if outcome is None:
            to_sample.append((name, design))
        else:
            solutions[name].outcomes.append(outcome)
    _evaluate_on_samples(to_sample, solutions, brief, runtime)


def _distinct(solution: Solution) -> list[np.ndarray]:
    known = {outcome.selected.tobytes() for outcome in solution.outcomes}
    designs = {design.tobytes(): design for design in solution.unevaluated}
    return [design for key, design in designs.items() if key not in known]


def _most_scenarios(solution: Solution, brief: Brief) -> float:
    return brief.settings.samples if solution.sampled or solution.timed_out else math.inf


def _in_full(pool: PricePool, design: np.ndarray, most: float, brief: Brief) -> Outcome | None:
    """None if there are more than `most` scenarios, or if time runs out."""
    network = pool.network
    if 2 ** int((design & network.failures.uncertain).sum()) > most:
        return None
    outcome = Outcome.unsolved(network, design, network.failures.scenarios(design))
    operator = Operator(pool.thinned(), Transport(network, design), brief.deadline)
    for scenario in range(len(outcome.cost)):
        if not brief.seconds_left and len(outcome.cost) - scenario > _FEWEST_BATCHES * _BATCH:
            return None
        outcome.solve(scenario, operator)
    return outcome


def _evaluate_on_samples(
    designs: list[tuple[str, np.ndarray]],
    solutions: Mapping[str, Solution],
    brief: Brief,
    runtime: Runtime,
) -> None:
    # Batch by batch, so that the designs share the time evenly.
    batches = math.ceil(brief.settings.samples / _BATCH)
    tasks = [
        partial(_on_batch, solutions[name].pool, design, batch, brief)
        for batch in range(batches)
        for name, design in designs
    ]
    parts = defaultdict(list)
    for done, outcome in enumerate(run_all(tasks, brief, runtime)):
        batch, position = divmod(done, len(designs))
        if outcome is None:
            solutions[designs[position][0]].timed_out = True
            continue
        parts[position].append(outcome)
        if position == len(designs) - 1:
            runtime.progress(
                f"Evaluated designs on fresh scenarios: batch {batch + 1} of {batches}."
            )
    for position, (name, _) in enumerate(designs):
        solutions[name].outcomes.append(_pooled(parts[position]))


def _on_batch(pool: PricePool, design: np.ndarray, batch: int, brief: Brief) -> Outcome | None:
    if batch >= _FEWEST_BATCHES and not brief.seconds_left:
        return None
    sample = stratified_sample(
        pool, design, brief.levels, _BATCH, brief.random(_FRESH_SAMPLE, batch)
    )
    scenarios = Scenarios(sample.failed & design, sample.probability)
    outcome = Outcome.unsolved(pool.network, design, scenarios)
    operator = Operator(
        pool.thinned(), Transport(pool.network, design), brief.deadline, _WIDEST_PROOF
    )
    operator.pool.add_smoothed(design, scenarios.failed)
    for scenario in range(len(scenarios)):
        outcome.solve(scenario, operator)
    return outcome


def _pooled(parts: list[Outcome]) -> Outcome:
    return Outcome(
        parts[0].selected,
        Scenarios(
            np.concatenate([part.scenarios.failed for part in parts]),
            np.concatenate([part.scenarios.probability for part in parts]) / len(parts),
        ),
        np.concatenate([part.cost for part in parts]),
        np.concatenate([part.inspected for part in parts]),
        np.mean([part.shipped for part in parts], axis=0),
        np.repeat(np.arange(len(parts)), [len(part.cost) for part in parts]),
        all(part.proved for part in parts),
    )
