"""Comparing options on cost and one figure, where less is better. Rows rise in cost."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]

# Without this margin, rounding noise could make an option with no effect look worth buying.
_NOISE = 1e-11


def is_below(value: Floats | float, other: Floats | float) -> Flags:
    return np.less(value * (1 + _NOISE), other)


def within(values: Floats, limit: float | None) -> Flags:
    """A sum that is on the limit, but for the noise of addition, is within it."""
    return values <= (np.inf if limit is None else limit * (1 + 1e-13))


def rounded(sums: Floats) -> Floats:
    """To 14 digits: without the noise of addition, 0.1 + 0.2 and 0.3 are the same amount."""
    digits = 14 - np.ceil(np.log10(np.where(sums > 0, sums, 1)))
    scale = 10.0 ** np.clip(digits, 0, 22)  # these powers of ten are exact
    return np.rint(sums * scale) / scale


def _levels(cost: Floats, value: Floats) -> tuple[Rows, Floats]:
    """Each row's number among the distinct costs, and the least value at each of those."""
    is_new = np.diff(cost, prepend=-1) > 0
    return np.cumsum(is_new) - 1, np.minimum.reduceat(value, np.flatnonzero(is_new))


def best_at_each_cost(cost: Floats, value: Floats) -> Rows:
    """Among equals, the first row."""
    level, least = _levels(cost, value)
    best = np.flatnonzero(~is_below(least[level], value))
    return best[np.diff(level[best], prepend=-1) > 0]


def on_front(cost: Floats, value: Floats) -> Flags:
    """Whether no other row is as good on both and better on one."""
    level, least = _levels(cost, value)
    least_for_less = np.append(np.inf, np.minimum.accumulate(least)[:-1])
    return ~is_below(least[level], value) & is_below(value, least_for_less[level])


def gap_to_front(cost: Floats, value: Floats) -> Floats:
    """How far each row is behind the best that costs no more, as a share of its own value."""
    level, least = _levels(cost, value)
    return (value - np.minimum.accumulate(least)[level]) / np.where(value > 0, value, 1)


def first_best(candidates: Rows, *scores: Floats) -> int:
    """The candidate of least first score; each further score breaks the ties that are left."""
    for score in scores:
        values = score[candidates]
        candidates = candidates[~is_below(values.min(), values)]
    return int(candidates[0])
