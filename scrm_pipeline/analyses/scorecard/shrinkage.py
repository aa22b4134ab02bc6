"""Rates from few observations, drawn towards a beta prior that is fitted across suppliers."""

from dataclasses import dataclass

import numpy as np

_INTERVAL = (0.05, 0.95)
_USUAL_STRENGTH = 10.0  # where the fit ends up when the data cannot tell
_LEAST_SHAPE = 0.1  # a beta much more skewed than this has its mean outside its 90% interval


@dataclass(frozen=True)
class Prior:
    """A beta distribution, as the record of an imaginary supplier."""

    failures: float
    successes: float

    @property
    def strength(self) -> float:
        return self.failures + self.successes

    @property
    def rate(self) -> float:
        return self.failures / self.strength

    def posterior(self, failures: np.ndarray, trials: np.ndarray) -> list[np.ndarray]:
        """Each record's mean rate and the two ends of its interval; NaN without trials."""
        from scipy.special import betaincinv

        bad = np.where(trials > 0, self.failures + failures, np.nan)
        good = self.successes + trials - failures
        return [bad / (bad + good), *(betaincinv(bad, good, end) for end in _INTERVAL)]


def fit_prior(failures: np.ndarray, trials: np.ndarray) -> Prior:
    """The most probable prior, given each supplier's record. Some supplier must have one."""
    from scipy.optimize import minimize

    records, copies = np.unique([failures, trials - failures], axis=1, return_counts=True)
    pooled = np.array([failures.sum() + 1, (trials - failures).sum() + 1])
    # The prior cannot be worth more deliveries than it was fitted on.
    bounds = np.log([(_LEAST_SHAPE, most + _USUAL_STRENGTH) for most in pooled])
    starts = (np.log(strength * pooled / pooled.sum()) for strength in (1, 30, 1000))
    fits = [
        minimize(
            _misfit,
            np.clip(start, *bounds.T),
            args=(records, copies),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-14, "gtol": 1e-8},
        )
        for start in starts
    ]
    return Prior(*np.exp(min(fits, key=lambda fit: fit.fun).x))


def _misfit(
    log_shapes: np.ndarray, records: np.ndarray, copies: np.ndarray
) -> tuple[float, np.ndarray]:
    """Minus the log posterior of the prior's shapes, and its gradient.

    The beta-binomial likelihood alone has no finite optimum for one supplier, for suppliers that
    are alike, or when nobody or everybody fails. A vague hyperprior gives it one: a uniform rate,
    and a log-logistic strength.
    """
    from scipy.special import betaln, digamma

    shapes = np.exp(log_shapes)
    strength = shapes.sum()
    updated = records + shapes[:, np.newaxis]
    likelihood = (betaln(*updated) - betaln(*shapes)) @ copies
    slope = (digamma(updated) - digamma(updated.sum(axis=0))) @ copies
    slope -= (digamma(shapes) - digamma(strength)) * copies.sum()
    hyperprior = log_shapes.sum() - np.log(strength) - 2 * np.log(_USUAL_STRENGTH + strength)
    slope += 1 / shapes - 1 / strength - 2 / (_USUAL_STRENGTH + strength)
    return -(likelihood + hyperprior), -slope * shapes
