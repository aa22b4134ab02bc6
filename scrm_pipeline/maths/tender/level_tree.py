"""Branch and bound that settles contracts and rebate levels before any price tier.

Most of the relaxation's gap lies in the levels, and once they are fixed the program is a fraction
of its size. HiGHS cannot be told what to branch on first, so it gets only the leaves of this tree.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from scrm_pipeline.maths.tender.levels import ladders_of, with_rungs
from scrm_pipeline.maths.tender.program import LEVEL, TenderProgram
from scrm_pipeline.maths.tender.solving import (
    PROVED,
    Answer,
    Status,
    balanced,
    branch,
    run_highs,
    settle,
)
from scrm_pipeline.maths.time_budget import TimeBudget

# Beyond these, the tree would hardly reach a leaf.
_MOST_LEVELS, _MOST_ROWS = 45, 6_000
_MORE_NODES = 20  # times as many, whenever a leaf again has the least bound


@dataclass(order=True, frozen=True)
class _Rungs:
    """By supplier, the lowest and highest level that is open. -1 stands for no contract."""

    bound: float
    low: np.ndarray = field(compare=False)
    high: np.ndarray = field(compare=False)
    relaxed: np.ndarray | None = field(default=None, compare=False)  # the levels in its relaxation
    nodes: int = field(default=1, compare=False)  # for HiGHS, if this is a leaf


def suits_the_tree(program: TenderProgram) -> bool:
    kinds = program.kind[program.choices & (program.lower < program.upper)]
    return 0 < (kinds == LEVEL).sum() <= _MOST_LEVELS and len(program.least) <= _MOST_ROWS


def search_levels(
    program: TenderProgram, point: np.ndarray, tolerance: float, budget: TimeBudget
) -> Answer:
    """A point that is no worse than `point`, and a bound. The least bound is taken up first."""
    relaxation = _LevelRelaxation(program, budget)
    tops = np.array([len(ladder) - 1 for ladder in relaxation.ladders])
    waiting = [relaxation.solve(_Rungs(-np.inf, np.full(len(tops), -1), tops))]
    if not -np.inf < waiting[0].bound <= program.objective @ point * (1 + 10 * PROVED) + 1e-6:
        found = branch(program, budget.left, point, gap=tolerance / 10)  # the relaxation went wrong
        return Answer(settle(program, found.point, budget), found.bound)
    closed = np.inf  # the least bound of the nodes that nothing more can be learnt from
    while waiting and budget.left:
        cutoff = float(program.objective @ point) * (1 - tolerance / 10)
        if waiting[0].bound >= cutoff:
            break
        node = heapq.heappop(waiting)
        if node.relaxed is None:
            closed = min(closed, node.bound)
        elif (node.low < node.high).any():
            for half in relaxation.halves(node, node.relaxed):
                heapq.heappush(waiting, relaxation.solve(half))
        else:
            leaf = with_rungs(program, relaxation.ladders, node.low.tolist())
            start = point if leaf.allows(point) else None
            found = branch(
                leaf, budget.left, start, gap=tolerance / 10, cutoff=cutoff, nodes=node.nodes
            )
            if (settled := settle(program, found.point, budget)) is not None:
                point = min(point, settled, key=program.objective.dot)
            relaxed = node.relaxed if found.stopped else None
            bound, nodes = max(node.bound, found.bound), node.nodes * _MORE_NODES
            heapq.heappush(waiting, replace(node, bound=bound, relaxed=relaxed, nodes=nodes))
    bounds = [closed, float(program.objective @ point), *(node.bound for node in waiting)]
    return Answer(point, min(bounds))


class _LevelRelaxation:
    """One linear program, solved again from its last basis for each node."""

    def __init__(self, program: TenderProgram, budget: TimeBudget) -> None:
        self.ladders = ladders_of(program)
        self.columns = np.concatenate(self.ladders).astype(np.int32)
        self.upper = program.upper[self.columns]
        self.owner = np.concatenate([np.full(len(own), n) for n, own in enumerate(self.ladders)])
        self.rung = np.concatenate([np.arange(len(own)) for own in self.ladders])
        signed = sparse.csr_array((np.ones(len(self.columns)), (self.owner, self.columns)))
        self.signed_rows = len(program.least) + np.arange(len(self.ladders))
        scaled, _ = balanced(program.with_rows(signed, 0.0, 1.0))  # levels keep their scale
        self.highs, self.scale = run_highs(scaled, None, solver="simplex", time_limit=budget.left)

    def solve(self, node: _Rungs) -> _Rungs:
        """The node with its bound. If the solver fails, that is its parent's."""
        highs, columns = self.highs, self.columns
        upper = self.upper * (
            (node.low[self.owner] <= self.rung) & (self.rung <= node.high[self.owner])
        )
        highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)
        for row, low in zip(self.signed_rows.tolist(), node.low.tolist(), strict=True):
            highs.changeRowBounds(row, float(low >= 0), 1.0)
        highs.run()
        if (status := highs.getModelStatus()) != Status.kOptimal:
            bound = np.inf if status == Status.kInfeasible else node.bound
            return replace(node, bound=bound, relaxed=None)
        relaxed = np.array(highs.getSolution().col_value)[columns]
        return replace(node, bound=highs.getObjectiveValue() * self.scale, relaxed=relaxed)

    def halves(self, node: _Rungs, relaxed: np.ndarray) -> list[_Rungs]:
        """Divide between two rungs of the supplier whose parts lie most evenly on both sides."""
        cuts = [
            (n, rung)
            for n in range(len(self.ladders))
            for rung in range(node.low[n] + 1, node.high[n] + 1)
        ]
        above = np.array(
            [relaxed[(self.owner == n) & (self.rung >= rung)].sum() for n, rung in cuts]
        )
        number, rung = cuts[int(np.abs(above - 0.5).argmin())]
        low, high = node.low.copy(), node.high.copy()
        low[number], high[number] = rung, rung - 1
        return [replace(node, low=low), replace(node, high=high)]
