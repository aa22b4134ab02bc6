"""What is asked of a program, and the best answer so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scrm_pipeline.maths.allocation.solver.program import ROUNDING, Placement, Program


class Cap(NamedTuple):
    measure: np.ndarray
    limit: float


@dataclass(frozen=True)
class Goal:
    """Minimise the first objective; among its ties the second; and so on.

    Measures are never negative. A sole objective may be a matrix, and then means its largest
    row; such rows are ratios to a best, of about 1.
    """

    objectives: Sequence[np.ndarray]
    upper: np.ndarray
    caps: Sequence[Cap] = ()
    gap: float = 0.0  # a first objective this close to its bound, as a fraction, counts as best
    exact_nodes: int = 0  # how long to try for the very best, before settling for `gap`


def coefficient_range(measure: np.ndarray) -> tuple[float, float]:
    sizes = measure[measure > 0]
    return (float(sizes.min()), float(sizes.max())) if len(sizes) else (1.0, 1.0)


class Incumbent:
    """The best valid point seen. It trusts no solver: each point is priced and checked anew."""

    def __init__(self, program: Program, goal: Goal) -> None:
        self.program, self.goal = program, goal
        self.point: np.ndarray | None = None
        self.gap = goal.gap
        self.values = [np.inf] * len(goal.objectives)
        self._noise = [program.noise * coefficient_range(o)[0] / 10 for o in goal.objectives]

    def tie(self, level: int) -> float:
        """Values of this objective that differ by less are equal."""
        return 0.0 if self.point is None else ROUNDING * self.values[level] + self._noise[level]

    def good_enough(self, level: int) -> float:
        """A bound that reaches this proves the incumbent."""
        return self.values[level] * (1 if level else 1 - self.gap) - self.tie(level)

    def offer(self, point: np.ndarray) -> None:
        """Take the point, or a rounding of it, if it is valid and better."""
        program = self.program
        point = point[: len(program.upper)]
        nearest = np.rint(point)
        error = point - nearest
        exact = np.abs(error) <= program.noise
        if not program.whole:
            exact &= (nearest == 0) | (np.abs(error) <= ROUNDING / 10 * nearest)
            self._consider(program.place(np.where(exact, nearest, point)))
            return
        self._consider(program.place(nearest))
        if not exact[program.quantities].all():
            # A cap cuts one cycle of lanes short. Either way round it leads to whole units.
            self._consider(program.place(np.where(exact, nearest, nearest + np.sign(error))))

    def _consider(self, placement: Placement) -> None:
        point = placement.point
        values = [float((objective @ point).max()) for objective in self.goal.objectives]
        if self._beaten_by(values) and not placement.stranded.any() and self._allows(point):
            self.point, self.values = point, values

    def _beaten_by(self, values: list[float]) -> bool:
        for level, value in enumerate(values):
            if abs(value - self.values[level]) > self.tie(level):
                return value < self.values[level]
        return False

    def _allows(self, point: np.ndarray) -> bool:
        program = self.program
        quantities = point[program.quantities]
        return (
            all(within(measure @ point, limit) for measure, limit in self.goal.caps)
            and quantities.min() >= 0
            and (
                quantities - program.slack(quantities) <= self.goal.upper[program.quantities]
            ).all()
            and program.balances(point)
        )


def within(value: float, limit: float) -> bool:
    return bool(value <= limit * (1 + ROUNDING))
