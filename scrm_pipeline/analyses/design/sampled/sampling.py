"""Samples of scenarios that favour the costly tail, and the intervals that they give."""

import numpy as np

from scrm_pipeline.analyses.design.model.costs import DesignCosts
from scrm_pipeline.analyses.design.model.failures import Scenarios
from scrm_pipeline.analyses.design.model.prices import PricePool, states
from scrm_pipeline.maths.tails import value_at_risk

_DRAWS = 1 << 13
_DRAWS_IN_TAIL = 32
_DRAWS_PER_PICK = 32
_RARE_EDGES = np.array([2, 4, 8, 16, 32, 64])  # ever finer strata among the costliest draws
_ONE_SIDED_RISK = 0.025


def stratified_sample(
    pool: PricePool,
    selection: np.ndarray,
    levels: np.ndarray,
    size: int,
    random: np.random.Generator,
) -> Scenarios:
    """At most `size` weighted scenarios, whose weighted means are unbiased for any design.

    Thousands are drawn and ranked by their bound for `selection`, which costs next to nothing.
    The ranking is cut into strata, narrower in the tails, and one draw stands for each.
    """
    count = max(_DRAWS, _DRAWS_PER_PICK * size, int(_DRAWS_IN_TAIL / (1 - levels[-1])))
    draws = pool.network.failures.draw(count, random)
    costliest_first = np.argsort(-pool.best(states(selection, draws))[0], kind="stable")

    tails = np.minimum(1.5 * (1 - levels), 1)
    depth = np.unique([0, 1, *tails])
    effort = 0.2 * depth + 0.8 * np.minimum(depth[:, None] / tails, 1).mean(axis=1)
    even_effort = np.linspace(0, 1, size - len(_RARE_EDGES) + 1)
    edges = np.union1d(np.round(count * np.interp(even_effort, effort, depth)), _RARE_EDGES)
    picks = random.integers(edges[:-1].astype(int), edges[1:].astype(int))
    return Scenarios(draws[costliest_first[picks]], np.diff(edges) / count)


def margin(estimates: np.ndarray, comparisons: int = 1) -> np.ndarray:
    """How far the truth can be from the mean of independent estimates (rows), on each side.

    It holds at 97.5% on one side, for all of `comparisons` such means at once.
    """
    from scipy.special import stdtrit

    count = len(estimates)
    quantile = stdtrit(count - 1, 1 - _ONE_SIDED_RISK / comparisons)
    return quantile * estimates.std(axis=0, ddof=1) / np.sqrt(count)


def cvar_margin(outcome: DesignCosts, level: float, comparisons: int) -> float:
    """Half the width of the 95% interval: beyond a fixed threshold, a CVaR is a plain mean."""
    if outcome.batch is None:
        return 0.0
    cost, probability = outcome.cost, outcome.scenarios.probability
    excess = np.maximum(cost - value_at_risk(cost, probability, level), 0) / (1 - level)
    by_batch = np.bincount(outcome.batch, probability * excess)
    return float(margin(by_batch * len(by_batch), comparisons))
