"""The choice of suppliers alone, with the cost of operating them known only through cuts."""

import highspy
import numpy as np

from scrm_pipeline.methods.design.coverage import Coverage
from scrm_pipeline.methods.design.transport import new_highs, run_to_optimum

_MOST_NODES = 200


class Master:
    """Columns: a selection per supplier, then the cost. A cut is a constant and a term each."""

    def __init__(self, coverage: Coverage, typical_cost: float) -> None:
        self._coverage = coverage
        self._size = size = coverage.network.size
        self._money = typical_cost / 1000 or 1
        self._columns = np.arange(size + 1, dtype=np.int32)
        self._rules = 0
        self._highs = new_highs(presolve="off")
        self._highs.addVars(size + 1, np.zeros(size + 1), np.append(np.ones(size), np.inf))
        self._highs.changeColCost(size, 1)

    def add_cut(self, cut: np.ndarray) -> None:
        self._add_row(np.append(-cut[1:] / self._money, 1), cut[0] / self._money)

    def solve_relaxed(self) -> tuple[float, np.ndarray]:
        """A lower bound and a selection, where suppliers may be selected in part."""
        self._add_new_rules()
        run_to_optimum(self._highs)
        return self._highs.getObjectiveValue() * self._money, self._selection(self._highs)

    def solve_whole(self, gap: float, seconds: float) -> tuple[float, np.ndarray | None]:
        """A lower bound, and the best design found, if any."""
        self._add_new_rules()
        highs = new_highs(
            mip_rel_gap=gap,
            mip_max_nodes=_MOST_NODES,
            time_limit=float(seconds),
            # These cost more than the whole tree on so small a model.
            mip_allow_restart=False,
            mip_heuristic_run_rins=False,
            mip_heuristic_run_rens=False,
            mip_heuristic_run_root_reduced_cost=False,
            mip_heuristic_run_feasibility_jump=False,
        )
        highs.passModel(self._highs.getLp())
        whole = np.full(self._size, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        highs.changeColsIntegrality(self._size, self._columns[:-1], whole)
        highs.run()
        if not highs.getSolution().value_valid:
            return 0, None
        return highs.getInfo().mip_dual_bound * self._money, self._selection(highs) > 0.5

    def _selection(self, highs: highspy.Highs) -> np.ndarray:
        return np.clip(highs.getSolution().col_value[:-1], 0, 1)

    def _add_new_rules(self) -> None:
        coverage = self._coverage
        for supply, need in zip(
            coverage.supply[self._rules :], coverage.need[self._rules :], strict=True
        ):
            if need > 0:
                self._add_row(np.append(supply / need, 0), 1)
        self._rules = len(coverage.need)

    def _add_row(self, values: np.ndarray, least: float) -> None:
        self._highs.addRow(least, np.inf, len(values), self._columns, values)
