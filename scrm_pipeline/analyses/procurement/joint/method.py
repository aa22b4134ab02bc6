"""What procurement asks of its groups: checks, warnings, plans and their audit."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from scrm_pipeline.analyses.procurement.item import tie_risks
from scrm_pipeline.analyses.procurement.joint import results
from scrm_pipeline.analyses.procurement.joint.drafts import draft_groups
from scrm_pipeline.analyses.procurement.joint.limits import limit_rows, merged
from scrm_pipeline.analyses.procurement.joint.shares import (
    GroupShares,
    SharesTask,
    best_split,
    split_of_plan,
)
from scrm_pipeline.analyses.procurement.joint.summary import sentences
from scrm_pipeline.analyses.procurement.joint.tendering import (
    TenderAnswer,
    TenderTask,
    solve_tender,
)
from scrm_pipeline.analyses.procurement.joint.verification import verify
from scrm_pipeline.analyses.procurement.kept_suppliers import Design, allowed_suppliers
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.procurement.situation import Situation
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.market import Market
from scrm_pipeline.maths.allocation.rows import failed
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.maths.tender.checks import MAX_LANES, check_terms
from scrm_pipeline.maths.tender.groups import Group, find_groups
from scrm_pipeline.maths.tender.scheduling import Found, solve_all, title_of
from scrm_pipeline.maths.tender.warnings import (
    repeated_limit_warnings,
    terms_warnings,
    waiver_warning,
)
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import listed

__all__ = ["check_inputs", "input_warnings", "sentences", "solve", "verify"]

Answers = dict[str, TenderAnswer]  # by scenario
_NO_SHARES = {
    "infeasible": "No one split between suppliers serves every scenario within the shared limits",
    "unsolved": "No split between suppliers was found within joint_time_limit",
}


def check_inputs(tables: Tables, items: list[Item]) -> list[Problem]:
    return check_terms(tables, items)


def input_warnings(tables: Tables) -> list[str]:
    return repeated_limit_warnings(tables) + terms_warnings(tables)


def solve(
    items: list[Item],
    today: Situation,
    design: Design | None,
    rules: ProcurementSettings,
    runtime: Runtime,
    draft_from: pd.DataFrame | None = None,
) -> Found:
    """Plan the tied `items`. With `draft_from`, orders to start from, make only the plans."""
    tables, down = today.tables, today.down
    found, budget = Found(defaultdict(list)), TimeBudget.start(rules.joint_time_limit)
    markets = {i.name: Market.of(i, rules).only(allowed_suppliers(i, design)) for i in items}
    planned: list[tuple[Group, Answers]] = []
    while items:  # an item that fails spares the rest of its group, which is planned again
        groups = find_groups(items, tables, rules.max_suppliers)
        tasks = [_tasks(group, markets, rules, down) for group in groups]
        if draft_from is not None:
            return draft_groups(groups, tasks, draft_from, budget, runtime)
        plans = budget.part(0.75 if any(len(own) > 1 for own in tasks) else 1)
        solved = iter(
            solve_all(solve_tender, [t for own in tasks for t in own.values()], plans, runtime)
        )
        items = []
        for group, own in zip(groups, tasks, strict=True):
            answers = {scenario: next(solved) for scenario in own}
            if any(answer.reasons for answer in answers.values()):
                items += _spared(group, answers, found)
            else:
                planned.append((group, answers))
    splits = _splits(planned, rules, budget, runtime)
    for (group, answers), split in zip(planned, splits, strict=True):
        _add_group(found, group, answers, split, rules)
    found.rows["procurement_rules"] = merged(found.rows["procurement_rules"])
    made = [a.scenario for _, answers in planned for a in answers.values() if a.scenario and down]
    found.warnings += waiver_warning({r for s in made for r in s.tender.broken_rules(s.orders)})
    for status, cause in _NO_SHARES.items():
        pairs = zip(planned, splits, strict=True)
        if unsplit := [
            i.name for (g, _), split in pairs if split.status == status for i in g.items
        ]:
            found.warnings.append(
                f"{cause}, so procurement_shares has no rows for {listed(unsplit)}."
            )
    return found


def _tasks(
    group: Group, markets: dict[str, Market], rules: ProcurementSettings, down: Collection[str]
) -> dict[str, TenderTask]:
    shortage = rules.shortage == "allocate" or bool(group.positions(down))
    risks = [tie_risks(item) for item in group.items]
    return {
        scenario: TenderTask(
            title_of(len(lots), scenario),
            group.tender(lots, down, rules.allow_surplus, shortage),
            risks,
            rules,
        )
        for scenario, lots in group.lots(markets).items()
    }


def _spared(group: Group, answers: Answers, found: Found) -> list[Item]:
    """Record the items that have no plan, and return the others."""
    for item in group.items:
        for scenario, answer in answers.items():
            if item.name in answer.reasons and item.name not in found.reasons:
                reason = f"in scenario {scenario}, {answer.reasons[item.name]}"
                found.statuses[item.name], found.reasons[item.name] = answer.status, reason
                found.rows["procurement_summary"] += failed(item, answer.status, reason)
    return [item for item in group.items if item.name not in found.reasons]


def _splits(
    planned: list[tuple[Group, Answers]],
    rules: ProcurementSettings,
    budget: TimeBudget,
    runtime: Runtime,
) -> list[GroupShares]:
    splits, tasks = {}, {}
    for number, (group, answers) in enumerate(planned):
        scenarios = [answer.scenario for answer in answers.values() if answer.scenario]
        buying = [s for s in scenarios if any(own.any() for own in s.orders)]
        task = SharesTask(f"The shares of {title_of(len(group.items), 'base')}", buying, rules)
        if len(buying) < 2:
            splits[number] = split_of_plan((buying or scenarios)[0], rules)
        elif task.size > MAX_LANES:
            splits[number] = GroupShares("unsolved", [])
        else:
            tasks[number] = task
    splits |= zip(tasks, solve_all(best_split, list(tasks.values()), budget, runtime), strict=True)
    return [splits[number] for number in range(len(planned))]


def _add_group(
    found: Found, group: Group, answers: Answers, split: GroupShares, rules: ProcurementSettings
) -> None:
    statuses = {split.status} - {"infeasible"}
    for name, answer in answers.items():
        assert answer.scenario
        results.add_plans(found.rows, group, name, answer.scenario, answer, rules)
        found.rows["supplier_outages"] += results.outage_rows(group, name, answer.scenario, answer)
        found.rows["procurement_rules"] += limit_rows(name, answer.scenario, answer)
        statuses |= {answer.status, *(s.status for s in answer.studies.values())} - {"infeasible"}
    if split.status == "optimal" and any(answer.gap for answer in answers.values()):
        split = replace(split, status="time_limit")
    found.rows["procurement_shares"] += results.share_rows(group, split)
    status = "optimal" if statuses <= {"optimal"} else "time_limit"
    found.statuses |= {item.name: status for item in group.items}
    if lacking := [item.name for item in group.items if len(item.scenarios()) < len(answers)]:
        found.warnings.append(
            f"Items that are bought together should have the same scenarios, but {listed(lacking)} "
            f"lack some of {listed(answers)}. There they need nothing, and use no shared capacity."
        )
