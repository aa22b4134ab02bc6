"""A panel for each design: the chance of each total cost, its mean and its bad tail."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    ORANGE,
    RED,
    Canvas,
    as_percent,
    legend_columns,
)
from scrm_pipeline.presentation.plots.lettering import NORMAL, wrapped
from scrm_pipeline.wording import amount
from scrm_pipeline.wording.phrases import shorten

_BAR = "#9db4c7"
_BINS = 50
_FAR_TAIL = 0.001  # outcomes beyond this chance share the last bar
_LONGEST_HEADING = 220


def cost_histogram(scenarios: pd.DataFrame, edges: np.ndarray) -> np.ndarray:
    """The chance of a cost in each bin; the last also holds every higher cost.

    It goes by the cumulative probability, which counts the scenarios that are not listed.
    """
    scenarios = scenarios.sort_values(["cost", "cumulative_probability"])
    reached = np.array([0, *scenarios["cumulative_probability"]])
    below = reached[np.searchsorted(scenarios["cost"], edges[1:-1])]
    return np.diff([0, *below, 1]).clip(min=0)


def bin_edges(designs: pd.DataFrame, scenarios: pd.DataFrame) -> np.ndarray:
    far = scenarios[scenarios["cumulative_probability"] >= 1 - _FAR_TAIL]
    high = max(
        [
            designs[["cvar", "tail_cost"]].max(axis=None),
            *far.groupby("confidence")["cost"].min(),
        ]
    )
    low = min(scenarios["cost"].min(), designs["value_at_risk"].min())
    margin = max((high - low) / _BINS, high / 1000) or 1
    return np.linspace(low - margin / 2, high + margin, _BINS + 1)


def cost_panels(
    designs: pd.DataFrame, scenarios: pd.DataFrame, edges: np.ndarray, tail: str, canvas: Canvas
) -> Axes:
    """`designs` are rows of `on_one_tail` with a heading and in_use; `tail` names the outcomes."""
    room = canvas.points - 50
    headings = [
        wrapped(shorten(text, _LONGEST_HEADING), room / 1.08, NORMAL) for text in designs["heading"]
    ]
    lines = sum(text.count("\n") + (4 if canvas.narrow else 2) for text in headings)
    figure = canvas.figure(0.45 + 1.15 * len(designs) + 0.16 * lines)
    panels = figure.subplots(
        len(designs), sharex=True, squeeze=False, gridspec_kw={"hspace": 0.07}
    )[:, 0]
    for axes, design, heading in zip(panels, designs.itertuples(), headings, strict=True):
        canvas.number_ticks(axes)
        _bars(axes, scenarios[scenarios["confidence"] == design.confidence], edges)
        labels = _marks(axes, design, tail)
        axes.legend(
            title=heading,
            title_fontproperties={"weight": "bold" if design.in_use else "normal"},
            alignment="left",
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=legend_columns(labels, room),
        )
    panels[-1].set_xlabel("Total cost")
    return panels[0]


def _bars(axes: Axes, scenarios: pd.DataFrame, edges: np.ndarray) -> None:
    axes.stairs(np.sqrt(cost_histogram(scenarios, edges)), edges, fill=True, color=_BAR)
    ticks = [0.01, 0.25, 1]
    axes.set_yticks(np.sqrt(ticks), [as_percent(tick) for tick in ticks])
    axes.set_ylim(0, 1)
    axes.grid(axis="y")


def _marks(axes: Axes, design: Any, tail: str) -> list[str]:
    marks = [("Average", design.expected_cost, BLUE, "-")]
    if tail:
        marks.append((f"The {tail} start at", design.tail_start, ORANGE, "--"))
        marks.append((f"The {tail} average", design.tail_cost, RED, "-"))
    labels = []
    for words, cost, colour, dashes in marks:
        if pd.notna(cost):
            labels.append(f"{words} {amount(cost)}")
            axes.axvline(cost, color=colour, linestyle=dashes, label=labels[-1])
    return labels
