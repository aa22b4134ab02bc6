"""Solving a program only where an outage is felt, by repairing the undisturbed plan.

The rows downstream of the trouble are solved alone. Leaving rows out can only lower the cost, so
if the repaired plan also meets the other rows, it is optimal for all of them. Otherwise the rows
that it breaks are taken in. Either way, every answer has been checked against every balance.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.highs import accepted, quiet_highs

NOISE = 1e-9  # of an item's daily volume
_SLACK = 1e-7  # what HiGHS may leave of a broken row, at worst
_ROUNDS = 6  # after which all rows are solved at once
_Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Repair:
    plan: np.ndarray  # by column
    prices: np.ndarray  # by row: the dual values
    help: float  # how much of the helping column it takes


class Repairer:
    """Least `cost @ x` with `matrix @ x >= lower` and `0 <= x <= upper`, near to `plan`.

    Each column of the matrix has one positive entry, in the row that it supplies.
    """

    def __init__(self, matrix: sparse.csr_array, plan: np.ndarray) -> None:
        self._matrix, self._plan, self._activity = matrix, plan, matrix @ plan
        self._entries = matrix.tocsc().tocoo()  # column by column
        self._supplied = self._entries.row[self._entries.data > 0]  # by column
        feeds = sparse.coo_array((matrix > 0) @ (matrix < 0).T)
        self._fed, self._feeding = feeds.row, feeds.col
        self._highs = quiet_highs(
            presolve="off",
            simplex_scale_strategy=0,
            simplex_dual_edge_weight_strategy=0,  # Dantzig, which costs least to start
            dual_simplex_cost_perturbation_multiplier=0.0,  # it would change the plan for nothing
            primal_feasibility_tolerance=NOISE,
            dual_feasibility_tolerance=NOISE,
        )

    def solve(
        self, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray, helping: np.ndarray
    ) -> Repair | None:
        """`helping` is one more column, of cost 1 and without a limit. None: there is no plan."""
        wrong = (self._plan > upper) | (cost * self._plan > 0)
        broken = self._activity < lower - NOISE
        broken[self._supplied[wrong]] = True
        repair: Repair | None = Repair(self._plan, np.zeros(len(lower)), 0.0)
        taken = np.zeros(len(lower), dtype=bool)
        for attempt in range(_ROUNDS + 1):
            if not broken.any():
                break
            taken = self._downstream(taken, broken | (attempt == _ROUNDS))
            repair = self._solve_rows(taken, cost, lower, upper, helping)
            if repair is None:
                break
            short = lower - self._matrix @ repair.plan - helping * repair.help
            if short[taken].max() > _SLACK * max(repair.plan.max(), 1):
                raise _unsolved("its plan breaks a balance")
            broken = ~taken & (short > NOISE)
        return repair

    def _downstream(self, taken: np.ndarray, new: np.ndarray) -> np.ndarray:
        taken = taken | new
        while not taken[fed := self._fed[taken[self._feeding]]].all():
            taken[fed] = True
        return taken

    def _solve_rows(
        self,
        taken: np.ndarray,
        cost: np.ndarray,
        lower: np.ndarray,
        upper: np.ndarray,
        helping: np.ndarray,
    ) -> Repair | None:
        """Each column is split into a rise and a fall, so that HiGHS starts from the plan."""
        # Plain arrays, since slicing with scipy would take longer than most of the solves.
        rows, entries = np.flatnonzero(taken), np.flatnonzero(taken[self._entries.row])
        row = (taken.cumsum() - 1)[self._entries.row[entries]]
        column, value = self._entries.col[entries], self._entries.data[entries]
        starts = np.flatnonzero(np.diff(column, prepend=-1))
        columns, helped = column[starts], np.flatnonzero(helping[rows])
        plan = self._plan.copy()
        start = plan[columns] = np.minimum(plan[columns], upper[columns])
        width = 2 * len(columns) + 1
        highs = self._highs
        status = highs.passModel(
            width,
            len(rows),
            2 * len(entries) + len(helped),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            np.concatenate([cost[columns], -cost[columns], [1]]),
            np.zeros(width),
            np.concatenate([upper[columns] - start, start, [np.inf]]),
            lower[rows] - np.bincount(row, value * plan[column], len(rows)),
            np.full(len(rows), np.inf),
            np.concatenate([starts, starts + len(entries), [2 * len(entries)]]),
            np.concatenate([row, row, helped]),
            np.concatenate([value, -value, helping[rows][helped]]),
            np.zeros(width, dtype=np.int32),
        )
        accepted(status)
        highs.run()
        if highs.getModelStatus() == _Status.kInfeasible:
            return None
        if highs.getModelStatus() != _Status.kOptimal:
            raise _unsolved(highs.modelStatusToString(highs.getModelStatus()))
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        plan[columns] += values[: len(columns)] - values[len(columns) : -1]
        prices = np.zeros(len(lower))
        prices[rows] = np.maximum(solution.row_dual, 0)
        return Repair(plan, prices, values[-1])


def _unsolved(why: str) -> AnalysisError:
    return AnalysisError(
        f"HiGHS could not solve an event: {why}. "
        "Look for quantities, capacities or margins that are in the wrong unit."
    )
