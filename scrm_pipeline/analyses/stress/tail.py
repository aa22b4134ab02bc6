"""The bad tail of a period's loss, when events come as independent Poisson counts."""

import numpy as np

from scrm_pipeline.maths.tails import value_at_risk

_CELLS = 2**18
_SPAN = 16  # the grid's length, in multiples of the largest value at risk that is possible
_DAMPING = 12.0  # what lies beyond the grid wraps round to its start, shrunk by exp(-this)
_NEGLIGIBLE = 1e-12


def period_tail(loss: np.ndarray, frequency: np.ndarray, level: float) -> tuple[float, float]:
    """The value at risk and the CVaR, from the distribution on a grid by Fourier transform."""
    loss, frequency = loss[loss * frequency > 0], frequency[loss * frequency > 0]
    mean, tail = float(frequency @ loss), 1 - level
    if np.exp(-frequency.sum()) >= level:  # most periods have no loss at all
        return 0.0, mean / tail
    # Of far larger losses only the mean matters, so a rare catastrophe does not coarsen the grid.
    ceiling = _above_value_at_risk(loss, frequency, tail)
    step = _SPAN * ceiling / _CELLS
    capped = np.minimum(loss, 2 * ceiling)
    cell = np.rint(capped / step).astype(int)
    damping = np.exp(-_DAMPING * np.arange(_CELLS) / _CELLS)
    counts, amounts = (
        np.fft.rfft(np.bincount(cell, weights, _CELLS) * damping)
        for weights in (frequency, frequency * capped)
    )
    transform = np.exp(counts - frequency.sum())
    below = slice(_CELLS * 3 // (2 * _SPAN))
    probability = (np.fft.irfft(transform) / damping)[below]
    # Each cell stands for the mean of the true sums in it, so a lone sum is not rounded.
    weighted = (np.fft.irfft(transform * amounts) / damping)[below]
    likely = probability > _NEGLIGIBLE
    probability, weighted = probability[likely], weighted[likely]
    beyond = max(1 - probability.sum(), 0)
    values = np.append(weighted / probability, 2 * ceiling)
    at_risk = value_at_risk(values, np.append(probability, beyond), level)
    short_of_it = probability @ np.maximum(at_risk - values[:-1], 0)
    return at_risk, float(at_risk + (mean - at_risk + short_of_it) / tail)


def _above_value_at_risk(loss: np.ndarray, frequency: np.ndarray, tail: float) -> float:
    """The largest losses may take half of the tail, and Cantelli's inequality bounds the rest."""
    order = np.argsort(-loss)
    rest = order[frequency[order].cumsum() > tail / 2]
    mean, variance = frequency[rest] @ loss[rest], frequency[rest] @ loss[rest] ** 2
    return float(mean + np.sqrt(variance * (2 / tail - 1)))
