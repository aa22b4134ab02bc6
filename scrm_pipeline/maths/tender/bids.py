"""The ranges of volume in which an order's cost is linear, cut down to what the rules allow."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scrm_pipeline.maths.allocation.solver.program import Piece
from scrm_pipeline.maths.allocation.tariff import Tariff
from scrm_pipeline.maths.tender.problem import Lot, Tender, whole_within

_BELOW_THE_TIER = 1 - 1e-5  # well clear of the solver's tolerance


class Bid(NamedTuple):
    """Lanes whose volume together decides a price tier."""

    lot: int
    at: int  # the supplier's position in the lot's market
    supplier: int  # and in the tender
    lanes: list[int]
    tiers: list[Piece]


def is_plain(tier: Piece) -> bool:
    """Such a tier needs no yes-or-no choice: any part of it can be had at its price."""
    return tier.low == 0 and tier.base == 0


def bids_of(tender: Tender) -> tuple[list[Bid], list[np.ndarray]]:
    """The bids, and for each lot the most that each lane can carry."""
    ceilings = _ceilings(tender)
    bids, lane_limits = [], []
    for number, (lot, ceiling) in enumerate(zip(tender.lots, ceilings, strict=True)):
        market = lot.market
        useful = lot.demand[market.site]
        if tender.allow_surplus and lot.demand.any():
            useful = np.maximum(useful, _reach(tender, lot)[market.supplier])
        limits = np.minimum.reduce([market.limit, ceiling[market.supplier], useful])
        lane_limits.append(limits)
        for at, supplier in enumerate(lot.supplier.tolist()):
            own = np.flatnonzero(market.supplier == at).tolist()
            for lanes in [[lane] for lane in own] if market.tiers_by_lane else [own]:
                most = min(float(limits[lanes].sum()), float(ceiling[at]))
                exact = bool(tender.suppliers[supplier].rebates)
                tiers = _tiers(market.tariffs[at], most, market.whole_units, exact)
                bids.append(Bid(number, at, supplier, lanes, tiers))
    return bids, lane_limits


def _ceilings(tender: Tender) -> list[np.ndarray]:
    """For each lot, the most that each supplier may bring."""
    ceilings = [lot.market.capacity.astype(float) for lot in tender.lots]
    for limit in tender.limits:
        if limit.rule.kind == "max_share" and limit.rule.item is not None:
            for lot, at in (offer for offers in limit.parties.values() for offer in offers):
                most = limit.bound / limit.weights[lot]
                most = whole_within(most, up=False) if tender.whole_units else most
                ceilings[lot][at] = min(ceilings[lot][at], most)
    return ceilings


def _reach(tender: Tender, lot: Lot) -> np.ndarray:
    """Surplus may be bought to reach a minimum order, a tier, or a rebate that pays for it."""
    reach = lot.market.reach(lot.demand).astype(float)
    for at, supplier in enumerate(lot.supplier.tolist()):
        rebates, price = tender.suppliers[supplier].rebates, min(lot.market.tariffs[at].prices)
        if rebates and price:
            reach[at] = max(reach[at], lot.demand.sum())
            reach[at] += np.ceil(max(spend * rate for spend, rate in rebates) / price)
    return reach


def _tiers(tariff: Tariff, most: float, whole: bool, exact: bool) -> list[Piece]:
    """With `exact`, no volume has two prices: else the dearer might be paid to reach a rebate."""
    tiers = [tier for tier in tariff.pieces(0, most, whole) if tier.high > 0]
    if exact and tariff.all_units:
        for number, (tier, following) in enumerate(pairwise(tiers.copy())):
            if tier.high >= following.low * _BELOW_THE_TIER:
                high = following.low - 1 if whole else following.low * _BELOW_THE_TIER
                tiers[number] = tier._replace(high=high)
    return [tier for tier in tiers if tier.low <= tier.high > 0]
