"""Running the solver's tasks on the pool, within the time limit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.maths.runtime import Answer, Runtime
from scrm_pipeline.maths.time_budget import TimeBudget

_GRACE_SECONDS = 120  # for starting workers, and for finishing a task once time is up


@dataclass(frozen=True)
class SearchOptions:
    """What every task needs to know."""

    settings: DesignSettings
    budget: TimeBudget

    @property
    def levels(self) -> np.ndarray:
        """The neutral level is always solved, since the others are compared with it."""
        return np.array(sorted({0.0, *self.settings.confidence_levels}))

    def share(self, fraction: float) -> "SearchOptions":
        """The same, with only that fraction of the time that is left."""
        return replace(self, budget=self.budget.part(fraction))

    def random(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *purpose])


def run_all(
    tasks: Sequence[Callable[[], Answer]], options: SearchOptions, runtime: Runtime
) -> Iterator[Answer | None]:
    """The answers in order, with None for a task that had to be stopped."""
    if not tasks:
        return iter(())
    timeout = options.budget.left + _GRACE_SECONDS
    return runtime.pool.map(_on_one_thread, tasks, timeout, lambda task: None)


def _on_one_thread(task: Callable[[], Answer]) -> Answer:
    """The matrices are small: more threads would only fight with the other workers."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        return task()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
