"""Options by cost and risk, with the front of those that nothing beats."""

import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.presentation.plots.canvas import BLUE, GREY, ORANGE, legend_above, new_axes
from scrm_pipeline.presentation.plots.labels import label_points

_MOST_LABELS = 10
_LABEL_LENGTH = 60
_MOST_VECTOR_POINTS = 500  # more are drawn as pixels, to keep the file small


def front(options: pd.DataFrame, risk_label: str) -> Axes:
    """`options` has the columns ids, names, cost, risk, affordable, pareto_optimal and chosen."""
    axes = new_axes(3.3, "Cost", risk_label)
    axes.grid()
    axes.margins(0.1, 0.12)
    best = options[options["pareto_optimal"]].sort_values("cost")
    beaten, chosen = options[~options["pareto_optimal"]], options[options["chosen"]]
    axes.scatter(chosen["cost"], chosen["risk"], 110, ORANGE, zorder=4, label="Recommended")
    axes.step(best["cost"], best["risk"], where="post", color=BLUE, linewidth=1)
    for points, size, face, edge, label in (
        (best[best["affordable"]], 26, BLUE, BLUE, "Least risk for its cost"),
        (best[~best["affordable"]], 26, "white", BLUE, "The same, but over budget"),
        (beaten, 12, GREY, "none", "Other combinations"),
    ):
        if len(points):
            many = len(points) > _MOST_VECTOR_POINTS
            dots = axes.scatter(points["cost"], points["risk"], size / (3 if many else 1), face)
            dots.set(edgecolor=edge, label=label, rasterized=many, zorder=1 if face == GREY else 3)
    legend_above(axes)
    _name_options(axes, pd.concat([chosen, best[~best["chosen"]]]))
    return axes


def _name_options(axes: Axes, options: pd.DataFrame) -> None:
    labels = []
    for option in options.head(_MOST_LABELS).itertuples():
        name = option.names.replace("; ", " + ") if option.ids != "none" else "Do nothing"
        if len(name) <= _LABEL_LENGTH:  # names cut short would not tell options apart
            labels.append((option.cost, option.risk, name))
    # Nothing lies below or left of the front, so a label there covers nothing.
    sides = ("left", "below left")
    label_points(axes, labels, options[["cost", "risk"]].to_numpy(), sides)
