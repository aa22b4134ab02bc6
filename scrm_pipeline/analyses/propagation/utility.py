"""Expected utility of total loss, u(l) = -l^k, for the portfolios."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.distribution import loss_distributions
from scrm_pipeline.analyses.propagation.engine import Engine
from scrm_pipeline.analyses.propagation.ladders import best_buy, ladder, objective, utility_guide
from scrm_pipeline.analyses.propagation.portfolios import Portfolios
from scrm_pipeline.analyses.propagation.sampling import sample_work
from scrm_pipeline.analyses.propagation.scores import Distribution
from scrm_pipeline.maths.fronts import Rows, gap_to_front, within
from scrm_pipeline.maths.runtime import Runtime

_WORK = 3e9
_LEAST_SAMPLES = 10_000
_SHORTLIST_RANGE = (32, 4096)


def with_utilities(engine: Engine, found: Portfolios, runtime: Runtime) -> Portfolios:
    """The portfolios with `expected_utility` and its error; NaN where left out."""
    exponent, figures = engine.settings.utility_exponent, found.figures
    guide = utility_guide(figures, exponent)
    exact = ~figures["sampled"].to_numpy()
    moment = -figures["expected_utility"].to_numpy()
    error = figures["expected_utility_error"].to_numpy(copy=True)
    if exponent in (1, 2):
        moment[exact], error[exact] = guide[exact], 0.0
    elif exact.any():
        rows = _shortlist(engine, figures.assign(expected_utility=-guide))
        for row, distribution in _distributions(engine, found, rows[exact[rows]], runtime):
            moment[row], error[row] = _moment(distribution, exponent, guide[row])
    figures = figures.assign(expected_utility=0.0 - moment, expected_utility_error=error)
    return replace(found, figures=figures)


def _distributions(
    engine: Engine, found: Portfolios, rows: Rows, runtime: Runtime
) -> Iterator[tuple[int, Distribution]]:
    distributions = loss_distributions(engine, _WORK / max(len(rows), 10), _LEAST_SAMPLES)
    for done, row in enumerate(rows, 1):
        if distribution := distributions.under(found.chosen[[row]]):
            yield row, distribution
        if done % 500 == 0:
            runtime.progress(f"Found the utility of {done:,} of {len(rows):,} portfolios")


def _shortlist(engine: Engine, guided: pd.DataFrame) -> Rows:
    """Each portfolio needs its own distribution, so take those that could be a best buy."""
    settings, cost = engine.settings, guided["cost"].to_numpy()
    size = int(np.clip(_WORK / (_LEAST_SAMPLES * sample_work(engine.network)), *_SHORTLIST_RANGE))
    value = objective("expected_utility", guided, settings)
    nearest = np.lexsort((value, ~within(cost, settings.budget), gap_to_front(cost, value)))
    likely_pick = best_buy(ladder(settings.method, guided, settings), cost, settings)
    return np.union1d([0, likely_pick], nearest[:size])


def _moment(distribution: Distribution, exponent: float, guide: float) -> tuple[float, float]:
    """E[L^k] and its standard error."""
    losses = distribution.losses
    moment = distribution.mean(losses**exponent)
    if not distribution.is_sampled:
        return moment, 0.0
    if moment == 0:
        return guide, guide  # the loss is so rare that no sample has any
    # The sample misses the two known moments much as it misses this one, so scale that out.
    mean, squared = distribution.mean(losses), distribution.mean(losses**2)
    estimate = guide * (moment / (mean * (squared / mean) ** (exponent - 1)))
    influence = (
        losses**exponent / moment
        - (2 - exponent) * losses / mean
        - (exponent - 1) * losses**2 / squared
    )
    return estimate, estimate * distribution.standard_error(influence)
