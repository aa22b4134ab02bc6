"""Scores portfolios exactly where that is possible, and by sampling where it is not."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.exact import ExactModel, exact_model, may_reach_cap
from scrm_pipeline.analyses.propagation.network import Flags, RiskNetwork
from scrm_pipeline.analyses.propagation.sampling import Sampler, affordable_samples, sample_work
from scrm_pipeline.analyses.propagation.scores import Scores
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.zones import zone_index

# Work is counted in table cells, never in seconds, so that results do not depend on the machine.
_SAMPLING_WORK = 2e9
_TASK_WORK = 2e8
_WORK_WORTH_MORE_PLANS = 1e8


@dataclass(frozen=True)
class Engine:
    network: RiskNetwork
    settings: PropagationSettings
    exact: ExactModel | None
    samples: int

    @property
    def portfolio_work(self) -> int:
        """The most that scoring one portfolio takes."""
        sampled = self.samples * sample_work(self.network) // 4
        if self.exact is None:
            return sampled
        capped = any(map(may_reach_cap, self.exact.split.values()))
        return self.exact.plan.cells + 10 * len(self.network.risks) + capped * sampled

    def sampler(self) -> Sampler:
        return Sampler(self.network, self.samples, self.settings)

    def is_exact(self, chosen: Flags) -> Flags:
        return self.exact.covers(chosen) if self.exact else np.zeros(len(chosen), dtype=bool)

    def model_for(self, portfolio: Flags) -> ExactModel | Sampler:
        return self.exact if self.exact and self.exact.covers(portfolio).all() else self.sampler()


def make_engine(network: RiskNetwork, settings: PropagationSettings) -> Engine:
    portfolios = 2 ** len(network.strategies)
    exact = exact_model(network)
    if exact and portfolios > 100 and exact.plan.cells * portfolios > _WORK_WORTH_MORE_PLANS:
        exact = exact_model(network, attempts=16)
    samples = affordable_samples(network, _SAMPLING_WORK / portfolios, least=20_000)
    return Engine(network, settings, exact, samples)


def score_portfolios(engine: Engine, chosen: Flags, runtime: Runtime) -> pd.DataFrame:
    """A row of figures for each portfolio."""
    size = max(1, int(_TASK_WORK / engine.portfolio_work))
    if len(chosen) <= 4 * size:
        return _figures(engine, chosen)
    # A power of two keeps most strategies constant within each batch of a full enumeration.
    size = 1 << size.bit_length() - 1
    tasks = np.split(chosen, range(size, len(chosen), size))
    parts = []
    for done, part in enumerate(runtime.pool.map(partial(_figures, engine), tasks), 1):
        parts.append(part)
        if done * 10 // len(tasks) > (done - 1) * 10 // len(tasks):
            runtime.progress(
                f"Scored {min(done * size, len(chosen)):,} of {len(chosen):,} portfolios"
            )
    return pd.concat(parts, ignore_index=True)


def _figures(engine: Engine, chosen: Flags) -> pd.DataFrame:
    exact = engine.is_exact(chosen)
    columns: dict[str, np.ndarray] = {}
    for model, rows in (
        (engine.exact, np.flatnonzero(exact)),
        (engine.sampler(), np.flatnonzero(~exact)),
    ):
        if model is None:
            continue
        for start in range(0, len(rows), model.batch_size):
            batch = rows[start : start + model.batch_size]
            for name, values in _reduced(model.scores(chosen[batch]), engine.settings).items():
                if name not in columns:
                    columns[name] = np.empty(len(chosen), dtype=values.dtype)
                columns[name][batch] = values
    return pd.DataFrame({**columns, "sampled": ~exact})


def _reduced(scores: Scores, settings: PropagationSettings) -> dict[str, np.ndarray]:
    unknown = np.full(len(scores.fits_evidence), np.nan)
    moment, error = scores.sampled_moment or (unknown, unknown)
    figures = {
        "expected_utility": -moment,
        "expected_utility_error": error,
        "expected_loss": scores.expected_loss,
        "expected_squared_loss": scores.expected_squared_loss,
        "expected_loss_error": scores.expected_loss_error,
        "fits_evidence": scores.fits_evidence,
        "rcm": scores.appetite_scores(settings.utility_exponent).sum(axis=0),
        "zone_rcm": unknown,
        "unacceptable_risks": unknown,
        "critical_risks": unknown,
    }
    if settings.has_appetite:
        zone = zones(scores, settings)
        figures["unacceptable_risks"] = (zone == 0).sum(axis=0)
        figures["critical_risks"] = (zone == 1).sum(axis=0)
        if settings.zone_limits:
            figures["zone_rcm"] = np.take(settings.zone_weights, zone).mean(axis=0)
    return figures


def zones(scores: Scores, settings: PropagationSettings) -> np.ndarray:
    limits = settings.zone_limits or (np.inf,) * 4
    exponent = settings.utility_exponent
    return zone_index(
        scores.probability, scores.conditional_loss, limits, settings.max_loss, exponent
    )
