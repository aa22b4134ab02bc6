"""The design problem on one sample of scenarios: a proved bound, and a good design."""

import heapq
from itertools import count

import numpy as np

from scrm_pipeline.analyses.design.model.coverage import Coverage
from scrm_pipeline.analyses.design.model.tasks import SearchOptions
from scrm_pipeline.analyses.design.sampled.master import Master
from scrm_pipeline.analyses.design.sampled.sample_costs import SampleCosts

_ROOT_CUTS, _NODE_CUTS = 150, 8
_MOST_NEIGHBOURS = 40  # tried for one move


class SampleProblem:
    """Branch and bound over suppliers with Benders cuts, for one level.

    Refining the scenarios' costs is dear and consulting them is cheap, so each selection is
    optimised against them as they stand, and only a few promising ones are refined for.
    """

    def __init__(
        self, costs: SampleCosts, level: float, options: SearchOptions, tolerance: float
    ) -> None:
        self._costs, self._level, self._brief = costs, level, options
        self._tolerance = tolerance  # the relative gap at which to stop
        self._rounds = costs.affordable_rounds
        self._coverage = Coverage(costs.network)
        self._refined: set[bytes] = set()
        self.design = np.ones(costs.network.size, dtype=bool)
        self._cost, cut = costs.cvar_and_cut(self.design, level)
        self._master = Master(self._coverage, self._cost - costs.network.fixed_cost.sum())
        self._master.add_cut(cut)

    def relax(self) -> tuple[float, np.ndarray]:
        """A bound and a selection, where suppliers may be selected in part."""
        bound, selection = self._converge(_ROOT_CUTS)
        for _ in range(self._rounds):
            self._costs.refine(selection, self._level, self._tolerance, self._brief)
            before = bound
            bound, selection = self._converge(_ROOT_CUTS)
            if bound <= before * (1 + self._tolerance / 2):
                break
        return bound, selection

    def solve(self, nodes: int) -> float:
        """A lower bound on every design's CVaR over the sample. The best found is `design`."""
        bound, selection = self.relax()
        self.design = self._improved(self._rounded(selection))
        self._consider(self.design)
        order, size = count(), len(selection)
        heap = [(bound, next(order), np.zeros(size, dtype=bool), np.ones(size, dtype=bool))]
        settled = np.inf  # the least bound among the nodes that are done with
        for _ in range(nodes):
            if not heap or self._is_close(heap[0][0]) or not self._brief.budget.left:
                break
            inherited, _, least, most = heapq.heappop(heap)
            bound, children = self._explore(least, most)
            bound = max(bound, inherited)
            for child in children:
                heapq.heappush(heap, (bound, next(order), *child))
            if not children:
                settled = min(settled, bound)
        return min(settled, heap[0][0]) if heap else settled

    def _is_close(self, bound: float) -> bool:
        return self._cost <= bound * (1 + self._tolerance)

    def _explore(
        self, least: np.ndarray, most: np.ndarray
    ) -> tuple[float, list[tuple[np.ndarray, np.ndarray]]]:
        """A node's bound, and the nodes that replace it: itself, if more is now known of it."""
        if not self._coverage.allows(most):
            return np.inf, []
        self._master.restrict(least, most)
        bound, selection = self._converge(_NODE_CUTS)
        doubt = np.minimum(selection, 1 - selection)
        if doubt.max() > 1e-6:
            chosen = np.arange(len(doubt)) == doubt.argmax()
            return bound, [(least | chosen, most), (least, most & ~chosen)]
        design = selection > 0.5
        if self._coverage.confirms(design):
            self._consider(design)
            if self._is_close(bound):
                return bound, []
        return bound, [(least, most)]

    def _consider(self, design: np.ndarray) -> None:
        """Refine the costs for this design while rounds remain, and keep it if it is better."""
        if len(self._refined) < self._rounds and design.tobytes() not in self._refined:
            self._refined.add(design.tobytes())
            self._costs.refine(design, self._level, self._tolerance, self._brief)
        self._cost = self._costs.cvar_and_cut(self.design, self._level)[0]
        cost, cut = self._costs.cvar_and_cut(design, self._level)
        self._master.add_cut(cut)
        if cost < self._cost:
            self._cost, self.design = cost, design

    def _converge(self, most_cuts: int) -> tuple[float, np.ndarray]:
        for _ in range(most_cuts):
            bound, selection = self._master.solve()
            cost, cut = self._costs.cvar_and_cut(selection, self._level)
            if cost <= bound * (1 + self._tolerance / 8) or not self._brief.budget.left:
                break
            self._master.add_cut(cut)
        return bound, selection

    def _rounded(self, selection: np.ndarray) -> np.ndarray:
        """The most selected suppliers: as many as it adds up to, and more until feasible."""
        design = np.zeros(len(selection), dtype=bool)
        for supplier in np.argsort(-selection, kind="stable"):
            if design.sum() >= selection.sum() - 0.5 and self._coverage.confirms(design):
                break
            design[supplier] = True
        return design

    def _improved(self, design: np.ndarray) -> np.ndarray:
        """Add, drop or swap a supplier while that helps, trying the lowest bounds first."""
        cost, cut = self._costs.cvar_and_cut(design, self._level)
        near = _neighbours(design)
        bounds = np.where(self._coverage.allows(near), -np.inf, np.inf)
        for _ in range(_MOST_NEIGHBOURS):
            bounds = np.maximum(bounds, cut[0] + near @ cut[1:])
            if bounds[next_ := bounds.argmin()] >= cost or not self._brief.budget.left:
                break
            near_cost, cut = self._costs.cvar_and_cut(near[next_], self._level)
            if near_cost < cost and self._coverage.confirms(near[next_]):
                return self._improved(near[next_])
            bounds[next_] = np.inf
        return design


def _neighbours(design: np.ndarray) -> np.ndarray:
    flips = np.eye(len(design), dtype=bool)
    swaps = (flips[design][:, None] | flips[~design]).reshape(-1, len(design))
    return design ^ np.concatenate([flips, swaps])
