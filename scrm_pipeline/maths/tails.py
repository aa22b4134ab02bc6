"""Measures of the costly tail of a distribution."""

import numpy as np


def tail_weights(cost: np.ndarray, probability: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Weights, [level, scenario], whose product with `cost` is the CVaR at each level."""
    order = np.argsort(-cost, kind="stable")
    ordered = probability[order]
    tail = 1 - levels[:, None]
    room = np.maximum(tail - (ordered.cumsum() - ordered), 0)
    weights = np.empty(room.shape)
    weights[:, order] = np.minimum(room, ordered) / tail
    return weights


def value_at_risk(cost: np.ndarray, probability: np.ndarray, level: float) -> float:
    """The least cost that is not exceeded with probability `level`."""
    order = np.argsort(-cost)  # summing from the top keeps small tail probabilities precise
    position = int(np.searchsorted(probability[order].cumsum(), 1 - level + 1e-12, side="right"))
    return float(cost[order[min(position, len(cost) - 1)]])


def cvar(cost: np.ndarray, probability: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The mean of the costliest 1 - level of the probability, for each level."""
    return tail_weights(cost, probability, levels) @ cost
