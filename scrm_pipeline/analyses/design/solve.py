"""Gives each network the solver that suits it, and a share of the time."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from scrm_pipeline.analyses.design.choice import OPTIMAL_GAP
from scrm_pipeline.analyses.design.evaluation import evaluate
from scrm_pipeline.analyses.design.exact.scheduling import solve_exactly
from scrm_pipeline.analyses.design.exact.search import MOST_SUPPLIERS
from scrm_pipeline.analyses.design.model.costs import Solution
from scrm_pipeline.analyses.design.model.coverage import Coverage
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.model.prices import PricePool
from scrm_pipeline.analyses.design.model.tasks import SearchOptions, run_all
from scrm_pipeline.analyses.design.model.twins import with_safest_twins
from scrm_pipeline.analyses.design.sampled.solve import solve_by_sampling
from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.maths.runtime import Runtime

_FEW_UNCERTAIN = 3
_SMALL_ONE_SHOT = 20_000  # lanes times scenarios
# The rest of the time is kept for evaluating the designs found.
_SEARCH_SHARE, _SAMPLING_SHARE = 0.85, 0.6


def one_shot_size(network: SupplyNetwork) -> int:
    return int(np.count_nonzero(network.lane_limit)) * 2 ** int(network.failures.uncertain.sum())


def is_searchable(network: SupplyNetwork, settings: DesignSettings) -> bool:
    uncertain = network.failures.uncertain.sum()
    return bool(network.size <= MOST_SUPPLIERS and uncertain <= settings.exact_up_to)


def _suits_one_shot(network: SupplyNetwork, settings: DesignSettings) -> bool:
    uncertain = network.failures.uncertain.sum()
    few = uncertain <= min(_FEW_UNCERTAIN, settings.exact_up_to)
    return bool(few and one_shot_size(network) <= _SMALL_ONE_SHOT)


def solve_all(
    networks: Mapping[str, SupplyNetwork], options: SearchOptions, runtime: Runtime
) -> dict[str, Solution]:
    """Solve feasible networks. Their names appear in progress messages.

    One is left out if a task that it needs has stalled.
    """
    settings = options.settings
    searchable = {
        name: network
        for name, network in networks.items()
        if settings.solver == "search" and is_searchable(network, settings)
    }
    others = [name for name in networks if name not in searchable]
    own = options.share(len(searchable) / len(networks))
    solutions = solve_exactly(searchable, own.share(_SEARCH_SHARE), runtime)
    evaluate(solutions.values(), own, runtime)
    for done, name in enumerate(others):
        network, own = networks[name], options.share(1 / (len(others) - done))
        solution: Solution | None
        if settings.solver == "one_shot" or _suits_one_shot(network, settings):
            solution = _solve_in_one_shot(name, network, own.share(_SEARCH_SHARE), runtime)
        else:
            solution = solve_by_sampling(name, network, own.share(_SAMPLING_SHARE), runtime)
        if solution is not None:
            evaluate([solution], own, runtime)
            solutions[name] = solution
    return {name: solution for name, solution in solutions.items() if not solution.stalled}


def _solve_in_one_shot(
    name: str, network: SupplyNetwork, options: SearchOptions, runtime: Runtime
) -> Solution:
    # With a single scenario, all levels are the same problem.
    levels = options.levels if network.failures.uncertain.any() else options.levels[:1]
    models = [(network, level) for level in levels]
    if network.failures.chance.any():
        models.insert(0, (network.without_failures(), 0))
    tasks = [
        partial(_one_shot, *model, options, min(2 * runtime.pool.workers / (len(models) - done), 1))
        for done, model in enumerate(models)
    ]
    answers = []
    for answer in run_all(tasks, options, runtime):
        answers.append(answer or (None, 0.0, False))
        runtime.progress(f"Solved one-shot model {len(answers)} of {len(tasks)} for {name}.")
    designs, bounds, proved = zip(*answers, strict=True)
    coverage = Coverage(network)
    plain = [with_safest_twins(network, designs[0])] if proved[0] else []
    found = [*plain, *designs[len(plain) :]]
    feasible = [design for design in found if design is not None and coverage.confirms(design)]
    return Solution(
        PricePool(network),
        np.broadcast_to(bounds[-len(levels) :], len(options.levels)),
        plain,
        feasible or [np.ones(network.size, dtype=bool)],
    )


def _one_shot(
    network: SupplyNetwork, level: float, options: SearchOptions, share: float
) -> tuple[np.ndarray | None, float, bool]:
    """A design, if one is found in time, a lower bound, and whether they meet."""
    options = options.share(share)
    if not options.budget.left:
        return None, 0, False

    from scrm_pipeline.analyses.design.exact.one_shot import solve_network

    solved = solve_network(network, level, options.budget.due)
    proved = solved.cvar * (1 - OPTIMAL_GAP) <= solved.lower_bound
    return solved.selected, solved.lower_bound, proved
