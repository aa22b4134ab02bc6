"""Solving a catalogue item by item, in the pool, and only where the cache has no answer."""

import hashlib
import json
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError

from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.wording import counted

Sparse = dict[int, float]

_PROGRESS_SECONDS = 5
_START_UP_SECONDS = 60
_STALLED = "the solver stalled far beyond time_limit, and was stopped"


class HasStatus(Protocol):
    @property
    def status(self) -> str: ...


Answer = TypeVar("Answer", bound=HasStatus)


def sparse(quantities: np.ndarray) -> Sparse:
    return {int(lane): float(quantities[lane]) for lane in np.flatnonzero(quantities)}


def dense(quantities: Sparse, length: int) -> np.ndarray:
    full = np.zeros(length)
    full[list(quantities)] = list(quantities.values())
    return full


def solve_items(
    solve: Callable[..., Answer],
    answer_type: Any,
    revision: str,
    tasks: Mapping[str, object],
    seconds: float,
    runtime: Runtime,
) -> dict[str, Answer]:
    """`solve` takes a task and its `seconds`. `revision` is part of every cache key.

    `answer_type` is the answers' dataclass, which must need only a status and a reason.
    """
    codec: TypeAdapter[Answer] = TypeAdapter(answer_type)
    keys = {name: _key(revision, task) for name, task in tasks.items()}
    answers = {}
    for name, key in keys.items():
        with suppress(ValidationError):  # a missing or damaged entry is solved again
            answers[name] = codec.validate_json(runtime.cache.get(key) or b"")
    waiting, reused = [name for name in tasks if name not in answers], len(answers)
    if waiting:
        runtime.progress(f"Solving {counted(len(waiting), 'item')}, {seconds:g} s at most each.")
    solved: Iterable[Answer] = ()
    if waiting:  # HiGHS can overrun its limit, so the pool gets an outer one too
        solved = runtime.pool.map(
            partial(solve, seconds=seconds),
            [tasks[name] for name in waiting],
            _START_UP_SECONDS + 2 * seconds,
            lambda task: answer_type(status="unsolved", reason=_STALLED),
        )
    reported = time.monotonic()
    for done, (name, answer) in enumerate(zip(waiting, solved, strict=True), 1):
        answers[name] = answer
        if answer.status in ("optimal", "infeasible"):
            runtime.cache[keys[name]] = codec.dump_json(answer)
        if time.monotonic() - reported >= _PROGRESS_SECONDS and done < len(waiting):
            runtime.progress(f"Solved {done:,} of {counted(len(waiting), 'item')}.")
            reported = time.monotonic()
    if tasks:
        runtime.progress(f"Solved {counted(len(waiting), 'item')} and reused {reused:,}.")
    return answers


def _key(revision: str, task: object) -> str:
    return hashlib.sha256(json.dumps([revision, task], default=_plain).encode()).hexdigest()


def _plain(value: Any) -> object:
    if isinstance(value, BaseModel):
        # A proved answer holds for any limit.
        return value.model_dump(exclude={"time_limit", "joint_time_limit"})
    return vars(value) if is_dataclass(value) else value.tolist()
