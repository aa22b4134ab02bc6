"""What the shift asks of its groups: moves within the shared limits, and their audit."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.analyses.shift.joint.moves import GroupShift, Shifted, shift_group
from scrm_pipeline.analyses.shift.joint.verification import planned_demand, verify
from scrm_pipeline.analyses.shift.moves import (
    FrontierPoint,
    ScenarioShift,
    ShiftAnswer,
    ShiftTask,
    mean_risk,
)
from scrm_pipeline.analyses.shift.results import add_item
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.allocation.batch import sparse
from scrm_pipeline.maths.allocation.rows import failed
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.maths.runtime import Runtime, weakest
from scrm_pipeline.maths.supply.items import Item
from scrm_pipeline.maths.tender.checks import check_terms as check_inputs
from scrm_pipeline.maths.tender.groups import Group, find_groups
from scrm_pipeline.maths.tender.scheduling import Found, solve_all, title_of
from scrm_pipeline.maths.tender.terms import Rule
from scrm_pipeline.maths.tender.warnings import named, waiver_warning
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import units

__all__ = ["check_inputs", "solve", "verify"]


def solve(
    items: list[Item],
    tasks: Mapping[str, ShiftTask],
    tables: Tables,
    settings: Settings,
    runtime: Runtime,
    down: Collection[str],
) -> Found:
    """Shift the tied `items`. `down` are the facilities that live events have cut in `tables`."""
    rules, found = settings.of(ProcurementSettings), Found(defaultdict(list))
    demand, broken = planned_demand(tables, rules.whole_units), set[Rule]()
    fitting = []
    for group in find_groups(items, tables, rules.max_suppliers):
        shifts = _group_shifts(group, tasks, demand, down, broken)
        if reason := next(filter(None, map(_overload, shifts.values())), None):
            cure = "" if "orders" in tables else "; run procurement again"
            _lose(found, group, "infeasible", reason + cure)
        else:
            fitting.append((group, shifts))
    waiting = [shift for _, shifts in fitting for shift in shifts.values()]
    solved = iter(
        solve_all(shift_group, waiting, TimeBudget.start(rules.joint_time_limit), runtime)
    )
    waived: set[Rule] = set()
    for group, shifts in fitting:
        answers = {scenario: next(solved) for scenario in shifts}
        _add_group(found, group, tasks, answers)
        for scenario, answer in answers.items():
            if shifts[scenario].down and not answer.reason:
                waived |= shifts[scenario].tender.broken_rules(answer.after)
    found.warnings += waiver_warning(waived)
    if broken:
        found.warnings.append(
            f"The orders already break these rules: {named(broken)}. "
            "The shift does not break them further, but neither does it mend them."
        )
    return found


def _group_shifts(
    group: Group,
    tasks: Mapping[str, ShiftTask],
    demand: Mapping[tuple[str, str], float],
    down: Collection[str],
    broken: set[Rule],
) -> dict[str, GroupShift]:
    """By scenario. The rules that the orders break already are added to `broken`."""
    own, cut = [tasks[item.name] for item in group.items], group.positions(down)
    shifts = {}
    for scenario, lots in group.lots({i.name: tasks[i.name].market for i in group.items}).items():
        lots = [
            replace(lot, whole=demand.get((lot.item, scenario), lot.whole) if lot.whole else 0.0)
            for lot in lots
        ]
        before = [task.scenarios.get(scenario, np.zeros(len(task.market.site))) for task in own]
        tender = group.tender(lots, down, surplus=False, shortage=bool(cut))
        broken |= {rule for rule in tender.broken_rules(before) if rule.row is not None}
        shifts[scenario] = GroupShift(
            title_of(len(lots), scenario),
            tender.no_stricter_than(before),
            before,
            [task.counted_scores for task in own],
            [task.may_gain for task in own],
            cut,
            own[0].settings,
        )
    return shifts


def _overload(shift: GroupShift) -> str | None:
    loads = shift.tender.account(shift.before).load.tolist()
    for position, (supplier, load) in enumerate(zip(shift.tender.suppliers, loads, strict=True)):
        if position not in shift.down and exceeds(load, supplier.capacity):
            return (
                f"its group's orders use {units(load)} of {supplier.id}'s capacity, "
                f"which is {units(supplier.capacity)} in facilities"
            )
    return None


def _lose(found: Found, group: Group, status: str, reason: str) -> None:
    for item in group.items:
        found.statuses[item.name], found.reasons[item.name] = status, reason
        found.rows["shift_summary"] += failed(item, status, reason)


def _add_group(
    found: Found, group: Group, tasks: Mapping[str, ShiftTask], answers: dict[str, Shifted]
) -> None:
    for answer in answers.values():
        if answer.reason:
            _lose(found, group, answer.status, answer.reason)
            return
    status = weakest(answer.status for answer in answers.values())
    for number, item in enumerate(group.items):
        task = tasks[item.name]
        shifts = {name: _of_item(task, name, number, answers[name]) for name in task.scenarios}
        add_item(found.rows, item, task, ShiftAnswer(status, shifts))
        found.statuses[item.name] = status


def _of_item(task: ShiftTask, scenario: str, number: int, answer: Shifted) -> ScenarioShift:
    rescued, frontier = answer.rescued[number], {}
    for step in answer.frontier if rescued.any() else ():
        # An item whose full shift is free has the same premium at every step; the last stands.
        premium = float(step.premiums[number])
        risk = mean_risk(task.market, task.scores, step.orders[number])
        frontier[premium] = FrontierPoint(premium, risk, step.gap)
    forced = None if np.array_equal(rescued, task.scenarios[scenario]) else sparse(rescued)
    return ScenarioShift(sparse(answer.after[number]), answer.gap, [*frontier.values()], forced)
