"""What a buyer should hear before following a shift."""

import math

import pandas as pd

from scrm_pipeline.analyses.procurement.cautions import dear_items
from scrm_pipeline.analyses.procurement.situation import Situation
from scrm_pipeline.analyses.shift.settings import ShiftSettings
from scrm_pipeline.analyses.shift.summary import with_safety_premium
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.audit import PLAN, SITE, by_key, is_answered
from scrm_pipeline.maths.allocation.sentences import stopped
from scrm_pipeline.maths.comparisons import differs, exceeds
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import counted, listed, percent
from scrm_pipeline.wording.phrases import case

_MOST_NAMED = 20


def of_premiums(summary: pd.DataFrame, rules: ShiftSettings) -> list[str]:
    if rules.risk_cost is not None or rules.max_premium is not None:
        return []
    if (dear := dear_items(with_safety_premium(summary), "safety_premium")).empty:
        return []
    parts = [f"{percent(r.safety_premium)}{case(r.item, r.scenario)}" for r in dear.itertuples()]
    which = f" of {counted(len(dear), 'item')}" if len(dear) > 1 else ""
    return [
        f"The shift pays any price for less risk, and raises the cost{which} by "
        f"{listed(parts, _MOST_NAMED)}. Under [shift], set risk_cost to make only the moves that "
        "pay, or max_premium to cap them."
    ]


def of_events(suppliers: pd.DataFrame, planned: bool) -> list[str]:
    """`suppliers` are the shift's. The figures could pass for those of the event's few days."""
    hit = suppliers[suppliers["quantity_after_events"] < suppliers["quantity_before"]]
    if not (down := stopped(hit)):
        return []
    return [
        f"{down}, but still in {'the plan' if planned else 'your orders'}. The shifted orders "
        "allow for that; their figures are for a whole period like today."
    ]


def of_surplus(tables: Tables, suppliers: pd.DataFrame) -> list[str]:
    """The shift replaces what was ordered, even if part of it was only to reach a discount."""
    if "orders" in tables or "demand" not in tables:
        return []
    hit = suppliers[suppliers["quantity_after_events"] < suppliers["quantity_before"]]
    struck = set(cells(hit, *PLAN))
    if not struck:
        return []
    needed = tables["demand"].groupby(list(SITE))["quantity"].sum().to_dict()
    ordered = tables["procurement_plans"].groupby(list(SITE))["quantity"].sum().to_dict()
    items = {
        site[0]
        for site, quantity in ordered.items()
        if site[:2] in struck and exceeds(quantity, math.ceil(needed.get(site, 0)))
    }
    if not items:
        return []
    which = "" if items == {"all"} else f" for {listed(sorted(items))}"
    return [
        f"The plan buys more than the demand{which}. The shift replaces that surplus too, or "
        "counts it as short: run procurement again to buy only what is needed."
    ]


def of_plan(tables: Tables, today: Situation, shifted: pd.DataFrame) -> list[str]:
    """How the plan differs from what procurement would see today."""
    costs = {key: row.cost_before for key, row in by_key(shifted, PLAN).items() if is_answered(row)}
    plans = by_key(tables["procurement_summary"], PLAN)
    repriced = {key[0] for key, cost in costs.items() if differs(cost, plans[key].cost)}
    unplanned = {row.item for row in plans.values() if not is_answered(row)}
    suppliers, lost = tables.get("procurement_suppliers", pd.DataFrame()), today.lost
    recovered = {
        row.supplier_name
        for row in suppliers.itertuples()
        if row.capacity_lost > lost.get(str(row.supplier_id), 0.0)
    }
    notes = (
        ("Costs have changed since the plan for {}; the shift uses today's.", repriced),
        ("Procurement found no plan for {}, so nothing is shifted there.", unplanned),
        (
            "The plan was made during an outage of {} that has eased or ended. Run procurement "
            "again to give those orders back.",
            recovered,
        ),
    )
    return [note.format(listed(sorted(names))) for note, names in notes if names]
