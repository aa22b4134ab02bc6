"""Holds the shifted orders to the shared capacities, award rules and rebates."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator

import pandas as pd

from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.shift.baseline import baseline_orders
from scrm_pipeline.analyses.shift.settings import ShiftSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.audit import ORDER_KEY, PLAN, SUPPLIER, Terms, by_key
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.maths.tender.audit import (
    SharedLimits,
    misstated_terms,
    supplier_terms,
    volumes_by_scenario,
)
from scrm_pipeline.maths.tender.groups import group_labels, tied_items
from scrm_pipeline.maths.tender.terms import read_rules, read_suppliers
from scrm_pipeline.wording import listed


def planned_demand(tables: Tables, whole_units: bool) -> dict[tuple[str, str], float]:
    """By item and scenario, what a plan's shares are of. Your own orders are their own demand."""
    demand: defaultdict[tuple[str, str], float] = defaultdict(float)
    if "orders" not in tables and "demand" in tables:
        for item, scenario, quantity in cells(tables["demand"], *PLAN, "quantity"):
            demand[item, scenario] += math.ceil(quantity) if whole_units else quantity
    return dict(demand)


def verify(
    tables: Tables, settings: Settings, results: Tables, down: Collection[str]
) -> list[Problem]:
    orders, plans = baseline_orders(tables), results["shifted_plans"]
    if orders is None or not tied_items(tables):
        return []
    limits, summary = SharedLimits(tables, down), results["shift_summary"]
    shifted = set(cells(summary[summary["reason"].isna()], *PLAN))
    demand = planned_demand(tables, settings.of(ProcurementSettings).whole_units)
    after = volumes_by_scenario(plans)
    forced = volumes_by_scenario(results["shifted_suppliers"], "quantity_after_events")
    problems = list(misstated_terms(tables, plans, "shifted_totals", results["shifted_totals"]))
    for scenario, before in volumes_by_scenario(orders).items():
        wholes = {
            item: demand.get((item, scenario), sum(own.values()))
            for item, own in before.items()
            if (item, scenario) in shifted
        }
        breaches = limits.breaches(after[scenario], wholes, before, forced[scenario])
        problems += (Problem("shifted_plans", f"scenario {scenario}: {why}.") for why in breaches)
    return [*problems, *_groups_over_budget(tables, settings, orders, results)]


def _groups_over_budget(
    tables: Tables, settings: Settings, orders: pd.DataFrame, results: Tables
) -> Iterator[Problem]:
    """max_premium holds for a group's total too, in which contracts and rebates count."""
    most, rules = settings.of(ShiftSettings).max_premium, settings.of(ProcurementSettings)
    offers = results["shifted_suppliers"]
    offers = offers[offers["item"].isin(tied_items(tables))]
    if most is None or offers.empty:
        return
    offered = offers.groupby("item")["supplier_id"].agg(list)
    labels = group_labels(offered.tolist(), read_suppliers(tables), read_rules(tables))
    groups = pd.Series(labels, offered.index)
    # A supplier with a contract cost or a rebate is in one group only.
    homes = offers["item"].map(groups).groupby(offers["supplier_id"]).first()

    def total(cost: str, placed: pd.DataFrame) -> pd.Series:
        summary = results["shift_summary"]
        goods = summary.groupby([summary["item"].map(groups), "scenario"])[cost].sum()
        terms = supplier_terms(tables, placed[placed["item"].isin(groups.index)])
        net = terms["contract_cost"] - terms["rebate"]
        net = net.groupby([terms["supplier_id"].map(homes), terms["scenario"]]).sum()
        return goods + [net.get(key, 0.0) for key in goods.index]

    unknown = set()
    if rules.discount_basis == "lane":
        # Spend then depends on the lanes, which are not published for the moves that events force.
        forced = offers[offers["quantity_after_events"] != offers["quantity_before"]]
        unknown = {(groups[item], scenario) for item, scenario in cells(forced, *PLAN)}
        start = orders.merge(offers[list(SUPPLIER)])
    else:
        start = offers.assign(quantity=offers["quantity_after_events"]).query("quantity > 0")
    prices, key = Terms(tables, rules), tuple(name for name in ORDER_KEY if name in start)
    spend = [o.quantity * prices.mean_price(o, o.quantity) for o in by_key(start, key).values()]
    before = total("cost_after_events", start.assign(purchase_cost=spend)).to_dict()
    for case, cost in total("cost_after", results["shifted_plans"]).to_dict().items():
        if case not in unknown and exceeds(cost, before[case] * (1 + most)):
            items = listed(groups.index[groups == case[0]], 4)
            fault = f"max_premium is exceeded on the total of {items}"
            yield Problem("shifted_plans", f"scenario {case[1]}: {fault}.")
