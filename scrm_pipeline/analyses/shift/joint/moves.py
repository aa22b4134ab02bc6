"""Moving one tender's orders to safer suppliers. This may run in a solver process."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from scrm_pipeline.analyses.shift.moves import normalised_risk
from scrm_pipeline.analyses.shift.settings import ShiftSettings
from scrm_pipeline.maths.tender.compiling import compile_tender
from scrm_pipeline.maths.tender.problem import Orders, Tender
from scrm_pipeline.maths.tender.program import Layout, TenderProgram
from scrm_pipeline.maths.tender.search import Crew, Outcome, minimise
from scrm_pipeline.maths.tender.solving import PROVED, settle
from scrm_pipeline.maths.tender.stages import NoTenderPlan, break_ties, found, meet_most
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import amount

_FRONTIER_GAP = 1e-3  # finer than a chart can show
_BUDGET_GAP = 1e-5  # under a budget, the very last unit can take hours to place


@dataclass(frozen=True)
class GroupShift:
    title: str
    tender: Tender  # its demand is what the orders bring to each site
    before: Orders
    # By lot and its market's supplier:
    scores: list[np.ndarray]
    may_gain: list[np.ndarray]

    down: set[int]  # the suppliers that a live event cuts
    settings: ShiftSettings

    @property
    def size(self) -> int:
        return self.tender.size


@dataclass(frozen=True)
class FrontierOrders:
    """A point of the frontier."""

    premiums: np.ndarray  # by lot: the rise in cost that is allowed
    orders: Orders
    gap: float


@dataclass(frozen=True)
class Shifted:
    status: str
    reason: str | None = None  # only if there are no orders
    rescued: Orders = field(default_factory=list)  # after the moves that events force
    after: Orders = field(default_factory=list)
    gap: float = 0.0
    frontier: list[FrontierOrders] = field(default_factory=list)


def shift_group(task: GroupShift, budget: TimeBudget, crew: Crew) -> Shifted:
    program, layout = compile_tender(task.tender)
    rescued, forced_gap = task.before, 0.0
    if _is_over_capacity(task):
        try:
            rescued, forced_gap = _rescue(task, program, layout, budget.part(0.5), crew)
        except NoTenderPlan as failure:
            reason = failure.reason or "no orders keep to award_rules during the event"
            return Shifted(failure.status, reason)
        if task.tender.broken_rules(rescued):  # a floor gave way, and must give no further
            program, layout = compile_tender(task.tender.no_stricter_than(rescued))
    program = program.fixing(layout.measures["waived"] > 0, 0.0)
    after, gap, frontier = _Shifter(task, program, layout, rescued, crew).shift(budget)
    late = gap or forced_gap or any(step.gap for step in frontier)
    status = "time_limit" if late else "optimal"
    return Shifted(status, None, rescued, after, max(gap, forced_gap), frontier)


def _is_over_capacity(task: GroupShift) -> bool:
    tender = task.tender
    loads = [*tender.volumes(task.before), tender.account(task.before).load]
    shared = np.array([supplier.capacity for supplier in tender.suppliers])
    limits = [*(lot.market.capacity for lot in tender.lots), shared]
    return bool(task.down and (np.concatenate(loads) > np.concatenate(limits) * (1 + 1e-10)).any())


def _offers_down(task: GroupShift) -> np.ndarray:
    return np.isin(np.concatenate([lot.supplier for lot in task.tender.lots]), list(task.down))


def _with_cuts(
    program: TenderProgram, layout: Layout, orders: Orders
) -> tuple[TenderProgram, np.ndarray]:
    """Columns for what each order loses; and the columns of those orders."""
    quantities = np.concatenate(orders)
    lanes, placed = np.concatenate(layout.lanes)[quantities > 0], quantities[quantities > 0]
    first, each = len(program.kind), np.arange(len(lanes))
    entries = (np.ones(2 * len(lanes)), (np.tile(each, 2), np.append(lanes, first + each)))
    rows = sparse.csr_array(entries, (len(lanes), first + len(lanes)))
    return program.with_columns(placed, program.lot[lanes]).with_rows(rows, placed, np.inf), lanes


def _rescue(
    task: GroupShift, program: TenderProgram, layout: Layout, budget: TimeBudget, crew: Crew
) -> tuple[Orders, float]:
    """Orders that fit, and their gap. The other suppliers keep theirs if that loses nothing."""
    try:
        kept, gap = _move(task, program, layout, None, budget.part(0.6), crew)
    except NoTenderPlan as failure:
        moved, gap = _move(task, program, layout, task.before, budget, crew)
        return moved, 1.0 if failure.status == "unsolved" else gap
    (unmet, harm), broken = _harm(task.tender, kept), task.tender.broken_rules(kept)
    if not (unmet or broken):
        return kept, gap
    # Another item may hold the only capacity left, or too little may move for a minimum order.
    # It may also be able to keep up a minimum share.
    try:
        free, free_gap = _move(task, program, layout, kept, budget, crew)
    except NoTenderPlan as failure:
        return kept, 1.0 if failure.status == "unsolved" else gap
    free_unmet, free_harm = _harm(task.tender, free)
    is_better = free_unmet < unmet * (1 - 1e-9) and free_harm < harm
    is_as_full = free_unmet <= unmet and free_harm[0] <= harm[0]
    is_better |= is_as_full and task.tender.broken_rules(free) < broken
    return free if is_better else kept, max(gap, free_gap)


def _harm(tender: Tender, orders: Orders) -> tuple[float, tuple[float, float]]:
    """All that goes short; and the part of it that has no price, with the total cost."""
    unmet = np.concatenate(tender.unmet(orders))
    unpriced = np.isnan(np.concatenate([lot.shortage_cost for lot in tender.lots]))
    return float(unmet.sum()), (round(float(unmet @ unpriced), 6), tender.cost(orders))


def _move(
    task: GroupShift,
    program: TenderProgram,
    layout: Layout,
    to_beat: Orders | None,
    budget: TimeBudget,
    crew: Crew,
) -> tuple[Orders, float]:
    """Move only what the cut suppliers cannot bring, as cheaply as can be.

    With orders `to_beat`, other orders give way too, as little as the least shortage needs.
    """
    tender, down, others_keep = task.tender, _offers_down(task), to_beat is None
    volumes = tender.volumes(task.before)
    old = np.concatenate(volumes)
    most = np.where(np.concatenate(task.may_gain), np.inf, old)
    program = program.with_rows(layout.volume_rows(), old * ~down * others_keep, most)
    for k, (lot, own) in enumerate(zip(tender.lots, volumes, strict=True)):
        if not task.down & set(lot.supplier[own > 0].tolist()):
            fixed = (layout.lanes[k], task.before[k]) if others_keep else (layout.unmet[k], 0.0)
            program = program.fixing(*fixed)
    program, lanes = _with_cuts(program, layout, task.before)
    nothing, cost = np.zeros(len(layout.cost)), program.padded(layout.cost)
    cuts = np.append(nothing, np.ones(len(lanes)))
    starts = [layout.plain_sketch(), layout.sketch(to_beat or task.before)]
    dire = [layout.measures["unpriced"], layout.measures["waived"]]
    program, points, gap = meet_most(program, dire, budget, starts, crew)
    if others_keep:
        uses = layout.by_supplier([lot.capacity_use for lot in tender.lots])[lanes]
        is_lost = np.isin(program.supplier[lanes], list(task.down))
        aims = [np.append(nothing, np.maximum(uses, 1e-3) * is_lost)]
    else:
        aims = [np.isin(np.arange(len(cost)), np.concatenate(layout.unmet)).astype(float), cuts]
    for aim in aims:
        least = minimise(program.aiming(aim), budget.part(0.4), points, crew)
        program = program.capped(aim, float(aim @ found(least)))
        points, gap = [least.point], max(gap, least.gap)
    crew = replace(crew, describe=lambda x: f"orders during the event for {amount(cost @ x)}")
    cheapest = minimise(program.aiming(cost), budget.part(0.9), points, crew)
    ties = [program.padded(layout.measures["emissions"]), cuts]
    point = break_ties(program, cost, found(cheapest), ties, budget, crew)
    return layout.orders(point), max(gap, cheapest.gap)


class _Shifter:
    """Orders that fit today's limits, and the program of all the ways in which they may change."""

    def __init__(
        self, task: GroupShift, program: TenderProgram, layout: Layout, orders: Orders, crew: Crew
    ) -> None:
        self.task, self.layout, self.orders = task, layout, orders
        tender = task.tender
        program = program.fixing(np.concatenate(layout.unmet), np.concatenate(tender.unmet(orders)))
        program = program.with_rows(layout.volume_rows(), *self._volume_ranges())
        program, lanes = _with_cuts(program, layout, orders)
        self.cuts = np.append(np.zeros(len(layout.cost)), np.ones(len(lanes)))
        self.cost = program.padded(layout.cost)
        self.crew = replace(crew, describe=lambda x: f"a shift for {amount(self.cost @ x)}")
        # Units of different items do not compare, so each item's risk is weighed by its price.
        pairs = zip(tender.lots, orders, strict=True)
        prices = [lot.market.purchase_costs(own).sum() / (own.sum() or 1) for lot, own in pairs]
        shares = [normalised_risk(scores) for scores in task.scores]
        weighed = [(price or 1) * own for price, own in zip(prices, shares, strict=True)]
        self.risk = program.padded(layout.by_supplier(weighed))
        above = [price * (own - own.min()) for price, own in zip(prices, task.scores, strict=True)]
        self.exposure = program.padded(layout.by_supplier(above))
        self.risks = layout.lot_rows(program.padded(layout.by_supplier(shares)), program.lot)
        self.costs = layout.lot_rows(program.padded(layout.item_cost), program.lot)
        self.sketch = program.padded(layout.sketch(orders))
        self.program = program.with_rows(self.risks, -np.inf, self.risks @ self.sketch)
        self.item_costs, self.total = self._item_costs(orders), tender.cost(orders)

    def _volume_ranges(self) -> tuple[np.ndarray, np.ndarray]:
        task = self.task
        volumes = np.concatenate(task.tender.volumes(self.orders))
        movable = np.concatenate([normalised_risk(scores) for scores in task.scores]) * volumes
        if task.tender.whole_units:
            movable = np.floor(movable * (1 + 1e-14))  # a third of 3 is 1, in spite of rounding
        gains = np.concatenate(task.may_gain) & ~_offers_down(task)
        return volumes - movable, np.where(gains, np.inf, volumes)

    def _item_costs(self, orders: Orders) -> np.ndarray:
        pairs = zip(self.task.tender.lots, orders, strict=True)
        return np.array([lot.market.cost(quantities) for lot, quantities in pairs])

    def shift(self, budget: TimeBudget) -> tuple[Orders, float, list[FrontierOrders]]:
        if not (self.risk @ self.sketch):  # nothing is safer, so spare the search
            return self.orders, 0.0, [FrontierOrders(np.zeros(len(self.orders)), self.orders, 0.0)]
        settings, lanes = self.task.settings, np.concatenate(self.layout.lanes)
        unchanged = settle(self.program.fixing(lanes, self.sketch[lanes]), self.sketch, budget)
        start = self.sketch if unchanged is None else unchanged
        goal, program = self.risk, self.program
        if settings.risk_cost is not None:
            goal = self.cost + settings.risk_cost * self.exposure
        if (most := settings.max_premium) is not None:
            # What shortages cost is paid to no supplier, and must not widen the budget.
            paid = self.item_costs.sum() + self.task.tender.account(self.orders).net_cost
            program = self._budgeted(np.full(len(self.orders), most), most * paid)
        if goal is self.risk and program is self.program:
            chosen = full = self._solve(program, goal, start, budget.part(0.6), PROVED)
        else:
            chosen = self._solve(
                program, goal, start, budget.part(0.5), PROVED if most is None else _BUDGET_GAP
            )
            full = self._solve(self.program, self.risk, found(chosen), budget.part(0.4), PROVED)
        return self._orders(chosen), chosen.gap, self._frontier(start, full, budget)

    def _budgeted(self, premiums: np.ndarray, extra: float) -> TenderProgram:
        """Each item has its own budget. The group's also covers lost rebates and new contracts."""
        program = self.program.with_rows(self.costs, -np.inf, self.item_costs * (1 + premiums))
        return program.capped(self.cost, self.total + extra)

    def _solve(
        self,
        program: TenderProgram,
        goal: np.ndarray,
        start: np.ndarray,
        budget: TimeBudget,
        tolerance: float,
    ) -> Outcome:
        best = minimise(program.aiming(goal), budget.part(0.7), [start], self.crew, tolerance)
        if best.point is None:
            return replace(best, point=self.sketch, bound=-np.inf)
        other = self.cost if goal is self.risk else self.risk
        ties = [other, program.padded(self.layout.measures["emissions"]), self.cuts]
        return replace(best, point=break_ties(program, goal, best.point, ties, budget, self.crew))

    def _orders(self, outcome: Outcome) -> Orders:
        """Orders change only to lower the risk: a saving alone is procurement's business."""
        point = found(outcome)
        lower = self.risk @ point < self.risk @ self.sketch * (1 - 1e-9)
        return self.layout.orders(point) if lower else self.orders

    def _frontier(
        self, start: np.ndarray, full: Outcome, budget: TimeBudget
    ) -> list[FrontierOrders]:
        """Every item gets the same part of its full premium, and its risk only falls."""
        orders, count = self._orders(full), self.task.settings.frontier_points
        extra = np.maximum(self._item_costs(orders) - self.item_costs, 0)
        premiums = np.divide(
            extra, self.item_costs, np.zeros(len(extra)), where=self.item_costs > 0
        )
        premiums[premiums < 1e-10] = 0
        steps, point = [], start
        total = max(self.task.tender.cost(orders) - self.total, 0)
        lowest = self.risks @ self.program.padded(self.layout.by_lane(orders))
        for done in range(count - 1 if premiums.any() else 0):
            part = done / (count - 1)
            program = self._budgeted(part * premiums, part * total)
            program = program.with_rows(
                self.risks, np.minimum(lowest, self.risks @ point), self.risks @ point
            )
            own = budget.part(1 / (count - 1 - done)).strict()
            best = minimise(
                program.aiming(self.risk), own, [point], Crew(self.crew.pool), _FRONTIER_GAP
            )
            point = point if best.point is None else best.point
            steps.append(
                FrontierOrders(part * premiums, self.layout.orders(point), max(best.gap, full.gap))
            )
        return [*steps, FrontierOrders(premiums, orders, full.gap)]
