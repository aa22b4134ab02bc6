"""Where solver tasks run: in processes on this machine, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from scrm_pipeline.maths.runtime import Pool
from scrm_pipeline.resources.pool.cluster import ClusterPool
from scrm_pipeline.resources.pool.local import LocalPool
from scrm_pipeline.settings.infrastructure import ComputeSettings

__all__ = ["open_pool", "warm_up"]


@contextmanager
def open_pool(compute: ComputeSettings) -> Iterator[Pool]:
    """A pool that starts or connects on first use. Leaving it stops its unfinished tasks."""
    pool = ClusterPool(compute.scheduler) if compute.scheduler else LocalPool(compute.workers)
    with closing(pool):
        yield pool


def warm_up(compute: ComputeSettings, modules: Sequence[str], but: int = 0) -> None:
    """Start all `but` so many local processes. They import `modules` while the caller goes on."""
    if not compute.scheduler:
        with closing(LocalPool(compute.workers)) as pool:
            pool.warm_up(modules, but)
