"""The cheapest way to operate in one scenario: whom to inspect, and what to ship."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scrm_pipeline.analyses.design.model.failures import subsets
from scrm_pipeline.analyses.design.model.prices import PricePool
from scrm_pipeline.analyses.design.model.transport import RelaxedTransport, Transport
from scrm_pipeline.data_contracts.problems import AnalysisError

_RECENT_PRICES = 2048
_GUIDING_PRICES = 48
_LISTED_OUTRIGHT = 8  # suppliers whose every choice of inspections is listed without pruning
_FIRST_WIDTH = 1 << _LISTED_OUTRIGHT
_WIDENING = 16
_TOLERANCE = 1e-9


@dataclass
class Operation:
    cost: float  # without fixed costs
    modes: np.ndarray
    shipments: np.ndarray  # by lane of the Transport
    unmet: np.ndarray  # by site
    proved: bool = False  # that none is cheaper


class Operator:
    """Solves choices of inspections in the order of their bounds, until none can be cheaper."""

    def __init__(
        self, pool: PricePool, transport: Transport, deadline: float, widest: float = np.inf
    ) -> None:
        self.pool = pool
        self.transport = transport
        self.deadline = deadline
        self._widest = widest  # the most choices worth listing for a proof

    @cached_property
    def _relaxed(self) -> RelaxedTransport:
        return RelaxedTransport(self.pool.network)

    def cheapest(self, selected: np.ndarray, failed: np.ndarray) -> Operation:
        """For a feasible design. Past the deadline, the first operation that meets demand."""
        best = Operation(np.inf, failed, failed, failed)
        open_ = (failed & self.pool.network.inspectable).nonzero()[0]
        state = np.concatenate([[1.0], selected, failed])
        width = _FIRST_WIDTH
        while len(open_) and not best.proved and width <= self._widest:
            choices, bounds, complete = self._shortlist(state, open_, best.cost, width)
            while len(bounds) and bounds[next_ := bounds.argmin()] < best.cost * (1 - _TOLERANCE):
                if best.cost < np.inf and time.time() > self.deadline:
                    return best
                inspected = open_[choices[next_]]
                terms = self._attempt(selected, failed, inspected, best)
                change = terms[self.pool.inspecting][open_]
                uninspected = terms[: len(state)] @ state - np.minimum(change, 0).sum()
                np.maximum(bounds, uninspected + choices @ change, out=bounds)
                bounds[next_] = np.inf
            best.proved = complete
            if not complete and width == _WIDENING * _FIRST_WIDTH:
                # With so many choices, the list is only as good as the price put on capacity.
                self.pool.add(self._relaxed.prices(selected.astype(float), failed))
            width *= _WIDENING
        if best.cost == np.inf:
            self._attempt(selected, failed, open_[:0], best)
            best.proved = not len(open_)
        if best.cost == np.inf:
            raise AnalysisError(
                "Capacity is too close to demand to tell whether it suffices. Round the quantities."
            )
        return best

    def _attempt(
        self, selected: np.ndarray, failed: np.ndarray, inspected: np.ndarray, best: Operation
    ) -> np.ndarray:
        """Solve one choice, update `best` if it is cheaper, and return its prices' terms."""
        modes = failed.astype(np.intp)
        modes[inspected] += 1
        cost, prices = self.transport.solve(selected, modes)
        cost += self.pool.network.inspection_cost[inspected].sum()
        if cost < best.cost:
            best.cost, best.modes = cost, modes
            best.shipments, best.unmet = self.transport.shipments(), self.transport.unmet()
        return self.pool.add(prices)

    def _shortlist(
        self, state: np.ndarray, open_: np.ndarray, ceiling: float, width: int
    ) -> tuple[np.ndarray, np.ndarray, bool]:
        """Up to `width` choices that may cost under `ceiling`, their bounds, and if that is all."""
        floor, change = self._guides(state, open_)
        extra_with, extra_without = np.maximum(change, 0), np.maximum(-change, 0)
        listed = min(len(open_), _LISTED_OUTRIGHT)
        choices = subsets(listed)
        bounds = floor + extra_without[:listed].sum(axis=0) + choices @ change[:listed]
        complete = True
        for supplier in range(listed, len(open_)):
            bounds = np.concatenate(
                [bounds + extra_without[supplier], bounds + extra_with[supplier]]
            )
            highest = bounds.max(axis=1)
            kept = (highest < ceiling * (1 - _TOLERANCE)).nonzero()[0]
            if len(kept) > width:
                kept, complete = highest.argpartition(width)[:width], False
            choices = np.column_stack([choices[kept % max(len(choices), 1)], kept >= len(choices)])
            bounds = bounds[kept]
        return choices, bounds.max(axis=1), complete

    def _guides(self, state: np.ndarray, open_: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The prices that bound this scenario best: their bounds, and what inspecting changes."""
        pool = self.pool
        first = max(len(pool) - _RECENT_PRICES, 0)
        terms = pool.terms
        if len(pool) > _GUIDING_PRICES:
            rows = (-pool.bounds(state, first)).argpartition(_GUIDING_PRICES) + first
            rows[_GUIDING_PRICES] = 0  # the prices that rule out a lack of capacity
            terms = terms[rows[: _GUIDING_PRICES + 1]]
        return terms[:, : len(state)] @ state, terms[:, pool.inspecting][:, open_].T
