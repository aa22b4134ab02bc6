"""Three ways to divide a budget between investigating risks and treating them."""

import heapq

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.screening.settings import ScreeningSettings
from scrm_pipeline.analyses.screening.stopping import ROUNDING


def compare_budgets(
    expected_impacts: np.ndarray, costs: np.ndarray, stop: int, settings: ScreeningSettings
) -> pd.DataFrame:
    """`costs` is what it costs to investigate 0 to all risks; `stop` is the rule's answer."""
    if settings.budget is None or np.isnan(expected_impacts).any():
        return pd.DataFrame()
    count = len(expected_impacts)
    losses = settings.loss_per_point * expected_impacts
    treatment = settings.treatment_cost / count
    savings = losses - treatment
    # The most treatments that the budget pays for after each number investigated; -1 if it is gone.
    spare = settings.budget * (1 + ROUNDING) - costs
    room = np.searchsorted(treatment * np.arange(count + 1), spare, side="right") - 1

    def treating_the_best(investigated: int) -> tuple[int, int]:
        return investigated, min(int(room[investigated]), int((savings[:investigated] > 0).sum()))

    treats_all = min(stop, int(np.flatnonzero(room >= np.arange(count + 1))[-1]))
    plans = {
        "stopping": (treats_all, treats_all),
        "pareto": treating_the_best(count),
        "hindsight": treating_the_best(_best_to_investigate(savings, costs, room)),
    }
    rows = []
    for rule, (investigated, treated) in plans.items():
        row = {"rule": rule, "affordable": treated >= 0, "investigated": investigated}
        if treated >= 0:
            spent = costs[investigated] + treatment * treated
            passed_over = np.sort(losses[:investigated])[: investigated - treated]
            total = spent + passed_over.sum() + losses[investigated:].sum()
            row |= {"treated": treated, "total_cost": total, "budget_used": spent / settings.budget}
        rows.append(row)
    return pd.DataFrame(rows)


def _best_to_investigate(savings: np.ndarray, costs: np.ndarray, room: np.ndarray) -> int:
    """Room only shrinks along the register, so a risk that loses its place never regains it."""
    treated: list[float] = []
    saved = 0.0
    net_costs = [0.0]
    for saving, cost, most in zip(
        savings.tolist(), costs[1:].tolist(), room[1:].tolist(), strict=True
    ):
        if most < 0:
            break
        if saving > 0:
            heapq.heappush(treated, saving)
            saved += saving
        while len(treated) > most:
            saved -= heapq.heappop(treated)
        net_costs.append(cost - saved)
    return int(np.argmin(net_costs))
