"""A tender planned again with one thing changed: a supplier lost, or a limit lifted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from scrm_pipeline.analyses.procurement.joint.planning import Measures, Plan, plan
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.comparisons import exceeds
from scrm_pipeline.maths.tender.compiling import compile_tender
from scrm_pipeline.maths.tender.differences import Baseline, OrderChanges
from scrm_pipeline.maths.tender.parts import around
from scrm_pipeline.maths.tender.problem import Orders, Tender
from scrm_pipeline.maths.tender.program import Layout, TenderProgram
from scrm_pipeline.maths.tender.search import Crew, is_small
from scrm_pipeline.maths.tender.solving import PROVED, settle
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
            gap = _inherited_gap(planned, measures, change, point)
            orders = planned.layout.orders(point)
            starts[change], studies[change] = point, _study(planned, change, orders, gap)
    needed = 0 if small else planned.tender.size / LANES_A_SECOND
    for done, each in enumerate(changes):
        if budget.left > needed / 2:
            share = max(needed / budget.left, (3 if small else 1) / (len(changes) - done))
            own = budget.part(min(share, 1)) if small else budget.part(min(share, 1)).strict()
            whole = _whole(planned, measures, each, starts.get(each), own)
            studies[each] = studies[each] if whole.status == "unsolved" else whole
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


def _changed(planned: PlannedTender, change: LostSupplier | Unlimited) -> TenderProgram:
    program, layout, tender = planned.program, planned.layout, planned.tender
    if isinstance(change, Unlimited):
        most = program.most.copy()
        most[layout.capacity_rows.get(change.supplier, [])] = np.inf
        return replace(program, most=most)
    upper = program.upper.copy()
    upper[_floors_opened(planned, change)] = 1
    upper[np.concatenate(layout.unmet)] = np.concatenate([lot.demand for lot in tender.lots])
    upper[(program.supplier == change.supplier) & (program.lot >= 0)] = 0
    return replace(program, upper=upper)


def _floors_opened(planned: PlannedTender, outage: LostSupplier) -> list[int]:
    """The columns that let the floors which lean on the supplier give way."""
    lots, limits = planned.tender.lots, planned.tender.limits
    waivers = planned.layout.waivers.items()
    return [column for n, column in waivers if limits[n].leans_on(lots, [outage.supplier])]


def _keeps_regret(planned: PlannedTender, change: Change) -> bool:
    """An outage does without max_regret. A lifted limit may not, or it would bear its cost."""
    return planned.settings.max_regret is not None and not isinstance(change, LostSupplier)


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
        regret = _keeps_regret(planned, change)
        made = plan(narrow, own_measures, planned.settings, budget, starts, bests_wanted=regret)
    except NoTenderPlan:
        return None
    if starts and made.gap and np.allclose(made.point, kept):
        return None  # to find no saving in a hurry does not show that there is none
    return whole if program.allows(whole := part.whole_point(made.point[:-1])) else None


def _inherited_gap(
    planned: PlannedTender, measures: Measures, change: Change, point: np.ndarray
) -> float | None:
    """An outage cannot beat the plan's own bounds, unless it leaves more unmet or waives a floor.

    A lifted limit has no such bound.
    """
    if not isinstance(change, LostSupplier):
        return None
    dire, before = measures.dire @ point, measures.dire @ planned.plan.point
    if (dire > before * (1 + 1e-9)).any() or (dire.any() and _floors_opened(planned, change)):
        return 1.0
    gap = max(planned.plan.gap_of(point), planned.plan.gap)
    return gap if gap > PROVED else 0.0


def _study(planned: PlannedTender, change: Change, orders: Orders, gap: float | None) -> Study:
    if planned.plan.gap and _is_kept(planned.tender, change, orders):
        # These orders needed no lifting: what they save is the plan's gap, not the limit's cost.
        orders = planned.baseline.orders
    return Study("optimal" if gap == 0 else "time_limit", planned.baseline.difference(orders), gap)


def _is_kept(tender: Tender, change: Change, orders: Orders) -> bool:
    if isinstance(change, Unlimited):
        position = change.supplier
        load = sum(
            float((lot.capacity_use * lot.market.volumes(own))[lot.supplier == position].sum())
            for lot, own in zip(tender.lots, orders, strict=True)
            if position in lot.supplier
        )
        return not exceeds(load, tender.suppliers[position].capacity)
    return isinstance(change, Rule) and change not in tender.broken_rules(orders)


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
        regret = _keeps_regret(planned, change)
        made = plan(program, measures, planned.settings, budget, [start], bests_wanted=regret)
    except NoTenderPlan as failure:
        return Study(failure.status)
    orders, inherited = (
        layout.orders(made.point),
        _inherited_gap(planned, measures, change, made.point),
    )
    if made.gap == 1 and all(map(np.array_equal, orders, planned.baseline.orders)):
        return Study("unsolved")  # no time for more than the start
    return _study(planned, change, orders, min(made.gap, 1.0 if inherited is None else inherited))
