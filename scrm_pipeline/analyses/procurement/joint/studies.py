"""A tender planned again with one thing changed: a supplier lost, or a limit lifted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from scrm_pipeline.analyses.procurement.joint.planning import Measures, Plan, plan
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.tender.compiling import compile_tender
from scrm_pipeline.maths.tender.differences import Baseline, OrderChanges
from scrm_pipeline.maths.tender.parts import around
from scrm_pipeline.maths.tender.problem import Tender, eased
from scrm_pipeline.maths.tender.program import Layout, TenderProgram
from scrm_pipeline.maths.tender.search import Crew, is_small
from scrm_pipeline.maths.tender.solving import settle
from scrm_pipeline.maths.tender.stages import NoTenderPlan
from scrm_pipeline.maths.tender.terms import Rule
from scrm_pipeline.maths.time_budget import TimeBudget

LANES_A_SECOND = 500  # roughly, for the relaxation and its rounding
_NEARBY_LOTS = 25
_FULL = 0.97
_LOCAL_SECONDS = 3.0


@dataclass(frozen=True)
class LostSupplier:
    supplier: int


@dataclass(frozen=True)
class Unlimited:
    supplier: int  # whose shared capacity is lifted


Change = LostSupplier | Unlimited | Rule  # a rule is lifted


@dataclass(frozen=True)
class Study:
    status: str
    difference: OrderChanges | None = None  # from the plan
    gap: float | None = None


@dataclass(frozen=True)
class PlannedTender:
    program: TenderProgram
    layout: Layout
    plan: Plan
    risks: list[np.ndarray]
    settings: ProcurementSettings

    @property
    def tender(self) -> Tender:
        return self.layout.tender

    @cached_property
    def baseline(self) -> Baseline:
        return Baseline(self.tender, self.layout.orders(self.plan.point))


def study_all(planned: PlannedTender, budget: TimeBudget, crew: Crew) -> dict[Change, Study]:
    """The largest suppliers come first, in case time runs out."""
    tender, orders = planned.tender, planned.baseline.orders
    account = tender.account(orders)
    largest = np.argsort(-account.spend, kind="stable").tolist()
    used = {
        s
        for lot, own in zip(tender.lots, tender.volumes(orders), strict=True)
        for s in lot.supplier[own > 0].tolist()
    }
    changes: list[Change] = [*dict.fromkeys(limit.rule for limit in tender.limits)]
    changes += [LostSupplier(s) for s in largest if s in used]
    changes += [Unlimited(s) for s in largest if tender.suppliers[s].capacity < np.inf]
    batches = [changes[n :: crew.pool.workers] for n in range(min(crew.pool.workers, len(changes)))]
    crew.say(f"planning again for {len(changes):,} outages and limits")
    steps = [partial(_study_batch, planned, batch, budget.left) for batch in batches]
    return {key: study for batch in crew.run(steps, budget.left) for key, study in batch.items()}


def _study_batch(
    planned: PlannedTender, changes: Sequence[Change], seconds: float
) -> dict[Change, Study]:
    """Near the supplier first, so that each has a valid plan; then as a whole, as time allows."""
    budget, studies = TimeBudget.start(seconds), dict.fromkeys(changes, Study("unsolved"))
    measures = Measures.of(planned.layout, planned.risks, planned.tender.allow_shortage)
    measures = replace(measures, ties=measures.ties[:0])
    starts: dict[Change, np.ndarray] = {}
    small = is_small(planned.program)
    local = [] if small else _worth_a_look(planned, changes)
    early = budget.part(0.5 if any(isinstance(each, Rule) for each in changes) else 0.9)
    for done, change in enumerate(local):
        share = min(early.left / (len(local) - done), _LOCAL_SECONDS)
        end = TimeBudget.start(share)
        # Only an outage may go on past its share: without it there is no plan to show.
        end = TimeBudget(end.due, budget.last) if isinstance(change, LostSupplier) else end
        if budget.left and (point := _nearby(planned, measures, change, end)) is not None:
            starts[change], studies[change] = point, _unproved(planned, measures, change, point)
    needed = 0 if small else planned.tender.size / LANES_A_SECOND
    for done, each in enumerate(changes):
        if budget.left > needed / 2:
            share = max(needed / budget.left, (3 if small else 1) / (len(changes) - done))
            own = budget.part(min(share, 1)) if small else budget.part(min(share, 1)).strict()
            whole = _whole(planned, measures, each, starts.get(each), own)
            studies[each] = _better(whole, studies[each])
    return studies


def _worth_a_look(
    planned: PlannedTender, changes: Sequence[Change]
) -> list[LostSupplier | Unlimited]:
    """A capacity that is far from full seldom costs anything, so it waits for spare time."""
    loads, suppliers = planned.baseline.tally[1], planned.tender.suppliers
    return [
        change
        for change in changes
        if isinstance(change, LostSupplier)
        or (
            isinstance(change, Unlimited)
            and loads[change.supplier] >= _FULL * suppliers[change.supplier].capacity
        )
    ]


def _better(whole: Study, nearby: Study) -> Study:
    """The whole search starts from the nearby plan, so only its bound can be the worse."""
    if whole.status == "unsolved":
        return nearby
    if whole.gap and nearby.gap is not None and nearby.gap < whole.gap == 1:
        return nearby
    return whole


def _changed(planned: PlannedTender, change: LostSupplier | Unlimited) -> TenderProgram:
    program, layout, tender = planned.program, planned.layout, planned.tender
    if isinstance(change, Unlimited):
        most = program.most.copy()
        most[layout.capacity_rows.get(change.supplier, [])] = np.inf
        return replace(program, most=most)
    least, upper = program.least.copy(), program.upper.copy()
    for number, row in layout.floor_rows.items():
        limit = tender.limits[number]
        if (bound := eased(limit, tender.lots, [change.supplier]).bound) != limit.bound:
            least[row] = bound
    upper[np.concatenate(layout.unmet)] = np.concatenate([lot.demand for lot in tender.lots])
    upper[(program.supplier == change.supplier) & (program.lot >= 0)] = 0
    return replace(program, least=least, upper=upper)


def _nearby(
    planned: PlannedTender, measures: Measures, change: LostSupplier | Unlimited, budget: TimeBudget
) -> np.ndarray | None:
    """Plan again only the lots that the supplier has, and some more that it could have."""
    program, point = _changed(planned, change), planned.plan.point
    own = (program.supplier == change.supplier) & (program.lot >= 0)
    lots = np.unique(program.lot[own & (point > 0)])
    if isinstance(change, Unlimited):
        others = np.setdiff1d(program.lot[own], lots)
        lots = np.append(others[:_NEARBY_LOTS], lots)
    if (part := around(program, point, np.isin(program.lot, [-1, *lots]))) is None:
        return None
    narrow, own_measures = measures.within(part)
    starts: list[np.ndarray | None] = []
    if isinstance(change, Unlimited):
        kept = np.append(point[part.columns], 1)
        starts = [kept, settle(narrow.aiming(own_measures.cost), kept, budget)]
    try:
        made = plan(narrow, own_measures, planned.settings, budget, starts, bests_wanted=False)
    except NoTenderPlan:
        return None
    if starts and made.gap and np.allclose(made.point, kept):
        return None  # to find no saving in a hurry does not show that there is none
    return whole if program.allows(whole := part.whole_point(made.point[:-1])) else None


def _unproved(
    planned: PlannedTender, measures: Measures, change: Change, point: np.ndarray
) -> Study:
    """Losing a supplier cannot beat the plan's own bounds. A lifted limit has no such bound."""
    before, gap = planned.plan, None
    if isinstance(change, LostSupplier):
        dire, cost = float(measures.dire @ point), float(measures.cost @ point)
        more_unmet = dire > measures.dire @ before.point * (1 + 1e-9) + 1e-9
        gap = 1 - before.dire_bound / dire if dire else 0.0
        if not more_unmet and cost:
            gap = max(gap, 1 - max(before.cost_bound, 0.0) / cost)
    return Study("time_limit", planned.baseline.difference(planned.layout.orders(point)), gap)


def _whole(
    planned: PlannedTender,
    measures: Measures,
    change: Change,
    start: np.ndarray | None,
    budget: TimeBudget,
) -> Study:
    tender, layout = planned.tender, planned.layout
    if isinstance(change, Rule):  # the rules shape the tiers too, so the model is built anew
        limits = [limit for limit in tender.limits if limit.rule != change]
        program, layout = compile_tender(replace(tender, limits=limits))
        measures = Measures.of(layout, planned.risks, tender.allow_shortage)
        measures, start = (
            replace(measures, ties=measures.ties[:0]),
            layout.sketch(planned.baseline.orders),
        )
    else:
        program = _changed(planned, change)
        if start is None and isinstance(change, Unlimited):
            start = planned.plan.point
    try:
        made = plan(program, measures, planned.settings, budget, [start], bests_wanted=False)
    except NoTenderPlan as failure:
        return Study(failure.status)
    difference = planned.baseline.difference(layout.orders(made.point))
    if made.gap == 1 and not difference.lots:  # no time for more than the start
        return Study("unsolved")
    return Study("time_limit" if made.gap else "optimal", difference, made.gap)
