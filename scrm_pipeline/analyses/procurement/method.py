"""From the input tables to the published ones, item by item."""

import pandas as pd

from scrm_pipeline.analyses.procurement.item import ItemAnswer, solve_item
from scrm_pipeline.analyses.procurement.kept_suppliers import required_design
from scrm_pipeline.analyses.procurement.results import procurement_rows
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.summary import summarise, topics
from scrm_pipeline.analyses.procurement.tables import TABLES
from scrm_pipeline.analyses.procurement.tasks import check_inputs, input_warnings, make_tasks
from scrm_pipeline.analyses.procurement.verification import verify
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation import rows
from scrm_pipeline.maths.allocation.batch import solve_items
from scrm_pipeline.maths.runtime import Result, Runtime, weakest
from scrm_pipeline.maths.supply.items import split_items
from scrm_pipeline.wording import listed

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 1

_NO_SHARES = {
    "infeasible": "No one split between suppliers serves every scenario",
    "unsolved": "No split between suppliers was found within time_limit",
}


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    rules = settings.of(ProcurementSettings)
    items = split_items(tables)
    tasks, reasons = make_tasks(items, required_design(tables, settings), rules)
    answers = solve_items(
        solve_item, ItemAnswer, f"procurement {REVISION}", tasks, rules.time_limit, runtime
    )
    answers |= {item: ItemAnswer("infeasible", reason) for item, reason in reasons.items()}
    statuses = {item.name: answers[item.name].status for item in items}
    lost = {item: reason for item in statuses if (reason := answers[item].reason)}
    failures = rows.failures_of(lost, len(items), "planned")
    warnings = rows.time_warning(statuses)
    splits = {item: split.status for item in statuses if (split := answers[item].split)}
    for status, cause in _NO_SHARES.items():
        if unsplit := [item for item in splits if splits[item] == status]:
            warnings.append(f"{cause}, so procurement_shares has no rows for {listed(unsplit)}.")
    results = rows.frames(TABLES, procurement_rows(items, tasks, answers))
    warnings += _dear_zeros(results["procurement_summary"])
    return Result(results, weakest(statuses.values()), tuple(warnings), failures)


def _dear_zeros(summary: pd.DataFrame) -> list[str]:
    dear = summary[(summary["best_emissions"] == 0) & (summary["cost_regret"] > 0)]
    if dear.empty:
        return []
    return [
        f"Zero emissions are possible for item {listed(dear['item'].unique())}, so they are kept "
        "at any price. Check the lanes whose distance or emission factor is 0."
    ]
