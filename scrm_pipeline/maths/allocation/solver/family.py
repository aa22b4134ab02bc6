"""Branch and bound on a family of goals at once: one program, each with other columns closed.

It takes small, well-scaled programs without caps. `Solver` is for all else, and for whatever this
gives up on by raising `Stalled`.
"""

import numpy as np

from scrm_pipeline.maths.allocation.solver.goal import coefficient_range
from scrm_pipeline.maths.allocation.solver.program import ROUNDING, Program
from scrm_pipeline.maths.allocation.solver.relaxation import Stalled
from scrm_pipeline.maths.allocation.solver.simplex import TOLERANCE, Bases, Simplex
from scrm_pipeline.maths.time_budget import TimeBudget

_MOST_ROWS = 150
_MOST_CELLS = 1e7  # in the inverses of all open nodes: 80 MB
_MOST_SPAN = 1e6  # from the smallest quantity or cost to the largest


def suits(program: Program, measures: list[np.ndarray]) -> bool:
    """The caller must also know that the equations imply every upper bound above zero."""
    # A gap between two pieces must not be lost in the tolerance either: it can part two prices.
    widths, gaps = program.high - program.low, program.low[1:] - program.high[:-1]
    edges = np.concatenate([program.totals, program.low, widths, gaps])
    spans = map(coefficient_range, [edges, *measures])
    return len(program.totals) <= _MOST_ROWS and all(b <= _MOST_SPAN * a for a, b in spans)


class Family:
    """Quantities are in multiples of the program's volume, and costs of the largest."""

    def __init__(self, program: Program, budget: TimeBudget) -> None:
        self.program, self._budget = program, budget
        shape = len(program.totals), len(program.upper) + 1
        matrix, self._members = np.zeros(shape), np.zeros((shape[1], len(program.size)))
        matrix[program.rows, program.columns] = program.values
        self._members[program.member_column, program.member_group] = 1
        self._simplex = Simplex(matrix, program.totals / program.volume)
        self._low, self._high = program.low / program.volume, program.high / program.volume
        self._size = program.size[program.group] / program.volume  # by piece

    def roots(self, objectives: np.ndarray, closed: np.ndarray) -> Bases:
        """The optimal basis of the relaxation without the `closed` columns, for each objective."""
        return self._simplex.optimal(_scaled(objectives), np.append(closed, True))

    def minimise(self, starts: Bases, closed: np.ndarray, objectives: np.ndarray) -> np.ndarray:
        """Each goal's best point, or NaN if it has none. `starts` are roots for like objectives."""
        costs, best = _scaled(objectives), np.full(len(starts), np.inf)
        points = np.full(costs.shape, np.nan)
        starts.owner = np.arange(len(starts))
        starts.barred[:, :-1] |= closed
        nodes = self._simplex.primal(self._simplex.dual(starts, best), costs)
        while len(nodes):
            if nodes.inverse.size > _MOST_CELLS / 2 or not self._budget.left:
                raise Stalled
            found = nodes.points()
            volumes = (found @ self._members)[:, self.program.group]
            harm = self._harm(found, volumes, costs[nodes.owner])
            values = nodes.objective + harm.sum(axis=1)
            np.minimum.at(best, nodes.owner, values)
            is_best = (values == best[nodes.owner]) & (values < np.inf)
            points[nodes.owner[is_best]] = found[is_best]
            cutoffs = best * (1 - ROUNDING)
            open_ = np.flatnonzero(nodes.objective < cutoffs[nodes.owner])
            children = self._branch(
                nodes[np.repeat(open_, 2)], found[open_], volumes[open_], harm[open_]
            )
            self._bar_hopeless(children, cutoffs)
            nodes = self._simplex.dual(children, cutoffs)
        return points[:, :-1] * self.program.volume

    def _harm(self, points: np.ndarray, volumes: np.ndarray, costs: np.ndarray) -> np.ndarray:
        """By group, how much more its volume truly costs; endless if it lies in no piece."""
        program, low, high = self.program, self._low, self._high
        at_low, at_high = costs[:, program.weight], costs[:, program.weight + 1]
        along = (volumes - low) / np.where(high > low, high - low, np.inf)
        inside = (volumes >= low - TOLERANCE) & (volumes <= high + TOLERANCE)
        true = np.where(inside, self._size * (at_low + along * (at_high - at_low)), np.inf)
        mixed = at_low * points[:, program.weight] + at_high * points[:, program.weight + 1]
        least = np.minimum.reduceat(true, program.first_piece, axis=1)
        return least - np.add.reduceat(mixed, program.first_piece, axis=1)

    def _branch(
        self, pairs: Bases, points: np.ndarray, volumes: np.ndarray, harm: np.ndarray
    ) -> Bases:
        """Each pair shares out the pieces of the group whose true price hurts the most."""
        program, pieces = self.program, np.arange(len(self._low))
        own = program.group == harm.argmax(axis=1)[:, None]
        used = own & (points[:, program.weight] + points[:, program.weight + 1] > TOLERANCE)
        first, last = used.argmax(axis=1), (used * pieces).max(axis=1)
        if (first >= last).any():  # the harm is an error of rounding
            raise Stalled
        reached = ((own & (self._low <= volumes)) * pieces).max(axis=1)
        lower = pieces <= np.clip(reached, first, last - 1)[:, None]
        self._bar(pairs, np.stack([own & lower, own & ~lower], axis=1).reshape(-1, len(pieces)))
        return pairs

    def _bar_hopeless(self, nodes: Bases, cutoffs: np.ndarray) -> None:
        """The pieces whose reduced cost alone rules them out."""
        weight = self.program.weight
        extra = np.minimum(nodes.reduced[:, weight], nodes.reduced[:, weight + 1]) * self._size
        self._bar(nodes, extra > (cutoffs[nodes.owner] - nodes.objective + TOLERANCE)[:, None])

    def _bar(self, nodes: Bases, pieces: np.ndarray) -> None:
        nodes.barred[:, self.program.weight] |= pieces
        nodes.barred[:, self.program.weight + 1] |= pieces


def _scaled(objectives: np.ndarray) -> np.ndarray:
    largest = objectives.max(axis=1, keepdims=True)
    return np.pad(objectives / np.where(largest > 0, largest, 1.0), ((0, 0), (0, 1)))
