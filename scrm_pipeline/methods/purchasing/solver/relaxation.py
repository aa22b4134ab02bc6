"""A goal's linear relaxation on HiGHS, solved again and again from the last basis."""

from typing import NamedTuple

import highspy
import numpy as np

from scrm_pipeline.methods.highs import quiet_highs
from scrm_pipeline.methods.purchasing.solver.goal import Cap, Clock, Incumbent, typical
from scrm_pipeline.methods.purchasing.solver.program import Program

Status = highspy.HighsModelStatus

_TYPICAL_COST = 100  # so that HiGHS's dual tolerance is a billionth of a typical coefficient
_DUAL_TOLERANCE = 1e-7
# A re-solve takes a few pivots; each of these defaults costs more than it saves in so few.
_RESOLVE_OPTIONS: dict[str, int | float | str] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}


class Stalled(Exception):
    """HiGHS ran out of time or of precision."""


class Vertex(NamedTuple):
    value: float
    point: np.ndarray
    reduced_costs: np.ndarray


def add_row(highs: highspy.Highs, row: np.ndarray, lower: float, upper: float) -> None:
    columns = np.flatnonzero(row).astype(np.int32)
    highs.addRow(lower, upper, len(columns), columns, row[columns])


def _affordable(program: Program, upper: np.ndarray, caps: list[Cap]) -> np.ndarray:
    """Close the columns whose least amount breaks a cap: a huge cost ruins a row's precision."""
    least = program.vector(program.quantities, 1.0 if program.whole else 1000 * program.noise)
    for measure, limit in caps:
        upper = np.where(measure * least > 2 * limit, 0.0, upper)
    return upper


class Relaxation:
    """The program's columns, then a slack for each cap, then the peak of a matrix objective."""

    def __init__(self, best: Incumbent, clock: Clock) -> None:
        program, goal = best.program, best.goal
        self.program, self._clock = program, clock
        self.highs = quiet_highs(time_limit=clock.overtime().left, **_RESOLVE_OPTIONS)
        self.highs.setOptionValue("simplex_iteration_limit", 50 * len(program.totals))
        peaks = goal.objectives[0] if goal.objectives[0].ndim == 2 else ()
        upper = _affordable(
            program, goal.upper, [*goal.caps, *(Cap(p, best.values[0]) for p in peaks)]
        )
        self.upper = np.append(upper, np.full(len(goal.caps) + bool(len(peaks)), np.inf))
        self._bounds = (np.zeros(len(self.upper)), self.upper)
        self._scale = 1.0
        self._load_program()
        for slack, (measure, limit) in enumerate(goal.caps, len(goal.upper)):
            size = typical(measure)
            total = limit / size / program.unit
            add_row(self.highs, self._with_entry(measure / size, slack, 1), total, total)
        peak_size = typical(goal.objectives[0])
        for measure in peaks:
            add_row(self.highs, self._with_entry(measure / peak_size, -1, -1), -np.inf, 0)

    def _load_program(self) -> None:
        program = self.program
        self.highs.addVars(len(self.upper), self._bounds[0], self.upper / program.unit)
        totals = program.totals / program.unit
        starts = np.searchsorted(program.rows, np.arange(len(totals))).astype(np.int32)
        columns = program.columns.astype(np.int32)
        self.highs.addRows(
            len(totals), totals, totals, len(columns), starts, columns, program.values
        )

    def _with_entry(self, measure: np.ndarray, column: int, value: float) -> np.ndarray:
        row = np.zeros(len(self.upper))
        row[: len(measure)] = measure
        row[self.upper == 0] = 0
        row[column] += value
        return row

    def aim(self, objective: np.ndarray) -> None:
        self._scale = _TYPICAL_COST / typical(objective)
        costs = np.zeros(len(self.upper))
        if objective.ndim == 2:
            costs[-1] = _TYPICAL_COST
        else:
            costs[: len(objective)] = objective * self._scale
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def confine(self, lower: np.ndarray, upper: np.ndarray) -> None:
        changed = np.flatnonzero((lower != self._bounds[0]) | (upper != self._bounds[1]))
        unit = self.program.unit
        self.highs.changeColsBounds(
            len(changed), changed.astype(np.int32), lower[changed] / unit, upper[changed] / unit
        )
        self._bounds = (lower, upper)

    def solve(self) -> Vertex | None:
        """The best point within the bounds, or None if there is none."""
        self.highs.run()
        if self.highs.getModelStatus() in (Status.kUnknown, Status.kIterationLimit):
            self._solve_afresh()
        status = self.highs.getModelStatus()
        if status == Status.kInfeasible:
            return None
        if status != Status.kOptimal:
            raise Stalled
        solution, count = self.highs.getSolution(), len(self.upper)
        return Vertex(
            self.unscaled(self.highs.getObjectiveValue()),
            np.fromiter(solution.col_value, float, count) * self.program.unit,
            np.fromiter(solution.col_dual, float, count) / self._scale,
        )

    def _solve_afresh(self) -> None:
        """Without HiGHS's safeguards, a re-solve can circle or give up."""
        careful = quiet_highs(time_limit=self._clock.overtime().left)
        careful.passModel(self.highs.getLp())
        careful.run()
        self.highs.clearSolver()
        if careful.getBasis().valid:
            self.highs.setBasis(careful.getBasis())
        self.highs.run()

    def unscaled(self, objective_value: float) -> float:
        return objective_value * self.program.unit / self._scale

    @property
    def negligible_cost(self) -> float:
        """A reduced cost below this is zero."""
        return _DUAL_TOLERANCE / self._scale
