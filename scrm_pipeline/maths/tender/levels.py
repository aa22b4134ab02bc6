"""Which suppliers get a contract, and which rebate each aims at."""

import numpy as np

from scrm_pipeline.maths.tender.program import LEVEL, TenderProgram
from scrm_pipeline.maths.tender.solving import Status, relax, run_highs
from scrm_pipeline.maths.time_budget import TimeBudget

_HARDLY_USED = 0.05
_ROUNDED_UP_FROM = 0.8  # a level just out of reach is worth reaching for
_MOST_ROWS = 50_000  # beyond this, trying one supplier at a time is too slow


def choose_levels(
    program: TenderProgram, point: np.ndarray, budget: TimeBudget
) -> tuple[TenderProgram, np.ndarray] | None:
    """The program with every level fixed, and its relaxation's point.

    The relaxation gives a dear supplier a small part of its top level. Rounding that to no contract
    would lose capacity that is needed, so a supplier gets the level that its parts add up to.
    """
    ladders = ladders_of(program)
    for generosity in (1 - _ROUNDED_UP_FROM, 1e-3):
        rungs = [_rung(point[ladder], generosity) for ladder in ladders]
        if len(program.least) < _MOST_ROWS:
            unsure = [n for n, ladder in enumerate(ladders) if 1e-3 < point[ladder].max() < 0.999]
            rungs = _climb(program, ladders, rungs, unsure, budget.part(0.6))
        fixed = with_rungs(program, ladders, rungs)
        if (found := relax(fixed, budget.left / 2, tolerance=3e-4).point) is not None:
            return fixed, found
    return None


def ladders_of(program: TenderProgram) -> list[np.ndarray]:
    """By supplier, the columns of its levels."""
    levels = np.flatnonzero(program.kind == LEVEL)
    owners = program.supplier[levels]
    return [levels[owners == supplier] for supplier in np.unique(owners)]


def _rung(parts: np.ndarray, generosity: float) -> int:
    """-1 stands for no contract."""
    if parts.sum() < _HARDLY_USED * generosity / (1 - _ROUNDED_UP_FROM):
        return -1
    return min(int(parts @ np.arange(len(parts)) + generosity), len(parts) - 1)


def with_rungs(
    program: TenderProgram, ladders: list[np.ndarray], rungs: list[int]
) -> TenderProgram:
    values = [np.arange(len(ladder)) == rung for ladder, rung in zip(ladders, rungs, strict=True)]
    return program.fixing(np.concatenate(ladders), np.concatenate(values))


def _climb(
    program: TenderProgram,
    ladders: list[np.ndarray],
    rungs: list[int],
    unsure: list[int],
    budget: TimeBudget,
) -> list[int]:
    """Move one supplier a level up or down while that pays, solving from the last basis."""
    if not unsure:
        return rungs
    highs, _ = run_highs(with_rungs(program, ladders, rungs), None, time_limit=budget.left)
    if highs.getModelStatus() != Status.kOptimal:
        return rungs

    def place(number: int, rung: int) -> None:
        values = (np.arange(len(ladders[number])) == rung).astype(float)
        highs.changeColsBounds(len(values), ladders[number].astype(np.int32), values, values)

    best, moved = highs.getObjectiveValue(), True
    while moved:
        moved = False
        for number, step in ((number, step) for number in unsure for step in (-1, 1, 2)):
            if budget.left and -1 <= (rung := rungs[number] + step) < len(ladders[number]):
                basis, target = highs.getBasis(), best - 1e-7 * abs(best)
                place(number, rung)
                highs.setOptionValue("objective_bound", target)
                highs.run()
                if highs.getModelStatus() == Status.kOptimal and highs.getObjectiveValue() < target:
                    best, rungs[number], moved = highs.getObjectiveValue(), rung, True
                else:
                    place(number, rungs[number])
                    highs.setBasis(basis)
    return rungs
