"""What a method may ask of whoever runs it, and what it hands back."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol, TypeVar

import pandas as pd

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_WEAKEST_FIRST = (
    "infeasible",
    "unsolved",
    "time_limit",
    "unproved",
    "sampled",
    "estimated",
    "searched",
    "optimal",
    "exact",
)


class Pool(Protocol):
    @property
    def workers(self) -> int: ...

    def map(
        self,
        function: Callable[[Task], Answer],
        tasks: Sequence[Task],
        timeout: float | None = None,
        if_stalled: Callable[[Task], Answer] | None = None,
    ) -> Iterator[Answer]:
        """Yield answers in task order. Tasks must be picklable and safe to run twice.

        A task is stopped `timeout` seconds after it starts; waiting for a worker does not count.
        Its answer is then `if_stalled(task)`. Without that, or if a worker dies, this raises
        AnalysisError.
        """


class InlinePool:
    """Runs tasks in the calling process, as a notebook wants."""

    workers = 1

    def map(
        self,
        function: Callable[[Task], Answer],
        tasks: Sequence[Task],
        timeout: float | None = None,
        if_stalled: Callable[[Task], Answer] | None = None,
    ) -> Iterator[Answer]:
        return map(function, tasks)


class Cache(Protocol):
    """Solved pieces by the hash of what they depend on. It may forget anything."""

    def get(self, key: str, /) -> bytes | None: ...

    def __setitem__(self, key: str, value: bytes, /) -> None: ...


@dataclass(frozen=True)
class Runtime:
    as_of: date = field(default_factory=date.today)
    pool: Pool = field(default_factory=InlinePool)
    cache: Cache = field(default_factory=dict[str, bytes])
    progress: Callable[[str], None] = lambda message: None
    versions: Mapping[str, str] = field(default_factory=dict)  # of upstream results, by table


@dataclass(frozen=True)
class Result:
    tables: dict[str, pd.DataFrame]  # every table of the analysis, empty where none applies
    status: str = "exact"  # the weakest claim that any row makes
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()  # items without an answer: the rest publish, the run fails


def weakest(statuses: Iterable[str]) -> str:
    return min(statuses, key=_WEAKEST_FIRST.index, default="optimal")
