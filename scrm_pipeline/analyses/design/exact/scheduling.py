"""Runs exact searches side by side, in slices, so that all get time and report progress."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from scrm_pipeline.analyses.design.exact.search import DesignSearch
from scrm_pipeline.analyses.design.exact.ties import no_failure_designs
from scrm_pipeline.analyses.design.model.costs import Solution
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.model.operations import Operator
from scrm_pipeline.analyses.design.model.prices import PricePool
from scrm_pipeline.analyses.design.model.tasks import SearchOptions, run_all
from scrm_pipeline.analyses.design.model.transport import Transport
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.wording import amount

# A slice is measured in work, not in time, so that results do not depend on the machine.
_SLICE_EFFORT = 8000


def solve_exactly(
    networks: Mapping[str, SupplyNetwork], options: SearchOptions, runtime: Runtime
) -> dict[str, Solution]:
    """A network whose task stalls is left out."""
    solutions: dict[str, Solution] = {}
    tasks = {name: partial(_start, network, options) for name, network in networks.items()}
    while tasks:
        answers = zip(tasks, run_all(list(tasks.values()), options, runtime), strict=True)
        tasks = {}
        for name, answer in answers:
            if isinstance(answer, Solution):
                solutions[name] = answer
                runtime.progress(f"Searched {name} ({len(solutions)} of {len(networks)}).")
            elif answer is not None:
                tasks[name] = partial(_resume, *answer, options)
                runtime.progress(_describe(name, answer[0]))
    return solutions


def _describe(name: str, search: DesignSearch) -> str:
    proved = len(search.levels) - len(search.open_levels)
    return (
        f"Searching {name}: {search.designs_seen:,} designs examined, {proved} of "
        f"{len(search.levels)} levels proved, expected cost at least {amount(search.floor)}."
    )


def _start(
    network: SupplyNetwork, options: SearchOptions
) -> Solution | tuple[DesignSearch, list[np.ndarray]]:
    """The design for a world without failures comes first: it is quick, and seeds the prices."""
    pool = PricePool(network)
    if not options.budget.left:
        return Solution.fallback(pool, options.levels)
    plain = DesignSearch(network.without_failures(), np.zeros(1), pool)
    operator = Operator(pool, Transport(network), options.budget.due)
    while plain.open_levels:
        if not options.budget.left:
            return Solution.fallback(pool, options.levels)
        plain.step(operator)
    search = DesignSearch(network, options.levels, pool)
    return _resume(search, no_failure_designs(plain, search, operator), options, operator)


def _resume(
    search: DesignSearch,
    plain_designs: list[np.ndarray],
    options: SearchOptions,
    operator: Operator | None = None,
) -> Solution | tuple[DesignSearch, list[np.ndarray]]:
    pool = search.pool
    operator = operator or Operator(pool, Transport(search.network), options.budget.due)
    pause = search.effort + _SLICE_EFFORT
    while search.open_levels and options.budget.left:
        if search.effort >= pause:
            return search, plain_designs
        search.step(operator)

    unevaluated = search.favourites()
    if not search.best and not unevaluated:
        unevaluated.append(np.ones(search.network.size, dtype=bool))
    outcomes = list({id(outcome): outcome for outcome in search.best.values()}.values())
    unevaluated += filter(search.coverage.confirms, plain_designs)
    return Solution(
        pool.thinned(),
        search.lower_bounds(),
        plain_designs,
        unevaluated,
        outcomes,
        timed_out=bool(search.open_levels),
    )
