"""Likelihood weighting, for what is too large to compute exactly.

All portfolios meet the same random numbers, so their differences are steadier than their levels.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scrm_pipeline.analyses.propagation.network import Flags, Floats, Risk, RiskNetwork, States
from scrm_pipeline.analyses.propagation.scores import Distribution, Scores, ratio
from scrm_pipeline.analyses.propagation.settings import PropagationSettings

_MOST_SAMPLES = 200_000
_MOST_DRAWS = 20_000_000  # risks x samples, which bounds the memory
_BATCH_DRAWS = 2**22
_ELIMINATION_WORK = 1e9
_LEAST_EFFECTIVE_SAMPLES = 30


def sample_work(network: RiskNetwork) -> int:
    """Array operations for one sample."""
    return sum(2 + len(risk.inputs) for risk in network.risks.values())


def affordable_samples(network: RiskNetwork, work: float, least: int) -> int:
    samples = max(least, int(work / sample_work(network)))
    return min(samples, _MOST_SAMPLES, _MOST_DRAWS // len(network.risks))


@dataclass(frozen=True)
class _Outcomes:
    """Arrays that broadcast to a row per portfolio and a column per sample."""

    occurs: list[Flags]
    total: Floats
    weight: Floats  # each row sums to 1, or to 0 if no sample fits the evidence

    def mean(self, values: Floats | Flags) -> Floats:
        return np.einsum("ps,ps->p", self.weight, values)

    def standard_error(self, values: Floats) -> Floats:
        return np.linalg.norm(self.weight * (values - self.mean(values)[:, None]), axis=1)

    @property
    def effective_samples(self) -> Floats:
        return ratio(np.ones(1), self.mean(self.weight))


@dataclass(frozen=True)
class Sampler:
    network: RiskNetwork
    samples: int
    settings: PropagationSettings

    @property
    def batch_size(self) -> int:
        return max(1, _BATCH_DRAWS // (self.samples * len(self.network.risks)))

    def scores(self, chosen: Flags) -> Scores:
        outcomes = self._outcomes(chosen)
        weighted_total = outcomes.weight * outcomes.total
        powers = outcomes.total**self.settings.utility_exponent
        return Scores(
            self.network.losses(chosen),
            np.minimum([outcomes.mean(occurs) for occurs in outcomes.occurs], 1.0),
            np.array([np.einsum("ps,ps->p", weighted_total, occurs) for occurs in outcomes.occurs]),
            outcomes.standard_error(outcomes.total),
            outcomes.effective_samples >= _LEAST_EFFECTIVE_SAMPLES,
            (outcomes.mean(powers), outcomes.standard_error(powers)),
        )

    def rnelpm_errors(self, portfolio: Flags) -> Floats:
        outcomes = self._outcomes(portfolio)
        return np.concatenate(
            [outcomes.standard_error(outcomes.total * occurs) for occurs in outcomes.occurs]
        )

    def distribution(self, portfolio: Flags) -> Distribution | None:
        """None if too few samples fit the evidence."""
        outcomes = self._outcomes(portfolio)
        (samples,) = outcomes.effective_samples
        if samples < _LEAST_EFFECTIVE_SAMPLES:
            return None
        return Distribution.of(outcomes.total[0], outcomes.weight[0], samples)

    def elimination_savings(self, portfolio: Flags) -> Floats:
        """The fall in expected loss if each risk could not occur; NaN against the evidence."""
        count = len(self.network.risks)
        samples = affordable_samples(self.network, _ELIMINATION_WORK / count, least=1_000)
        sampler = Sampler(self.network, samples, self.settings)
        # Row 0 eliminates nothing, and row i + 1 the i-th risk.
        allowed = ~np.eye(count + 1, count, k=-1, dtype=bool)
        size = 8 * sampler.batch_size
        expected: list[float] = []
        for rows in np.split(allowed, range(size, len(allowed), size)):
            outcomes = sampler._outcomes(portfolio.repeat(len(rows), axis=0), rows)
            enough = outcomes.effective_samples >= _LEAST_EFFECTIVE_SAMPLES
            expected.extend(np.where(enough, outcomes.mean(outcomes.total), np.nan))
        return expected[0] - np.array(expected[1:])

    @cached_property
    def _draws(self) -> Floats:
        return np.random.default_rng(self.settings.seed).random(
            (len(self.network.risks), 1, self.samples)
        )

    def _outcomes(self, chosen: Flags, allowed: Flags | None = None) -> _Outcomes:
        """`allowed` says, for each portfolio and risk, whether the risk may occur at all."""
        network = self.network
        states = {key: column[:, None] for key, column in network.strategy_states(chosen).items()}
        gates = {} if allowed is None else dict(zip(network.risks, allowed.T, strict=True))
        total = np.zeros((len(chosen), self.samples))
        weight = np.ones_like(total)
        for risk, draws in zip(network.causal_order, self._draws, strict=True):
            states[risk.id] = self._occurs(risk, states, draws, weight)
            if risk.id in gates and not gates[risk.id].all():
                states[risk.id] = states[risk.id] & gates[risk.id][:, None]
            if risk.loss:
                total += risk.loss_under(states) * states[risk.id]
        weight = ratio(weight, weight.sum(axis=1, keepdims=True))
        return _Outcomes([states[risk] for risk in network.risks], total, weight)

    def _occurs(self, risk: Risk, states: States, draws: Floats, weight: Floats) -> Flags:
        """Draw the risk; or, if it was observed, scale `weight` by the chance of that."""
        chance, seen = risk.probability(states), self.network.evidence.get(risk.id)
        if seen is None:
            return draws < chance
        weight *= chance if seen else 1 - chance
        return np.full(draws.shape, seen)
