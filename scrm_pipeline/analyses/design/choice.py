"""Picks each level's design from a solution, and says how sure that is."""

from dataclasses import dataclass

import numpy as np

from scrm_pipeline.analyses.design.model.costs import DesignCosts, Solution
from scrm_pipeline.analyses.design.model.network import INSPECTED, SupplyNetwork
from scrm_pipeline.analyses.design.model.numerics import out_of_proportion
from scrm_pipeline.analyses.design.model.tasks import SearchOptions
from scrm_pipeline.analyses.design.sampled.sampling import cvar_margin
from scrm_pipeline.maths.fronts import first_best

OPTIMAL_GAP = 1e-6


@dataclass(frozen=True)
class ChosenDesign:
    level: float
    outcome: DesignCosts
    cvar: float
    margin: float
    lower_bound: float
    status: str
    caution_cost: float
    tail_saving: float
    no_failure_design: np.ndarray | None
    planning_gain: float  # NaN if failures can defeat the no-failure design

    @property
    def gap(self) -> float:
        high = self.cvar + self.margin
        return (high - self.lower_bound) / high if high > 0 else 0.0


def choose(solution: Solution, options: SearchOptions) -> list[ChosenDesign]:
    """A choice for each confidence level in the settings."""
    levels, outcomes = options.levels, solution.outcomes
    cvar = np.array([outcome.cvar(levels) for outcome in outcomes])
    bounds = np.maximum(solution.lower_bounds, 0)
    if not solution.sampled:
        bounds = np.maximum.accumulate(bounds)  # CVaR rises with the level
    exact = np.array([outcome.batch is None and outcome.proved for outcome in outcomes])
    optimal = exact[:, None] & (cvar * (1 - OPTIMAL_GAP) <= bounds) & (not solution.sampled)
    if not solution.sampled:
        _check_bounds(solution, bounds, cvar)
    # A proof beats a lower estimate. Of equal tails, take the one that is cheaper on average,
    # and of equal means the one with the milder tail.
    everyone = np.arange(len(outcomes))
    best = [
        first_best(everyone, ~optimal[:, n] * 1.0, cvar[:, n], cvar[:, 0], cvar[:, -1])
        for n in range(len(levels))
    ]
    plain = [_no_failure_choice(solution, cvar[:, n]) for n in range(len(levels))]
    unproved = "sampled" if solution.sampled and not solution.timed_out else "time_limit"
    return [
        ChosenDesign(
            level=levels[level],
            outcome=outcomes[winner],
            cvar=cvar[winner, level],
            # The winner is picked on these very estimates, so the interval must hold for all.
            margin=cvar_margin(outcomes[winner], levels[level], comparisons=len(outcomes)),
            lower_bound=min(bounds[level], cvar[winner, level]),
            status="optimal" if optimal[winner, level] else unproved,
            caution_cost=cvar[winner, 0] - cvar[best[0], 0],
            tail_saving=cvar[best[0], level] - cvar[winner, level],
            no_failure_design=plain[level][0],
            planning_gain=plain[level][1] - cvar[winner, level],
        )
        for level, winner in enumerate(best)
        if levels[level] in options.settings.confidence_levels
    ]


def _no_failure_choice(solution: Solution, cvar: np.ndarray) -> tuple[np.ndarray | None, float]:
    """Of the designs that are best if nothing fails, the one with the least `cvar`, and that."""
    tied = {design.tobytes() for design in solution.no_failure_designs}
    costed = [n for n, each in enumerate(solution.outcomes) if each.selected.tobytes() in tied]
    if not costed:
        return next(iter(solution.no_failure_designs), None), np.nan
    best = min(costed, key=cvar.__getitem__)
    return solution.outcomes[best].selected, cvar[best]


def _check_bounds(solution: Solution, bounds: np.ndarray, cvar: np.ndarray) -> None:
    """A bound above the known cost of a design is wrong, and would pass for a proof."""
    network = solution.pool.network
    known = cvar[[outcome.batch is None for outcome in solution.outcomes]]
    slack = OPTIMAL_GAP * (known + network.least_unit_cost * network.demand.sum())
    if (bounds > known + slack).any():
        raise out_of_proportion("a bound exceeds the cost of a design")


def cost_parts(network: SupplyNetwork, outcome: DesignCosts) -> dict[str, float]:
    """The expected cost by kind, under the names of the published columns."""
    optional = np.isfinite(network.shortage_cost)
    parts = {name: (cost * outcome.shipped).sum() for name, cost in network.unit_cost_parts.items()}
    return parts | {
        "fixed_cost": network.fixed_cost @ outcome.selected,
        "inspection_cost": outcome.scenarios.probability
        @ outcome.inspected
        @ network.fee[INSPECTED],
        "shortage_cost": max(outcome.unmet[optional] @ network.shortage_cost[optional], 0),
    }
