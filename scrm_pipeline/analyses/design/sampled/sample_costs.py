"""A cheap stand-in, from below, for the cost of operating any selection in a sample's scenarios."""

import numpy as np

from scrm_pipeline.analyses.design.model.failures import Scenarios
from scrm_pipeline.analyses.design.model.prices import PricePool, states
from scrm_pipeline.analyses.design.model.smoothing import smooth_prices
from scrm_pipeline.analyses.design.model.tasks import SearchOptions
from scrm_pipeline.analyses.design.model.transport import RelaxedTransport
from scrm_pipeline.maths.tails import tail_weights

_MOST_PLANES = 8192  # for all scenarios together, unless that leaves each fewer than ten
_SMOOTHED_AT_ONCE = 128
_OVERHEAD_LANES, _SPOT_CHECK_LANES, _REFINING_LANES = 1000, 12_000, 12_000_000
_POOLED = 24  # of the prices from each round, for later samples to start from


class SampleCosts:
    """Each scenario keeps the bounds that it used last, as planes over the selections."""

    def __init__(self, pool: PricePool, scenarios: Scenarios, selection: np.ndarray) -> None:
        self.pool, self.scenarios, self.network = pool, scenarios, pool.network
        self.smoothed_count = self.solved_count = 0  # the latter leaves out spot checks
        # Effort is measured in lanes, so that a small network gets more thorough treatment.
        lanes = int(np.count_nonzero(self.network.lane_limit)) + _OVERHEAD_LANES
        self._spot_checks = max(_SPOT_CHECK_LANES // lanes, 2)
        self.affordable_rounds = int(np.clip(_REFINING_LANES // (lanes * len(scenarios)), 3, 50))
        self._transport = RelaxedTransport(self.network)
        self._each = np.arange(len(scenarios))
        kept = np.clip(_MOST_PLANES // len(scenarios), 10, 1024)
        self._planes = np.zeros((kept, len(scenarios), 1 + self.network.size))
        self._last_used = np.zeros(self._planes.shape[:2], dtype=int)
        self._clock = 0
        self._known_designs: set[bytes] = set()
        _, rows = pool.best(states(selection, scenarios.failed), first=1)
        self._prices = pool.prices[rows]
        self._keep(self._each, pool.terms[rows])

    def cvar_and_cut(self, selection: np.ndarray, level: float) -> tuple[float, np.ndarray]:
        """The selection's CVaR with fixed costs, and a bound on every selection that meets it."""
        costs, planes = self._costs(selection)
        weights = tail_weights(costs, self.scenarios.probability, np.array([level]))[0]
        tail = weights.nonzero()[0]
        cut = weights[tail] @ self._planes[planes[tail], tail]
        cut[1:] += self.network.fixed_cost
        return cut[0] + selection @ cut[1:], cut

    def refine(
        self, selection: np.ndarray, level: float, tolerance: float, options: SearchOptions
    ) -> None:
        """Make the scenarios near this selection's tail accurate for it; for a new design, all."""
        if selection.dtype == bool and selection.tobytes() not in self._known_designs:
            self._known_designs.add(selection.tobytes())
            level = 0  # a scenario whose cost is far too low would never be seen to be in the tail
        costs, _ = self._costs(selection)
        wider = np.array([max(1 - 1.25 * (1 - level), 0)])
        weights = tail_weights(costs, self.scenarios.probability, wider)[0]
        tail = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        for part in np.array_split(tail, 1 + len(tail) // _SMOOTHED_AT_ONCE):
            if not options.budget.left:
                return
            failed = self.scenarios.failed[part]
            self._learn(part, smooth_prices(self.network, selection, failed, self._prices[part]))
        self.smoothed_count += len(tail)
        allowed = tolerance * (weights @ costs + self.network.fixed_cost @ selection)
        self._solve_while_needed(tail, selection, allowed, options)
        for prices in self._prices[tail[:: 1 + len(tail) // _POOLED]]:
            self.pool.add(prices)

    def _solve_while_needed(
        self, tail: np.ndarray, selection: np.ndarray, allowed: float, options: SearchOptions
    ) -> None:
        """Smoothing is tens of times faster than HiGHS, but lane limits can put it far off."""
        point, missed = np.append(1, selection), 0.0
        for count, scenario in enumerate(tail, 1):
            before = (self._planes[:, scenario] @ point).max()
            prices = self._transport.prices(selection, self.scenarios.failed[scenario])
            self._learn(tail[count - 1 : count], prices[None])
            missed += (self._planes[:, scenario] @ point).max() - before
            self.solved_count += count > self._spot_checks
            if (
                count >= self._spot_checks and missed / count <= allowed
            ) or not options.budget.left:
                return

    def _costs(self, selection: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values = self._planes.reshape(-1, 1 + len(selection)) @ np.append(1.0, selection)
        values = values.reshape(self._last_used.shape)
        planes = values.argmax(axis=0)
        self._clock += 1
        self._last_used[planes, self._each] = self._clock
        return values[planes, self._each], planes

    def _learn(self, scenarios: np.ndarray, prices: np.ndarray) -> None:
        self._prices[scenarios] = prices
        self._keep(scenarios, np.array([self.pool.terms_of(row) for row in prices]))

    def _keep(self, scenarios: np.ndarray, terms: np.ndarray) -> None:
        pool = self.pool
        planes = terms[:, : pool.selecting.stop].copy()
        planes[:, 1:] += terms[:, pool.failing] * self.scenarios.failed[scenarios]
        stalest = self._last_used[:, scenarios].argmin(axis=0)
        self._clock += 1
        self._planes[stalest, scenarios], self._last_used[stalest, scenarios] = planes, self._clock
