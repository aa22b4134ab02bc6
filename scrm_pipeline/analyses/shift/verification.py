"""Recomputes the balances of the shift's tables before they are published."""

import math
from collections import defaultdict
from collections.abc import Iterator
from types import SimpleNamespace

from scrm_pipeline.analyses.procurement.kept_suppliers import Design, allows, required_design
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import situation
from scrm_pipeline.analyses.procurement.totals import check_totals
from scrm_pipeline.analyses.shift.baseline import baseline_orders, plan_shortages
from scrm_pipeline.analyses.shift.joint import verification as joint
from scrm_pipeline.analyses.shift.settings import ShiftSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.audit import (
    PLAN,
    SITE,
    SUPPLIER,
    Bill,
    Key,
    PricedOrders,
    Records,
    Terms,
    by_key,
    faults,
    is_answered,
    misstates,
    ratio,
)
from scrm_pipeline.maths.comparisons import differs, exceeds
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.maths.tender.audit import misstated_terms
from scrm_pipeline.maths.tender.groups import tied_items


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    today = situation(tables, settings, runtime.as_of)
    orders, terms = baseline_orders(tables), Terms(today.tables, settings.of(ProcurementSettings))
    if orders is None:  # the plan is validly empty
        orders = results["shifted_plans"][:0]
    before = PricedOrders("orders", orders, terms)
    after = PricedOrders("shifted_plans", results["shifted_plans"], terms)
    summary, hit = by_key(results["shift_summary"], PLAN), today.items
    shifted = {key: row for key, row in summary.items() if is_answered(row)}
    suppliers: defaultdict[Key, list[SimpleNamespace]] = defaultdict(list)
    tied = tied_items(today.tables)
    displaced = tied if tied & hit else set()  # they may give way to an item that is hit
    for key, row in by_key(results["shifted_suppliers"], SUPPLIER).items():
        row.old, row.new = before.by_supplier[key], after.by_supplier[key]
        offer = terms.offers[row.supplier_id, row.item]
        row.is_stopped = offer.capacity < 1 if terms.rules.whole_units else offer.capacity == 0
        row.is_hit = row.item in hit or row.item in displaced
        suppliers[key[:2]].append(row)

    problems = [*after.problems, *_sites_get_theirs(tables, results, before, after, shifted, hit)]
    name = "shifted_totals"
    problems += check_totals(name, results[name], after, results["shifted_shortages"])
    if tied:
        problems += joint.verify(today.tables, settings, results, today.down)
    else:
        problems += misstated_terms(tables, results["shifted_plans"], name, results[name])
    for key in dict.fromkeys(cells(orders, *PLAN)):
        broken = {"the row is missing": key not in summary}
        if key in shifted:
            bills = (before.bills[key], after.bills[key])
            broken = _summary_faults(shifted[key], *bills, suppliers[key], settings)
        problems += faults("shift_summary", PLAN, key, broken)
    design = required_design(tables, settings)
    for rows in suppliers.values():
        problems += _suppliers_keep_their_share(rows, design)
    problems += _transfers_balance(results, before, after, shifted)
    risks = {key: _mean_risk(rows, "quantity_after_events") for key, rows in suppliers.items()}
    problems += _frontier_falls(by_key(results["shift_frontier"], (*PLAN, "premium")), risks)
    return problems


def _sites_get_theirs(
    tables: Tables,
    results: Tables,
    before: PricedOrders,
    after: PricedOrders,
    shifted: Records,
    hit: set[str],
) -> Iterator[Problem]:
    """Only an item that an event has hit may get less, and all that it lacks must be listed."""
    short, carried = (
        by_key(results["shifted_shortages"], SITE),
        by_key(plan_shortages(tables), SITE),
    )
    orders = baseline_orders(tables)
    prices = {} if orders is None else by_key(orders, SITE)
    nothing = SimpleNamespace(quantity=0.0, cost=0.0, shortage_cost=math.nan)
    for key in dict.fromkeys([*before.by_site, *after.by_site, *short, *carried]):
        old = before.by_site.get(key, 0.0) if key[:2] in shifted else 0.0
        new, now, earlier = (
            after.by_site.get(key, 0.0),
            short.get(key, nothing),
            carried.get(key, nothing),
        )
        lost = now.quantity - earlier.quantity
        changed = differs(old, new + lost) or (lost and key[0] not in hit)
        yield from faults("shifted_plans", SITE, key, {"the site's total has changed": changed})
        cost = earlier.cost + (lost and lost * prices.get(key, nothing).shortage_cost)
        yield from faults(
            "shifted_shortages", SITE, key, {"cost is wrong": differs(now.cost, cost)}
        )


