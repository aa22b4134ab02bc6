"""What exact inference and sampling both deliver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scrm_pipeline.analyses.propagation.network import Flags, Floats
from scrm_pipeline.maths.fronts import rounded
from scrm_pipeline.maths.tails import value_at_risk


@dataclass(frozen=True)
class Scores:
    """A row per risk and a column per portfolio, or just a value per portfolio."""

    loss: Floats
    probability: Floats
    rnelpm: Floats
    expected_loss_error: Floats
    fits_evidence: Flags  # where it is False, the other figures mean nothing
    # E[L^k] and its standard error, if the scores come from samples, which give those too.
    sampled_moment: tuple[Floats, Floats] | None = None

    @property
    def expected_loss(self) -> Floats:
        return np.einsum("rp,rp->p", self.loss, self.probability)

    @property
    def expected_squared_loss(self) -> Floats:
        return np.einsum("rp,rp->p", self.loss, self.rnelpm)

    @cached_property
    def conditional_loss(self) -> Floats:
        """0 for a risk that cannot occur."""
        return ratio(self.rnelpm, self.probability)

    def appetite_scores(self, exponent: float) -> Floats:
        return self.rnelpm if exponent == 1 else self.probability * self.conditional_loss**exponent


@dataclass(frozen=True)
class Distribution:
    """Total loss under one portfolio."""

    losses: Floats  # rising
    probabilities: Floats
    samples: float = np.inf  # the effective number; infinite if the distribution is exact

    @classmethod
    def of(cls, totals: Floats, weights: Floats, samples: float = np.inf) -> "Distribution":
        occurs = weights > 0
        losses, places = np.unique(rounded(totals[occurs]), return_inverse=True)
        return cls(losses, np.bincount(places, weights[occurs]) / weights.sum(), samples)

    @property
    def is_sampled(self) -> bool:
        return self.samples < np.inf

    @cached_property
    def exceedance(self) -> Floats:
        # Summing from the top keeps small tail probabilities precise.
        return np.minimum(np.append(np.cumsum(self.probabilities[:0:-1])[::-1], 0.0), 1.0)

    def mean(self, values: Floats) -> float:
        return float(self.probabilities @ values)

    def standard_error(self, values: Floats) -> float:
        return (self.mean((values - self.mean(values)) ** 2) / self.samples) ** 0.5

    def value_at_risk(self, confidence: float) -> float:
        return value_at_risk(self.losses, self.probabilities, confidence)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)
