"""Exact inference: every risk's score, for many portfolios, from one pass there and back.

Weighting each risk's "yes" by 1 + t x its loss makes the derivative in t of its marginal equal
E[total loss x it occurs], the RNELPM. With a tiny imaginary t, complex arithmetic carries the
value in the real part and that derivative in the imaginary part, both to machine precision.
"""

import math
from dataclasses import dataclass

import numpy as np

from scrm_pipeline.analyses.propagation.elimination import EliminationTree, plan_elimination
from scrm_pipeline.analyses.propagation.narrowing import narrowed
from scrm_pipeline.analyses.propagation.network import (
    Flags,
    Floats,
    Risk,
    RiskNetwork,
    States,
    all_cases,
    combined_factor,
)
from scrm_pipeline.analyses.propagation.passes import Factor, backward, forward
from scrm_pipeline.analyses.propagation.scores import Scores, ratio

_MOST_PARENTS = 3
# A chain cannot cap a probability at 1, so a risk that may need the cap keeps a larger table.
_MOST_PARENTS_WHEN_CAPPED = 14
_BATCH_CELLS = 2**21
_LEAST_EVIDENCE_PROBABILITY = 1e-250  # any lower, and the imaginary parts underflow


@dataclass(frozen=True)
class ExactModel:
    network: RiskNetwork
    narrow: RiskNetwork  # its risks start with those of `network`, in the same order
    split: dict[str, Risk]  # the original of each risk that became a chain
    plan: EliminationTree

    @property
    def batch_size(self) -> int:
        return int(np.clip(_BATCH_CELLS // self.plan.cells, 1, 4096))

    def covers(self, chosen: Flags) -> Flags:
        """False for portfolios that push a split risk's probability to its cap."""
        states = self.network.strategy_states(chosen)
        covered = np.ones(len(chosen), dtype=bool)
        for risk in self.split.values():
            covered &= combined_factor(risk.probability_factors, states) * risk.rule.greatest <= 1
        return covered

    def scores(self, chosen: Flags) -> Scores:
        losses = self.network.losses(chosen)
        step, weights = self._loss_weights(chosen, losses)
        values = forward(self.plan, self._factors(chosen, weights))
        slopes = backward(self.plan, values, first=len(self.narrow.risks))
        occurs = np.empty(losses.shape, dtype=complex)
        for place, row in enumerate(occurs):
            row[:] = slopes[place][1] * values[len(self.narrow.risks) + place][1]
        total = np.broadcast_to(values[-1].real, len(chosen))
        probability = np.clip(ratio(occurs.real, total), 0, 1)
        rnelpm = ratio(occurs.imag, total) / step
        possible = total > _LEAST_EVIDENCE_PROBABILITY
        return Scores(losses, probability, rnelpm, np.zeros(len(chosen)), possible)

    def elimination_savings(self, portfolio: Flags) -> Floats:
        """The fall in expected loss if each risk could not occur; NaN against the evidence."""
        step, weights = self._loss_weights(portfolio, self.network.losses(portfolio))
        values = forward(self.plan, self._factors(portfolio, weights))
        # The sum is linear in a risk's table, so its slope prices the table "never" as well.
        slopes = backward(self.plan, values, first=0)[: len(self.network.risks)]
        without = np.array([slope[0].sum() for slope in slopes])
        total = values[-1][0]
        expected = total.imag / total.real / step
        savings = expected - ratio(without.imag, without.real) / step
        savings[np.abs(savings) <= 1e-13 * expected] = 0
        return np.where(without.real > _LEAST_EVIDENCE_PROBABILITY, savings, np.nan)

    def weighted_sum(self, portfolio: Flags, weights: list[Factor]) -> Factor:
        """Over all outcomes that fit the evidence: probability x the weights of what occurs.

        The variables that the plan keeps stay as the leading axes.
        """
        return forward(self.plan, self._factors(portfolio, weights))[-1]

    def _loss_weights(self, chosen: Flags, losses: Floats) -> tuple[float, list[Factor]]:
        step = 2.0**-40 / (losses.sum(axis=0).max() or 1.0)
        return step, [
            1 + 1j * step * (row if risk.loss_factors else row[:1])
            for risk, row in zip(self.network.risks.values(), losses, strict=True)
        ]

    def _factors(self, chosen: Flags, weights: list[Factor]) -> list[Factor]:
        states = self.network.strategy_states(chosen)
        risks = self.narrow.risks.values()
        weights = [*weights, *[np.ones(1)] * (len(risks) - len(weights))]
        return [self._table(risk, states) for risk in risks] + [
            self._weight_factor(risk, weight) for risk, weight in zip(risks, weights, strict=True)
        ]

    def _table(self, risk: Risk, strategies: States) -> Factor:
        causes = self.narrow.causes(risk)
        cases = {
            cause: case[..., None]
            for cause, case in zip(causes, all_cases(len(causes)), strict=True)
        }
        chance = risk.probability({**strategies, **cases}, np.inf if risk.id in self.split else 1.0)
        table = np.empty((2,) * (1 + len(causes)) + (chance.shape[-1] if chance.ndim else 1,))
        table[0], table[1] = 1 - chance, chance
        return table

    def _weight_factor(self, risk: Risk, weight: Factor) -> Factor:
        seen = self.network.evidence.get(risk.id)
        factor = np.empty((2, len(weight)), dtype=weight.dtype)
        factor[0] = seen is not True
        factor[1] = 0 if seen is False else weight
        return factor


def may_reach_cap(risk: Risk) -> bool:
    rise = math.prod(max(factor, 1) for factor in risk.probability_factors.values())
    return rise > 1 and rise * risk.rule.greatest > 1


def _is_wide(risk: Risk) -> bool:
    return len(risk.parents) > (_MOST_PARENTS_WHEN_CAPPED if may_reach_cap(risk) else _MOST_PARENTS)


def exact_model(
    network: RiskNetwork, keep: tuple[str, ...] = (), attempts: int = 1
) -> ExactModel | None:
    """None if the network is too dense. The risks in `keep` are not summed out."""
    narrow = narrowed(network, _is_wide)
    number = {risk: place for place, risk in enumerate(narrow.risks)}
    families = [
        tuple(number[member] for member in (risk.id, *narrow.causes(risk)))
        for risk in narrow.risks.values()
    ]
    plan = plan_elimination(families, tuple(number[risk] for risk in keep), attempts)
    split = {risk.id: risk for risk in network.risks.values() if narrow.risks[risk.id] is not risk}
    return ExactModel(network, narrow, split, plan) if plan else None
