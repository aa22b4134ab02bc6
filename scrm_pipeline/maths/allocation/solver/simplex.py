"""The simplex method on many variants of one small linear program at once.

A node of our searches takes two or three pivots, far less than it costs to call HiGHS. Here each
numpy call pivots every node. Columns are at least zero, and have no upper bound unless barred.
"""

from dataclasses import dataclass

import numpy as np

from scrm_pipeline.maths.allocation.solver.relaxation import Stalled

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

    def empty(self, costs: np.ndarray, barred: np.ndarray) -> Bases:
        """A start for `dual`, for each row of `costs`. No cost may be negative."""
        count, (rows, columns) = len(costs), self.matrix.shape
        basic = np.full(rows, columns - 1)
        # A free column that is a row's slack would otherwise take a pivot to get there.
        is_unit = (np.count_nonzero(self.matrix, axis=0) == 1) & (self.matrix.sum(axis=0) == 1)
        slacks = np.flatnonzero(is_unit & ~barred & ~costs.any(axis=0))
        basic[self._entry_rows[slacks, 0]] = slacks
        return Bases(
            np.arange(count),
            np.tile(barred, (count, 1)),
            np.tile(basic, (count, 1)),
            np.tile(np.eye(rows), (count, 1, 1)),
            np.tile(self.totals, (count, 1)),
            costs.copy(),
            np.zeros(count),
        )

    def dual(self, bases: Bases, cutoffs: np.ndarray) -> Bases:
        """Optimal again after columns were barred. Those not below their owner's cutoff go."""
        active, cutoffs = np.arange(len(bases)), cutoffs[bases.owner]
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
            merits = np.abs(bases.reduced[active])
            merits += _NUDGE
            np.divide(gains, merits, out=merits)
            merits *= (gains > _LEAST_PIVOT) & ~bases.barred[active]
            columns = merits.argmax(axis=1)
            if not (feasible := merits[np.arange(len(active)), columns] > 0).all():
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
