"""Runs exact searches side by side, in slices, so that all get time and report progress."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from scrm_pipeline.methods.base import Runtime
from scrm_pipeline.methods.design.network import Network
from scrm_pipeline.methods.design.operations import Operator
from scrm_pipeline.methods.design.outcome import Solution
from scrm_pipeline.methods.design.prices import PricePool
from scrm_pipeline.methods.design.search import Search
from scrm_pipeline.methods.design.transport import Transport
from scrm_pipeline.methods.design.workers import Brief, run_all
from scrm_pipeline.methods.wording import amount

# A slice is measured in work, not in time, so that results do not depend on the machine.
_SLICE_EFFORT = 8000


def solve_exactly(
    networks: Mapping[str, Network], brief: Brief, runtime: Runtime
) -> dict[str, Solution]:
    solutions: dict[str, Solution] = {}
    tasks = {name: partial(_start, network, brief) for name, network in networks.items()}
    while tasks:
        answers = zip(tasks, run_all(list(tasks.values()), brief, runtime), strict=True)
        tasks = {}
        for name, answer in answers:
            if isinstance(answer, Solution):
                solutions[name] = answer
                runtime.progress(f"Searched {name} ({len(solutions)} of {len(networks)}).")
            else:
                tasks[name] = partial(_resume, *answer, brief)
                runtime.progress(_describe(name, answer[0]))
    return solutions


def _describe(name: str, search: Search) -> str:
    proved = len(search.levels) - len(search.open_levels)
    return (
        f"Searching {name}: {search.designs_seen:,} designs examined, {proved} of "
        f"{len(search.levels)} levels proved, expected cost at least {amount(search.floor)}."
    )


def _start(network: Network, brief: Brief) -> Solution | tuple[Search, np.ndarray]:
    """The design for a world without failures comes first: it is quick, and seeds the prices."""
    pool = PricePool(network)
    if not brief.seconds_left:
        return Solution.fallback(pool, brief.levels)
    plain = Search(network.without_failures(), np.zeros(1), pool)
    operator = Operator(pool, Transport(network), brief.deadline)
    while plain.open_levels:
        if not brief.seconds_left:
            return Solution.fallback(pool, brief.levels)
        plain.step(operator)
    search = Search(network, brief.levels, pool)
    return _resume(search, plain.best[0].selected, brief, operator)


def _resume(
    search: Search, no_failure_design: np.ndarray, brief: Brief, operator: Operator | None = None
) -> Solution | tuple[Search, np.ndarray]:
    pool = search.pool
    operator = operator or Operator(pool, Transport(search.network), brief.deadline)
    pause = search.effort + _SLICE_EFFORT
    while search.open_levels and brief.seconds_left:
        if search.effort >= pause:
            return search, no_failure_design
        search.step(operator)

    unevaluated = search.favourites()
    if not search.best and not unevaluated:
        unevaluated.append(np.ones(search.network.size, dtype=bool))
    outcomes = list({id(outcome): outcome for outcome in search.best.values()}.values())
    if search.coverage.confirms(no_failure_design):
        unevaluated.append(no_failure_design)
    return Solution(
        pool.thinned(),
        search.lower_bounds(),
        no_failure_design,
        unevaluated,
        outcomes,
        timed_out=bool(search.open_levels),
    )
