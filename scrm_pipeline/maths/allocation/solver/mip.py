"""The same goal as a mixed-integer program, for when a plain search is not enough."""

from contextlib import suppress
from typing import NamedTuple

import highspy
import numpy as np

from scrm_pipeline.maths.allocation.solver.goal import Cap, Incumbent
from scrm_pipeline.maths.allocation.solver.relaxation import (
    SMALLEST_VALUE,
    Relaxation,
    Stalled,
    Status,
)
from scrm_pipeline.maths.highs import accepted, quiet_highs
from scrm_pipeline.maths.time_budget import TimeBudget

_BOUNDING = (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit)


class MipAnswer(NamedTuple):
    bound: float
    point: np.ndarray | None = None


def solve_mip(
    relaxation: Relaxation,
    best: Incumbent,
    level: int,
    budget: TimeBudget,
    whole: bool,
    first_only: bool,
) -> MipAnswer:
    """Minimise one objective, with those before it held at the incumbent's values."""
    program, goal = best.program, best.goal
    highs = quiet_highs(
        mip_rel_gap=0.0 if level else goal.gap / 2,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=1e-8,
        small_matrix_value=SMALLEST_VALUE,
    )
    if first_only:
        highs.setOptionValue("mip_max_improving_sols", 1)
    relaxation.aim(goal.objectives[level])
    relaxation.confine(np.zeros(len(relaxation.upper)), relaxation.upper)
    with suppress(Stalled):
        relaxation.solve()  # fits the scale of the costs
    accepted(highs.passModel(relaxation.highs.getLp()))
    for earlier, objective in enumerate(goal.objectives[:level]):
        relaxation.add_cap(highs, Cap(objective, best.values[earlier] + best.tie(earlier)))
    weights = np.column_stack([program.weight, program.weight + 1])
    _add_integers(highs, weights, program.size[program.group] / program.unit, 1)
    if whole:
        steps = np.full(len(program.quantities), 1 / program.unit)
        _add_integers(highs, program.quantities[:, None], steps, np.inf)
    if best.point is not None:
        columns = np.arange(len(best.point), dtype=np.int32)
        highs.setSolution(len(columns), columns, best.point / program.unit)
    highs.setOptionValue("time_limit", budget.left)
    highs.run()
    return _read(highs, relaxation, best)


def _add_integers(highs: highspy.Highs, sums: np.ndarray, steps: np.ndarray, most: float) -> None:
    """Make each row of columns in `sums` add up to a whole number of its `steps`."""
    count, width = sums.shape
    zeros = np.zeros(count)
    integers = np.arange(count, dtype=np.int32) + highs.getNumCol()
    highs.addVars(count, zeros, np.full(count, float(most)))
    highs.changeColsIntegrality(count, integers, np.ones(count, dtype=np.uint8))
    columns = np.column_stack([sums, integers]).astype(np.int32).ravel()
    values = np.column_stack([np.ones(sums.shape), -steps]).ravel()
    starts = np.arange(count, dtype=np.int32) * (width + 1)
    accepted(highs.addRows(count, zeros, zeros, len(columns), starts, columns, values))


def _read(highs: highspy.Highs, relaxation: Relaxation, best: Incumbent) -> MipAnswer:
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status == Status.kInfeasible:
        return MipAnswer(np.inf)
    if status not in _BOUNDING:
        return MipAnswer(-np.inf)
    # At a limit HiGHS may have no point, and then its bound may be minus infinity.
    bound = relaxation.unscaled(highs.getInfo().mip_dual_bound)
    if not solution.value_valid:
        return MipAnswer(bound)
    return MipAnswer(bound, np.array(solution.col_value) * best.program.unit)
