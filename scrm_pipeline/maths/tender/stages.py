"""Goals with several objectives, solved one after another."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from scrm_pipeline.maths.tender.program import TenderProgram
from scrm_pipeline.maths.tender.search import Crew, Outcome, is_small, minimise
from scrm_pipeline.maths.tender.solving import PROVED, settle
from scrm_pipeline.maths.time_budget import TimeBudget

_LARGEST_RATIO = 1e6  # any finite bound will do


class NoTenderPlan(Exception):
    """Without a `reason`, it is the limits that conflict."""

    def __init__(self, status: str, reason: str | None = None) -> None:
        super().__init__(status, reason)
        self.status, self.reason = status, reason


def found(outcome: Outcome) -> np.ndarray:
    if outcome.impossible:
        raise NoTenderPlan("infeasible")
    if outcome.point is None:
        raise NoTenderPlan("unsolved", "no plan was found in time; raise joint_time_limit")
    return outcome.point


def meet_most(
    program: TenderProgram,
    shortfalls: Iterable[np.ndarray],
    budget: TimeBudget,
    starts: Iterable[np.ndarray | None],
    crew: Crew,
) -> tuple[TenderProgram, list[np.ndarray | None], float]:
    """The program that allows only the least of each shortfall in turn, starts for it, and a gap.

    A shortfall measures unmet demand, or floors that give way.
    """
    points, gap = list(starts), 0.0
    for shortfall in map(program.padded, shortfalls):
        if (is_open := (shortfall > 0) & (program.lower < program.upper)).any():
            aimed = program.aiming(shortfall)
            least = minimise(aimed, budget.part(0.3), points[::-1], Crew(crew.pool))
            if found(least)[is_open].any():
                program = program.capped(shortfall, least.value)
            else:
                program = program.fixing(is_open, 0.0)
            points, gap = [*points, least.point], max(gap, least.gap)
    return program, points, gap


def break_ties(
    program: TenderProgram,
    goal: np.ndarray,
    point: np.ndarray,
    measures: Sequence[np.ndarray],
    budget: TimeBudget,
    crew: Crew,
) -> np.ndarray:
    """Among the points that are as good on the goal, the least on each measure in turn.

    A large program keeps its choices: looking among them all would be as hard as the goal.
    """
    for measure in (measure for measure in measures if measure.any()):
        program = program.capped(goal, float(goal @ point)).aiming(measure)
        if is_small(program):
            better = minimise(program, budget.part(0.5), [point], Crew(crew.pool)).point
        else:
            better = settle(program, point, budget)
        if better is not None and measure @ better < (1 - PROVED) * (measure @ point):
            point = better
        goal = measure
    return point


def least_of_largest(
    program: TenderProgram,
    ratios: np.ndarray | sparse.sparray,
    budget: TimeBudget,
    starts: Iterable[np.ndarray | None],
    crew: Crew,
) -> Outcome:
    """Minimise the largest of the rows of `ratios`, which is the point's last value."""
    rows = sparse.hstack([sparse.csr_array(ratios), -np.ones((ratios.shape[0], 1))])
    most = float((sparse.csr_array(ratios).maximum(0) @ program.upper).max(initial=1.0))
    program = program.with_columns(np.array([min(most, _LARGEST_RATIO)]), -1)
    program = program.with_rows(rows, -np.inf, 0.0).aiming(
        np.append(np.zeros(rows.shape[1] - 1), 1)
    )
    return minimise(program, budget, starts, Crew(crew.pool))
