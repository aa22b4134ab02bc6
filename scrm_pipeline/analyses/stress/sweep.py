"""Solving many outages in the pool, each only in the parts of the chain that it strikes."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from scrm_pipeline.analyses.stress.chain import Chain
from scrm_pipeline.analyses.stress.phases import FacilityOutage, undisturbed
from scrm_pipeline.analyses.stress.program import (
    ChainProgram,
    independent_parts,
    pooled,
    whole_program,
)
from scrm_pipeline.analyses.stress.solver import OutageSolver, usual_plan
from scrm_pipeline.maths.runtime import Answer, Runtime

_MOST_IN_A_TASK = 200
_PROGRESS_SECONDS = 5
_TASK_SECONDS = 1800  # HiGHS can hang, so the pool gets an outer deadline


class OutagePiece(NamedTuple):
    """An outage in one part of the chain."""

    part: int
    outage: FacilityOutage


@dataclass(frozen=True)
class _Task:
    program: ChainProgram
    plan: np.ndarray
    reserves: np.ndarray
    outages: list[FacilityOutage]


def _solve(question: Callable[[OutageSolver, FacilityOutage], Answer], task: _Task) -> list[Answer]:
    solver = OutageSolver(task.program, task.plan, task.reserves)
    return [question(solver, outage) for outage in task.outages]


class Sweeper:
    def __init__(self, chain: Chain, runtime: Runtime) -> None:
        self.runtime = runtime
        self.parts = independent_parts(whole_program(pooled(chain)))
        self._plans = list(runtime.pool.map(usual_plan, self.parts, _TASK_SECONDS))
        self._parts_of = defaultdict(list)
        for part, program in enumerate(self.parts):
            for facility in program.facilities.tolist():
                self._parts_of[facility].append(part)
        calm = [OutagePiece(part, undisturbed()) for part in range(len(self.parts))]
        # By part, the days that today's stock lasts without any event.
        self.lasts = np.array(self.ask(OutageSolver.survival, calm, chain.reserves_today))

    def pieces(self, outage: FacilityOutage) -> list[OutagePiece]:
        struck = {part for each in outage.facilities.tolist() for part in self._parts_of[each]}
        return [OutagePiece(part, outage) for part in sorted(struck)]

    def ask(
        self,
        question: Callable[[OutageSolver, FacilityOutage], Answer],
        pieces: Sequence[OutagePiece],
        reserves: np.ndarray,
        doing: str = "",
    ) -> list[Answer]:
        """The answer for each piece. With `doing`, a long wait shows its progress."""
        pool = self.runtime.pool
        by_part = defaultdict(list)
        for position, piece in enumerate(pieces):
            by_part[piece.part].append(position)
        size = min(_MOST_IN_A_TASK, ceil(len(pieces) / pool.workers))
        batches, tasks = [], []
        for part, positions in by_part.items():
            program, count = self.parts[part], ceil(len(positions) / size)
            for first in range(count):
                batches.append(positions[first::count])  # neighbours tend to be equally hard
                outages = [pieces[position].outage for position in batches[-1]]
                tasks.append(_Task(program, self._plans[part], reserves[program.reserves], outages))
        solved = pool.map(partial(_solve, question), tasks, _TASK_SECONDS) if tasks else ()
        answers: dict[int, Answer] = {}
        reported = time.monotonic()
        for batch, found in zip(batches, solved, strict=True):
            answers.update(zip(batch, found, strict=True))
            if (
                doing
                and len(answers) < len(pieces)
                and time.monotonic() - reported >= _PROGRESS_SECONDS
            ):
                self.runtime.progress(f"{doing}: {len(answers) / len(pieces):.0%} done.")
                reported = time.monotonic()
        return [answers[position] for position in range(len(pieces))]

    def calm_pieces(
        self, pieces: Sequence[OutagePiece]
    ) -> tuple[list[OutagePiece], list[int | None]]:
        """The same days without an outage, where the chain loses sales even so.

        Also the position of each piece's among them, or None.
        """
        positions: dict[tuple[int, float], int] = {}
        twins = [
            positions.setdefault((part, outage.days), len(positions))
            if self.lasts[part] < outage.days
            else None
            for part, outage in pieces
        ]
        return [OutagePiece(part, undisturbed(days)) for part, days in positions], twins
