"""A goal's linear relaxation on HiGHS, solved again and again from the last basis.

HiGHS's tolerances are absolute, so each measure is scaled by what a unit is worth in the answer.
No statistic of the coefficients would do: users bar any number of lanes by giving them a huge cost.
Such coefficients are cut down to what HiGHS can take, which leaves every bound valid.
"""

from typing import NamedTuple

import highspy
import numpy as np

from scrm_pipeline.maths.allocation.solver.goal import Cap, Incumbent, coefficient_range
from scrm_pipeline.maths.allocation.solver.program import Program
from scrm_pipeline.maths.highs import accepted, quiet_highs
from scrm_pipeline.maths.time_budget import TimeBudget

Status = highspy.HighsModelStatus
_FINAL = (Status.kOptimal, Status.kInfeasible, Status.kTimeLimit)

_UNIT_COST = 1000  # so that HiGHS's dual tolerance is 1e-10 of what a unit is worth
_DUAL_TOLERANCE = 1e-7
_MISFIT = 16  # how many times too large or too small the objective's scale may be
_MOST_REFITS = 8
# Multiples of a unit's worth. HiGHS refuses a row with a value of 1e15, and can fail on costs
# that are below its infinity of 1e20.
_LARGEST_COST = 1e5
_LARGEST_VALUE = 1e10
# By default it drops values up to 1e-9, such as a minimum order of 1 in a capacity of 1e9.
SMALLEST_VALUE = 1e-12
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


def _affordable(program: Program, upper: np.ndarray, caps: list[Cap]) -> np.ndarray:
    """Close the columns whose least amount breaks a cap: a huge cost ruins a row's precision."""
    least = program.vector(program.quantities, 1.0 if program.whole else 1000 * program.noise)
    for measure, limit in caps:
        upper = np.where(measure * least > 2 * limit, 0.0, upper)
    return upper


