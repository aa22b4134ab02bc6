"""All that procurement works out for one tender. This may run in a solver process."""

from dataclasses import dataclass, field, replace

import numpy as np

from scrm_pipeline.analyses.procurement.joint.planning import Measures, Plan, plan
from scrm_pipeline.analyses.procurement.joint.shares import Scenario
from scrm_pipeline.analyses.procurement.joint.studies import Change, PlannedTender, Study, study_all
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.tender.compiling import compile_tender
from scrm_pipeline.maths.tender.conflicts import explain
from scrm_pipeline.maths.tender.problem import Orders, Tender
from scrm_pipeline.maths.tender.program import Layout
from scrm_pipeline.maths.tender.search import Crew, is_small
from scrm_pipeline.maths.tender.stages import NoTenderPlan
from scrm_pipeline.maths.time_budget import TimeBudget


@dataclass(frozen=True)
class TenderTask:
    title: str
    tender: Tender
    risks: list[np.ndarray]  # by lot and its market's supplier
    settings: ProcurementSettings
    draft_from: Orders | None = None  # to start from; then there are no studies

    @property
    def size(self) -> int:
        return self.tender.size


@dataclass(frozen=True)
class TenderAnswer:
    status: str  # of the plan
    reasons: dict[str, str] = field(default_factory=dict)  # by item, only if there is no plan
    scenario: Scenario | None = None
    gap: float = 0.0
    studies: dict[Change, Study] = field(default_factory=dict)
    emissions_avoided: list[float | None] = field(default_factory=list)  # by lot


def solve_tender(task: TenderTask, budget: TimeBudget, crew: Crew) -> TenderAnswer:
    """The plan gets most of the time; outages and the costs of limits get what it leaves."""
    tender = task.tender
    program, layout = compile_tender(tender)
    measures = Measures.of(layout, task.risks, tender.allow_shortage)
    starts = [None if is_small(program) else layout.plain_sketch()]
    if task.draft_from is not None:
        starts.append(layout.sketch(task.draft_from))
    share = 0.7 if task.draft_from is None else 1
    try:
        made = plan(program, measures, task.settings, budget.part(share), starts, crew)
    except NoTenderPlan as failure:
        if failure.reason is None:
            return TenderAnswer(failure.status, explain(tender, budget))
        return TenderAnswer(failure.status, {lot.item: failure.reason for lot in tender.lots})
    orders = layout.orders(made.point)
    # The model may leave a rebate unclaimed that its orders have earned.
    best_cost = min(made.best_cost, tender.cost(orders))
    planned = PlannedTender(
        program, layout, replace(made, best_cost=best_cost), task.risks, task.settings
    )
    return TenderAnswer(
        "time_limit" if made.gap else "optimal",
        scenario=Scenario(tender, orders, best_cost, made.best_emissions),
        gap=made.gap,
        emissions_avoided=_emissions_avoided(layout, made),
        studies=study_all(planned, budget, crew) if task.draft_from is None else {},
    )


def _emissions_avoided(layout: Layout, made: Plan) -> list[float | None]:
    """Against the cheapest plan, unless the plan is as cheap itself."""
    saved = np.zeros(len(made.point))
    if made.cheapest is not None and layout.cost @ made.point > made.best_cost * (1 + 1e-9):
        saved = made.cheapest - made.point
    pairs = zip(layout.tender.lots, layout.orders(saved), strict=True)
    return [lot.market.emitted(quantities) for lot, quantities in pairs]
