"""Gives each network the solver that suits it, and a share of the time."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from scrm_pipeline.methods.base import Runtime
from scrm_pipeline.methods.design.choice import OPTIMAL_GAP
from scrm_pipeline.methods.design.coverage import Coverage
from scrm_pipeline.methods.design.evaluation import evaluate
from scrm_pipeline.methods.design.exact import solve_exactly
from scrm_pipeline.methods.design.network import Network
from scrm_pipeline.methods.design.outcome import Solution
from scrm_pipeline.methods.design.prices import PricePool
from scrm_pipeline.methods.design.sampled import solve_by_sampling
from scrm_pipeline.methods.design.search import MOST_SUPPLIERS
from scrm_pipeline.methods.design.workers import Brief, run_all
from scrm_pipeline.settings.design import DesignSettings

_FEW_UNCERTAIN = 3
_SMALL_ONE_SHOT = 20_000  # lanes times scenarios
# The rest of the time is kept for evaluating the designs found.
_SEARCH_SHARE, _SAMPLING_SHARE = 0.85, 0.6


def one_shot_size(network: Network) -> int:
    return int(np.count_nonzero(network.lane_limit)) * 2 ** int(network.failures.uncertain.sum())


def is_searchable(network: Network, settings: DesignSettings) -> bool:
    uncertain = network.failures.uncertain.sum()
    return bool(network.size <= MOST_SUPPLIERS and uncertain <= settings.exact_up_to)


def _suits_one_shot(network: Network, settings: DesignSettings) -> bool:
    uncertain = network.failures.uncertain.sum()
    few = uncertain <= min(_FEW_UNCERTAIN, settings.exact_up_to)
    return bool(few and one_shot_size(network) <= _SMALL_ONE_SHOT)


def solve_all(
    networks: Mapping[str, Network], brief: Brief, runtime: Runtime
) -> dict[str, Solution]:
    """Solve feasible networks. Their names appear in progress messages."""
    settings = brief.settings
    searchable = {
        name: network
        for name, network in networks.items()
        if settings.solver == "search" and is_searchable(network, settings)
    }
    others = [name for name in networks if name not in searchable]
    own = brief.share(len(searchable) / len(networks))
    solutions = solve_exactly(searchable, own.share(_SEARCH_SHARE), runtime)
    evaluate(solutions.values(), own, runtime)
    for done, name in enumerate(others):
        network, own = networks[name], brief.share(1 / (len(others) - done))
        if settings.solver == "one_shot" or _suits_one_shot(network, settings):
            solution = _solve_in_one_shot(name, network, own.share(_SEARCH_SHARE), runtime)
        else:
            solution = solve_by_sampling(name, network, own.share(_SAMPLING_SHARE), runtime)
        evaluate([solution], own, runtime)
        solutions[name] = solution
    return {name: solutions[name] for name in networks}


def _solve_in_one_shot(name: str, network: Network, brief: Brief, runtime: Runtime) -> Solution:
    # With a single scenario, all levels are the same problem.
    levels = brief.levels if network.failures.uncertain.any() else brief.levels[:1]
    models = [(network, level) for level in levels]
    if network.failures.chance.any():
        models.insert(0, (network.without_failures(), 0))
    tasks = [
        partial(_one_shot, *model, brief, min(2 * runtime.pool.workers / (len(models) - done), 1))
        for done, model in enumerate(models)
    ]
    answers = []
    for answer in run_all(tasks, brief, runtime):
        answers.append(answer)
        runtime.progress(f"Solved one-shot model {len(answers)} of {len(tasks)} for {name}.")
    designs, bounds, proved = zip(*answers, strict=True)
    coverage = Coverage(network)
    feasible = [design for design in designs if design is not None and coverage.confirms(design)]
    return Solution(
        PricePool(network),
        np.broadcast_to(bounds[-len(levels) :], len(brief.levels)),
        designs[0] if proved[0] else None,
        feasible or [np.ones(network.size, dtype=bool)],
    )


def _one_shot(
    network: Network, level: float, brief: Brief, share: float
) -> tuple[np.ndarray | None, float, bool]:
    """A design, if one is found in time, a lower bound, and whether they meet."""
    brief = brief.share(share)
    if not brief.seconds_left:
        return None, 0, False

    from scrm_pipeline.methods.design.one_shot import solve_network

    solved = solve_network(network, level, brief.deadline)
    proved = solved.cvar * (1 - OPTIMAL_GAP) <= solved.lower_bound
    return solved.selected, solved.lower_bound, proved
