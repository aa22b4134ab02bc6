"""The simplex method on many variants of one small linear program at once.

A node of our searches takes two or three pivots, far less than it costs to call HiGHS. Here each
numpy call pivots every node. Columns are at least zero, and have no upper bound unless barred.
"""

from dataclasses import dataclass

import numpy as np

from scrm_pipeline.maths.allocation.solver.relaxation import Stalled, Status
from scrm_pipeline.maths.highs import accepted, quiet_highs

TOLERANCE = 1e-10  # of quantities and costs, which the caller scales to about 1
_LEAST_PIVOT = 1e-9
_NUDGE = 1e-13  # of two equal ratios, it favours the larger pivot
_PIVOTS_A_ROW = 10


@dataclass
class Bases:
    """A basis for each variant, along the first axis."""

    owner: np.ndarray  # the problem that the variant belongs to
    barred: np.ndarray  # by column
    basic: np.ndarray  # by row: its column
    inverse: np.ndarray
    values: np.ndarray  # of the basic columns
    reduced: np.ndarray  # costs, by column
    objective: np.ndarray

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, which: np.ndarray) -> "Bases":
        return Bases(*(array[which] for array in vars(self).values()))

    def points(self) -> np.ndarray:
        points = np.zeros(self.reduced.shape)
        np.put_along_axis(points, self.basic, self.values, axis=1)
        return points


