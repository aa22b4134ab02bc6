"""The different designs, all judged on the same bad outcomes.

Each design's published CVaR is over its own share of outcomes, and the neutral design's is its
mean. Side by side, those would make the boldest design look the safest.
"""

import numpy as np
import pandas as pd

from scrm_pipeline.maths.tails import cvar, value_at_risk

_WHOLE = 1 - 1e-9  # a scenario_coverage that leaves nothing out


def on_one_tail(designs: pd.DataFrame, scenarios: pd.DataFrame) -> pd.DataFrame:
    """One row of network_designs for each item's set of suppliers, the least cautious first.

    `levels` are those at which it is best. `tail_start` and `tail_cost` are its VaR and CVaR at the
    highest level of all, and `saving` is the neutral design's CVaR there less its own. They are
    empty where the published scenarios cannot tell.
    """
    level, key = designs["confidence"].max(), ["item", "suppliers"]
    designs = designs.sort_values("confidence", kind="stable")
    levels = designs.groupby(key, sort=False)["confidence"].agg(tuple).rename("levels")
    distinct = levels.reset_index().merge(designs.drop_duplicates(key, keep="last"))
    is_wariest = distinct["confidence"] == level
    wariest = distinct[is_wariest].set_index("item")
    neutral_tail = distinct["item"].map(wariest["cvar"] + wariest["tail_saving"]).astype(float)

    start, cost = distinct["value_at_risk"].where(is_wariest), distinct["cvar"].where(is_wariest)
    rows = scenarios.groupby(["item", "confidence"]).indices
    costs, chances = scenarios["cost"].to_numpy(), scenarios["probability"].to_numpy()
    for design in distinct[~is_wariest & (distinct["scenario_coverage"] >= _WHOLE)].itertuples():
        own = rows[design.item, design.confidence]
        start[design.Index] = value_at_risk(costs[own], chances[own], level)
        cost[design.Index] = cvar(costs[own], chances[own], np.array([level]))[0]
    is_neutral = distinct["levels"].map(min) == 0
    cost = cost.mask(is_neutral & neutral_tail.notna(), neutral_tail)
    return distinct.assign(tail_start=start, tail_cost=cost, saving=(neutral_tail - cost).round(6))
