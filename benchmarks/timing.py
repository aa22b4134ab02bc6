"""Timing and table printing that all benchmarks share."""

import time
from collections.abc import Callable, Iterable
from typing import TypeVar

Answer = TypeVar("Answer")


def timed(function: Callable[[], Answer]) -> tuple[float, Answer]:
    start = time.perf_counter()
    answer = function()
    return time.perf_counter() - start, answer


def print_row(cells: Iterable[object]) -> None:
    """One row of a Markdown table, printed as soon as it is known."""
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(names)
    print_row("---" for _ in names)
