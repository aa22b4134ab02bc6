"""Runs a plan forwards to sum the network out, and backwards for every variable's marginal.

Every array has an axis of two per variable in its scope, then a batch axis that may be 1 long.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scrm_pipeline.analyses.propagation.elimination import EliminationTree, Scope

Factor = NDArray[Any]


def forward(plan: EliminationTree, factors: list[Factor]) -> list[Factor]:
    """The factors and then the result of each step; the last is the whole network's sum."""
    values, scopes = list(factors), plan.scopes
    for left, right, result in plan.steps:
        values.append(
            _product(values[left], scopes[left], values[right], scopes[right], scopes[result])
        )
    return values


def backward(plan: EliminationTree, values: list[Factor], first: int) -> list[Factor]:
    """The derivative of the network's sum by each given factor, from number `first` on.

    Unlike the usual junction-tree update it divides by nothing, so zeros need no special care.
    """
    scopes = plan.scopes
    slopes = {len(values) - 1: np.ones(1)}
    for left, right, result in reversed(plan.steps):
        slope = slopes.pop(result)
        for one, other in ((left, right), (right, left)):
            if one >= first:
                slopes[one] = _product(
                    slope, scopes[result], values[other], scopes[other], scopes[one]
                )
    return [slopes[factor] for factor in sorted(slopes)]


def _product(
    left: Factor, left_scope: Scope, right: Factor, right_scope: Scope, scope: Scope
) -> Factor:
    """The product of two factors, summed down to `scope`."""
    axes = {variable: axis for axis, variable in enumerate({*left_scope, *right_scope}, 1)}

    def labels(variables: Scope) -> list[int]:
        return [*(axes[variable] for variable in variables), 0]

    return np.einsum(left, labels(left_scope), right, labels(right_scope), labels(scope))
