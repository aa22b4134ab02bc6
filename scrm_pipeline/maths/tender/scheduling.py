"""Sharing the pool and joint_time_limit between tenders."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, TypeVar

from scrm_pipeline.maths.allocation.rows import Rows
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.tender.search import Crew
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import counted

_SMALL_LANES = 300  # a tender up to this size is one task; a larger one has the whole pool
_TINY_LANES = 60  # the same, where there are too few tenders to keep the pool busy
_LEAST_SECONDS = 3.0  # a late plan is better than none
_PROGRESS_SECONDS = 5


class Job(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def size(self) -> int: ...


Task = TypeVar("Task", bound=Job)
Answer = TypeVar("Answer")


@dataclass
class Found:
    """What the groups add to an analysis's results."""

    rows: Rows
    statuses: dict[str, str] = field(default_factory=dict)  # by item
    reasons: dict[str, str] = field(default_factory=dict)  # by item without an answer
    warnings: list[str] = field(default_factory=list)


def solve_all(
    solve: Callable[[Task, TimeBudget, Crew], Answer],
    tasks: Sequence[Task],
    budget: TimeBudget,
    runtime: Runtime,
) -> list[Answer]:
    """Small tenders go first, side by side, and leave what time they do not need to the others."""
    most = _SMALL_LANES if len(tasks) >= runtime.pool.workers else _TINY_LANES
    small = [n for n, task in enumerate(tasks) if task.size <= most]
    large = sorted(set(range(len(tasks))) - set(small), key=lambda n: tasks[n].size)
    waiting, answers = sum(task.size + 1 for task in tasks), {}
    if small:
        seconds = budget.left * sum(tasks[n].size + 1 for n in small) / waiting
        solved = _side_by_side(solve, [tasks[n] for n in small], seconds, runtime)
        answers = dict(zip(small, solved, strict=True))
    for done, number in enumerate(large):
        task = tasks[number]
        seconds = max(
            budget.left * task.size / sum(tasks[n].size for n in large[done:]), _LEAST_SECONDS
        )
        runtime.progress(f"{task.title}: solving for {seconds:.0f} s at most.")
        crew = Crew(runtime.pool, partial(_say, runtime, task.title))
        answers[number] = solve(task, TimeBudget.start(seconds), crew)
    return [answers[number] for number in range(len(tasks))]


def _say(runtime: Runtime, title: str, news: str) -> None:
    runtime.progress(f"{title}: {news}.")


def _side_by_side(
    solve: Callable[[Task, TimeBudget, Crew], Answer],
    tasks: list[Task],
    seconds: float,
    runtime: Runtime,
) -> list[Answer]:
    # Most take far less than their share, so each may have more.
    each = seconds * min(1, runtime.pool.workers / len(tasks) * (3 if len(tasks) > 10 else 1))
    work = partial(_in_time, solve, each, time.time() + seconds)
    runtime.progress(f"Solving {counted(len(tasks), 'small tender')}.")
    answers, reported = [], time.monotonic()
    for answer in runtime.pool.map(work, tasks, 180 + 2 * each):
        answers.append(answer)
        if time.monotonic() - reported >= _PROGRESS_SECONDS:
            runtime.progress(f"Solved {len(answers):,} of {counted(len(tasks), 'small tender')}.")
            reported = time.monotonic()
    return answers


def _in_time(
    solve: Callable[[Task, TimeBudget, Crew], Answer], seconds: float, deadline: float, task: Task
) -> Answer:
    import pyomo.environ  # noqa: F401  (not on the first tender's time)

    seconds = max(min(seconds, deadline - time.time()), _LEAST_SECONDS)
    return solve(task, TimeBudget.start(seconds), Crew())


def title_of(items: int, scenario: str) -> str:
    return f"{counted(items, 'item')} together" + ("" if scenario == "base" else f", {scenario}")
