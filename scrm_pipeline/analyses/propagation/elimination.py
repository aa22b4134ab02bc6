"""Plans variable elimination as a tree of pairwise products: a binary junction tree."""

import heapq
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

Scope = tuple[int, ...]

# These bound one portfolio's memory to about a gigabyte.
_WIDEST_STEP = 23
_MOST_CELLS = 2**25


@dataclass(frozen=True)
class EliminationTree:
    """Step i multiplies two factors into a new one, and sums out what no other factor has.

    Factors are numbered: the given ones first, then the result of each step.
    """

    scopes: list[Scope]
    steps: list[tuple[int, int, int]]  # left, right, result
    cells: int  # in all the products together: the measure of time and memory


def plan_elimination(
    families: Sequence[Scope], keep: Scope = (), attempts: int = 1
) -> EliminationTree | None:
    """The cheapest plan found, or None if the network is too dense.

    With n variables, factor i is over `families[i]`, and factor n + i over variable i alone.
    """
    plans = []
    for attempt in range(attempts):
        order = _min_fill_order(families, keep, random.Random(attempt), noise=float(attempt > 0))
        if order is not None:
            plans.append(_pairwise(families, order, keep))
    return min(
        (plan for plan in plans if plan.cells <= _MOST_CELLS),
        key=lambda plan: plan.cells,
        default=None,
    )


def _members(bits: int) -> Iterator[int]:
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


def _min_fill_order(
    families: Sequence[Scope], keep: Scope, rng: random.Random, noise: float
) -> list[int] | None:
    """Always eliminate the variable that ties the fewest new pairs of neighbours together."""
    neighbours = [0] * len(families)  # bit sets
    for family in (*families, keep):
        bits = sum(1 << variable for variable in family)
        for variable in family:
            neighbours[variable] |= bits ^ (1 << variable)

    def price(variable: int) -> tuple[float, int, int]:
        around = neighbours[variable]
        count = around.bit_count()
        if count >= _WIDEST_STEP:
            return float("inf"), count, variable
        apart = sum((around & ~neighbours[other]).bit_count() for other in _members(around)) - count
        return apart * (1 + noise * rng.random()), count, variable

    prices = {
        variable: price(variable) for variable in range(len(families)) if variable not in keep
    }
    queue = sorted(prices.values())
    order = []
    while prices:
        _, count, variable = cheapest = heapq.heappop(queue)
        if prices.get(variable) != cheapest:
            continue
        if count >= _WIDEST_STEP:
            return None
        del prices[variable]
        order.append(variable)
        for other in _members(_eliminate(neighbours, variable)):
            if other in prices:
                prices[other] = price(other)
                heapq.heappush(queue, prices[other])
    return order


def _eliminate(neighbours: list[int], variable: int) -> int:
    """Tie the variable's neighbours together; return those whose price may have changed."""
    around = neighbours[variable]
    near_one = near_two = 0
    for other in _members(around):
        tied = (neighbours[other] | around) & ~(1 << other | 1 << variable)
        if tied & ~neighbours[other]:
            near_two |= near_one & tied
            near_one |= tied
        neighbours[other] = tied
    return around | near_two


def _pairwise(families: Sequence[Scope], order: list[int], keep: Scope) -> EliminationTree:
    count = len(families)
    rank = {variable: place for place, variable in enumerate([*order, *keep])}
    scopes = [*families, *((variable,) for variable in range(count))]
    holders: list[set[int]] = [set() for _ in range(count)]
    for factor, scope in enumerate(scopes):
        for variable in scope:
            holders[variable].add(factor)
    unused = set(range(len(scopes)))
    steps, sizes = [], []

    def multiply(left: int, right: int) -> int:
        result, both = len(scopes), {*scopes[left], *scopes[right]}
        for variable in both:
            holders[variable] -= {left, right}
        scope = sorted(
            (each for each in both if holders[each] or each in keep), key=rank.__getitem__
        )
        for variable in scope:
            holders[variable].add(result)
        scopes.append(tuple(scope))
        steps.append((left, right, result))
        sizes.append(2 ** len(both))
        unused.symmetric_difference_update((left, right, result))
        return result

    def multiply_all(factors: set[int]) -> None:
        queue = sorted((len(scopes[factor]), factor) for factor in factors)
        while len(queue) > 1:
            result = multiply(heapq.heappop(queue)[1], heapq.heappop(queue)[1])
            heapq.heappush(queue, (len(scopes[result]), result))

    for variable in range(count):
        multiply(variable, count + variable)
    for variable in order:
        multiply_all(holders[variable])
    multiply_all(unused)
    return EliminationTree(scopes, steps, sum(sizes))
