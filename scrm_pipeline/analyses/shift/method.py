"""From the input tables to the published ones: items apart, then those that are tied together."""

from collections import defaultdict

import pandas as pd

from scrm_pipeline.analyses.procurement.cautions import of_shortages
from scrm_pipeline.analyses.procurement.kept_suppliers import design_suppliers
from scrm_pipeline.analyses.procurement.results import add_groups
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import situation
from scrm_pipeline.analyses.procurement.totals import scenario_totals
from scrm_pipeline.analyses.shift import cautions
from scrm_pipeline.analyses.shift.baseline import baseline_orders, plan_shortages
from scrm_pipeline.analyses.shift.joint import method as joint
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
from scrm_pipeline.maths.allocation.audit import PLAN, SITE
from scrm_pipeline.maths.allocation.batch import solve_items
from scrm_pipeline.maths.runtime import Result, Runtime, weakest
from scrm_pipeline.maths.supply.items import Item, split_items
from scrm_pipeline.maths.tender.groups import find_groups, tied_items
from scrm_pipeline.maths.tender.scheduling import Found
from scrm_pipeline.wording import listed

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 2


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    orders, today = baseline_orders(tables), situation(tables, settings, runtime.as_of)
    if orders is None and "procurement_summary" not in tables:
        raise AnalysisError("There is nothing to shift. Add orders, or run procurement first.")
    source, items = None, []
    if orders is not None and len(orders):
        source, suppliers = scored_suppliers(
            today.tables, split_items(today.tables, orders), settings
        )
        items = split_items({**today.tables, "suppliers": suppliers}, orders, by_id=True)
    found = _shift(items, today.tables, today.down, settings, runtime)
    failures = rows.failures_of(found.reasons, len(items), "shifted")

    results, from_plan = rows.frames(TABLES, found.rows), "orders" not in tables
    summary = results["shift_summary"] = results["shift_summary"].assign(
        risk_source=source,
        plan_version=runtime.versions.get("procurement_plans") if from_plan else None,
    )
    plans, carried = results["shifted_plans"], plan_shortages(tables)
    shortages = results["shifted_shortages"] = _added(results["shifted_shortages"], carried)
    design, cases = design_suppliers(tables, settings), _cases(summary, carried)
    results["shifted_totals"] = scenario_totals(today, design, cases, plans, shortages)
    warnings = found.warnings
    if from_plan and "procurement_summary" in tables:
        warnings += cautions.of_plan(tables, today, summary)
    warnings += cautions.of_events(results["shifted_suppliers"], from_plan)
    warnings += cautions.of_surplus(tables, results["shifted_suppliers"])
    warnings += today.still_ordered(plans)
    warnings += of_shortages(shortages, "shifted", settings.of(ProcurementSettings))
    warnings += cautions.of_premiums(summary, settings.of(ShiftSettings))
    return Result(results, weakest(found.statuses.values()), tuple(warnings), failures)


def _shift(
    items: list[Item], tables: Tables, down: set[str], settings: Settings, runtime: Runtime
) -> Found:
    tasks, reasons = make_tasks(items, tables, settings)
    seconds = settings.of(ShiftSettings).time_limit
    ties = tied_items(tables)
    # Without a refused item's orders, the others would find room that is not there.
    for group in find_groups([i for i in items if i.name in ties] if reasons else [], tables):
        names = [item.name for item in group.items]
        if refused := [name for name in names if name in reasons]:
            why = f"it shares limits with {listed(refused)}, whose orders cannot be shifted"
            reasons |= {name: why for name in names if tasks.pop(name, None)}
    tied = ties & tasks.keys()
    apart = {name: task for name, task in tasks.items() if name not in tied}
    answers = solve_items(shift_item, ShiftAnswer, f"shift {REVISION}", apart, seconds, runtime)
    answers |= {item: ShiftAnswer("infeasible", reason=why) for item, why in reasons.items()}
    found = Found(defaultdict(list))
    for item in (item for item in items if item.name not in tied):
        answer = answers[item.name]
        found.statuses[item.name] = answer.status
        if answer.reason:
            found.reasons[item.name] = answer.reason
            found.rows["shift_summary"] += rows.failed(item, answer.status, answer.reason)
        else:
            add_item(found.rows, item, tasks[item.name], answer)
    found.warnings += rows.time_warning(found.statuses)
    if tied:
        together = [item for item in items if item.name in tied]
        add_groups(found, joint.solve(together, tasks, tables, settings, runtime, down))
    return found


def _added(*shortages: pd.DataFrame) -> pd.DataFrame:
    both = pd.concat(shortages).astype({"quantity": float, "cost": float})
    return both.groupby(list(SITE), as_index=False, sort=False).sum(skipna=False)


def _cases(summary: pd.DataFrame, carried: pd.DataFrame) -> pd.DataFrame:
    """The summary, and the items that the plan leaves wholly unmet: they have no orders."""
    unmet = carried[list(PLAN)].assign(status="optimal", gap=0.0)
    return pd.concat([summary, unmet], ignore_index=True).drop_duplicates(list(PLAN))
