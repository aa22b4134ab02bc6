"""What every analysis module offers, and what it may ask of whoever runs it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol, TypeVar

import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.settings import Settings

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Pool(Protocol):
    @property
    def workers(self) -> int: ...

    def map(
        self,
        function: Callable[[Task], Answer],
        tasks: Sequence[Task],
        timeout: float | None = None,
    ) -> Iterator[Answer]:
        """Yield answers in task order. Tasks must be picklable and safe to run twice.

        `timeout` is the outer deadline for all tasks, in seconds: past it, or if a worker
        dies, this raises AnalysisError.
        """


class InlinePool:
    """Runs tasks in the calling process, as a notebook wants."""

    workers = 1

    def map(
        self,
        function: Callable[[Task], Answer],
        tasks: Sequence[Task],
        timeout: float | None = None,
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
    plan_version: str | None = None  # of the procurement plan among the tables, if any


@dataclass(frozen=True)
class Result:
    tables: dict[str, pd.DataFrame]  # every table of the analysis, empty where none applies
    status: str = "exact"  # the weakest claim that any row makes
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()  # items without an answer: the rest publish, the run fails


class Method(Protocol):
    """The names that `methods.<analysis>` exports.

    `tables` holds the validated inputs that exist, shaped by `complete_input`, and the results
    of upstream analyses under their published names.
    """

    REVISION: int  # raised whenever the same input would give another result

    def check_inputs(self, tables: Tables, settings: Settings) -> list[Problem]:
        """All that is wrong across rows, tables and settings; quick, and solves no model."""

    def input_warnings(self, tables: Tables, settings: Settings) -> list[str]:
        """What is allowed but seldom meant, in inputs that have no blocking problem."""

    def analyse(self, tables: Tables, settings: Settings, runtime: Runtime) -> Result:
        """Compute the results from inputs that have no blocking problem."""

    def verify(
        self, tables: Tables, settings: Settings, runtime: Runtime, results: Tables
    ) -> list[Problem]:
        """Recompute the results' balances from the tables about to be published."""

    def summarise(self, results: Tables) -> list[str]:
        """The decision in a few plain sentences, from the published tables alone."""
