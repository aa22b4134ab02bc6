"""Why a tender has no plan: a small set of rules and capacities that cannot all hold."""

import math
from dataclasses import replace

import numpy as np

from scrm_pipeline.maths.tender.compiling import compile_tender
from scrm_pipeline.maths.tender.problem import Limit, Tender
from scrm_pipeline.maths.tender.solving import branch
from scrm_pipeline.maths.tender.terms import Rule
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import listed, units

Suspect = Rule | int  # a rule, or the supplier whose shared capacity it is


def explain(tender: Tender, budget: TimeBudget) -> dict[str, str]:
    """A reason for each item that is lost. Those that fail even alone spare the others."""
    reasons = {}
    for number, lot in enumerate(tender.lots):
        if (
            budget.left
            and lot.demand.any()
            and _impossible(alone := _alone(tender, number), budget)
        ):
            reasons[lot.item] = _conflict(alone, budget)
    return reasons or dict.fromkeys((lot.item for lot in tender.lots), _conflict(tender, budget))


def _alone(tender: Tender, number: int) -> Tender:
    def moved(limit: Limit) -> Limit:
        parties = {name: [(0, at) for _, at in own] for name, own in limit.parties.items()}
        return replace(limit, weights={0: limit.weights[number]}, parties=parties)

    lot = tender.lots[number]
    own = [moved(it) for it in tender.limits if it.rule.item is not None and number in it.weights]
    suppliers = [tender.suppliers[supplier] for supplier in lot.supplier]
    lots = [replace(lot, supplier=np.arange(len(suppliers)))]
    return replace(tender, lots=lots, suppliers=suppliers, limits=own)


def _impossible(tender: Tender, budget: TimeBudget) -> bool:
    """Only if that is proved in time."""
    program, _ = compile_tender(tender)
    nothing = program.aiming(np.zeros(0))
    return branch(nothing, budget.left / 3, whole=True, first_only=True).bound == np.inf


def _keeping(tender: Tender, kept: list[Suspect]) -> Tender:
    wanted = set(kept)
    suppliers = [
        replace(s, capacity=s.capacity if n in wanted else math.inf, contract_cost=0, rebates=())
        for n, s in enumerate(tender.suppliers)
    ]
    limits = [limit for limit in tender.limits if limit.rule in wanted]
    return replace(tender, suppliers=suppliers, limits=limits)


def _conflict(tender: Tender, budget: TimeBudget) -> str:
    """Drop suspects, in ever smaller batches, for as long as no plan exists without them."""
    kept: list[Suspect] = [n for n, s in enumerate(tender.suppliers) if s.capacity < math.inf]
    kept += dict.fromkeys(limit.rule for limit in tender.limits)
    batches = [kept]
    while batches and budget.left:
        batch = batches.pop()
        rest = [suspect for suspect in kept if suspect not in batch]
        if _impossible(_keeping(tender, rest), budget):
            kept = rest
        elif len(batch) > 1:
            batches += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
    names = [
        f"{suspect} ({suspect.source})"
        if isinstance(suspect, Rule)
        else f"the capacity of {tender.suppliers[suspect].id} "
        f"({units(tender.suppliers[suspect].capacity)} in facilities)"
        for suspect in reversed(kept)
    ]
    if not names:
        return "its minimum orders leave no way to meet the demand"
    limits = names[0] if len(names) == 1 else f"all of these: {listed(names, 8)}"
    floors = any(isinstance(suspect, Rule) and suspect.is_floor for suspect in kept)
    cure = "" if floors else '; shortage = "allocate" under [procurement] plans what can be met'
    return f"no plan meets the demand and keeps to {limits}{cure}"
