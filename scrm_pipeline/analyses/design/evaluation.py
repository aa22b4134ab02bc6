"""Works out what given designs cost: in every scenario if there are few, else in a fresh sample."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scrm_pipeline.analyses.design.model.costs import DesignCosts, Solution
from scrm_pipeline.analyses.design.model.failures import Scenarios
from scrm_pipeline.analyses.design.model.operations import Operator
from scrm_pipeline.analyses.design.model.prices import PricePool
from scrm_pipeline.analyses.design.model.tasks import SearchOptions, run_all
from scrm_pipeline.analyses.design.model.transport import Transport
from scrm_pipeline.analyses.design.sampled.sampling import stratified_sample
from scrm_pipeline.maths.runtime import Runtime

_CHUNK = 256  # scenarios in a task, when all are solved
_BATCH = 32  # scenarios in a task, when they are sampled
_FEWEST_BATCHES = 2  # solved even when time is up: an interval needs two
_WIDEST_PROOF = 1 << 16
_FULL_SHARE = 0.7  # of the time; the rest is for sampling what could not be finished
_FRESH_SAMPLE = 2  # tells this stream of random numbers from those that chose the designs


@dataclass(eq=False)
class _Pending:
    solution: Solution
    design: np.ndarray

    @property
    def scenario_count(self) -> int:
        return 2 ** int((self.design & self.solution.pool.network.failures.uncertain).sum())


def evaluate(solutions: Iterable[Solution], options: SearchOptions, runtime: Runtime) -> None:
    """Give every unevaluated design of these solutions its outcome."""
    pending = [_Pending(each, design) for each in solutions for design in _distinct(each)]
    listable = [
        each
        for each in pending
        if each.scenario_count <= options.settings.samples
        or not (each.solution.sampled or each.solution.timed_out)
    ]
    finished = _evaluate_in_full(listable, options.share(_FULL_SHARE), runtime)
    _evaluate_on_samples([each for each in pending if each not in finished], options, runtime)


def _distinct(solution: Solution) -> list[np.ndarray]:
    known = {outcome.selected.tobytes() for outcome in solution.outcomes}
    designs = {design.tobytes(): design for design in solution.unevaluated}
    return [design for key, design in designs.items() if key not in known]


def _evaluate_in_full(
    pending: list[_Pending], options: SearchOptions, runtime: Runtime
) -> set[_Pending]:
    """Returns those that were finished in time."""
    jobs = [
        (each, partial(_on_chunk, each.solution.pool, each.design, start, options))
        for each in pending
        for start in range(0, each.scenario_count, _CHUNK)
    ]
    finished = set()
    for each, chunks in _run(jobs, "all their scenarios", options, runtime).items():
        if len(chunks) * _CHUNK >= each.scenario_count:
            each.solution.outcomes.append(_joined(chunks))
            finished.add(each)
        else:
            each.solution.timed_out = True
    return finished


def _evaluate_on_samples(pending: list[_Pending], options: SearchOptions, runtime: Runtime) -> None:
    wanted = math.ceil(options.settings.samples / _BATCH)
    # Batch by batch, so that the designs share the time evenly.
    jobs = [
        (each, partial(_on_batch, each.solution.pool, each.design, batch, options))
        for batch in range(wanted)
        for each in pending
    ]
    for each, batches in _run(jobs, "fresh scenarios", options, runtime).items():
        if len(batches) < _FEWEST_BATCHES:
            each.solution.stalled = True
            continue
        outcome = _joined(batches, weight=1 / len(batches))
        outcome.batch = np.repeat(np.arange(len(batches)), [len(part.cost) for part in batches])
        each.solution.outcomes.append(outcome)
        each.solution.timed_out |= len(batches) < wanted or not options.budget.left


def _run(
    jobs: Sequence[tuple[_Pending, Callable[[], DesignCosts | None]]],
    what: str,
    options: SearchOptions,
    runtime: Runtime,
) -> dict[_Pending, list[DesignCosts]]:
    parts: dict[_Pending, list[DesignCosts]] = {each: [] for each, _ in jobs}
    for done, part in enumerate(run_all([task for _, task in jobs], options, runtime)):
        if part is not None:
            parts[jobs[done][0]].append(part)
            if done % max(len(jobs) // 20, 4) == 3:
                runtime.progress(f"Evaluating designs on {what}: {done + 1} of {len(jobs)} parts.")
    return parts


def _on_chunk(
    pool: PricePool, design: np.ndarray, start: int, options: SearchOptions
) -> DesignCosts | None:
    """None if time runs out, unless the smallest sample would take longer still."""
    network = pool.network
    every, rows = network.failures.scenarios(design), slice(start, start + _CHUNK)
    chunk = Scenarios(every.failed[rows], every.probability[rows])
    outcome = DesignCosts.unsolved(network, design, chunk)
    operator = Operator(pool.thinned(), Transport(network, design), options.budget.due)
    for scenario in range(len(chunk)):
        if not options.budget.left and len(every) > _FEWEST_BATCHES * _BATCH:
            return None
        outcome.solve(scenario, operator)
    return outcome


def _on_batch(
    pool: PricePool, design: np.ndarray, batch: int, options: SearchOptions
) -> DesignCosts | None:
    if batch >= _FEWEST_BATCHES and not options.budget.left:
        return None
    random = options.random(_FRESH_SAMPLE, batch)
    sample = stratified_sample(pool, design, options.levels, _BATCH, random)
    failed = sample.failed & design
    outcome = DesignCosts.unsolved(pool.network, design, Scenarios(failed, sample.probability))
    transport = Transport(pool.network, design)
    operator = Operator(pool.thinned(), transport, options.budget.due, _WIDEST_PROOF)
    operator.pool.add_smoothed(design, failed)
    for scenario in range(len(failed)):
        outcome.solve(scenario, operator)
    return outcome


def _joined(parts: list[DesignCosts], weight: float = 1) -> DesignCosts:
    return DesignCosts(
        parts[0].selected,
        Scenarios(
            np.concatenate([part.scenarios.failed for part in parts]),
            np.concatenate([part.scenarios.probability for part in parts]) * weight,
        ),
        np.concatenate([part.cost for part in parts]),
        np.concatenate([part.inspected for part in parts]),
        np.sum([part.shipped for part in parts], axis=0) * weight,
        np.sum([part.unmet for part in parts], axis=0) * weight,
        proved=all(part.proved for part in parts),
    )
