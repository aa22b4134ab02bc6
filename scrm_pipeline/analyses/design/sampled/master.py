"""The choice of suppliers alone, with the cost of operating them known only through cuts."""

import numpy as np

from scrm_pipeline.analyses.design.model.coverage import Coverage
from scrm_pipeline.analyses.design.model.numerics import run_to_optimum
from scrm_pipeline.maths.highs import accepted, quiet_highs

_MOST_CUTS = 160
# In units of a thousandth of the typical cost.
_LARGEST_TERM = 1e9  # well before it refuses a row, HiGHS starts to call the model infeasible
_ERROR = 1e-7  # HiGHS's dual tolerance: by so much for each column can its optimum be too high


class Master:
    """Columns: a selection per supplier, which may be fractional, and then the cost."""

    def __init__(self, coverage: Coverage, operating_cost: float) -> None:
        self._coverage = coverage
        network, size = coverage.network, coverage.network.size
        least = network.least_unit_cost * network.demand.sum()
        # The lower median, so that prohibitive fixed costs do not set the scale.
        fixed = size * np.sort(network.fixed_cost)[(size - 1) // 2]
        self._money = (max(operating_cost, least) + fixed) / 1000 or 1
        self._columns = np.arange(size + 1, dtype=np.int32)
        self._rules = 0
        self._is_cut: list[bool] = []  # by row
        self._highs = quiet_highs(presolve="off")
        self._highs.addVars(size + 1, np.zeros(size + 1), np.append(np.ones(size), np.inf))
        self._highs.changeColCost(size, 1)

    def add_cut(self, cut: np.ndarray) -> None:
        """A cut is a constant and a term per supplier."""
        cut = cut / self._money
        if abs(cut).max() > _LARGEST_TERM:
            # No cost is negative, so a cut still holds when it is shrunk, or a term is lowered.
            cut *= _LARGEST_TERM / max(cut[0], -cut.min(), _LARGEST_TERM)
            cut = np.minimum(cut, _LARGEST_TERM)
        self._add_row(np.append(-cut[1:], 1), cut[0], is_cut=True)

    def restrict(self, least: np.ndarray, most: np.ndarray) -> None:
        """Bound the selections. `most` must keep the coverage rules."""
        self._highs.changeColsBounds(len(least), self._columns[:-1], 1.0 * least, 1.0 * most)

    def solve(self) -> tuple[float, np.ndarray]:
        """A lower bound, and the selection that attains it."""
        coverage = self._coverage
        for rule in range(self._rules, len(coverage.need)):
            if coverage.need[rule] > 0:
                self._add_row(np.append(coverage.supply[rule] / coverage.need[rule], 0), 1)
        self._rules = len(coverage.need)
        run_to_optimum(self._highs)
        solution, bound = self._highs.getSolution(), self._highs.getObjectiveValue()
        selection = np.clip(solution.col_value[:-1], 0, 1)
        if sum(self._is_cut) > _MOST_CUTS:
            self._forget_idle_cuts(np.array(solution.row_dual))
        return max(bound - _ERROR * len(self._columns), 0) * self._money, selection

    def _forget_idle_cuts(self, duals: np.ndarray) -> None:
        """The older half of those that do not bind: dense rows make every solve slower."""
        idle = np.flatnonzero((duals == 0) & self._is_cut)[: _MOST_CUTS // 2]
        self._highs.deleteRows(len(idle), idle.astype(np.int32))
        self._is_cut = np.delete(self._is_cut, idle).tolist()

    def _add_row(self, values: np.ndarray, least: float, is_cut: bool = False) -> None:
        accepted(self._highs.addRow(least, np.inf, len(values), self._columns, values))
        self._is_cut.append(is_cut)
