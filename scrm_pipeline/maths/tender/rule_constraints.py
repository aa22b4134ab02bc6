"""The constraints that award rules add to the model."""

import pyomo.environ as pyo

from scrm_pipeline.maths.tender.problem import Limit, Tender, whole_within
from scrm_pipeline.maths.tender.variables import total, volume_of

# With divisible units, a supplier counts as used from one unit, or from this share if that is less.
TOKEN_SHARE = 1e-3


def mark_parties_in_use(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each party that a rule counts, or sets a floor for if used: no volume unless in use."""
    model.parties = {
        party_key(limit, name): offers
        for limit in tender.limits
        if not limit.rule.is_share or (limit.rule.is_floor and not limit.rule.name)
        for name, offers in limit.parties.items()
    }
    model.in_use = pyo.Var(list(model.parties), domain=pyo.Binary)
    model.mark_in_use = pyo.ConstraintList()
    for key, offers in model.parties.items():
        bids = dict.fromkeys(end.bid for offer in offers for end in model.of_offer[offer])
        if not bids:  # Pyomo would leave out a variable that is in no row
            model.mark_in_use.add(model.in_use[key] <= 0)
        for b in bids:
            weights = ((1, end.weight) for end in model.of_bid[b])
            model.mark_in_use.add(total(model, weights, [(-1, model.in_use[key])]) <= 0)


def party_key(limit: Limit, name: str) -> tuple[int, str, str]:
    """Rules on the same lot, or on the catalogue (-1), agree on who is in use."""
    return limit.lot, "supplier" if limit.rule.name else limit.rule.by, name


def limit_shares(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each limit on a share, and each of its parties. Rows count units of the dearest lot."""
    model.limit_shares = pyo.ConstraintList()
    for number, limit in enumerate(tender.limits):
        if not limit.rule.is_share:
            continue
        rule, unit = limit.rule, max(limit.weights.values())
        weights, bound = {k: w / unit for k, w in limit.weights.items()}, limit.bound / unit
        if tender.whole_units and len(weights) == 1:
            bound = whole_within(bound, up=rule.is_floor)
        for name, offers in limit.parties.items():
            share = volume_of(model, tender, offers, weights)
            if not rule.is_floor:
                model.limit_shares.add(total(model, share) <= bound)
            elif rule.name:
                waived = [(bound, model.waived[number])]
                model.limit_shares.add(total(model, share, waived) >= bound)
            else:
                in_use = model.in_use[party_key(limit, name)]
                model.limit_shares.add(total(model, share, [(-bound, in_use)]) >= 0)


def limit_counts(model: pyo.ConcreteModel, tender: Tender) -> None:
    """For each limit on a count. To count towards a minimum, a party must get a real order."""
    model.limit_counts = pyo.ConstraintList()
    for number, limit in enumerate(tender.limits):
        if limit.rule.is_share:
            continue
        in_use = {name: model.in_use[party_key(limit, name)] for name in limit.parties}
        count = [(1, variable) for variable in in_use.values()]
        if not limit.rule.is_floor:
            model.limit_counts.add(total(model, count) <= limit.bound)
            continue
        waived = [(limit.bound, model.waived[number])]
        model.limit_counts.add(total(model, count, waived) >= limit.bound)
        least = min(tender.lots[k].whole for k in limit.weights)
        token = 1.0 if tender.whole_units else min(1.0, TOKEN_SHARE * least)
        for name, offers in limit.parties.items():
            volume = volume_of(model, tender, offers)
            model.limit_counts.add(total(model, volume, [(-token, in_use[name])]) >= 0)
