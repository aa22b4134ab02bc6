"""Recomputes the balances of procurement's tables before they are published."""

import math
from collections import defaultdict
from collections.abc import Iterator
from types import SimpleNamespace

import pandas as pd

from scrm_pipeline.analyses.procurement.joint import method as joint
from scrm_pipeline.analyses.procurement.kept_suppliers import allows, required_design
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import situation
from scrm_pipeline.analyses.procurement.totals import check_shortage_costs, check_totals
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.audit import (
    PLAN,
    SITE,
    SUPPLIER,
    Bill,
    PricedOrders,
    Records,
    Terms,
    by_key,
    faults,
    is_answered,
    misstates,
    ratio,
    totals,
)
from scrm_pipeline.maths.comparisons import differs, exceeds
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.tender.audit import misstated_terms
from scrm_pipeline.maths.tender.groups import tied_items

_SHARE = ("item", "supplier_id")


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    rules, design = settings.of(ProcurementSettings), required_design(tables, settings)
    today = situation(tables, settings, runtime.as_of)
    terms, tied = Terms(today.tables, rules), tied_items(today.tables)
    orders = PricedOrders("procurement_plans", results["procurement_plans"], terms)
    summary, demand = by_key(results["procurement_summary"], PLAN), by_key(tables["demand"], SITE)
    shortages = by_key(results["procurement_shortages"], SITE)
    problems = [*orders.problems, *_demand_met(orders, demand, shortages, summary, rules)]
    # An event can displace an item that shares a capacity with one that it hits.
    hit = today.items | (tied if today.down else set())
    for key in shortages:
        allowed = rules.shortage == "allocate" or key[0] in hit
        problems += faults("procurement_shortages", SITE, key, {"it is not allowed": not allowed})
    problems += check_shortage_costs("procurement_shortages", shortages, demand)
    for key in orders.by_supplier:
        outside = {"the design leaves it out": not allows(design, key[0], key[2])}
        problems += faults("procurement_plans", SUPPLIER, key, outside)
    for key in dict.fromkeys(site[:2] for site in demand):
        broken = _summary_faults(summary.get(key), orders.bills[key], rules, key[0] in tied)
        problems += faults("procurement_summary", PLAN, key, broken)
    problems += _shares_fit(by_key(results["procurement_shares"], _SHARE), orders, terms)
    outages = by_key(results["supplier_outages"], SUPPLIER)
    problems += _outages_fit(outages, orders, tied, hit if rules.shortage == "fail" else None)
    name = "procurement_totals"
    problems += check_totals(name, results[name], orders, results["procurement_shortages"])
    problems += _bridge_adds_up(results)
    if tied:
        return problems + joint.verify(today.tables, settings, results, today.down)
    for name in ("procurement_totals", "procurement_suppliers"):
        problems += misstated_terms(tables, results["procurement_plans"], name, results[name])
    return problems


def _demand_met(
    orders: PricedOrders,
    demand: Records,
    shortages: Records,
    summary: Records,
    rules: ProcurementSettings,
) -> Iterator[Problem]:
    planned = {key for key, row in summary.items() if is_answered(row)}
    needs = {key: row.quantity for key, row in demand.items() if key[:2] in planned}
    for key in dict.fromkeys([*needs, *orders.by_site, *shortages]):
        needed, received = needs.get(key, 0.0), orders.by_site.get(key, 0.0)
        received += shortages[key].quantity if key in shortages else 0.0
        broken = {
            "demand is not met": exceeds(needed, received),
            "more arrives than is needed": exceeds(received, needed) and not rules.allow_surplus,
        }
        yield from faults("procurement_plans", SITE, key, broken)


def _summary_faults(
    row: SimpleNamespace | None, bill: Bill, rules: ProcurementSettings, is_tied: bool
) -> dict[str, bool]:
    if row is None:
        return {"the row is missing": True}
    if not is_answered(row):
        return {"it has orders in spite of its status": bool(bill.suppliers)}
    broken = {
        "cost is not that of the orders": differs(row.cost, bill.cost),
        "emissions are not those of the orders": misstates(row.emissions, bill.emissions),
        "max_suppliers is exceeded": len(bill.suppliers) > (rules.max_suppliers or math.inf),
    }
    for name, value, best, regret in (
        ("cost", row.cost, row.best_cost, row.cost_regret),
        ("emissions", row.emissions, row.best_emissions, row.emissions_regret),
    ):
        broken[f"best_{name} is above the plan's own"] = exceeds(best, value)
        broken[f"{name}_regret is wrong"] = differs(regret, ratio(value, best) - 1)
        if rules.max_regret is not None and not is_tied:  # there it holds for the group's total
            broken[f"{name} is over max_regret"] = exceeds(value, best * (1 + rules.max_regret))
    return broken


def _shares_fit(shares: Records, orders: PricedOrders, terms: Terms) -> Iterator[Problem]:
    largest: defaultdict[str, float] = defaultdict(float)
    for (item, _), bill in orders.bills.items():
        largest[item] = max(largest[item], bill.quantity)
    for key, row in shares.items():
        offer = terms.offers.get((row.supplier_id, row.item))
        over = offer is None or exceeds(row.share * largest[row.item], offer.capacity)
        yield from faults("procurement_shares", _SHARE, key, {"it is over capacity": over})
    for key, total in totals(shares.values(), ("item",), "share").items():
        broken = {"the shares do not add up to 1": differs(total, 1)}
        yield from faults("procurement_shares", ("item",), key, broken)


def _outages_fit(
    outages: Records, orders: PricedOrders, tied: set[str], may_go_short: set[str] | None
) -> Iterator[Problem]:
    """`may_go_short` is None for all items. Theirs may rather go short than be bought dearly."""
    for key in dict.fromkeys([*outages, *orders.by_supplier]):
        if key[0] in tied:
            continue
        row, volume = outages.get(key), orders.by_supplier.get(key, 0.0)
        unmet = 0.0
        if row and row.status == "optimal":
            is_forced = may_go_short is not None and key[0] not in may_go_short
            unmet = row.unmet_quantity if is_forced else row.unpriced_quantity
        broken = {
            "a supplier of the plan has no row": row is None,
            "the plan does not use this supplier": not volume,
            "more is unmet than the supplier brought": exceeds(unmet, volume),
        }
        yield from faults("supplier_outages", SUPPLIER, key, broken)


def _bridge_adds_up(results: Tables) -> Iterator[Problem]:
    """It must end at the published total, by steps that add up."""
    name, totals = "procurement_bridge", by_key(results["procurement_totals"], ("scenario",))
    for scenario, steps in results[name].groupby("scenario"):
        whole = (steps["total_cost"] + steps["fixed_cost"]).tolist()
        total = totals[(scenario,)]
        broken = {
            "it ends at another total_cost": differs(
                steps["total_cost"].iloc[-1], total.total_cost
            ),
            "a price is not the rise from the step before": any(
                differs(before + price, after)
                for before, price, after in zip(whole, steps["price"][1:], whole[1:], strict=False)
                if pd.notna(before + after)
            ),
        }
        yield from faults(name, ("scenario",), (scenario,), broken)
