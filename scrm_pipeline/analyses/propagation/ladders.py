"""The four ladders: which portfolio is the best buy as the budget rises."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.network import Floats
from scrm_pipeline.analyses.propagation.scores import ratio
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.maths.fronts import Rows, best_at_each_cost, is_below, on_front, within


def methods_in_use(settings: PropagationSettings) -> list[str]:
    methods = ["net_benefit", "risk_matrix", "trade_off", "expected_utility"]
    return [method for method in methods if method != "risk_matrix" or settings.has_appetite]


def objective(method: str, figures: pd.DataFrame, settings: PropagationSettings) -> Floats:
    """What the method makes least; infinite for a portfolio whose utility was left out."""
    cost, weight = figures["cost"], settings.cost_weight
    if method == "net_benefit":
        value = figures["expected_loss"] + cost
    elif method == "risk_matrix":
        value = figures["rcm"]
    elif method == "trade_off":
        value = (1 - weight) * figures["expected_loss"] + weight * cost
    else:
        disutility = -figures["expected_utility"]
        value = (1 - weight) * disutility + weight * cost**settings.utility_exponent
    return value.fillna(np.inf).to_numpy()


def ladder(method: str, figures: pd.DataFrame, settings: PropagationSettings) -> Rows:
    """The rows of `figures` that are rungs. Row 0, no strategies, is always the first."""
    cost, value = figures["cost"].to_numpy(), objective(method, figures, settings)
    candidates = best_at_each_cost(cost, value)
    if method == "risk_matrix":
        return _risk_matrix_rungs(figures, candidates)
    return np.union1d(0, candidates[on_front(cost, value)[candidates]])


def _risk_matrix_rungs(figures: pd.DataFrame, candidates: Rows) -> Rows:
    rcm, loss = figures["rcm"].to_numpy(), figures["expected_loss"].to_numpy()
    pays = is_below(loss + figures["cost"].to_numpy(), loss[0])
    rungs = [0]
    while True:
        last = rungs[-1]
        candidates = candidates[(candidates > last) & is_below(rcm[candidates], rcm[last])]
        if figures["unacceptable_risks"].iloc[last] == 0:
            critical = figures["critical_risks"].iloc[last] > 0
            accepted = candidates[pays[candidates] & critical]
        else:
            accepted = candidates
        if not len(accepted):
            return np.array(rungs)
        rungs.append(accepted[0])


def best_buy(rungs: Rows, cost: Floats, settings: PropagationSettings) -> int:
    return int(rungs[within(cost[rungs], settings.budget)][-1])


def utility_guide(figures: pd.DataFrame, exponent: float) -> Floats:
    """E[L^k] from the first two moments: exact for k = 1 and k = 2, else a guide."""
    mean, squared = figures["expected_loss"].to_numpy(), figures["expected_squared_loss"].to_numpy()
    if exponent in (1, 2):
        return mean if exponent == 1 else squared
    return mean * np.where(squared > 0, ratio(squared, mean), 1) ** (exponent - 1)
