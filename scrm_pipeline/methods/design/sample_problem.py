"""The design problem on one sample of scenarios: a proved bound, and a good design."""

import numpy as np

from scrm_pipeline.methods.design.coverage import Coverage
from scrm_pipeline.methods.design.failures import Scenarios
from scrm_pipeline.methods.design.master import Master
from scrm_pipeline.methods.design.prices import PricePool, states
from scrm_pipeline.methods.design.tail import tail_weights
from scrm_pipeline.methods.design.transport import RelaxedTransport
from scrm_pipeline.methods.design.workers import Brief

_MOST_CUTS = 200  # between two rounds of pricing
_MOST_NEIGHBOURS = 40  # tried for one move


class SampleProblem:
    """Benders' method, with the price pool's bounds standing in for the scenarios' costs.

    Solving scenarios is dear and consulting the pool is cheap, so each selection is optimised
    against the pool before scenarios are solved for it, which corrects the pool where it matters.
    """

    def __init__(
        self, pool: PricePool, scenarios: Scenarios, brief: Brief, tolerance: float
    ) -> None:
        self.pool, self.scenarios, self.brief = pool, scenarios, brief
        self.tolerance = tolerance  # the relative gap at which to stop
        self.network = pool.network
        self.coverage = Coverage(self.network)
        self._transport = RelaxedTransport(self.network)

    def relax(self, level: float, rounds: int) -> tuple[Master, float, np.ndarray]:
        """The master with its cuts, its bound, and its selection, which may be fractional."""
        cost, cut = self._cost_and_cut(np.ones(self.network.size), level)
        master = Master(self.coverage, cost)
        master.add_cut(cut)
        bound, selection = self._converge(master, level)
        for _ in range(rounds):
            self.price(selection, level)
            before = bound
            bound, selection = self._converge(master, level)
            if bound <= before * (1 + self.tolerance / 2):
                break
        return master, bound, selection

    def solve(self, level: float, rounds: int) -> tuple[float, np.ndarray]:
        """A lower bound on every design's CVaR over the sample, and the best design found."""
        master, bound, selection = self.relax(level, rounds)
        _, design = self.improve(self._rounded_up(selection), level, master)
        self.price(design, level)
        cost, design = self.improve(design, level, master)
        for _ in range(rounds):
            if cost <= bound * (1 + self.tolerance) or not self.brief.seconds_left:
                break
            whole_bound, found = master.solve_whole(self.tolerance / 2, self.brief.seconds_left)
            bound = max(bound, whole_bound)
            if found is None or not self.coverage.confirms(found):
                continue
            self.price(found, level)
            ends = [self.improve(start, level, master) for start in (found, design)]
            cost, design = min(ends, key=lambda end: end[0])
        return bound, design

    def price(self, selection: np.ndarray, level: float) -> None:
        """Pool good prices for this selection's scenarios in or near the tail."""
        costs, _ = self.pool.best(states(selection, self.scenarios.failed))
        wider = np.array([max(1 - 1.25 * (1 - level), 0)])
        weights = tail_weights(costs, self.scenarios.probability, wider)[0]
        failed = self.scenarios.failed[np.argsort(-weights)[: np.count_nonzero(weights)]]
        if not self.brief.seconds_left:
            return
        self.pool.add_smoothed(selection, failed)
        # Smoothing is tens of times faster, but can be far off; HiGHS goes on until it is not.
        scale = weights @ costs + self.network.fixed_cost @ selection
        missed = []
        for scenario, state in zip(failed, states(selection, failed), strict=True):
            before = self.pool.bounds(state).max()
            terms = self.pool.add(self._transport.prices(selection, scenario))
            missed.append(terms[: len(state)] @ state - before)
            close = len(missed) > 1 and np.mean(missed) <= scale * self.tolerance / 2
            if close or not self.brief.seconds_left:
                break

    def improve(self, design: np.ndarray, level: float, master: Master) -> tuple[float, np.ndarray]:
        """Add, drop or swap a supplier while that helps, trying the lowest bounds first."""
        cost, cut = self._cost_and_cut(design, level)
        moved = True
        while moved:
            master.add_cut(cut)
            moved = False
            near = _neighbours(design)
            bounds = np.where(self.coverage.allows(near), cut[0] + near @ cut[1:], np.inf)
            for _ in range(_MOST_NEIGHBOURS):
                if bounds[next_ := bounds.argmin()] >= cost or not self.brief.seconds_left:
                    break
                near_cost, cut = self._cost_and_cut(near[next_], level)
                if near_cost < cost and self.coverage.confirms(near[next_]):
                    cost, design, moved = near_cost, near[next_], True
                    break
                bounds = np.maximum(bounds, cut[0] + near @ cut[1:])
                bounds[next_] = np.inf
        return cost, design

    def _converge(self, master: Master, level: float) -> tuple[float, np.ndarray]:
        for _ in range(_MOST_CUTS):
            bound, selection = master.solve_relaxed()
            cost, cut = self._cost_and_cut(selection, level)
            if cost <= bound * (1 + self.tolerance / 20) or not self.brief.seconds_left:
                break
            master.add_cut(cut)
        return bound, selection

    def _rounded_up(self, selection: np.ndarray) -> np.ndarray:
        """The fewest of the most selected suppliers that are feasible and as many in all."""
        design = np.zeros(len(selection), dtype=bool)
        for supplier in np.argsort(-selection, kind="stable"):
            if design.sum() >= selection.sum() - 0.5 and self.coverage.confirms(design):
                break
            design[supplier] = True
        return design

    def _cost_and_cut(self, selection: np.ndarray, level: float) -> tuple[float, np.ndarray]:
        """The selection's CVaR by the pool's bounds, and a bound on every other that meets it."""
        pool, failed = self.pool, self.scenarios.failed
        costs, rows = pool.best(states(selection, failed))
        weights = tail_weights(costs, self.scenarios.probability, np.array([level]))[0]
        terms = pool.terms[rows]
        terms[:, pool.selecting] += terms[:, pool.failing] * failed + self.network.fixed_cost
        cut = weights @ terms[:, : pool.selecting.stop]
        return cut[0] + selection @ cut[1:], cut


def _neighbours(design: np.ndarray) -> np.ndarray:
    flips = np.eye(len(design), dtype=bool)
    swaps = (flips[design][:, None] | flips[~design]).reshape(-1, len(design))
    return design ^ np.concatenate([flips, swaps])
