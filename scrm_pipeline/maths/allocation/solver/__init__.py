"""Exact minimisation over price tiers: a quick search first, HiGHS's MIP solver if that stalls."""

from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np

from scrm_pipeline.maths.allocation.solver.goal import Goal, Incumbent
from scrm_pipeline.maths.allocation.solver.mip import solve_mip
from scrm_pipeline.maths.allocation.solver.program import Program
from scrm_pipeline.maths.allocation.solver.relaxation import Relaxation
from scrm_pipeline.maths.allocation.solver.search import BranchAndBound, Proof
from scrm_pipeline.maths.time_budget import TimeBudget

QUICK_NODES = 2000
_POLISH_NODES = 50
_MIP_PRECISION = 1e-9  # of HiGHS's bound, relative
_MIP_NONSENSE = 1e-6  # a bound this far above a valid point's value is no bound


class SolverResult(NamedTuple):
    point: np.ndarray | None
    gap: float  # 0 is a proof: that the point is the best, or that there is none

    @property
    def impossible(self) -> bool:
        return self.point is None and not self.gap


class Solver:
    """Solves goals over one program, each from the basis that a like goal ended with."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._bases: dict[tuple[int, int], highspy.HighsBasis] = {}

    def minimise(
        self, goal: Goal, budget: TimeBudget, known: Iterable[np.ndarray | None] = ()
    ) -> SolverResult:
        """`known` are points to start from; those that break the goal's rules are ignored."""
        best = Incumbent(self.program, goal)
        for point in known:
            if point is not None:
                best.offer(point)
        relaxation = Relaxation(best, budget)
        shape = (relaxation.highs.getNumRow(), relaxation.highs.getNumCol())
        if shape in self._bases:
            relaxation.highs.setBasis(self._bases[shape])
        proof = _prove(BranchAndBound(relaxation, best), budget)
        if (basis := relaxation.highs.getBasis()).valid:
            self._bases[shape] = basis
        return SolverResult(best.point, _gap(best, proof))


def _gap(best: Incumbent, proof: Proof) -> float:
    """That of the first objective that is not proved."""
    for level in range(proof.level, len(best.values)):
        bound = max(proof.bound, 0.0) if level == proof.level else 0.0
        if bound < best.good_enough(level):
            return 1 - bound / best.values[level]
    return 0.0


def _prove(search: BranchAndBound, budget: TimeBudget) -> Proof:
    best, levels = search.best, len(search.best.values)
    nothing = np.zeros(len(search.program.group), dtype=bool)
    if best.goal.exact_nodes:
        best.gap = 0.0
        proof = search.run(nothing, best.goal.exact_nodes, budget.part(0.3))
        if proof.level == levels:
            return proof
        best.gap = best.goal.gap
    proof = search.run(nothing, QUICK_NODES, budget.part(0.5))
    # With its pieces chosen a program is mostly a network, whose vertices are whole anyway.
    for whole in (False, True) if search.program.whole else (False,):
        while proof.level < levels and budget.left:
            before, proof = proof, max(proof, _prove_by_mip(search, proof.level, budget, whole))
            if proof.level == before.level:
                break
    if proof.level < levels and budget.left:  # HiGHS's tolerances let a false point through
        proof = max(proof, search.run(nothing, np.inf, budget))
    if proof.level < levels and best.point is None:
        proof = max(proof, _prove_by_mip(search, 0, budget.overtime(), whole, first_only=True))
    return proof


def _prove_by_mip(
    search: BranchAndBound, level: int, budget: TimeBudget, whole: bool, first_only: bool = False
) -> Proof:
    best, program = search.best, search.program
    bound, point = solve_mip(search.relaxation, best, level, budget, whole, first_only)
    if point is not None:
        best.offer(point)
        # HiGHS chooses the pieces; the quantities in them are worked out again, exactly.
        unused = program.by_piece(point) < program.size[program.group] / 2
        search.run(unused, _POLISH_NODES, budget.overtime())
    if bound == np.inf and best.point is None:
        return Proof(len(best.values), bound)
    if bound > best.values[level] * (1 + _MIP_NONSENSE) + best.tie(level):
        return Proof(level, -np.inf)
    if bound >= best.good_enough(level) * (1 - _MIP_PRECISION):
        return Proof(level + 1, -np.inf)
    return Proof(level, bound)
