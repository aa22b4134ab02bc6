"""Groups planned again for comparison: from the published orders, and without studies."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.procurement.joint.results import add_plans
from scrm_pipeline.analyses.procurement.joint.studies import LANES_A_SECOND
from scrm_pipeline.analyses.procurement.joint.tendering import TenderTask, solve_tender
from scrm_pipeline.maths.allocation.audit import ORDER_KEY, by_key
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.supply.items import Item, cells
from scrm_pipeline.maths.tender.groups import Group
from scrm_pipeline.maths.tender.scheduling import Found, solve_all
from scrm_pipeline.maths.time_budget import TimeBudget


def draft_groups(
    groups: list[Group],
    tasks: list[dict[str, TenderTask]],
    orders: pd.DataFrame,
    budget: TimeBudget,
    runtime: Runtime,
) -> Found:
    """`tasks` are each group's, by scenario."""
    found = Found(defaultdict(list))
    cases = [(g, *case) for g, own in zip(groups, tasks, strict=True) for case in own.items()]
    if sum(task.size for _, _, task in cases) > LANES_A_SECOND * budget.left:
        found.reasons = {item.name: "there is no time" for group in groups for item in group.items}
        return found
    ordered = {key: row.quantity for key, row in by_key(orders, ORDER_KEY).items()}
    drafts = [
        replace(task, draft_from=[_by_lane(item, scenario, ordered) for item in group.items])
        for group, scenario, task in cases
    ]
    answers = solve_all(solve_tender, drafts, budget, runtime)
    for (group, scenario, task), answer in zip(cases, answers, strict=True):
        found.reasons |= answer.reasons
        if answer.scenario:
            add_plans(found.rows, group, scenario, answer.scenario, answer, task.settings)
    return found


def _by_lane(item: Item, scenario: str, ordered: dict[tuple[str, ...], float]) -> np.ndarray:
    ids = item.suppliers["supplier_id"].tolist()
    lanes = cells(item.lanes, "supplier", "site")
    return np.array(
        [ordered.get((item.name, scenario, ids[s], item.sites[at]), 0.0) for s, at in lanes]
    )
