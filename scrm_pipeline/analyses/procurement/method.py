"""From the input tables to the published ones."""

from scrm_pipeline.analyses.procurement import cautions
from scrm_pipeline.analyses.procurement.bridge import bridge
from scrm_pipeline.analyses.procurement.kept_suppliers import required_design
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import situation
from scrm_pipeline.analyses.procurement.solving import REVISION, plan_items, with_totals
from scrm_pipeline.analyses.procurement.summary import summarise, topics
from scrm_pipeline.analyses.procurement.tasks import check_inputs, input_warnings
from scrm_pipeline.analyses.procurement.totals import supplier_totals
from scrm_pipeline.analyses.procurement.verification import verify
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation import rows
from scrm_pipeline.maths.runtime import Result, Runtime, weakest
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.maths.time_budget import TimeBudget

__all__ = ["REVISION", "analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    rules, today = settings.of(ProcurementSettings), situation(tables, settings, runtime.as_of)
    budget, design = TimeBudget.start(rules.joint_time_limit), required_design(tables, settings)
    items = split_items(today.tables, by_id=True)
    found = plan_items(items, today, design, rules, runtime)
    failures = rows.failures_of(found.reasons, len(items), "planned")

    results = with_totals(found, today, design)
    summary, plans, shortages = (
        results[f"procurement_{n}"] for n in ("summary", "plans", "shortages")
    )
    results["procurement_suppliers"] = supplier_totals(today, summary, plans)
    planned = [item for item in items if item.name not in found.reasons]
    results["procurement_bridge"] = bridge(planned, today, design, rules, results, budget, runtime)
    warnings = found.warnings + cautions.of_carbon(summary, rules)
    warnings += cautions.of_shortages(shortages, "procurement", rules)
    warnings += cautions.of_events(results["procurement_suppliers"]) + today.still_ordered(plans)
    return Result(results, weakest(found.statuses.values()), tuple(warnings), failures)
