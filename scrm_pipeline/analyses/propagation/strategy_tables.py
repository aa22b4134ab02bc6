"""The result tables that compare portfolios, and the choice among them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.ladders import best_buy, ladder, methods_in_use
from scrm_pipeline.analyses.propagation.network import Strategy
from scrm_pipeline.analyses.propagation.portfolios import Portfolios
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.analyses.propagation.tables import STRATEGY_PORTFOLIOS
from scrm_pipeline.maths.fronts import Rows, gap_to_front, on_front, within
from scrm_pipeline.maths.id_sets import join_ids, join_names

_MOST_PUBLISHED = 2**16


@dataclass(frozen=True)
class PortfolioChoice:
    strategies: tuple[Strategy, ...]
    found: Portfolios
    settings: PropagationSettings
    after_event: Mapping[str, str]  # by strategy id: what it acts on that is already under way

    @cached_property
    def ladders(self) -> dict[str, Rows]:
        methods = methods_in_use(self.settings)
        return {method: ladder(method, self.found.figures, self.settings) for method in methods}

    @cached_property
    def recommended(self) -> int:
        return best_buy(self.ladders[self.settings.method], self._column("cost"), self.settings)

    def status(self, method: str) -> str:
        """The weakest claim that the method's ladder rests on."""
        sampled, complete = self._column("sampled").any(), self.found.exhaustive
        if method == "expected_utility":
            sampled |= (self._column("expected_utility_error") > 0).any()
            complete &= not np.isnan(self._column("expected_utility")).any()
        return "sampled" if sampled else "exact" if complete else "searched"

    def ladder_table(self) -> pd.DataFrame:
        return pd.concat(
            pd.DataFrame(
                {
                    "method": method,
                    "rung": np.arange(len(rungs)),
                    "from_budget": self._column("cost")[rungs],
                    **self._labels(rungs),
                    "expected_loss": self._column("expected_loss")[rungs],
                    "recommended": (rungs == self.recommended) & (method == self.settings.method),
                    "status": self.status(method),
                    "after_event": [self._after_event(rung) for rung in rungs],
                }
            )
            for method, rungs in self.ladders.items()
        ).reset_index(drop=True)

    def portfolio_table(self) -> pd.DataFrame:
        cost, loss, rcm = map(self._column, ("cost", "expected_loss", "rcm"))
        pareto = on_front(cost, loss)
        rows = self._published_rows(pareto)
        status = "exact" if self.found.exhaustive else "searched"
        table = self.found.figures.iloc[rows].reset_index(drop=True)
        return table.assign(
            **self._labels(rows),
            net_benefit=loss[0] - loss[rows] - cost[rows],
            normalised_rcm=1 - rcm[rows] / (rcm.max() or 1),
            affordable=within(cost[rows], self.settings.budget),
            pareto_optimal=pareto[rows],
            recommended=rows == self.recommended,
            exhaustive=self.found.exhaustive,
            status=np.where(table["sampled"], "sampled", status),
        )[STRATEGY_PORTFOLIOS.column_names]

    def _published_rows(self, pareto: np.ndarray) -> Rows:
        """Rungs and single strategies first, then the Pareto front, then those nearest to it."""
        priority = gap_to_front(self._column("cost"), self._column("expected_loss"))
        priority[pareto] = -1
        priority[self.found.chosen.sum(axis=1) == 1] = -2
        priority[np.concatenate(list(self.ladders.values()))] = -3
        return np.sort(np.argsort(priority, kind="stable")[:_MOST_PUBLISHED])

    def _after_event(self, row: int) -> str | None:
        chosen = compress(self.strategies, self.found.chosen[row])
        names = [strategy.name for strategy in chosen if strategy.id in self.after_event]
        return join_names(names) if names else None

    def _column(self, name: str) -> np.ndarray:
        return self.found.figures[name].to_numpy()

    def _labels(self, rows: Rows) -> dict[str, list[str]]:
        ids = [strategy.id for strategy in self.strategies]
        names = [strategy.name for strategy in self.strategies]
        chosen = self.found.chosen[rows].tolist()
        return {
            "strategies": [join_ids(compress(ids, row)) for row in chosen],
            "strategy_names": [join_names(compress(names, row)) for row in chosen],
        }