class Simplex:
    """For `matrix` @ x = `totals`. The last column is empty and barred, to mark unfilled rows."""

    def __init__(self, matrix: np.ndarray, totals: np.ndarray) -> None:
        self.matrix, self.totals = matrix, totals
        # By column, its few entries first.
        most = np.count_nonzero(matrix, axis=0).max()
        self._entry_rows = np.argsort(matrix.T == 0, axis=1, kind="stable")[:, :most]
        self._entries = np.take_along_axis(matrix.T, self._entry_rows, axis=1)

    def optimal(self, costs: np.ndarray, barred: np.ndarray) -> Bases:
        """The optimal basis for each row of `costs`. So many pivots are quicker in HiGHS."""
        count, (rows, columns) = len(costs), self.matrix.shape
        highs = quiet_highs(presolve="off", simplex_iteration_limit=_PIVOTS_A_ROW * rows)
        highs.addVars(columns, np.zeros(columns), np.where(barred, 0.0, np.inf))
        row, column = (index.astype(np.int32) for index in np.nonzero(self.matrix))
        starts = np.searchsorted(row, np.arange(rows)).astype(np.int32)
        entries = len(column), starts, column, self.matrix[row, column]
        accepted(highs.addRows(rows, self.totals, self.totals, *entries))
        basic = np.zeros((count, rows), int)
        for own, chosen in zip(costs, basic, strict=True):
            highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), own)
            highs.run()
            if highs.getModelStatus() != Status.kOptimal:
                raise Stalled
            chosen[:] = highs.getBasicVariables()[1]  # type: ignore[attr-defined]
        # HiGHS numbers the unfilled rows from -1 downwards.
        with_rows = np.vstack([self.matrix.T, np.eye(rows)[::-1]])
        inverse = np.linalg.inv(with_rows[basic].transpose(0, 2, 1))
        bases = Bases(
            np.arange(count),
            np.tile(barred, (count, 1)),
            np.where(basic < 0, columns - 1, basic),
            inverse * (np.abs(inverse) > _NUDGE),  # true zeros spare each pivot their rows
            inverse @ self.totals,
            np.zeros(costs.shape),
            np.zeros(count),
        )
        return self.primal(bases, costs)

    def dual(self, bases: Bases, cutoffs: np.ndarray) -> Bases:
        """Optimal again after columns were barred. Those not below their owner's cutoff go."""
        active, cutoffs = np.arange(len(bases)), cutoffs[bases.owner]
        np.putmask(bases.reduced, bases.barred, np.inf)  # so that they never enter
        for _ in range(_PIVOTS_A_ROW * len(self.totals)):
            values = bases.values[active]
            is_barred = bases.barred[active[:, None], bases.basic[active]]
            excess = np.where(is_barred, np.abs(values), -values)
            going = (excess.max(axis=1) > TOLERANCE) & (bases.objective < cutoffs)[active]
            if not going.any():
                return bases[np.flatnonzero(bases.objective < cutoffs)]
            active, rows = active[going], excess[going].argmax(axis=1)
            signs = np.sign(bases.values[active, rows])[:, None]
            gains = (bases.inverse[active, rows] * signs) @ self.matrix
            columns, feasible = _ratio_test(gains, bases.reduced[active])
            if not feasible.all():
                bases.objective[active[~feasible]] = np.inf
                active, rows, columns, gains = (a[feasible] for a in (active, rows, columns, gains))
            self._pivot(bases, active, rows, columns, self._entering(bases, active, columns), gains)
        raise Stalled

    def primal(self, bases: Bases, costs: np.ndarray) -> Bases:
        """From feasible bases, the optimal ones for other `costs`, which are by owner."""
        own, active = costs[bases.owner], np.arange(len(bases))
        basic_costs = np.take_along_axis(own, bases.basic, axis=1)
        bases.reduced = own - (basic_costs[:, None] @ bases.inverse)[:, 0] @ self.matrix
        bases.objective = (basic_costs * bases.values).sum(axis=1)
        for _ in range(_PIVOTS_A_ROW * len(self.totals)):
            savings = np.where(bases.barred[active], 0.0, -bases.reduced[active])
            if not (going := savings.max(axis=1) > TOLERANCE).any():
                return bases
            active, columns = active[going], savings[going].argmax(axis=1)
            entering = self._entering(bases, active, columns)
            # A barred column that is still basic, at zero, may not rise either.
            is_barred = bases.barred[active[:, None], bases.basic[active]]
            falls = np.where(is_barred, np.abs(entering), entering)
            merits = falls / (np.abs(bases.values[active]) + _NUDGE) * (falls > _LEAST_PIVOT)
            rows = merits.argmax(axis=1)
            self._pivot(
                bases, active, rows, columns, entering, bases.inverse[active, rows] @ self.matrix
            )
        raise Stalled

    def _entering(self, bases: Bases, active: np.ndarray, columns: np.ndarray) -> np.ndarray:
        parts = bases.inverse[active[:, None], :, self._entry_rows[columns]]
        return (self._entries[columns][:, None] @ parts)[:, 0]

    @staticmethod
    def _pivot(
        bases: Bases,
        active: np.ndarray,
        rows: np.ndarray,
        columns: np.ndarray,
        entering: np.ndarray,
        line: np.ndarray,
    ) -> None:
        """`entering` is the tableau's column, and `line` any multiple of its row."""
        each = np.arange(len(active))
        pivots, cost = entering[each, rows], bases.reduced[active, columns]
        steps = bases.values[active, rows] / pivots
        scaled = bases.inverse[active, rows] / pivots[:, None]
        # Bases are nearly networks, so a pivot touches few rows.
        variant, touched = np.nonzero(entering)
        bases.inverse[active[variant], touched] -= (
            entering[variant, touched, None] * scaled[variant]
        )
        bases.inverse[active, rows] = scaled
        bases.values[active] -= entering * steps[:, None]
        bases.values[active, rows] = steps
        line *= (cost / line[each, columns])[:, None]
        bases.reduced[active] -= line
        bases.objective[active] += cost * steps
        bases.basic[active, rows] = columns


def _ratio_test(gains: np.ndarray, reduced: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By variant, the column that gains most for its cost, and if any does. Uses up `reduced`."""
    merits = np.divide(gains, np.maximum(reduced, _NUDGE, out=reduced), out=reduced)
    each, columns = np.arange(len(gains)), merits.argmax(axis=1)
    if (tiny := gains[each, columns] <= _LEAST_PIVOT).any():
        merits[tiny] *= gains[tiny] > _LEAST_PIVOT
        columns[tiny] = merits[tiny].argmax(axis=1)
    return columns, merits[each, columns] > 0