def _mean_risk(suppliers: list[SimpleNamespace], column: str) -> float:
    total = sum(getattr(row, column) for row in suppliers)
    return sum(s.risk_score * getattr(s, column) for s in suppliers) / total if total else math.nan


def _summary_faults(
    row: SimpleNamespace, old: Bill, new: Bill, suppliers: list[SimpleNamespace], settings: Settings
) -> dict[str, bool]:
    true = {
        "cost_before": old.cost,
        "cost_after": new.cost,
        "premium": ratio(new.cost, old.cost) - 1,
        "risk_before": _mean_risk(suppliers, "old"),
        "risk_after": _mean_risk(suppliers, "new"),
    }
    broken = {f"{name} is wrong": differs(getattr(row, name), true[name]) for name in true}
    broken["emissions_before is wrong"] = misstates(row.emissions_before, old.emissions)
    broken["emissions_after is wrong"] = misstates(row.emissions_after, new.emissions)
    broken["risk has risen"] = exceeds(
        true["risk_after"], _mean_risk(suppliers, "quantity_after_events")
    )
    is_hit = any(supplier.is_hit for supplier in suppliers)
    broken["cost_after_events is wrong"] = not is_hit and differs(row.cost_after_events, old.cost)
    if (premium := settings.of(ShiftSettings).max_premium) is not None:
        broken["max_premium is exceeded"] = exceeds(new.cost, row.cost_after_events * (1 + premium))
    if most := settings.of(ProcurementSettings).max_suppliers:
        broken["max_suppliers is exceeded"] = len(new.suppliers) > max(most, len(old.suppliers))
    return broken


def _suppliers_keep_their_share(
    rows: list[SimpleNamespace], design: Design | None
) -> Iterator[Problem]:
    scores = [row.risk_score for row in rows if not row.is_stopped]
    least = min(scores, default=0.0)
    spread = sum(score - least for score in scores)
    for row in rows:
        share = (row.risk_score - least) / spread if spread and not row.is_stopped else 0.0
        held = row.quantity_after_events
        outside = not allows(design, row.item, row.supplier_id)
        broken = {
            "normalised_risk is wrong": differs(row.normalised_risk, share),
            "quantity_before is not that of the orders": differs(row.quantity_before, row.old),
            "quantity_after is not that of the orders": differs(row.quantity_after, row.new),
            "it gives up more than its share": exceeds(held, row.new + share * held),
            "no event has moved its orders": not row.is_hit and differs(held, row.old),
            "it gains volume outside the design": outside and exceeds(row.new, row.old),
        }
        key = (row.item, row.scenario, row.supplier_id)
        yield from faults("shifted_suppliers", SUPPLIER, key, broken)


def _transfers_balance(
    results: Tables, before: PricedOrders, after: PricedOrders, shifted: Records
) -> Iterator[Problem]:
    volumes = defaultdict(float, {k: v for k, v in before.by_supplier.items() if k[:2] in shifted})
    columns = (*PLAN, "from_supplier_id", "to_supplier_id", "quantity")
    for item, scenario, giver, receiver, quantity in cells(results["shift_transfers"], *columns):
        volumes[item, scenario, giver] -= quantity
        volumes[item, scenario, receiver] += quantity
    for key in volumes | after.by_supplier:
        # Beside the whole plan, so that rounding is not mistaken for a small volume's error.
        whole = before.bills[key[:2]].quantity
        left, true = whole + volumes.get(key, 0.0), whole + after.by_supplier.get(key, 0.0)
        # What a giver loses and nobody takes goes short.
        is_short = exceeds(whole, after.bills[key[:2]].quantity)
        gives = before.by_supplier.get(key, 0.0) > after.by_supplier.get(key, 0.0)
        wrong = exceeds(true, left) if is_short and gives else differs(left, true)
        yield from faults("shift_transfers", SUPPLIER, key, {"they do not add up": wrong})


def _frontier_falls(frontier: Records, risks: dict[Key, float]) -> Iterator[Problem]:
    """`risks` are those that each frontier starts from."""
    for key, row in sorted(frontier.items()):
        broken = {"risk rises with the premium": exceeds(row.risk, risks.get(key[:2], 0.0))}
        yield from faults("shift_frontier", (*PLAN, "premium"), key, broken)
        risks[key[:2]] = row.risk
