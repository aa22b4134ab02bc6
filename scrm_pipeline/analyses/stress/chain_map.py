"""A map of the chain: a column for each tier, its worst facilities named and the rest small."""

from collections.abc import Callable
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm

from scrm_pipeline.presentation.plots.canvas import (
    GREY,
    INK,
    MOST_VECTOR_SHAPES,
    POINTS,
    RED,
    Canvas,
    figure_of,
)
from scrm_pipeline.presentation.plots.lettering import SMALL, fitted

_MOST_COLUMNS, _MOST_NARROW_COLUMNS, _MOST_NAMED = 7, 4, 12
# In inches, as are the axes' coordinates.
_LINE, _BOX_PADDING, _BETWEEN_BOXES = 0.13, 0.08, 0.06
_WIDEST_BOX, _LARGEST_CELL, _MOST_BLOCK = 1.5, 0.11, 2.0
_SHADES = LinearSegmentedColormap.from_list(
    "loss", ["#e9eef3", "#f3c98b", RED, "#6d1d15"]
).with_extremes(bad="white")

Point = tuple[float, float]


class Shading(NamedTuple):
    column: str
    label: str
    show: Callable[[float], str]  # a value on the scale


def chain_map(
    facilities: pd.DataFrame, links: pd.DataFrame, shading: Shading, canvas: Canvas
) -> Axes:
    """`facilities` are rows of stress_events, the worst first."""
    tiers = sorted(facilities["tier"].astype(int).unique())
    last = tiers[: _MOST_NARROW_COLUMNS if canvas.narrow else _MOST_COLUMNS][-1]
    columns = [group for _, group in facilities.groupby(facilities["tier"].clip(upper=last))][::-1]
    pitch = canvas.width / len(columns)
    width = min((0.84 if canvas.narrow else 0.7) * pitch, _WIDEST_BOX)
    names = {
        row.event_id: fitted(row.name, width * POINTS - 4)
        for column in columns
        for row in column.head(_MOST_NAMED).itertuples()
    }
    box = _BOX_PADDING + _LINE * max(name.count("\n") + 1 for name in names.values())
    step, most = box + _BETWEEN_BOXES, max(map(len, columns))
    named = step * min(most, _MOST_NAMED)
    cell = min(_LARGEST_CELL, sqrt(width * _MOST_BLOCK / max(most - _MOST_NAMED, 1)))
    across = int(width / cell)
    height = named + (0.3 + cell * ceil((most - _MOST_NAMED) / across) if most > _MOST_NAMED else 0)
    axes = canvas.figure(height + 1.2).add_subplot()
    axes.set(xlim=(0, canvas.width), ylim=(height + 0.05, -0.4))
    axes.set_axis_off()
    darkest = np.nan_to_num(facilities[shading.column].max()) or 1
    norm = PowerNorm(0.5, 0, darkest)

    def write(x: float, y: float, text: str, colour: str = INK, weight: str = "normal") -> None:
        axes.text(x, y, text, ha="center", va="center", size=SMALL, color=colour, weight=weight)

    anchors: dict[str, Point] = {}  # the middle of each facility's left side, or its block's
    boxes, values = [], []
    for number, column in enumerate(columns):
        centre = pitch * (number + 0.5)
        left, tier = centre - width / 2, int(column["tier"].min())
        write(centre, -0.2, f"Tier {tier}{'+' * int(tier < column['tier'].max())}", weight="bold")
        top = (named - step * min(len(column), _MOST_NAMED)) / 2
        for place, row in enumerate(column.itertuples()):
            values.append(value := getattr(row, shading.column))
            if place < _MOST_NAMED:
                middle = top + step * (place + 0.5)
                boxes.append(_corners(left, middle - box / 2, width, box))
                write(
                    centre, middle, names[row.event_id], "white" if value > 0.3 * darkest else INK
                )
            else:
                down, along = divmod(place - _MOST_NAMED, across)
                boxes.append(_corners(left + along * cell, named + 0.3 + down * cell, cell, cell))
                middle = named + 0.17
            anchors[row.event_id] = left, middle
        if len(column) > _MOST_NAMED:
            write(centre, named + 0.17, f"{len(column) - _MOST_NAMED:,} more")
    colours = _SHADES(norm(np.ma.masked_invalid(values)))
    squares = PolyCollection(boxes, facecolor=colours, edgecolor=GREY, linewidth=0.3)
    axes.add_collection(squares).set_rasterized(len(boxes) > MOST_VECTOR_SHAPES)
    _draw_links(axes, links, anchors, width)
    _draw_scale(axes, norm, darkest, shading, 0.9 if canvas.narrow else 0.5)
    return axes


def _corners(left: float, top: float, width: float, height: float) -> list[Point]:
    return [(left, top), (left + width, top), (left + width, top + height), (left, top + height)]


def _draw_scale(axes: Axes, norm: PowerNorm, darkest: float, shading: Shading, size: float) -> None:
    scale = figure_of(axes).colorbar(
        ScalarMappable(norm, _SHADES), ax=axes, location="bottom", shrink=size, aspect=40, pad=0.02
    )
    scale.set_label(shading.label)
    ticks = [0, *(float(f"{darkest * share:.2g}") for share in (0.05, 0.25, 0.55, 0.94))]
    scale.set_ticks(ticks, labels=[shading.show(tick) for tick in ticks])
    scale.outline.set_visible(False)


def _draw_links(axes: Axes, links: pd.DataFrame, anchors: dict[str, Point], width: float) -> None:
    pairs = zip(links["supplier_id"].tolist(), links["site_id"].tolist(), strict=True)
    ends = {(anchors[a], anchors[b]) for a, b in pairs if a in anchors and b in anchors}
    along = np.linspace(0, 1, 12)
    eased = along**2 * (3 - 2 * along)
    lines = []
    for (x0, y0), (x1, y1) in sorted(sorted(pair) for pair in ends if pair[0] != pair[1]):
        if x0 == x1:  # within a tier: a bow on its right
            x = x0 + width + 0.6 * min(width / 4, abs(y1 - y0) / 2) * np.sin(np.pi * along)
        else:
            x = x0 + width + (x1 - x0 - width) * along
        lines.append(np.column_stack([x, y0 + (y1 - y0) * eased]))
    thickness = 0.9 if len(lines) < 60 else 0.4
    curves = LineCollection(lines, color=GREY, linewidth=thickness, zorder=0)
    axes.add_collection(curves).set_rasterized(len(lines) > MOST_VECTOR_SHAPES)
