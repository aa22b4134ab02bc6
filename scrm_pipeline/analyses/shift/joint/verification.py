"""Holds the shifted orders to the shared capacities, award rules and rebates."""

import math
from collections import defaultdict
from collections.abc import Collection

from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.shift.baseline import baseline_orders
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.audit import PLAN
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.maths.tender.audit import SharedLimits, misstated_terms, volumes_by_scenario
from scrm_pipeline.maths.tender.groups import tied_items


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
    problems = list(misstated_terms(tables, plans, "shifted_totals", results["shifted_totals"]))
    for scenario, before in volumes_by_scenario(orders).items():
        wholes = {
            item: demand.get((item, scenario), sum(own.values()))
            for item, own in before.items()
            if (item, scenario) in shifted
        }
        breaches = limits.breaches(after[scenario], wholes, before)
        problems += (Problem("shifted_plans", f"scenario {scenario}: {why}.") for why in breaches)
    return problems
