"""What each event does with today's stock: the days survived, and the sales lost."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scrm_pipeline.analyses.stress.chain import Chain
from scrm_pipeline.analyses.stress.events import Event
from scrm_pipeline.analyses.stress.solver import Solver
from scrm_pipeline.analyses.stress.sweep import Sweeper

_ROUNDING = 1e-9


@dataclass
class Impact:
    survives_days: float  # infinite if there is no limit
    # By row of the chain's sales, beyond what goes unsold anyway. Empty if the days are unknown.
    unsold: dict[int, float] = field(default_factory=dict)


def impacts_of(events: Sequence[Event], chain: Chain, sweeper: Sweeper) -> list[Impact]:
    today = chain.reserves_today
    impacts = [Impact(sweeper.lasts.min()) for _ in events]
    lasting = [(n, piece) for n, event in enumerate(events) for piece in sweeper.pieces(event.peak)]
    survived = sweeper.ask(Solver.survival, [piece for _, piece in lasting], today, "Survival")
    owners, pieces = [], []
    for (number, piece), days in zip(lasting, survived, strict=True):
        impacts[number].survives_days = min(impacts[number].survives_days, days)
        if days < events[number].days:  # what outlasts an event loses nothing
            owners.append(number)
            pieces.append(piece._replace(outage=events[number].average))

    calm, twins = sweeper.calm_pieces(pieces)
    anyway = sweeper.ask(Solver.loss, calm, today)
    losses = sweeper.ask(Solver.loss, pieces, today, "Losses")
    for number, loss, twin in zip(owners, losses, twins, strict=True):
        unsold = loss.unsold
        if twin is not None:
            if np.isclose(loss.amount, anyway[twin].amount, rtol=_ROUNDING, atol=0):
                continue
            unsold = _beyond(unsold, anyway[twin].unsold)
        impacts[number].unsold.update(unsold)
    return impacts


def _beyond(unsold: dict[int, float], anyway: dict[int, float]) -> dict[int, float]:
    pairs = {sale: (unsold.get(sale, 0), anyway.get(sale, 0)) for sale in unsold | anyway}
    return {sale: a - b for sale, (a, b) in pairs.items() if abs(a - b) > _ROUNDING * max(a, b)}
