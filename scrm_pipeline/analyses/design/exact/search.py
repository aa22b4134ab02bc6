"""Exact best-first search over all designs, for all confidence levels at once.

Each step takes the design with the lowest bound at some level and raises that bound by the
cheapest means left: recent prices, all prices, smoothed prices of its own, and only then solving
its scenarios. A level is proved when a fully solved design is no dearer than the lowest bound.
"""

import time
from dataclasses import dataclass

import numpy as np

from scrm_pipeline.analyses.design.exact.ranking import Ranking
from scrm_pipeline.analyses.design.model.costs import DesignCosts
from scrm_pipeline.analyses.design.model.coverage import Coverage
from scrm_pipeline.analyses.design.model.failures import subsets
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.model.operations import Operator
from scrm_pipeline.analyses.design.model.prices import PricePool, states
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.tails import tail_weights

MOST_SUPPLIERS = 20
_TOLERANCE = 1e-7
_GLANCE = 128  # prices for a design's first bound
_SCAN = 4096  # prices for its later ones
_SMOOTHED = 16  # scenarios of a design, before any is solved
_FIRST_BATCH = 4
_LARGEST_BATCH = 512


@dataclass
class _Candidate:
    outcome: DesignCosts
    bound: np.ndarray  # by scenario, without fixed costs
    bounding_row: np.ndarray  # by scenario, in the price pool
    prices_seen: int = 0
    solved: int = 0
    smoothed: bool = False


