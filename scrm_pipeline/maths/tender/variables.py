"""The model's variables, and sums of them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from scrm_pipeline.maths.tender.bids import bids_of, is_plain
from scrm_pipeline.maths.tender.problem import Offer, Tender, rebate_levels

Terms = Iterable[tuple[float, Any]]  # coefficients and variables


class End(NamedTuple):
    """One end of one tier of a bid, at one rebate level."""

    weight: Any
    bid: int
    tier: int
    level: int
    volume: float
    spend: float


def total(model: pyo.ConcreteModel, *parts: Terms) -> LinearExpression:
    """A sum that is an expression even if it has no terms."""
    terms = [MonomialTermExpression(term) for part in parts for term in part if term[0]]
    return LinearExpression(terms or [model.nothing])


def add_variables(model: pyo.ConcreteModel, tender: Tender) -> None:
    bids, limits = bids_of(tender)
    lots, levels = tender.lots, [rebate_levels(supplier) for supplier in tender.suppliers]
    model.nothing = pyo.Var(bounds=(0, 0))
    model.order = pyo.Var(
        [(k, lane) for k, most in enumerate(limits) for lane in range(len(most))],
        domain=pyo.NonNegativeIntegers if tender.whole_units else pyo.NonNegativeReals,
        bounds=lambda _, k, lane: (0, float(limits[k][lane])),
    )
    model.unmet = pyo.Var(
        [(k, site) for k, lot in enumerate(lots) for site in range(len(lot.demand))],
        bounds=lambda _, k, site: (0, float(lots[k].demand[site]) * tender.allow_shortage),
    )
    model.at_level = pyo.Var(
        [(s, level) for s, own in enumerate(levels) for level in range(len(own))], domain=pyo.Binary
    )
    model.in_tier = pyo.Var(
        [(b, t) for b, bid in enumerate(bids) for t, p in enumerate(bid.tiers) if not is_plain(p)],
        domain=pyo.Binary,
    )
    ends = [
        (b, t, level, volume)
        for b, bid in enumerate(bids)
        for t, tier in enumerate(bid.tiers)
        for level in range(len(levels[bid.supplier]))
        for volume in dict.fromkeys([tier.high] if is_plain(tier) else [tier.low, tier.high])
    ]
    model.weight = pyo.Var(range(len(ends)), bounds=(0, 1))
    model.waived = pyo.Var(  # the part of a floor that gives way
        [number for number, limit in enumerate(tender.limits) if limit.rule.is_floor],
        bounds=lambda _, number: (0, int(tender.limits[number].may_give_way)),
    )
    # The same ends, found by bid, by offer, and by supplier and level.
    model.bids, model.of_bid = bids, [[] for _ in bids]
    model.of_offer, model.of_level = defaultdict(list), defaultdict(list)
    for weight, (b, t, level, volume) in zip(model.weight.values(), ends, strict=True):
        bid, tier = bids[b], bids[b].tiers[t]
        end = End(weight, b, t, level, volume, tier.base + tier.price * volume)
        model.of_bid[b].append(end)
        model.of_offer[bid.lot, bid.at].append(end)
        model.of_level[bid.supplier, level].append(end)


def volume_of(
    model: pyo.ConcreteModel,
    tender: Tender,
    offers: list[Offer],
    weights: dict[int, float] | None = None,
) -> Terms:
    for k, at in offers:
        for lane in np.flatnonzero(tender.lots[k].market.supplier == at).tolist():
            yield weights[k] if weights else 1, model.order[k, lane]
