"""The simplex method on many variants of one small linear program at once.

A node of our searches takes two or three pivots, far less than it costs to call HiGHS. Here each
numpy call pivots every node. Columns are at least zero, and have no upper bound unless barred.
"""

from collections.abc import Sequence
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

    @classmethod
    def joined(cls, parts: Sequence["Bases"]) -> "Bases":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def points(self) -> np.ndarray:
        points = np.zeros(self.reduced.shape)
        np.put_along_axis(points, self.basic, self.values, axis=1)
        return points


class Simplex:
    """For `matrix` @ x = `totals`. The last column is empty and barred, to mark unfilled rows."""

    def __init__(self, matrix: np.ndarray, totals: np.ndarray) -> None:
        self.matrix, self.totals, self._columns = matrix, totals, matrix.T.copy()

    def empty(self, costs: np.ndarray, barred: np.ndarray) -> Bases:
        """A start for `dual`, for each row of `costs`. No cost may be negative."""
        count, (rows, columns) = len(costs), self.matrix.shape
        return Bases(
            np.arange(count),
            np.tile(barred, (count, 1)),
            np.full((count, rows), columns - 1),
            np.tile(np.eye(rows), (count, 1, 1)),
            np.tile(self.totals, (count, 1)),
            costs.copy(),
            np.zeros(count),
        )

    def dual(self, bases: Bases, cutoffs: np.ndarray) -> Bases:
        """Optimal again after columns were barred. Those not below their owner's cutoff go."""
        solved = []
        for _ in range(_PIVOTS_A_ROW * len(self.totals)):
            each = np.arange(len(bases))
            excess = np.where(
                bases.barred[each[:, None], bases.basic], np.abs(bases.values), -bases.values
            )
            rows = excess.argmax(axis=1)
            is_open, hopeful = (
                excess[each, rows] > TOLERANCE,
                bases.objective < cutoffs[bases.owner],
            )
            if not (going := is_open & hopeful).all() or not len(bases):
                solved.append(bases[hopeful & ~is_open])
                if not going.any():
                    return Bases.joined(solved)
                bases, rows, each = bases[going], rows[going], each[: going.sum()]
            signs = np.sign(bases.values[each, rows])[:, None]
            gains = (bases.inverse[each, rows] * signs) @ self.matrix
            ratios = np.abs(bases.reduced) + _NUDGE
            ratios /= np.maximum(gains, _LEAST_PIVOT)
            np.putmask(ratios, bases.barred | (gains <= _LEAST_PIVOT), np.inf)
            columns = ratios.argmin(axis=1)
            if not (feasible := ratios[each, columns] < np.inf).all():
                bases, rows, columns = bases[feasible], rows[feasible], columns[feasible]
                gains, signs = gains[feasible], signs[feasible]
            self._pivot(bases, rows, columns, self._entering(bases, columns), gains)
        raise Stalled

    def primal(self, bases: Bases, costs: np.ndarray) -> Bases:
        """From feasible bases, the optimal ones for other `costs`, which are by owner."""
        own = costs[bases.owner]
        basic_costs = np.take_along_axis(own, bases.basic, axis=1)
        bases.reduced = own - (basic_costs[:, None] @ bases.inverse)[:, 0] @ self.matrix
        bases.objective = (basic_costs * bases.values).sum(axis=1)
        solved = []
        for _ in range(_PIVOTS_A_ROW * len(self.totals)):
            savings = np.where(bases.barred, 0.0, -bases.reduced)
            going = savings.max(axis=1) > TOLERANCE
            solved.append(bases[~going])
            if not going.any():
                return Bases.joined(solved)
            bases, columns = bases[going], savings[going].argmax(axis=1)
            each, entering = np.arange(len(bases)), self._entering(bases, columns)
            # A barred column that is still basic, at zero, may not rise either.
            falls = np.where(bases.barred[each[:, None], bases.basic], np.abs(entering), entering)
            ratios = (np.abs(bases.values) + _NUDGE) / np.maximum(falls, _LEAST_PIVOT)
            rows = np.where(falls > _LEAST_PIVOT, ratios, np.inf).argmin(axis=1)
            self._pivot(bases, rows, columns, entering, bases.inverse[each, rows] @ self.matrix)
        raise Stalled

    def _entering(self, bases: Bases, columns: np.ndarray) -> np.ndarray:
        return (bases.inverse @ self._columns[columns][:, :, None])[:, :, 0]

    @staticmethod
    def _pivot(
        bases: Bases, rows: np.ndarray, columns: np.ndarray, entering: np.ndarray, line: np.ndarray
    ) -> None:
        """`entering` is the tableau's column, and `line` any multiple of its row."""
        each = np.arange(len(bases))
        pivots, cost = entering[each, rows], bases.reduced[each, columns]
        steps, scaled = (
            bases.values[each, rows] / pivots,
            bases.inverse[each, rows] / pivots[:, None],
        )
        # Bases are nearly networks, so a pivot touches few rows.
        variant, touched = np.nonzero(entering)
        bases.inverse[variant, touched] -= entering[variant, touched, None] * scaled[variant]
        bases.inverse[each, rows] = scaled
        bases.values -= entering * steps[:, None]
        bases.values[each, rows] = steps
        bases.reduced -= (cost / line[each, columns])[:, None] * line
        bases.objective += cost * steps
        bases.basic[each, rows] = columns
