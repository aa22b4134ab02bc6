"""A tender as one Pyomo model.

A *bid* is what one supplier brings of one item. Its volume lies in one price *tier*, and its
supplier's spend at one rebate *level*. The volume is a mix of that tier's two ends, with weights
that are kept apart for each level. That makes a rebate linear, and the relaxation far tighter than
with one volume and a large constant for each choice.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from scrm_pipeline.maths.tender.problem import Tender, rebate_levels
from scrm_pipeline.maths.tender.rule_constraints import (
    limit_counts,
    limit_shares,
    mark_parties_in_use,
)
from scrm_pipeline.maths.tender.tightening import (
    crowd_out_large_orders,
    fit_large_orders_in_shares,
    tie_lanes_to_tiers,
)
from scrm_pipeline.maths.tender.variables import Terms, add_variables, total, volume_of


def build_model(tender: Tender) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    add_variables(model, tender)
    meet_demand(model, tender)
    price_volumes(model)
    choose_tiers(model)
    sign_contracts(model, tender)
    earn_rebates(model, tender)
    share_capacity(model, tender)
    limit_items(model, tender)
    mark_parties_in_use(model, tender)
    limit_shares(model, tender)
    limit_counts(model, tender)
    crowd_out_large_orders(model, tender)
    fit_large_orders_in_shares(model, tender)
    tie_lanes_to_tiers(model)
    add_measures(model, tender)
    return model


def meet_demand(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each lot and site: what arrives and what goes short make up the demand."""

    def rule(model: pyo.ConcreteModel, k: int, site: int) -> Any:
        lot = tender.lots[k]
        lanes = np.flatnonzero(lot.market.site == site).tolist()
        met = total(model, [(1, model.unmet[k, site])], ((1, model.order[k, n]) for n in lanes))
        needed = float(lot.demand[site])
        return met >= needed if tender.allow_surplus else met == needed

    model.meet_demand = pyo.Constraint(list(model.unmet), rule=rule)


def price_volumes(model: pyo.ConcreteModel) -> None:
    """For each bid: its lanes carry the volume that its weights pay for."""

    def rule(model: pyo.ConcreteModel, b: int) -> Any:
        bid = model.bids[b]
        carried = ((1, model.order[bid.lot, lane]) for lane in bid.lanes)
        return total(model, carried, ((-e.volume, e.weight) for e in model.of_bid[b])) == 0

    model.price_volumes = pyo.Constraint(range(len(model.bids)), rule=rule)


def choose_tiers(model: pyo.ConcreteModel) -> None:
    """For each tier with a minimum: it has all of the bid's weight, or none."""

    def rule(model: pyo.ConcreteModel, b: int, t: int) -> Any:
        weights = ((1, end.weight) for end in model.of_bid[b] if end.tier == t)
        return total(model, weights, [(-1, model.in_tier[b, t])]) == 0

    model.choose_tiers = pyo.Constraint(list(model.in_tier), rule=rule)


def sign_contracts(model: pyo.ConcreteModel, tender: Tender) -> None:
    """A supplier is at one level, or has no contract. Each of its bids is at that level."""
    counts = [len(rebate_levels(supplier)) for supplier in tender.suppliers]

    def one_level(model: pyo.ConcreteModel, s: int) -> Any:
        signed = total(model, ((1, model.at_level[s, level]) for level in range(counts[s])))
        return signed <= 1 if tender.suppliers[s].contract_cost else signed == 1

    def same_level(model: pyo.ConcreteModel, b: int, level: int) -> Any:
        weights = ((1, end.weight) for end in model.of_bid[b] if end.level == level)
        return total(model, weights, [(-1, model.at_level[model.bids[b].supplier, level])]) <= 0

    model.one_level = pyo.Constraint(range(len(counts)), rule=one_level)
    pairs = [(b, r) for b, bid in enumerate(model.bids) for r in range(counts[bid.supplier])]
    model.same_level = pyo.Constraint(pairs, rule=same_level)


def earn_rebates(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each supplier and level: the spend reaches the level's min_spend."""

    def rule(model: pyo.ConcreteModel, s: int, level: int) -> Any:
        least = rebate_levels(tender.suppliers[s])[level][0]
        spend = ((end.spend, end.weight) for end in model.of_level[s, level])
        return total(model, spend, [(-least, model.at_level[s, level])]) >= 0

    model.earn_rebates = pyo.Constraint([key for key in model.at_level if key[1]], rule=rule)


def share_capacity(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each supplier and level: its items together stay within the facility's capacity."""
    uses = [float(tender.lots[bid.lot].capacity_use[bid.at]) for bid in model.bids]

    def rule(model: pyo.ConcreteModel, s: int, level: int) -> Any:
        load = ((uses[end.bid] * end.volume, end.weight) for end in model.of_level[s, level])
        return total(model, load, [(-tender.suppliers[s].capacity, model.at_level[s, level])]) <= 0

    limited = [key for key in model.at_level if tender.suppliers[key[0]].capacity < np.inf]
    model.share_capacity = pyo.Constraint(limited, rule=rule)


def limit_items(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each offer whose lanes are priced apart: they stay within its capacity for the item."""

    def rule(model: pyo.ConcreteModel, k: int, at: int) -> Any:
        market = tender.lots[k].market
        if not market.tiers_by_lane or market.capacity[at] == np.inf:
            return pyo.Constraint.Skip
        return total(model, volume_of(model, tender, [(k, at)])) <= float(market.capacity[at])

    model.limit_items = pyo.Constraint(list(tender.offers()), rule=rule)


def add_measures(model: pyo.ConcreteModel, tender: Tender) -> None:
    """What a goal may minimise or cap."""
    lots, suppliers = tender.lots, tender.suppliers
    rates = [[rate for _, rate in rebate_levels(supplier)] for supplier in suppliers]

    def by_lane(values: Iterable[np.ndarray]) -> Terms:
        return zip(np.concatenate(list(values)).tolist(), model.order.values(), strict=True)

    prices = np.concatenate([lot.shortage_cost for lot in lots])
    unmet = list(model.unmet.values())
    measures: dict[str, Terms] = {
        "purchases": ((end.spend, end.weight) for ends in model.of_bid for end in ends),
        "transport": by_lane(lot.market.transport for lot in lots),
        "contracts": ((suppliers[s].contract_cost, v) for (s, _), v in model.at_level.items()),
        "rebates": (
            (rates[s][level] * end.spend, end.weight)
            for (s, level), ends in model.of_level.items()
            for end in ends
        ),
        "shortages": zip(np.nan_to_num(prices).tolist(), unmet, strict=True),
        "unpriced": zip(np.isnan(prices).astype(float).tolist(), unmet, strict=True),
        "waived": ((1, variable) for variable in model.waived.values()),
        "emissions": by_lane(
            0 * lot.market.transport if lot.market.emissions is None else lot.market.emissions
            for lot in lots
        ),
    }
    model.measure = pyo.Objective(list(measures), rule=lambda m, name: total(m, measures[name]))
