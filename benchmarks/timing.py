"""Timing, memory and table printing that all benchmarks share."""

import resource
import sys
import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from scrm_pipeline.maths.runtime import InlinePool, Pool

Answer = TypeVar("Answer")


def timed(function: Callable[[], Answer]) -> tuple[float, Answer]:
    start = time.perf_counter()
    answer = function()
    return time.perf_counter() - start, answer


def peak_megabytes(pool: Pool | None = None) -> int:
    """Of this process so far, plus that of the largest worker for each worker."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if pool and not isinstance(pool, InlinePool):
        usages = pool.map(resource.getrusage, [resource.RUSAGE_SELF] * 8 * pool.workers)
        peak += pool.workers * max(usage.ru_maxrss for usage in usages)
    return peak // (2**20 if sys.platform == "darwin" else 2**10)


def print_row(cells: Iterable[object]) -> None:
    """One row of a Markdown table, printed as soon as it is known."""
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(names)
    print_row("---" for _ in names)
