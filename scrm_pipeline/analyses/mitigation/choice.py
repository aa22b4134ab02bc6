"""The cost-risk front, worst regrets, and the choice of one policy."""

from itertools import product

import numpy as np

from scrm_pipeline.analyses.mitigation.settings import MitigationSettings
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.fronts import on_front, rounded, within

_BATCH_CELLS = 200_000


def pareto_optimal(cost: np.ndarray, profile: np.ndarray) -> np.ndarray:
    order = np.argsort(cost)
    optimal = np.empty(len(cost), dtype=bool)
    optimal[order] = on_front(rounded(cost[order]), profile[order])
    return optimal


def eligible_policies(
    cost: np.ndarray, profile: np.ndarray, options: MitigationSettings
) -> np.ndarray:
    """The numbers of the policies within both limits; there is at least one."""
    affordable = within(cost, options.budget)
    if not affordable.any():
        raise AnalysisError(
            f"No policy is within the budget of {options.budget:,.12g}: the cheapest costs "
            f"{cost.min():,.12g}. Raise the budget, or assess the policy none."
        )
    safe = within(profile, options.max_risk_profile)
    if not (affordable & safe).any():
        cure = f"a budget of {cost[safe].min():,.12g}" if safe.any() else "further measures"
        raise AnalysisError(
            f"No affordable policy meets max_risk_profile = {options.max_risk_profile:g}: the "
            f"least profile is {profile[affordable].min():.6g}. Meeting it takes {cure}."
        )
    return np.flatnonzero(affordable & safe)


def worst_regrets(exposure: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The most that each policy's profile exceeds the best, over all weights within the ranges.

    Regret is convex in the weights, so it is worst at a corner of their range.
    """
    corners = _corners(low, high)
    step = max(1, _BATCH_CELLS // len(corners))
    batches = np.split(exposure, range(step, exposure.shape[1], step), axis=1)
    best = np.full((len(corners), 1), np.inf)
    for batch in batches:
        best = np.minimum(best, (corners @ batch).min(axis=1, keepdims=True))
    return np.concatenate([(corners @ batch - best).max(axis=0) for batch in batches])


def _corners(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Weights that sum to 1, with all but one at an end of their range."""
    ends = np.array(list(product(*map(np.unique, zip(low, high, strict=True)))))
    corners = []
    for free in range(len(low)):
        weights = ends[ends[:, free] == low[free]]
        weights[:, free] += 1 - weights.sum(axis=1)
        inside = (weights[:, free] >= low[free] - 1e-12) & (weights[:, free] <= high[free] + 1e-12)
        corners.append(weights[inside])
    return np.concatenate(corners)
