"""Recomputes the balances of the shift's tables before they are published."""

from collections import defaultdict
from collections.abc import Iterator
from types import SimpleNamespace

from scrm_pipeline.analyses.procurement.kept_suppliers import Design, allows, required_design
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.shift.baseline import baseline_orders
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


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    orders, terms = baseline_orders(tables), Terms(tables, settings.of(ProcurementSettings))
    if orders is None:  # the plan is validly empty
        orders = results["shifted_plans"][:0]
    before = PricedOrders("orders", orders, terms)
    after = PricedOrders("shifted_plans", results["shifted_plans"], terms)
    summary = by_key(results["shift_summary"], PLAN)
    shifted = {key: row for key, row in summary.items() if is_answered(row)}
    suppliers: defaultdict[Key, list[SimpleNamespace]] = defaultdict(list)
    for key, row in by_key(results["shifted_suppliers"], SUPPLIER).items():
        row.old, row.new = before.by_supplier[key], after.by_supplier[key]
        suppliers[key[:2]].append(row)

    problems = [*after.problems, *_sites_keep_their_totals(before, after, shifted)]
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
    problems += _frontier_falls(by_key(results["shift_frontier"], (*PLAN, "premium")), shifted)
    return problems


def _sites_keep_their_totals(
    before: PricedOrders, after: PricedOrders, shifted: Records
) -> Iterator[Problem]:
    for key in before.by_site | after.by_site:
        old = before.by_site.get(key, 0.0) if key[:2] in shifted else 0.0
        broken = {"the site's total has changed": differs(old, after.by_site.get(key, 0.0))}
        yield from faults("shifted_plans", SITE, key, broken)


def _summary_faults(
    row: SimpleNamespace, old: Bill, new: Bill, suppliers: list[SimpleNamespace], settings: Settings
) -> dict[str, bool]:
    true = {
        "cost_before": old.cost,
        "cost_after": new.cost,
        "premium": ratio(new.cost, old.cost) - 1,
        "risk_before": ratio(sum(s.risk_score * s.old for s in suppliers), old.quantity),
        "risk_after": ratio(sum(s.risk_score * s.new for s in suppliers), old.quantity),
    }
    broken = {f"{name} is wrong": differs(getattr(row, name), true[name]) for name in true}
    broken["emissions_before is wrong"] = misstates(row.emissions_before, old.emissions)
    broken["emissions_after is wrong"] = misstates(row.emissions_after, new.emissions)
    broken["risk has risen"] = exceeds(true["risk_after"], true["risk_before"])
    if (premium := settings.of(ShiftSettings).max_premium) is not None:
        broken["max_premium is exceeded"] = exceeds(new.cost, old.cost * (1 + premium))
    if most := settings.of(ProcurementSettings).max_suppliers:
        broken["max_suppliers is exceeded"] = len(new.suppliers) > max(most, len(old.suppliers))
    return broken


def _suppliers_keep_their_share(
    rows: list[SimpleNamespace], design: Design | None
) -> Iterator[Problem]:
    least = min(row.risk_score for row in rows)
    spread = sum(row.risk_score - least for row in rows)
    for row in rows:
        share = (row.risk_score - least) / spread if spread else 0.0
        outside = not allows(design, row.item, row.supplier_id)
        broken = {
            "normalised_risk is wrong": differs(row.normalised_risk, share),
            "quantity_before is not that of the orders": differs(row.quantity_before, row.old),
            "quantity_after is not that of the orders": differs(row.quantity_after, row.new),
            "it gives up more than its share": exceeds(row.old, row.new + share * row.old),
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
        wrong = differs(whole + volumes.get(key, 0.0), whole + after.by_supplier.get(key, 0.0))
        yield from faults("shift_transfers", SUPPLIER, key, {"they do not add up": wrong})


def _frontier_falls(frontier: Records, shifted: Records) -> Iterator[Problem]:
    risks = {key: row.risk_before for key, row in shifted.items()}
    for key, row in sorted(frontier.items()):
        broken = {"risk rises with the premium": exceeds(row.risk, risks.get(key[:2], 0.0))}
        yield from faults("shift_frontier", (*PLAN, "premium"), key, broken)
        risks[key[:2]] = row.risk
