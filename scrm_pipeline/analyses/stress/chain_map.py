"""A map of the chain: a column for each tier, its worst facilities named and the rest small."""

from math import ceil, sqrt

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.patches import Rectangle

from scrm_pipeline.presentation.plots.canvas import GREY, INK, RED, WIDTH, compact, new_figure
from scrm_pipeline.wording.phrases import shorten

_MOST_COLUMNS, _MOST_NAMED = 7, 12
# In inches, as are the axes' coordinates.
_ROW, _BOX, _WIDEST_BOX, _LETTER, _LARGEST_CELL, _MOST_BLOCK = 0.27, 0.21, 1.5, 0.062, 0.11, 2.0
_SHADES = LinearSegmentedColormap.from_list(
    "loss", ["#e9eef3", "#f3c98b", RED, "#6d1d15"]
).with_extremes(bad="white")

Point = tuple[float, float]


def chain_map(facilities: pd.DataFrame, links: pd.DataFrame, shade: str, label: str) -> Axes:
    """`facilities` are rows of stress_events, the worst first, shaded by their column `shade`."""
    tiers = sorted(facilities["tier"].astype(int).unique())
    last = tiers[:_MOST_COLUMNS][-1]
    columns = [group for _, group in facilities.groupby(facilities["tier"].clip(upper=last))][::-1]
    pitch = WIDTH / len(columns)
    width = min(0.7 * pitch, _WIDEST_BOX)
    most = max(map(len, columns))
    named = _ROW * min(most, _MOST_NAMED)
    cell = min(_LARGEST_CELL, sqrt(width * _MOST_BLOCK / max(most - _MOST_NAMED, 1)))
    across = int(width / cell)
    height = named + (0.3 + cell * ceil((most - _MOST_NAMED) / across) if most > _MOST_NAMED else 0)
    axes = new_figure(height + 1.1).add_subplot(xlim=(0, WIDTH), ylim=(height + 0.05, -0.4))
    axes.set_axis_off()
    darkest = np.nan_to_num(facilities[shade].max()) or 1
    norm = PowerNorm(0.5, 0, darkest)

    anchors: dict[str, Point] = {}  # the middle of each facility's left side, or its block's
    boxes, values = [], []
    for number, column in enumerate(columns):
        left = pitch * (number + 0.5) - width / 2
        tier = int(column["tier"].min())
        title = f"Tier {tier}{'+' if tier < column['tier'].max() else ''} ({len(column):,})"
        axes.text(left + width / 2, -0.2, title, ha="center", va="center", weight="bold")
        top = (named - _ROW * min(len(column), _MOST_NAMED)) / 2
        for place, row in enumerate(column.itertuples()):
            values.append(value := getattr(row, shade))
            if place < _MOST_NAMED:
                middle = top + _ROW * (place + 0.5)
                boxes.append(Rectangle((left, middle - _BOX / 2), width, _BOX))
                colour = "white" if value > 0.3 * darkest else INK
                name = shorten(row.name, int(width / _LETTER))
                style = {"ha": "center", "va": "center", "fontsize": 7.5, "color": colour}
                axes.text(left + width / 2, middle, name, fontdict=style)
            else:
                down, along = divmod(place - _MOST_NAMED, across)
                boxes.append(
                    Rectangle((left + along * cell, named + 0.3 + down * cell), cell, cell)
                )
                middle = named + 0.17
            anchors[row.event_id] = left, middle
        if len(column) > _MOST_NAMED:
            rest = f"{len(column) - _MOST_NAMED:,} more"
            axes.text(left + width / 2, named + 0.17, rest, ha="center", va="center", fontsize=7.5)
    colours = _SHADES(norm(np.ma.masked_invalid(values)))
    axes.add_collection(PatchCollection(boxes, facecolor=colours, edgecolor=GREY, linewidth=0.3))
    _draw_links(axes, links, anchors, width)
    figure = axes.get_figure(root=True)
    assert figure is not None
    scale = figure.colorbar(
        ScalarMappable(norm, _SHADES), ax=axes, location="bottom", shrink=0.5, aspect=45, pad=0.02
    )
    scale.set_label(label)
    scale.set_ticks([0, *(float(f"{darkest * share:.2g}") for share in (0.05, 0.25, 0.55, 0.94))])
    scale.ax.xaxis.set_major_formatter(compact)
    scale.outline.set_visible(False)
    return axes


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
    axes.add_collection(LineCollection(lines, color=GREY, linewidth=thickness, zorder=0))
