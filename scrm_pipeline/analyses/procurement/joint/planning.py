"""One tender's plan: as much demand met as must be, then the best on cost and emissions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scrm_pipeline.analyses.procurement.settings import ProcurementSettings
from scrm_pipeline.maths.tender.parts import Subprogram
from scrm_pipeline.maths.tender.program import Layout, TenderProgram
from scrm_pipeline.maths.tender.search import Crew, Outcome, minimise
from scrm_pipeline.maths.tender.stages import (
    NoTenderPlan,
    break_ties,
    found,
    least_of_largest,
    meet_most,
)
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import amount

Start = np.ndarray | None


@dataclass(frozen=True)
class Measures:
    """Each has a value for each column of a program."""

    cost: np.ndarray
    emissions: np.ndarray
    dire: np.ndarray  # rows of the shortfalls that no saving makes up for, the worst first
    priced: np.ndarray  # unmet demand that a saving may make up for
    ties: np.ndarray  # rows that decide between equal plans

    @classmethod
    def of(cls, layout: Layout, risks: list[np.ndarray], shortage_is_a_choice: bool) -> "Measures":
        tender, unmet = layout.tender, np.zeros(len(layout.cost))
        unmet[np.concatenate(layout.unmet)] = 1
        unpriced = layout.measures["unpriced"]
        # Demand without a shortage cost must not go short just because that looks free.
        dire = (
            [unpriced]
            if shortage_is_a_choice or unpriced.sum() == unmet.sum()
            else [unmet, unpriced]
        )
        priced, dire = unmet - dire[0], [*dire, layout.measures["waived"]]
        # Units of different items do not compare, so risk is weighed by their worth.
        worths = [
            (lot.list_price or 1) * risk for lot, risk in zip(tender.lots, risks, strict=True)
        ]
        ties = [layout.by_supplier(worths)] if any(np.ptp(risk) for risk in risks) else []
        if tender.allow_surplus:
            ties.append(layout.by_lane([np.ones(len(lanes)) for lanes in layout.lanes]))
        rows = np.reshape(ties, (len(ties), len(unmet)))
        return cls(layout.cost, layout.measures["emissions"], np.array(dire), priced, rows)

    def within(self, part: Subprogram) -> tuple[TenderProgram, "Measures"]:
        """For a part, with a last column, fixed at 1, that stands for all the rest."""
        program = part.program.with_columns(np.ones(1), -1).fixing(np.array([-1]), 1)
        measures = {
            name: np.append(values[..., part.columns], (values @ part.rest)[..., None], axis=-1)
            for name, values in vars(self).items()
        }
        return program, Measures(**measures)


class Bound(NamedTuple):
    """No plan with as little of each dire shortfall has less of `measure` than `least`."""

    weight: float  # in the objective; the weights add up to 1
    measure: np.ndarray
    least: float


@dataclass(frozen=True)
class Plan:
    point: np.ndarray
    gap: float
    best_cost: float
    best_emissions: float
    bounds: list[Bound]
    cheapest: np.ndarray | None  # the plan of least cost, if that was looked for

    def gap_of(self, point: np.ndarray) -> float:
        """A gap that holds for a point of any program that allows fewer plans than this one's."""
        ratio = 0.0
        for weight, measure, least in (bound for bound in self.bounds if bound.weight):
            value = float(measure @ point)
            ratio += weight * (1.0 if value <= least else value / least if least > 0 else math.inf)
        return max(1 - 1 / ratio, 0.0)


def plan(
    program: TenderProgram,
    measures: Measures,
    settings: ProcurementSettings,
    budget: TimeBudget,
    starts: Sequence[Start],
    crew: Crew | None = None,
    bests_wanted: bool = True,
) -> Plan:
    """Without `bests_wanted`, least cost and emissions are found only if the goal needs them."""
    crew = replace(crew or Crew(), describe=lambda x: f"a plan for {amount(measures.cost @ x)}")
    program, known, gap = meet_most(program, measures.dire, budget, starts, crew)
    made = _Planner(measures, settings, crew, known).balance(program, budget, bests_wanted)
    return replace(made, gap=max(made.gap, gap))


def regret_weights(settings: ProcurementSettings, cost: float, emissions: float) -> list[float]:
    """What cost and emissions count for, so that the two bests together come to 1."""
    if settings.carbon_price is not None:
        total = (cost + settings.carbon_price * emissions) or 1.0
        return [1 / total, settings.carbon_price / total]
    terms = [(settings.cost_weight, cost), (settings.emissions_weight, emissions)]
    total = sum(weight for weight, best in terms if best)
    if not total:
        return [1 / (cost or 1.0), 0.0]
    return [weight / total / best if best else 0.0 for weight, best in terms]


