"""A conditional loss counts the losses of unrelated risks too. This finds where that matters."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.network import Flags, RiskNetwork
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.maths.zones import ZONES, zone_index
from scrm_pipeline.wording import counted, listed


def zone_warnings(
    network: RiskNetwork, baseline: pd.DataFrame, settings: PropagationSettings
) -> list[str]:
    """Names the risks that would be in a milder zone without the risks unrelated to them."""
    if not settings.has_appetite:
        return []
    chance = baseline["probability"].to_numpy()
    total = baseline["conditional_loss"].fillna(0).to_numpy()
    unrelated = ~_related(network) @ (chance * baseline["loss"].to_numpy())
    limits = settings.zone_limits or (np.inf,) * 4
    now, alone = (
        zone_index(chance, loss, limits, settings.max_loss, settings.utility_exponent)
        for loss in (total, np.maximum(total - unrelated, 0))
    )
    milder = ZONES if settings.zone_limits else ("within max_loss",) * len(ZONES)
    moved = [
        f"{name} ({ZONES[zone]}, but {milder[own]} without them)"
        for zone, own, name in sorted(zip(now, alone, baseline["name"], strict=True))
        if zone != own
    ]
    if not moved:
        return []
    return [
        f"The losses of unrelated risks decide the zone of {counted(len(moved), 'risk')}: "
        f"{listed(moved, 4)}. To choose which risks to attack, go by elimination_saving."
    ]


def _related(network: RiskNetwork) -> Flags:
    """Risk by risk: whether one leads to the other, or a cause or the evidence may link them."""
    place = {risk: number for number, risk in enumerate(network.risks)}
    related = np.eye(len(place), dtype=bool)
    links = [
        (place[cause], place[risk.id])
        for risk in network.causal_order
        for cause in network.causes(risk)
    ]
    for cause, effect in reversed(links):  # each row gains all that the risk leads to
        related[cause] |= related[effect]
    for cause, effect in links:  # and then all that its causes lead to
        related[effect] |= related[cause]
    # Seeing an effect links its causes, and so all that they lead to.
    effects = [place[risk] for risk in network.evidence if network.causes(network.risks[risk])]
    linked = related[effects].any(axis=0)
    related[np.ix_(linked, linked)] = True
    return related
