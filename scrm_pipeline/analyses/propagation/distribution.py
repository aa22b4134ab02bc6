"""The distribution of total loss: exact by the cheaper of two ways, or else sampled."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, reduce

import numpy as np

from scrm_pipeline.analyses.propagation.engine import Engine
from scrm_pipeline.analyses.propagation.exact import ExactModel, exact_model
from scrm_pipeline.analyses.propagation.network import Flags, Floats
from scrm_pipeline.analyses.propagation.sampling import Sampler, affordable_samples
from scrm_pipeline.analyses.propagation.scores import Distribution

_MOST_LISTED_RISKS = 20
_MOST_LATTICE_POINTS = 2**21
_FOURIER_NOISE = 1e-15


@dataclass(frozen=True)
class LossDistributions:
    engine: Engine
    work: float  # what one exact distribution may take
    sampler: Sampler

    def under(self, portfolio: Flags) -> Distribution | None:
        """None if it has to be sampled and too few samples fit the evidence."""
        model = self.engine.model_for(portfolio)
        if isinstance(model, Sampler):
            return model.distribution(portfolio)  # the very samples that gave its scores
        losses = self.engine.network.losses(portfolio)[:, 0]
        unit, steps = _lattice(tuple(losses))
        points = sum(steps) + 1
        lattice_work = model.plan.cells * points / 4 if points <= _MOST_LATTICE_POINTS else np.inf
        joint = self._joint_model
        if joint and joint.plan.cells <= min(lattice_work, self.work):
            return _by_listing(joint, portfolio, losses[self._is_costly])
        if lattice_work <= self.work:
            return _by_fourier(model, portfolio, unit, steps)
        return self.sampler.distribution(portfolio)

    @cached_property
    def _is_costly(self) -> Flags:
        return np.array([risk.loss > 0 for risk in self.engine.network.risks.values()])

    @cached_property
    def _joint_model(self) -> ExactModel | None:
        network = self.engine.network
        costly = tuple(risk.id for risk in network.risks.values() if risk.loss > 0)
        return exact_model(network, keep=costly) if len(costly) <= _MOST_LISTED_RISKS else None


def loss_distributions(engine: Engine, work: float, least_samples: int) -> LossDistributions:
    """Each distribution may take about `work`, whichever way it is found."""
    samples = affordable_samples(engine.network, work, least_samples)
    return LossDistributions(engine, work / 4, Sampler(engine.network, samples, engine.settings))


def _by_listing(joint: ExactModel, portfolio: Flags, losses: Floats) -> Distribution:
    """Go through every combination of the risks that have a loss."""
    totals = reduce(np.add.outer, ([0.0, loss] for loss in losses), np.zeros(()))
    return Distribution.of(totals.ravel(), joint.weighted_sum(portfolio, []).ravel())


@lru_cache(maxsize=1)  # most portfolios have the same losses
def _lattice(losses: tuple[float, ...]) -> tuple[float, list[int]]:
    """The greatest unit that divides every loss, and each loss in those units."""
    amounts = [Fraction(f"{loss:.14g}") for loss in losses]
    scale = math.lcm(*(amount.denominator for amount in amounts))
    whole = [amount.numerator * scale // amount.denominator for amount in amounts]
    common = math.gcd(*whole) or 1
    return common / scale, [number // common for number in whole]


def _by_fourier(model: ExactModel, portfolio: Flags, unit: float, steps: list[int]) -> Distribution:
    """A sum's characteristic function is one weighted pass for each frequency."""
    points = sum(steps) + 1
    circle = np.exp(-2j * np.pi * np.arange(points) / points)
    frequencies = np.arange(points // 2 + 1)
    transform = np.concatenate(
        [
            model.weighted_sum(portfolio, [circle[step * batch % points] for step in steps])
            for batch in np.split(
                frequencies, range(model.batch_size, len(frequencies), model.batch_size)
            )
        ]
    )
    chances = np.fft.irfft(transform / transform[0], points)
    # No chance is truly negative, so the lowest one shows how large the rounding noise is.
    chances[chances < max(_FOURIER_NOISE, -10 * chances.min())] = 0
    return Distribution.of(np.arange(points, dtype=np.float64) * unit, chances)
