"""The one-factor cost sweeps of Madadi et al. (2014), section 4.1."""

from dataclasses import replace

import pandas as pd

from scrm_pipeline.analyses.design.choice import ChosenDesign, choose
from scrm_pipeline.analyses.design.items import DesignItem
from scrm_pipeline.analyses.design.model.tasks import SearchOptions
from scrm_pipeline.analyses.design.results import design_row
from scrm_pipeline.analyses.design.solve import solve_all
from scrm_pipeline.maths.runtime import Runtime

# The middle of each of the paper's ranges, over the middle of its base range.
_MULTIPLIERS = {
    "fixed_cost": (4 / 15, 1.0, 5 / 3),
    "inspection_cost": (0.5, 1.0, 1.5),
    "taint_penalty": (0.5, 1.0, 1.5),
}


def cost_sweeps(
    items: list[DesignItem],
    base: dict[str, list[ChosenDesign]],
    options: SearchOptions,
    runtime: Runtime,
) -> pd.DataFrame:
    """`base` holds each item's choices at its own costs."""
    cases = {
        f"item {item.name} with {varied} x {multiplier:.2f}": (item, varied, multiplier)
        for item in items
        for varied, multipliers in _MULTIPLIERS.items()
        for multiplier in multipliers
    }
    networks = {
        name: replace(item.network, **{varied: multiplier * getattr(item.network, varied)})
        for name, (item, varied, multiplier) in cases.items()
        if multiplier != 1
    }
    solutions = solve_all(networks, options, runtime)
    return pd.DataFrame(
        {"varied": varied, "multiplier": multiplier}
        | design_row(item, networks.get(name, item.network), choice)
        for name, (item, varied, multiplier) in cases.items()
        if multiplier == 1 or name in solutions  # one that stalled is left out
        for choice in (choose(solutions[name], options) if name in solutions else base[item.name])
    )
