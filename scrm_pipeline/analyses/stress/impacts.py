"""What each event does with today's stock: the days survived, and the sales lost."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scrm_pipeline.analyses.stress.chain import Chain
from scrm_pipeline.analyses.stress.events import Event
from scrm_pipeline.analyses.stress.solver import OutageSolver
from scrm_pipeline.analyses.stress.sweep import Sweeper

_ROUNDING = 1e-9


@dataclass
class Impact:
    survives_days: float  # infinite if there is no limit
    loss: float = np.nan  # unknown without the event's days
    # By row of the chain's sales, beyond what goes unsold anyway.
    unsold: dict[int, float] = field(default_factory=dict)

    @property
    def shown_days(self) -> float:
        return self.survives_days if self.survives_days < np.inf else np.nan


def impacts_of(events: Sequence[Event], chain: Chain, sweeper: Sweeper) -> list[Impact]:
    today = chain.reserves_today
    impacts = [Impact(sweeper.lasts.min()) for _ in events]
    lasting = [(n, piece) for n, event in enumerate(events) for piece in sweeper.pieces(event.peak)]
    survived = sweeper.ask(
        OutageSolver.survival, [piece for _, piece in lasting], today, "Survival"
    )
    owners, pieces = [], []
    for (number, piece), days in zip(lasting, survived, strict=True):
        impacts[number].survives_days = min(impacts[number].survives_days, days)
        if days < events[number].days:  # what outlasts an event loses nothing
            owners.append(number)
            pieces.append(piece._replace(outage=events[number].course))

    calm, twins = sweeper.calm_pieces(pieces)
    anyway = sweeper.ask(OutageSolver.loss, calm, today)
    losses = sweeper.ask(OutageSolver.loss, pieces, today, "Losses")
    for number, loss, twin in zip(owners, losses, twins, strict=True):
        unsold = loss.unsold
        if twin is not None:
            if np.isclose(loss.amount, anyway[twin].amount, rtol=_ROUNDING, atol=0):
                continue
            unsold = _beyond(unsold, anyway[twin].unsold)
        impacts[number].unsold.update(unsold)
    margin = chain.sales["margin"].tolist()
    for event, impact in zip(events, impacts, strict=True):
        if not np.isnan(event.days):
            impact.loss = max(sum(margin[sale] * lost for sale, lost in impact.unsold.items()), 0.0)
    return impacts


def _beyond(unsold: dict[int, float], anyway: dict[int, float]) -> dict[int, float]:
    pairs = {sale: (unsold.get(sale, 0), anyway.get(sale, 0)) for sale in unsold | anyway}
    return {sale: a - b for sale, (a, b) in pairs.items() if abs(a - b) > _ROUNDING * max(a, b)}
