"""Strategies that may work only together, such as a generator and its fuel."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from scrm_pipeline.analyses.propagation.network import Flags, RiskNetwork

_REPEATS = 20  # overlapping groups give the same bundle many times, which must not take for ever


def bundles(network: RiskNetwork, most: int) -> Flags:
    """Up to `most` portfolios of strategies that bear on one risk, the likeliest first."""
    found: dict[tuple[int, ...], None] = {}
    for members in islice(_candidates(network), _REPEATS * most):
        if len(found) < most:
            found[members] = None
    chosen = np.zeros((len(found), len(network.strategies)), dtype=bool)
    for row, members in zip(chosen, found, strict=True):
        row[list(members)] = True
    return chosen


def _candidates(network: RiskNetwork) -> Iterator[tuple[int, ...]]:
    number = {strategy.id: place for place, strategy in enumerate(network.strategies)}
    on_risk: dict[str, set[int]] = {}
    on_causes_too: dict[str, set[int]] = {}
    for risk in network.causal_order:
        own = {number[each] for each in (*risk.inputs, *risk.loss_factors) if each in number}
        on_risk[risk.id] = own
        on_causes_too[risk.id] = own.union(*(on_causes_too[c] for c in network.causes(risk)))
    direct, wider = (
        sorted({tuple(sorted(group)) for group in groups.values() if len(group) > 1}, key=len)
        for groups in (on_risk, on_causes_too)
    )
    yield from direct
    for size in (2, 3):
        for group in direct:
            yield from combinations(group, size)
    yield from wider
    for group in wider:
        yield from combinations(group, 2)
    for size in range(4, max(map(len, direct), default=0)):
        for group in direct:
            yield from combinations(group, size)