class Relaxation:
    """The program's columns, then a slack for each cap, then the peak of a matrix objective."""

    def __init__(self, best: Incumbent, budget: TimeBudget) -> None:
        program, goal = best.program, best.goal
        self.program, self._budget = program, budget
        self.highs = quiet_highs(
            simplex_iteration_limit=50 * len(program.totals),
            small_matrix_value=SMALLEST_VALUE,
            **_RESOLVE_OPTIONS,
        )
        peaks = goal.objectives[0] if goal.objectives[0].ndim == 2 else ()
        upper = _affordable(
            program, goal.upper, [*goal.caps, *(Cap(p, best.values[0]) for p in peaks)]
        )
        self.upper = np.append(upper, np.full(len(goal.caps) + bool(len(peaks)), np.inf))
        self._bounds = (np.zeros(len(self.upper)), self.upper)
        self._costs, self._cost_range, self._worth = np.zeros(len(self.upper)), (1.0, 1.0), 1.0
        self._load_program()
        for slack, cap in enumerate(goal.caps, len(goal.upper)):
            self.add_cap(self.highs, cap, slack)
        for measure in peaks:
            row = self._row(measure * program.volume)
            row[-1] = -1
            _add_row(self.highs, row, -np.inf, 0)

    def _load_program(self) -> None:
        program = self.program
        self.highs.addVars(len(self.upper), self._bounds[0], self.upper / program.unit)
        totals = program.totals / program.unit
        starts = np.searchsorted(program.rows, np.arange(len(totals))).astype(np.int32)
        columns = program.columns.astype(np.int32)
        rows = len(totals), totals, totals, len(columns), starts, columns, program.values
        accepted(self.highs.addRows(*rows))

    def add_cap(self, highs: highspy.Highs, cap: Cap, slack: int | None = None) -> None:
        worth = np.clip(cap.limit / self.program.volume, *coefficient_range(cap.measure))
        row, total = self._row(cap.measure / worth), cap.limit / worth / self.program.unit
        if slack is not None:
            row[slack] = 1
        _add_row(highs, row, -np.inf if slack is None else total, total)

    def _row(self, measure: np.ndarray) -> np.ndarray:
        row = np.zeros(len(self.upper))
        row[: len(measure)] = np.minimum(measure, _LARGEST_VALUE)
        row[self.upper == 0] = 0
        return row

    def aim(self, objective: np.ndarray) -> None:
        self._costs = np.zeros(len(self.upper))
        if objective.ndim == 2:
            self._costs[-1] = 1 / self.program.volume
        else:
            self._costs[: len(objective)] = objective
        self._cost_range = coefficient_range(self._costs)
        self._scale_costs(self._cost_range[1])

    def _scale_costs(self, worth: float) -> None:
        self._worth = worth
        costs = _UNIT_COST * np.minimum(self._costs / worth, _MISFIT * _LARGEST_COST)
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def confine(self, lower: np.ndarray, upper: np.ndarray) -> None:
        (changed,) = ((lower != self._bounds[0]) | (upper != self._bounds[1])).nonzero()
        unit = self.program.unit
        self.highs.changeColsBounds(
            len(changed), changed.astype(np.int32), lower[changed] / unit, upper[changed] / unit
        )
        self._bounds = (lower, upper)

    def solve(self, cutoff: float = np.inf) -> Vertex | None:
        """The best point within the bounds, or None if there is none of at most `cutoff`."""
        for _ in range(_MOST_REFITS):
            too_coarse = self._worth > _MISFIT * cutoff / self.program.volume
            vertex = self._run(np.inf if too_coarse else cutoff)
            if vertex is None:
                return None
            worth = self._worth_at(vertex.point)
            if 1 / _MISFIT <= worth / self._worth <= _MISFIT:
                return vertex
            self._scale_costs(worth)
        raise Stalled

    def _worth_at(self, point: np.ndarray) -> float:
        """The objective per unit of volume, or more if a cost in use would else be cut down."""
        least, most = self._cost_range
        costs = self._costs * (point > self.program.noise)
        worth = max(costs @ point / self.program.volume, costs.max() / _LARGEST_COST)
        return min(max(worth, least), most)

    def _run(self, cutoff: float) -> Vertex | None:
        status = self._status_of_run(self.highs)
        if status not in _FINAL:
            status = self._run_afresh()
        if status == Status.kInfeasible:
            return None
        if status != Status.kOptimal:
            raise Stalled
        value = self.unscaled(self.highs.getObjectiveValue())
        if value > cutoff:  # reading a solution takes half as long as finding it
            return None
        solution, count = self.highs.getSolution(), len(self.upper)
        return Vertex(
            value,
            np.fromiter(solution.col_value, float, count) * self.program.unit,
            np.fromiter(solution.col_dual, float, count) * (self._worth / _UNIT_COST),
        )

    def _run_afresh(self) -> Status:
        """Without HiGHS's safeguards, a re-solve can circle or give up."""
        careful = quiet_highs(small_matrix_value=SMALLEST_VALUE)
        careful.passModel(self.highs.getLp())
        verdict = self._status_of_run(careful)
        self.highs.clearSolver()
        if careful.getBasis().valid:
            self.highs.setBasis(careful.getBasis())
        status = self._status_of_run(self.highs)
        return verdict if verdict == Status.kInfeasible and status not in _FINAL else status

    def _status_of_run(self, highs: highspy.Highs) -> Status:
        # HiGHS holds its limit against all the runs of one object, and no time between them.
        highs.setOptionValue("time_limit", highs.getRunTime() + self._budget.overtime().left)
        highs.run()
        return highs.getModelStatus()

    def unscaled(self, objective_value: float) -> float:
        return objective_value * self.program.unit * self._worth / _UNIT_COST

    @property
    def negligible_cost(self) -> float:
        """A reduced cost below this is zero."""
        return _DUAL_TOLERANCE * self._worth / _UNIT_COST


def _add_row(highs: highspy.Highs, row: np.ndarray, lower: float, upper: float) -> None:
    columns = np.flatnonzero(row).astype(np.int32)
    accepted(highs.addRow(lower, upper, len(columns), columns, row[columns]))
