"""The one split of each item between suppliers that does best across a group's scenarios."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from scrm_pipeline.analyses.procurement.joint.planning import regret_weights
from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.tender.compiling import compile_tender
from scrm_pipeline.maths.tender.problem import Orders, Tender
from scrm_pipeline.maths.tender.program import TenderProgram
from scrm_pipeline.maths.tender.search import Crew
from scrm_pipeline.maths.tender.stages import NoTenderPlan, found, least_of_largest, meet_most
from scrm_pipeline.maths.time_budget import TimeBudget


@dataclass(frozen=True)
class Scenario:
    """A tender, and what planning it alone gave."""

    tender: Tender
    orders: Orders
    best_cost: float
    best_emissions: float

    def regret(self, settings: ProcurementSettings) -> float:
        weights = regret_weights(settings, self.best_cost, self.best_emissions)
        values = (self.tender.cost(self.orders), self.tender.emissions(self.orders))
        return max(float(np.dot(weights, values)) - 1, 0.0)


@dataclass(frozen=True)
class SharesTask:
    title: str
    scenarios: list[Scenario]
    settings: ProcurementSettings

    @property
    def size(self) -> int:
        return sum(scenario.tender.size for scenario in self.scenarios)


@dataclass(frozen=True)
class GroupShares:
    status: str
    shares: list[np.ndarray]  # by lot and its market's supplier; empty if no split was found
    worst_regret: float | None = None


def split_of_plan(scenario: Scenario, settings: ProcurementSettings) -> GroupShares:
    volumes = scenario.tender.volumes(scenario.orders)
    shares = [own / (own.sum() or 1) for own in volumes]
    return GroupShares("optimal", shares, scenario.regret(settings))


def best_split(task: SharesTask, budget: TimeBudget, crew: Crew) -> GroupShares:
    """Each scenario buys as much of each item as its own plan does, in the same shares."""
    lots = task.scenarios[0].tender.lots
    lot_of = np.concatenate([np.full(len(lot.supplier), k) for k, lot in enumerate(lots)])
    programs, regrets, volumes, totals, waived = [], [], [], [], []
    for scenario in task.scenarios:
        program, layout = compile_tender(_divisible(scenario.tender))
        weights = regret_weights(task.settings, scenario.best_cost, scenario.best_emissions)
        regrets.append([weights[0] * layout.cost + weights[1] * layout.measures["emissions"]])
        programs.append(program)
        volumes.append(layout.volume_rows())
        waived.append(layout.measures["waived"])
        totals.append(np.array([quantities.sum() for quantities in scenario.orders]))
    bought = np.max(totals, axis=0) > 0
    program = _side_by_side(programs)
    first = len(program.kind)
    program = program.with_columns(bought[lot_of].astype(float), lot_of)
    scaled = sparse.vstack([sparse.diags_array(-total[lot_of]) for total in totals])
    program = program.with_rows(sparse.hstack([sparse.block_diag(volumes), scaled]), 0.0, 0.0)
    adding_up = sparse.csr_array((np.ones(len(lot_of)), (lot_of, first + np.arange(len(lot_of)))))
    program = program.with_rows(adding_up, bought, bought)
    ratios = sparse.csr_array(sparse.block_diag([np.array(row) for row in regrets]))
    ratios.resize((len(regrets), len(program.kind)))
    try:
        program, starts, gap = meet_most(program, [np.concatenate(waived)], budget, [], crew)
        outcome = least_of_largest(program, ratios, budget, starts, crew)
        point = found(outcome)
    except NoTenderPlan as failure:
        return GroupShares(failure.status, [])
    shares = [point[first:-1][lot_of == k] for k in range(len(lots))]
    status = "time_limit" if gap or outcome.gap else "optimal"
    return GroupShares(status, shares, max(outcome.value - 1, 0.0))


def _divisible(tender: Tender) -> Tender:
    """A share of each scenario's volume is rarely a whole number."""
    lots = [replace(lot, market=replace(lot.market, whole_units=False)) for lot in tender.lots]
    return replace(tender, lots=lots)


def _side_by_side(programs: list[TenderProgram]) -> TenderProgram:
    """A lot is the same lot in each, but a supplier's contract is each program's own."""
    step = max(int(program.supplier.max()) for program in programs) + 1
    programs = [
        replace(program, supplier=np.where(program.supplier < 0, -1, program.supplier + n * step))
        for n, program in enumerate(programs)
    ]
    arrays = {
        name: np.concatenate([getattr(program, name) for program in programs])
        for name in vars(programs[0])
        if name != "matrix"
    }
    return TenderProgram(
        sparse.csc_array(sparse.block_diag([p.matrix for p in programs])), **arrays
    )
