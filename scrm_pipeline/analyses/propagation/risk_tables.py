"""The result tables about one portfolio: its risks' scores and its total loss."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.engine import Engine, zones
from scrm_pipeline.analyses.propagation.network import Flags, Floats
from scrm_pipeline.analyses.propagation.sampling import Sampler
from scrm_pipeline.analyses.propagation.scores import Distribution, Scores
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.maths.tails import cvar
from scrm_pipeline.maths.zones import ZONES

_MOST_STEPS = 2_000


def score_table(engine: Engine, portfolio: Flags) -> pd.DataFrame:
    network, model = engine.network, engine.model_for(portfolio)
    scores = model.scores(portfolio)
    probability = scores.probability[:, 0]
    savings = model.elimination_savings(portfolio)
    for place, risk in enumerate(network.risks):
        if risk in network.evidence:
            savings[place] = np.nan if network.evidence[risk] else 0.0
    return pd.DataFrame(
        {
            "risk_id": list(network.risks),
            "name": [risk.name for risk in network.risks.values()],
            "probability": probability,
            "loss": scores.loss[:, 0],
            "conditional_loss": np.where(probability > 0, scores.conditional_loss[:, 0], np.nan),
            "rnelpm": scores.rnelpm[:, 0],
            "rank": _ranks(scores.rnelpm[:, 0]),
            "score": scores.appetite_scores(engine.settings.utility_exponent)[:, 0],
            "zone": _zone_names(scores, engine.settings),
            "elimination_saving": savings,
            "elimination_rank": _ranks(savings),
            "observed": [risk in network.evidence for risk in network.risks],
            "rnelpm_error": model.rnelpm_errors(portfolio) if isinstance(model, Sampler) else 0.0,
            "status": "sampled" if isinstance(model, Sampler) else "exact",
        }
    )


def _ranks(values: Floats) -> pd.Series:
    """Values that differ only by rounding noise rank in input order."""
    steady = pd.Series([float(f"{value:.11g}") for value in values])
    return steady.rank(method="first", ascending=False)


def _zone_names(scores: Scores, settings: PropagationSettings) -> list[str | None]:
    """`max_loss` alone can only tell which risks are unacceptable."""
    return [
        ZONES[zone] if settings.zone_limits or zone == 0 else None
        for zone in zones(scores, settings)[:, 0]
    ]


def distribution_table(distribution: Distribution, levels: tuple[float, ...]) -> pd.DataFrame:
    kept = _kept_steps(distribution, levels)
    exceedance = distribution.exceedance[kept]
    return pd.DataFrame(
        {
            "loss": distribution.losses[kept],
            "probability": np.add.reduceat(distribution.probabilities, np.append(0, kept[:-1] + 1)),
            "exceedance": exceedance,
            "exceedance_error": np.sqrt(exceedance * (1 - exceedance) / distribution.samples),
            "status": _status(distribution),
        }
    )


def _kept_steps(distribution: Distribution, levels: tuple[float, ...]) -> np.ndarray:
    """A long curve keeps each VaR, and steps spread evenly along both of its axes."""
    losses = distribution.losses
    if len(losses) <= _MOST_STEPS:
        return np.arange(len(losses))
    count = (_MOST_STEPS - len(levels)) // 2
    marks = [*np.linspace(losses[0], losses[-1], count), *map(distribution.value_at_risk, levels)]
    by_chance = np.searchsorted(-distribution.exceedance, np.linspace(-1, 0, count))
    return np.union1d(np.searchsorted(losses, marks), by_chance)


def tail_table(
    distribution: Distribution, levels: tuple[float, ...], expected_loss: float
) -> pd.DataFrame:
    rows = []
    means = cvar(distribution.losses, distribution.probabilities, np.array(levels))
    for confidence, tail_mean in zip(levels, means, strict=True):
        value_at_risk = distribution.value_at_risk(confidence)
        excess = np.maximum(distribution.losses - value_at_risk, 0) / (1 - confidence)
        rows.append(
            {
                "confidence": confidence,
                "expected_loss": expected_loss,
                "value_at_risk": value_at_risk,
                "cvar": tail_mean,
                "cvar_error": distribution.standard_error(excess),
                "status": _status(distribution),
            }
        )
    return pd.DataFrame(rows)


def _status(distribution: Distribution) -> str:
    return "sampled" if distribution.is_sampled else "exact"
