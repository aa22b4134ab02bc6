"""From the input tables to the published ones, item by item."""

from collections import defaultdict

import pandas as pd

from scrm_pipeline.analyses.shift.baseline import baseline_orders
from scrm_pipeline.analyses.shift.moves import ShiftAnswer, shift_item
from scrm_pipeline.analyses.shift.results import add_item
from scrm_pipeline.analyses.shift.settings import ShiftSettings
from scrm_pipeline.analyses.shift.summary import summarise, topics
from scrm_pipeline.analyses.shift.tables import TABLES
from scrm_pipeline.analyses.shift.tasks import (
    check_inputs,
    input_warnings,
    make_tasks,
    scored_suppliers,
)
from scrm_pipeline.analyses.shift.verification import verify
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation import rows
from scrm_pipeline.maths.allocation.audit import PLAN, by_key, is_answered
from scrm_pipeline.maths.allocation.batch import solve_items
from scrm_pipeline.maths.comparisons import differs
from scrm_pipeline.maths.runtime import Result, Runtime, weakest
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.wording import listed

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 1


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    orders = baseline_orders(tables)
    if orders is None and "procurement_summary" not in tables:
        raise AnalysisError("There is nothing to shift. Add orders, or run procurement first.")
    if orders is None or orders.empty:
        return Result(rows.frames(TABLES, {}), "optimal")
    source, suppliers = scored_suppliers(tables, orders, settings)
    items = split_items({**tables, "suppliers": suppliers}, orders)
    tasks, reasons = make_tasks(items, tables, settings)
    failures = rows.failures_of(reasons, len(items), "shifted")
    answers = solve_items(
        shift_item,
        ShiftAnswer,
        f"shift {REVISION}",
        tasks,
        settings.of(ShiftSettings).time_limit,
        runtime,
    )

    found: rows.Rows = defaultdict(list)
    for item in items:
        if item.name in reasons:
            found["shift_summary"] += rows.failed(item, "infeasible", reasons[item.name])
        else:
            add_item(found, item, tasks[item.name], answers[item.name])
    results = rows.frames(TABLES, found)
    from_plan = "orders" not in tables
    results["shift_summary"] = results["shift_summary"].assign(
        risk_source=source,
        plan_version=runtime.versions.get("procurement_plans") if from_plan else None,
    )
    statuses = {i.name: answers[i.name].status if i.name in tasks else "infeasible" for i in items}
    warnings = rows.time_warning(statuses)
    if from_plan and "procurement_summary" in tables:
        warnings += _plan_warnings(tables["procurement_summary"], results["shift_summary"])
    return Result(results, weakest(statuses.values()), tuple(warnings), failures)


def _plan_warnings(plan: pd.DataFrame, shifted: pd.DataFrame) -> list[str]:
    costs = {key: row.cost_before for key, row in by_key(shifted, PLAN).items() if is_answered(row)}
    plans = by_key(plan, PLAN)
    repriced = {key[0] for key, cost in costs.items() if differs(cost, plans[key].cost)}
    unplanned = {row.item for row in plans.values() if not is_answered(row)}
    notes = (
        ("Costs have changed since the plan for {}; the shift uses today's.", repriced),
        ("Procurement found no plan for {}, so nothing is shifted there.", unplanned),
    )
    return [note.format(listed(sorted(items))) for note, items in notes if items]
