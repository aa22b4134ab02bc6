"""Of the designs that are equally best if nothing fails, the best when things do."""

import numpy as np

from scrm_pipeline.analyses.design.exact.search import DesignSearch
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.model.operations import Operator
from scrm_pipeline.maths.time_budget import TimeBudget

_TIED = 1 + 1e-9
_TIME_SHARE = 0.3  # the designs themselves matter more than this comparison


class TieBreak(DesignSearch):
    """A search of the true network, among the designs that tie in a finished search `plain`."""

    def __init__(
        self, network: SupplyNetwork, levels: np.ndarray, plain: DesignSearch, rivals: np.ndarray
    ) -> None:
        super().__init__(network, levels, plain.pool, rivals)
        self._ceiling = plain.best_cost[0] * _TIED

    def _finish(self, level: int) -> None:
        """Failures may defeat every one of them, so a level may end without a design."""

    def _visit(self, design: int, level: int, operator: Operator) -> None:
        selected = self.designs[design]
        if not self._seen[design] and self.coverage.confirms(selected):
            # Only its bound was known to tie.
            cost = operator.cheapest(selected, np.zeros_like(selected)).cost
            if cost + self.network.fixed_cost @ selected > self._ceiling:
                for ranking in self._rankings:
                    ranking.bounds[design] = np.inf
                return
        super()._visit(design, level, operator)


def no_failure_designs(
    plain: DesignSearch, search: DesignSearch, operator: Operator
) -> list[np.ndarray]:
    """`plain`'s winner, or the best at each level of those that tie; none if time runs out."""
    first = [plain.best[0].selected]
    rivals = plain.designs_bounded_by(plain.best_cost[0] * _TIED)
    if len(rivals) < 2 or not search.network.failures.chance.any():
        return first
    if not len(rivals := rivals[search.coverage.allows(rivals)]):
        return first
    tie_break = TieBreak(search.network, search.levels, plain, rivals)
    budget = TimeBudget.until(operator.deadline).part(_TIME_SHARE)
    while tie_break.open_levels:
        if not budget.left:
            return []
        tie_break.step(operator)
    return [outcome.selected for outcome in tie_break.best.values()] or first