@dataclass
class _Planner:
    measures: Measures
    settings: ProcurementSettings
    crew: Crew
    known: list[Start]

    def least(self, program: TenderProgram, measure: np.ndarray, budget: TimeBudget) -> Outcome:
        aimed, is_money = program.aiming(measure), measure is not self.measures.emissions
        outcome = minimise(aimed, budget, self.known[::-1], self.crew, is_money=is_money)
        self.known = [point for point in self.known if point is not None and program.allows(point)]
        self.known.append(found(outcome))
        return outcome

    def balance(self, program: TenderProgram, budget: TimeBudget, bests_wanted: bool) -> Plan:
        cost, emissions, settings = self.measures.cost, self.measures.emissions, self.settings
        price = settings.carbon_price
        weighed = emissions.any() and (settings.emissions_weight if price is None else price)
        anchored = emissions.any() and (bests_wanted or (weighed and price is None))
        main = 0.3 if weighed else 0.7 if anchored else 0.95
        if price and weighed and not anchored:
            cheapest = cleanest = Outcome(value=0.0, bound=0.0)
        else:
            cheapest = self.least(program, cost, budget.part(main))
            cleanest = Outcome(cheapest.point, *[float(emissions @ found(cheapest))] * 2)
        if anchored:
            # Buying nothing emits nothing, so the cleanest plan must bring what the cheapest does.
            most = np.where(self.measures.priced > 0, found(cheapest), program.upper)
            as_full = replace(program, upper=most)
            cleanest = self.least(as_full, emissions, budget.part(0.3 if weighed else 0.7))
            program = program if price is not None else as_full
        goal, outcome = cost, cheapest
        if weighed:
            program, goal = self._goal(program, cheapest, cleanest)
            outcome = self.least(
                program, goal, budget.part(0.9 if settings.max_regret is None else 0.5)
            )
        # Only the weights make the goal depend on the two bests.
        gaps = [cheapest.gap, cleanest.gap] if weighed and price is None else []
        bounds = self._bounds(cheapest, cleanest) if gaps else [Bound(1.0, goal, outcome.bound)]
        if bests_wanted and anchored and settings.max_regret is not None:
            program, outcome = self._within_regret(
                program, goal, outcome, cheapest, cleanest, budget
            )
            gaps = [cheapest.gap, cleanest.gap]
        # A measure that the goal ignores still decides ties, so that no plan is dominated.
        ignored = (
            [] if weighed and (price or settings.cost_weight) else [cost if weighed else emissions]
        )
        point = break_ties(
            program, goal, found(outcome), [*ignored, *self.measures.ties], budget, self.crew
        )
        best_cost = min(cheapest.value, float(cost @ point))
        best_emissions = min(cleanest.value, float(emissions @ point))
        gap = max([outcome.gap, *gaps])
        return Plan(point, gap, best_cost, best_emissions, bounds, cheapest.point)

    def _bounds(self, cheapest: Outcome, cleanest: Outcome) -> list[Bound]:
        """With fewer plans the two bests change, and so does the goal; but neither best falls."""
        measures, settings = self.measures, self.settings
        share = settings.cost_weight / (settings.cost_weight + settings.emissions_weight)
        # Unless the cheapest plan then buys less, which lets the cleanest do so too.
        least_emissions = 0.0 if measures.priced.any() else cleanest.bound
        return [
            Bound(share, measures.cost, cheapest.bound),
            Bound(1 - share, measures.emissions, least_emissions),
        ]

    def _goal(
        self, program: TenderProgram, cheapest: Outcome, cleanest: Outcome
    ) -> tuple[TenderProgram, np.ndarray]:
        """Any excess over a best of zero is an endless regret, so such a measure stays at zero."""
        cost, emissions, settings = self.measures.cost, self.measures.emissions, self.settings
        if settings.carbon_price is not None:
            return program, cost + settings.carbon_price * emissions
        if not cheapest.value and settings.cost_weight:
            return program.capped(cost, 0.0), emissions
        if not cleanest.value:
            return program.capped(emissions, 0.0), cost
        weights = regret_weights(settings, cheapest.value, cleanest.value)
        return program, (weights[0] * cost + weights[1] * emissions) * (cheapest.value or 1.0)

    def _within_regret(
        self,
        program: TenderProgram,
        goal: np.ndarray,
        outcome: Outcome,
        cheapest: Outcome,
        cleanest: Outcome,
        budget: TimeBudget,
    ) -> tuple[TenderProgram, Outcome]:
        most = self.settings.max_regret or 0.0
        rows = np.array([self.measures.cost, self.measures.emissions])
        bests = np.minimum([cheapest.value, cleanest.value], rows @ found(outcome))
        capped = program.with_rows(rows, -np.inf, bests * (1 + most))
        if capped.allows(found(outcome)):
            return capped, outcome
        try:
            return capped, self.least(capped, goal, budget.part(0.7))
        except NoTenderPlan as failure:
            status = "unsolved" if cheapest.gap or cleanest.gap else failure.status
        program = program.with_rows(rows[bests == 0], -np.inf, 0.0)
        ratios = rows[bests > 0] / bests[bests > 0, None]
        nearest = least_of_largest(program, ratios, budget, [outcome.point], self.crew)
        if nearest.point is None:
            raise NoTenderPlan(status, "cost and emissions cannot both be 0; remove max_regret")
        # Rounded up, so that the figure works when it is copied into the settings.
        least = math.ceil((nearest.value - 1) * 1e6 - 1e-5) / 1e6
        verb = "was" if nearest.gap or status == "unsolved" else "can be"
        raise NoTenderPlan(
            status,
            f"no plan keeps both regrets of its group within {most:g}; "
            f"the least max_regret that {verb} met is {least:.6f}",
        )
