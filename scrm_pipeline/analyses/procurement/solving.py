"""Plans for a catalogue: items apart, then those that are tied together."""

import pandas as pd

from scrm_pipeline.analyses.procurement import cautions
from scrm_pipeline.analyses.procurement.item import ItemAnswer, draft_item, solve_item
from scrm_pipeline.analyses.procurement.joint import method as joint
from scrm_pipeline.analyses.procurement.kept_suppliers import Design
from scrm_pipeline.analyses.procurement.results import add_groups, procurement_rows
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import Situation
from scrm_pipeline.analyses.procurement.tables import TABLES
from scrm_pipeline.analyses.procurement.tasks import make_tasks
from scrm_pipeline.analyses.procurement.totals import scenario_totals
from scrm_pipeline.maths.allocation import rows
from scrm_pipeline.maths.allocation.batch import solve_items
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.maths.tender.groups import tied_items
from scrm_pipeline.maths.tender.scheduling import Found

REVISION = 2

Frames = dict[str, pd.DataFrame]


def plan_items(
    items: list[Item],
    today: Situation,
    design: Design | None,
    rules: ProcurementSettings,
    runtime: Runtime,
    draft_from: pd.DataFrame | None = None,
) -> Found:
    """With `draft_from`, orders that groups may start from, it works out nothing but the plans."""
    tasks, reasons = make_tasks(items, design, rules)
    tied = tied_items(today.tables) & tasks.keys()
    apart = {name: task for name, task in tasks.items() if name not in tied}
    solve, kind = (solve_item, "procurement") if draft_from is None else (draft_item, "draft")
    answers = solve_items(solve, ItemAnswer, f"{kind} {REVISION}", apart, rules.time_limit, runtime)
    answers |= {item: ItemAnswer("infeasible", reason) for item, reason in reasons.items()}
    found = procurement_rows([item for item in items if item.name not in tied], tasks, answers)
    found.warnings += rows.time_warning(found.statuses) + cautions.without_shares(answers)
    if together := [item for item in items if item.name in tied]:
        add_groups(found, joint.solve(together, today, design, rules, runtime, draft_from))
    return found


def with_totals(found: Found, today: Situation, design: Design | None) -> Frames:
    """The fixed costs of `design` are paid even for suppliers that get no order."""
    results = rows.frames(TABLES, found.rows)
    summary, plans, shortages = (
        results[f"procurement_{n}"] for n in ("summary", "plans", "shortages")
    )
    return results | {
        "procurement_totals": scenario_totals(today, design, summary, plans, shortages)
    }
