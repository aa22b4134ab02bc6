"""Risk appetite zones (Qazi and Akhtar 2019), shared by screening and propagation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

ZONES = ("unacceptable", "critical", "controllable", "acceptable", "negligible")


def zone_index(
    probability: NDArray[np.float64],
    loss: NDArray[np.float64],
    limits: Sequence[float],
    max_loss: float | None,
    exponent: float = 1.0,
) -> NDArray[np.int64]:
    """Each risk's place in ZONES. `limits` are four falling certain losses."""
    score = probability * loss**exponent
    # The margin keeps a score that is on a limit from crossing it by rounding.
    margin = 1 + 1e-12
    index = np.full(np.shape(score), len(limits), dtype=np.int64)
    for limit in limits:
        index -= score > limit**exponent * margin
    return index if max_loss is None else np.where(loss > max_loss * margin, 0, index)
