"""Branch and bound over the pieces of each group.

An item's relaxation is little more than a transportation problem and re-solves in a fraction
of a millisecond, so most searches end before a general solver has finished its presolve.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import highspy
import numpy as np

from scrm_pipeline.maths.allocation.solver.goal import Incumbent
from scrm_pipeline.maths.allocation.solver.program import Placement, Program
from scrm_pipeline.maths.allocation.solver.relaxation import Relaxation, Stalled, Vertex
from scrm_pipeline.maths.time_budget import TimeBudget


class Node(NamedTuple):
    """A part of the search space. Nodes share `lower` and `upper`, which keeps them small."""

    lower: np.ndarray
    upper: np.ndarray
    barred: np.ndarray  # by piece
    ranges: tuple[tuple[int, float, float], ...] = ()  # column, at least, at most
    basis: highspy.HighsBasis | None = None  # its parent's, which is few pivots from its own

    def bounds(self, program: Program) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.lower.copy(), self.upper.copy()
        weights = program.weight[self.barred]
        upper[weights] = upper[weights + 1] = 0
        for column, least, most in self.ranges:
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        return lower, upper


class Mix(NamedTuple):
    """How a vertex mixes the pieces, and what its quantities would truly cost."""

    used: np.ndarray  # by piece
    mixed: np.ndarray  # by group: whether it uses several pieces
    placed: Placement

    @classmethod
    def of(cls, program: Program, vertex: Vertex) -> "Mix":
        used = program.by_piece(vertex.point) > program.noise
        return cls(
            used, np.add.reduceat(used, program.first_piece) > 1, program.place(vertex.point)
        )


class Proof(NamedTuple):
    """The objectives before `level` are at their best, and that one is at least `bound`."""

    level: int
    bound: float


class BranchAndBound:
    def __init__(self, relaxation: Relaxation, best: Incumbent) -> None:
        self.relaxation, self.best, self.program = relaxation, best, best.program
        self._nodes_left = 0.0
        self._held: highspy.HighsBasis | None = None  # the basis that HiGHS is known to hold

    def run(self, barred: np.ndarray, most_nodes: float, budget: TimeBudget) -> Proof:
        """Improve the incumbent, one objective after the other, without the `barred` pieces."""
        self._nodes_left = most_nodes
        upper = self.relaxation.upper
        roots = [Node(np.zeros(len(upper)), upper, barred)]
        objectives = self.best.goal.objectives
        for level, objective in enumerate(objectives):
            self.relaxation.aim(objective)
            bound, ties = self._minimise(level, roots, budget)
            if bound < self.best.good_enough(level):
                return Proof(level, bound)
            if ties is None:
                return Proof(level + 1, -np.inf)
            roots = ties
        return Proof(len(objectives), np.inf)

    def _minimise(
        self, level: int, roots: list[Node], budget: TimeBudget
    ) -> tuple[float, list[Node] | None]:
        """A lower bound on one objective, and the nodes that hold its ties if all were found."""
        best, order = self.best, count()
        wants_ties = level + 1 < len(best.values)
        queue = [(-np.inf, next(order), root) for root in roots]
        ties: list[tuple[float, Node]] = []
        unresolved = np.inf

        def cutoff() -> float:
            return best.values[level] + best.tie(level) if wants_ties else best.good_enough(level)

        while queue and queue[0][0] <= cutoff():
            bound, _, node = heapq.heappop(queue)
            is_root = bound == -np.inf
            try:
                if is_root:
                    vertex = self._solve(node, np.inf, budget.overtime())
                else:
                    vertex = self._solve(node, cutoff(), budget)
            except Stalled:
                return min(bound, unresolved), None
            if vertex is None and is_root and best.point is not None:
                return bound, None  # a root holds a known point, so HiGHS has lost precision
            if vertex is None or vertex.value > cutoff():
                continue
            mix = Mix.of(self.program, vertex)
            true_value = (best.goal.objectives[level] @ mix.placed.point).max()
            if true_value <= cutoff() or not mix.mixed.any():  # most are not worth a full check
                best.offer(vertex.point)
            if vertex.value >= best.good_enough(level):
                if wants_ties:
                    ties.append((vertex.value, self._optimal_face(node, vertex)))
                continue
            self._held = self.relaxation.highs.getBasis()
            children = self._branch(node._replace(basis=self._held), vertex, mix)
            if not children:
                unresolved = min(unresolved, vertex.value)
            for child_bound, child in self._trim(children, vertex, cutoff()):
                heapq.heappush(queue, (child_bound, -next(order), child))
        return unresolved, [face for value, face in ties if value <= cutoff()]

    def _solve(self, node: Node, cutoff: float, budget: TimeBudget) -> Vertex | None:
        self._nodes_left -= 1
        if self._nodes_left < 0 or not budget.left:
            raise Stalled
        self.relaxation.confine(*node.bounds(self.program))
        if node.basis is not None and node.basis is not self._held:  # saves a factorisation
            self.relaxation.highs.setBasis(node.basis)
        self._held = None
        return self.relaxation.solve(cutoff)

    def _optimal_face(self, node: Node, vertex: Vertex) -> Node:
        """Only a column without a reduced cost can move and leave the objective as it is."""
        lower, upper = node.bounds(self.program)
        zero = self.relaxation.negligible_cost
        return Node(
            np.where(vertex.reduced_costs < -zero, upper, lower),
            np.where(vertex.reduced_costs > zero, lower, upper),
            node.barred,
        )

    def _branch(self, node: Node, vertex: Vertex, mix: Mix) -> list[Node]:
        """Split the group whose true price hurts the most; failing that, a fractional quantity."""
        program, point = self.program, vertex.point[: len(self.program.upper)]
        used, mixed, placed = mix
        harm = program.by_group(vertex.reduced_costs[: len(point)] * placed.point)
        harm[placed.stranded] = np.inf
        if (harm * 1e9 <= abs(vertex.value))[mixed].all():
            # The objective does not feel it, but a cap or an earlier objective does.
            harm = program.by_group(program.cost * (placed.point - point))
            priced_truly = (harm * 1e9 <= program.cost @ point)[mixed].all()
            if priced_truly and (children := self._split_quantity(node, point)):
                return children
        if not mixed.any():
            return []
        group = np.where(mixed, harm, -np.inf).argmax()
        pieces = (program.group == group).nonzero()[0]
        ends = pieces[used[pieces]]
        last_low = min(max(placed.piece[group], ends[0]), ends[-1] - 1)
        low, high = node.barred.copy(), node.barred.copy()
        low[last_low + 1 : pieces[-1] + 1] = high[pieces[0] : last_low + 1] = True
        return [node._replace(barred=low), node._replace(barred=high)]

    def _split_quantity(self, node: Node, point: np.ndarray) -> list[Node]:
        """On the first fractional column, so a program should list its totals first."""
        quantities = point[self.program.quantities]
        fractional = np.abs(quantities - np.rint(quantities)) > self.program.noise
        if not self.program.whole or not fractional.any():
            return []
        column = int(self.program.quantities[fractional.argmax()])
        below = float(np.floor(point[column]))
        halves = ((column, 0.0, below), (column, below + 1, np.inf))
        return [node._replace(ranges=(*node.ranges, half)) for half in halves]

    def _trim(
        self, children: list[Node], vertex: Vertex, cutoff: float
    ) -> Iterator[tuple[float, Node]]:
        """Bound each child, and bar the pieces whose reduced cost alone rules them out."""
        program, costs = self.program, vertex.reduced_costs
        cheaper_end = np.minimum(costs[program.weight], costs[program.weight + 1])
        extra = np.maximum(cheaper_end - self.relaxation.negligible_cost, 0)
        extra *= program.size[program.group]
        hopeless = vertex.value + extra > cutoff
        for child in children:
            barred = child.barred | hopeless
            least = np.minimum.reduceat(np.where(barred, np.inf, extra), program.first_piece)
            if (bound := vertex.value + least.sum()) < np.inf:
                yield bound, child._replace(barred=barred)
