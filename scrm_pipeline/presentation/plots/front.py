"""Options by cost and risk, with the front of those that nothing beats."""

import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.maths.id_sets import names_by_id
from scrm_pipeline.presentation.blocks import MOST_ROWS
from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    GREY,
    MOST_VECTOR_SHAPES,
    ORANGE,
    Canvas,
    legend_above,
)
from scrm_pipeline.presentation.plots.labels import label_points
from scrm_pipeline.presentation.plots.lettering import fitted
from scrm_pipeline.wording import counted, listed
from scrm_pipeline.wording.phrases import shorten

_NOTHING = "Do nothing"
_MOST_LINES = 4
_MOST_LABELS, _MOST_NARROW_LABELS = 8, 4


def front(options: pd.DataFrame, risk_label: str, canvas: Canvas) -> Axes:
    """`options` has the columns ids, names, cost, risk, affordable, pareto_optimal and chosen."""
    axes = canvas.axes(3.9, "Cost", risk_label)
    axes.grid()
    axes.margins(0.08, 0.15)
    best = options[options["pareto_optimal"]].sort_values("cost")
    beaten, chosen = options[~options["pareto_optimal"]], options[options["chosen"]]
    axes.scatter(chosen["cost"], chosen["risk"], 110, ORANGE, zorder=4, label="Recommended")
    axes.step(best["cost"], best["risk"], where="post", color=BLUE, linewidth=1)
    for points, size, face, edge, label in (
        (best[best["affordable"]], 26, BLUE, BLUE, "Least risk for its cost"),
        (best[~best["affordable"]], 26, "white", BLUE, "The same, over budget"),
        (beaten, 12, GREY, "none", "Other combinations"),
    ):
        if len(points):
            many = len(points) > MOST_VECTOR_SHAPES
            dots = axes.scatter(points["cost"], points["risk"], size / (3 if many else 1), face)
            dots.set(edgecolor=edge, label=label, rasterized=many, zorder=1 if face == GREY else 3)
    legend_above(axes)
    # After the chosen option and the cheapest come the chosen one's neighbours.
    others = best[~best["chosen"]]
    distance = (others["cost"].iloc[1:] - chosen["cost"].mean()).abs()
    ranked = pd.concat([chosen, others.head(1), others.loc[distance.sort_values().index]])
    labels = [
        (option.cost, option.risk, _label(option.ids, option.names))
        for option in ranked.head(
            _MOST_NARROW_LABELS if canvas.narrow else _MOST_LABELS
        ).itertuples()
    ]
    label_points(axes, labels)
    return axes


def worth_considering(options: pd.DataFrame) -> pd.DataFrame:
    """The front by rising cost, named under `option`. Of a long one, the chosen part is first."""
    best = options[options["pareto_optimal"] | options["chosen"]]
    best = best.sort_values("cost", kind="stable", ignore_index=True)
    members = map(names_by_id, best["ids"], best["names"])
    best["option"] = [listed(each.values(), most=10) if each else _NOTHING for each in members]
    first = min(int(best["chosen"].argmax()) - MOST_ROWS // 2, len(best) - MOST_ROWS)
    return best.sort_index(key=lambda rows: rows < first, kind="stable")


def _label(ids: str, names: str) -> str:
    """A member to a line: on one long line, a label would pass several dots."""
    members = list(names_by_id(ids, names).values()) or [_NOTHING]
    if len(members) > _MOST_LINES:
        members[_MOST_LINES - 1 :] = [counted(len(members) - _MOST_LINES + 1, "other")]
    return "\n+ ".join(fitted(member, 105, shorten) for member in members)
