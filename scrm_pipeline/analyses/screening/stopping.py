"""The stopping rule. The last axis runs along the register; a leading one holds many orders."""

from dataclasses import dataclass

import numpy as np

ROUNDING = 1e-12  # objectives are of the order of 1


def information_gains(shares: np.ndarray) -> np.ndarray:
    """How far each risk, once known, lowers the entropy, as a share of the entropy at the start.

    Neighbouring entropies on a long register agree in nearly every digit, so the gain is worked
    out directly, from how far the risk is from the mean of those still unknown.
    """
    count = shares.shape[-1]
    gains = np.zeros_like(shares)  # the last risk's share is whatever the others leave
    if count == 1:
        return gains
    others = np.arange(count - 1, 0, -1)
    mean = np.cumsum(shares[..., ::-1], axis=-1)[..., :0:-1] / (others + 1)
    excess = np.divide(shares[..., :-1] - mean, mean, out=np.zeros_like(mean), where=mean > 0)
    fall = mean * (_entropy_term(excess) + others * _entropy_term(-excess / others))
    gains[..., :-1] = np.maximum(fall, 0) / np.log(count)
    return gains


def _entropy_term(excess: np.ndarray) -> np.ndarray:
    """x ln x at x = 1 + excess, and 0 at x = 0."""
    return (1 + excess) * np.log1p(np.maximum(excess, np.nextafter(-1, 0)))


def uncertainty_left(gains: np.ndarray) -> np.ndarray:
    """Entropy as a share of that at the start, with 0 to all risks known."""
    left = np.ones((*gains.shape[:-1], gains.shape[-1] + 1))
    left[..., 1:] = np.maximum(1 - np.cumsum(gains, axis=-1), 0)
    return left


def effort(count: int, cost_exponent: float) -> np.ndarray:
    """The share of the information cost that is spent with 0 to all risks known."""
    return (np.arange(count + 1) / count) ** cost_exponent


def first_rise(gains: np.ndarray, step_costs: np.ndarray) -> np.ndarray:
    """How many risks come before the first that costs more than it tells."""
    rises = step_costs > gains
    return np.where(rises.any(axis=-1), rises.argmax(axis=-1), rises.shape[-1])


def gap(objective: np.ndarray, best: np.ndarray) -> np.ndarray:
    """How far `objective` is above `best`, relatively; NaN where it is above a best of zero."""
    excess = objective - best
    relative = excess / np.where(best > ROUNDING, best, np.nan)
    return np.where(excess > ROUNDING, relative, 0.0)


@dataclass(frozen=True)
class Curves:
    """A row for each order of the register."""

    uncertainty: np.ndarray
    objective: np.ndarray
    stop: np.ndarray

    @classmethod
    def of(cls, orders: np.ndarray, costs: np.ndarray) -> "Curves":
        gains = information_gains(orders)
        uncertainty = uncertainty_left(gains)
        return cls(uncertainty, uncertainty + costs, first_rise(gains, np.diff(costs)))

    def gaps(self, practice: int | None) -> dict[str, np.ndarray]:
        """Each rule's gap to hindsight, order by order."""
        best = self.objective.min(axis=1)
        stops = rule_stops(self.stop, self.objective.shape[1] - 1, practice)
        orders = np.arange(len(best))
        return {rule: gap(self.objective[orders, stop], best) for rule, stop in stops.items()}


def rule_stops(stop: np.ndarray, count: int, practice: int | None) -> dict[str, np.ndarray | int]:
    """Where each of the rules that are compared with hindsight stops."""
    stops: dict[str, np.ndarray | int] = {"stopping": stop, "full": count}
    return stops if practice is None else stops | {"practice": practice}
