"""From the input tables to the published ones: items apart, then those that are tied together."""

from functools import partial

from scrm_pipeline.analyses.procurement import cautions
from scrm_pipeline.analyses.procurement.differences import effects
from scrm_pipeline.analyses.procurement.item import ItemAnswer, solve_item
from scrm_pipeline.analyses.procurement.joint import method as joint
from scrm_pipeline.analyses.procurement.kept_suppliers import required_design
from scrm_pipeline.analyses.procurement.results import add_groups, procurement_rows
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import situation
from scrm_pipeline.analyses.procurement.summary import summarise, topics
from scrm_pipeline.analyses.procurement.tables import TABLES
from scrm_pipeline.analyses.procurement.tasks import check_inputs, input_warnings, make_tasks
from scrm_pipeline.analyses.procurement.totals import scenario_totals, supplier_totals
from scrm_pipeline.analyses.procurement.verification import verify
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation import rows
from scrm_pipeline.maths.allocation.batch import solve_items
from scrm_pipeline.maths.runtime import Result, Runtime, weakest
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.maths.tender.groups import tied_items

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 2

outage_effects = partial(effects, "procurement")


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    rules, today = settings.of(ProcurementSettings), situation(tables, settings, runtime.as_of)
    items = split_items(today.tables, by_id=True)
    tasks, reasons = make_tasks(items, required_design(tables, settings), rules)
    tied = tied_items(today.tables) & tasks.keys()
    apart = {name: task for name, task in tasks.items() if name not in tied}
    answers = solve_items(
        solve_item, ItemAnswer, f"procurement {REVISION}", apart, rules.time_limit, runtime
    )
    answers |= {item: ItemAnswer("infeasible", reason) for item, reason in reasons.items()}
    found = procurement_rows([item for item in items if item.name not in tied], tasks, answers)
    found.warnings += rows.time_warning(found.statuses) + cautions.without_shares(answers)
    if tied:
        together = [item for item in items if item.name in tied]
        add_groups(found, joint.solve(together, today.tables, settings, runtime, today.down))
    failures = rows.failures_of(found.reasons, len(items), "planned")

    results = rows.frames(TABLES, found.rows)
    summary, plans, shortages = (
        results[f"procurement_{n}"] for n in ("summary", "plans", "shortages")
    )
    results["procurement_totals"] = scenario_totals(today, summary, plans, shortages)
    results["procurement_suppliers"] = supplier_totals(today, summary, plans)
    warnings = found.warnings + cautions.of_carbon(summary, rules)
    warnings += cautions.of_shortages(shortages, "procurement", rules)
    warnings += cautions.of_events(results["procurement_suppliers"]) + today.still_ordered(plans)
    return Result(results, weakest(found.statuses.values()), tuple(warnings), failures)
