"""Constraints that no plan breaks, but that keep the relaxation from unearned discounts."""

from collections import defaultdict

import pyomo.environ as pyo

from scrm_pipeline.maths.tender.bids import is_plain
from scrm_pipeline.maths.tender.problem import Tender
from scrm_pipeline.maths.tender.variables import total


def crowd_out_large_orders(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each lot: an order that leaves no room for a second large one stands alone.

    It keeps the relaxation from giving a discount to the small remainder.
    A tier is large if at most two such fit in the demand.
    """
    model.crowd_out = pyo.ConstraintList()
    large = defaultdict(list)
    for b, t in () if tender.allow_surplus else model.in_tier:
        bid = model.bids[b]
        if 2.999 * bid.tiers[t].low > tender.lots[bid.lot].demand.sum():
            large[bid.lot].append((b, t, bid.tiers[t]))
    for k, tiers in large.items():
        room = float(tender.lots[k].demand.sum()) - min(tier.low for *_, tier in tiers)
        # How far an order goes beyond the room that a second one would leave it: 1 at most.
        # Both ends of a tier share one scale, or an order within the room would count as beyond.
        beyond = {
            (b, t): [
                ((end.volume - room) / max(tier.high - room, (room - tier.low) / 100), end.weight)
                for end in model.of_bid[b]
                if end.tier == t and tier.high > room * (1 + 1e-6) and tier.low <= room
            ]
            for b, t, tier in tiers
        }
        chosen = [(1, model.in_tier[key]) for key in beyond]
        model.crowd_out.add(total(model, chosen, *beyond.values()) <= 2)
        for key in beyond if len(beyond) > 2 else ():
            others = (terms for other, terms in beyond.items() if other != key)
            model.crowd_out.add(total(model, [(1, model.in_tier[key])], *others) <= 1)


def fit_large_orders_in_shares(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each cap on a party's share of a lot: at most one order fills over half of it."""
    model.fit_in_shares = pyo.ConstraintList()
    for limit in tender.limits:
        if limit.rule.kind == "max_share" and len(limit.weights) == 1:
            half = 0.500001 * limit.bound / max(limit.weights.values())
            for offers in limit.parties.values():
                tiers = dict.fromkeys((e.bid, e.tier) for o in offers for e in model.of_offer[o])
                large = [(b, t) for b, t in tiers if model.bids[b].tiers[t].low > half]
                if len(large) > 1:
                    chosen = ((1, model.in_tier[key]) for key in large)
                    model.fit_in_shares.add(total(model, chosen) <= 1)


def tie_lanes_to_tiers(model: pyo.ConcreteModel) -> None:
    """For each lane: a part of a tier carries only that part of the lane's most.

    It keeps the relaxation from a discount on the cheapest lanes alone.
    """
    model.tie_lanes = pyo.ConstraintList()
    for b, bid in enumerate(model.bids):
        chosen = [model.in_tier[b, t] for t, tier in enumerate(bid.tiers) if not is_plain(tier)]
        plain = [(-e.volume, e.weight) for e in model.of_bid[b] if is_plain(bid.tiers[e.tier])]
        for order in (model.order[bid.lot, lane] for lane in bid.lanes):
            if chosen and order.ub < bid.tiers[-1].high:
                tiers = ((-order.ub, choice) for choice in chosen)
                model.tie_lanes.add(total(model, [(1, order)], tiers, plain) <= 0)