class DesignSearch:
    """Can be pickled between steps, so that it moves between workers and reports progress."""

    def __init__(
        self,
        network: SupplyNetwork,
        levels: np.ndarray,
        pool: PricePool,
        among: np.ndarray | None = None,
    ) -> None:
        self.network, self.levels, self.pool = network, levels, pool
        self.coverage = Coverage(network)
        designs = subsets(network.size) if among is None else among
        self.designs = designs[self.coverage.allows(designs)]
        if not len(self.designs):
            raise AnalysisError("No design can meet demand.")
        fixed_cost = self.designs @ network.fixed_cost
        self._rankings = [Ranking(self.designs, fixed_cost.copy()) for _ in levels]
        self._seen = np.zeros(len(self.designs), dtype=bool)
        self._candidates: dict[int, _Candidate] = {}
        self._chance_range = (
            network.failures.chance.min(axis=0),
            network.failures.chance.max(axis=0),
        )
        self._steps = 0
        self.open_levels = list(range(len(levels)))
        self.best_cost = np.full(len(levels), np.inf)
        self.best: dict[int, DesignCosts] = {}  # by level

    @property
    def designs_seen(self) -> int:
        return int(np.count_nonzero(self._seen))

    @property
    def effort(self) -> int:
        return self._steps + len(self.pool)

    @property
    def floor(self) -> float:
        """A bound on the first level that is free to read: `lower_bounds` moves the search on."""
        return float(self._rankings[0].bounds.min())

    def step(self, operator: Operator) -> None:
        """Work on the next open level."""
        self._steps += 1
        level = self.open_levels.pop(0)
        ranking = self._rankings[level]
        design = ranking.lowest()
        if ranking.bounds[design] < self.best_cost[level] * (1 - _TOLERANCE):
            self._visit(design, level, operator)
            self.open_levels.append(level)
        else:
            self._finish(level)

    def _finish(self, level: int) -> None:
        if level not in self.best:
            raise AnalysisError("No design can meet demand.")

    def designs_bounded_by(self, cost: float) -> np.ndarray:
        """Those that are not known to be dearer at the first level."""
        return self.designs[self._rankings[0].bounds <= cost]

    def lower_bounds(self) -> np.ndarray:
        return np.array([ranking.bounds[ranking.lowest()] for ranking in self._rankings])

    def favourites(self) -> list[np.ndarray]:
        """For each open level, the likeliest winner among the designs that are best known."""
        solved = [design for design, each in self._candidates.items() if each.solved]
        tried = solved or list(self._candidates)
        if not tried:
            return []
        bounds = [self._rankings[level].bounds[tried] for level in self.open_levels]
        return [self.designs[tried[level_bounds.argmin()]] for level_bounds in bounds]

    def _visit(self, design: int, level: int, operator: Operator) -> None:
        if not self._seen[design] and not self.coverage.confirms(self.designs[design]):
            refused = ~self.coverage.allows(self.designs)
            for ranking in self._rankings:
                ranking.bounds[refused] = np.inf
            return
        if design in self._candidates:
            candidate = self._candidates[design]
            if not candidate.smoothed and len(candidate.bound) > 2 * _SMOOTHED:
                self._smooth_batch(candidate, level)
            else:
                self._solve_batch(candidate, level, operator)
            self._tighten(candidate, _SCAN)
        else:
            # Most designs never need a solve, and there is no room to keep them all.
            candidate = self._new_candidate(self.designs[design])
            glance = not self._seen[design] and len(self.pool) > 2 * _GLANCE
            self._tighten(candidate, _GLANCE if glance else _SCAN)
            if not glance:
                self._candidates[design] = candidate
            self._seen[design] = True
        if candidate.outcome.proved:
            self._publish_bounds(design, candidate)

    def _new_candidate(self, selected: np.ndarray) -> _Candidate:
        scenarios = self.network.failures.scenarios(selected)
        outcome = DesignCosts.unsolved(self.network, selected, scenarios)
        return _Candidate(outcome, np.full(len(scenarios), -np.inf), np.zeros(len(scenarios), int))

    def _tighten(self, candidate: _Candidate, most_prices: int) -> None:
        outcome = candidate.outcome
        first = max(candidate.prices_seen, len(self.pool) - most_prices)
        if first < len(self.pool):
            bound, row = self.pool.best(states(outcome.selected, outcome.scenarios.failed), first)
            higher = bound > candidate.bound
            candidate.bound[higher], candidate.bounding_row[higher] = bound[higher], row[higher]
            candidate.prices_seen = len(self.pool)

    def _solve_batch(self, candidate: _Candidate, level: int, operator: Operator) -> None:
        """Solve the scenarios that weigh most at this level; their prices lift the others too."""
        outcome = candidate.outcome
        probability = outcome.scenarios.probability
        batch = np.isnan(outcome.cost).nonzero()[0]
        size = min(max(_FIRST_BATCH, candidate.solved // 2), _LARGEST_BATCH)
        if size < len(batch):
            priority = (self._weights(candidate, level) + 1e-3 * probability)[batch]
            batch = np.sort(batch[(-priority).argpartition(size)[:size]])
        for scenario in batch.tolist():
            outcome.solve(scenario, operator)
            candidate.solved += 1
            if time.time() > operator.deadline:
                return

    def _smooth_batch(self, candidate: _Candidate, level: int) -> None:
        """Get prices for an even spread of the tail. Unlike the prices of any one choice of
        inspections, these weigh the capacity that inspecting loses, which rules out most designs.
        """
        outcome = candidate.outcome
        share = self._weights(candidate, level).cumsum()
        batch = np.unique(np.searchsorted(share, (np.arange(_SMOOTHED) + 0.5) / _SMOOTHED))
        self.pool.add_smoothed(outcome.selected, outcome.scenarios.failed[batch])
        candidate.smoothed = True

    def _weights(self, candidate: _Candidate, level: int) -> np.ndarray:
        probability = candidate.outcome.scenarios.probability
        return tail_weights(self._costs(candidate), probability, self.levels[[level]])[0]

    def _costs(self, candidate: _Candidate) -> np.ndarray:
        """Each scenario's total cost if solved, and otherwise its bound."""
        outcome = candidate.outcome
        bound = candidate.bound + self.network.fixed_cost @ outcome.selected
        return np.where(np.isnan(outcome.cost), bound, outcome.cost)

    def _publish_bounds(self, design: int, candidate: _Candidate) -> None:
        outcome, costs = candidate.outcome, self._costs(candidate)
        weights = tail_weights(costs, outcome.scenarios.probability, self.levels)
        cvar = weights @ costs
        cuts = self._cuts(candidate, weights)
        for ranking, bound, cut in zip(self._rankings, cvar.tolist(), cuts, strict=True):
            ranking.bounds[design] = max(ranking.bounds[design], bound)
            ranking.add_cut(cut)
        if candidate.solved == len(costs):
            for level in (cvar < self.best_cost).nonzero()[0].tolist():
                self.best_cost[level], self.best[level] = cvar[level], outcome

    def _cuts(self, candidate: _Candidate, weights: np.ndarray) -> np.ndarray:
        """For each level, a bound on every design: this one's prices, under its tail weights.

        A CVaR is the highest mean under any admissible weights, so these weights bound any design.
        """
        pool, outcome = self.pool, candidate.outcome
        terms = pool.terms[candidate.bounding_row]
        failing = terms[:, pool.failing]
        # The scenarios say nothing of the other suppliers, so each gets its most favourable chance.
        least, most = self._chance_range
        chance = np.where(
            outcome.selected, outcome.scenarios.failed, np.where(failing > 0, least, most)
        )
        terms[:, pool.selecting] += failing * chance + self.network.fixed_cost
        return weights @ terms[:, : pool.selecting.stop]
