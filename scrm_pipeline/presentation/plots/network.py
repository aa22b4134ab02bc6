"""Risks as boxes in rows, causes above their effects."""

from graphlib import TopologicalSorter
from itertools import pairwise
from statistics import fmean

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from scrm_pipeline.presentation.plots.canvas import MUTED, Canvas
from scrm_pipeline.presentation.plots.lettering import SMALL, fitted
from scrm_pipeline.wording import percent
from scrm_pipeline.wording.phrases import shorten, two_lines

# One unit across is a box's slot, and one unit down is a row.
_WIDE_SLOTS, _NARROW_SLOTS = 7, 3
_BOX_WIDTH, _BOX_HEIGHT = 0.86, 0.56
_ROW_INCHES, _MOST_INCHES = 0.88, 9.0  # a wide chart must fit on a printed page
_SHADES = LinearSegmentedColormap.from_list("score", ["#fffaf2", "#f8cf94", "#ea7f68"])

Link = tuple[str, str]
Point = tuple[float, float]


def network(risks: pd.DataFrame, links: list[Link], canvas: Canvas) -> Axes:
    """Draw `risks`, which are rows of rnelpm_scores indexed by id, shaded by score."""
    slots = _NARROW_SLOTS if canvas.narrow else _WIDE_SLOTS
    rows = arrange(list(risks.index), links, slots)
    place = {
        risk: (_across(row, risk, slots), float(level))
        for level, row in enumerate(rows)
        for risk in row
    }
    row_inches = _ROW_INCHES if canvas.narrow else min(_ROW_INCHES, _MOST_INCHES / len(rows))
    axes = canvas.figure(row_inches * (len(rows) - 0.3) + 0.1).add_subplot()
    axes.set(xlim=(-slots / 2 - 0.1, slots / 2 + 0.1), ylim=(len(rows) - 0.65, -0.35))
    axes.set_axis_off()
    for link in links:
        route = _route(link, links, place, rows)
        arrow = FancyArrowPatch(path=_curve(route), arrowstyle="-|>", mutation_scale=9)
        arrow.set(color=MUTED, linewidth=0.8, in_layout=False)
        axes.add_artist(arrow)
    highest = risks["rnelpm"].max() or 1
    room = _BOX_WIDTH * canvas.points / (slots + 0.2) - 5
    # Where rows are squeezed, a box has room for one line of name.
    cut = two_lines if row_inches > 0.75 else shorten
    for risk in risks.itertuples():
        text = f"{fitted(risk.name, room, cut)}\n{percent(risk.probability)} chance"
        _box(axes, place[risk.Index], text, risk.rnelpm / highest)
    return axes


def arrange(risks: list[str], links: list[Link], slots: int) -> list[list[str]]:
    """Rows of at most `slots` risks, each below all its causes and near its neighbours."""
    causes = {risk: [cause for cause, effect in links if effect == risk] for risk in risks}
    effects = {risk: [effect for cause, effect in links if cause == risk] for risk in risks}
    level: dict[str, int] = {}
    # Levels count up from the last effects, so that a cause sits just above what it causes.
    order = TopologicalSorter(effects).static_order()
    for risk in sorted(order, key=lambda risk: not (causes[risk] or effects[risk])):
        height = max((level[effect] + 1 for effect in effects[risk]), default=0)
        while list(level.values()).count(height) == slots:
            height += 1
        level[risk] = height
    rows = [
        [risk for risk in risks if level[risk] == height]
        for height in sorted(set(level.values()), reverse=True)
    ]
    for _ in range(3):
        _untangle(rows, causes, slots)
        _untangle(rows[::-1], effects, slots)
    return rows


def _untangle(rows: list[list[str]], neighbours: dict[str, list[str]], slots: int) -> None:
    """Sort each row by the mean place of its risks' neighbours, so that fewer links cross."""
    across = {risk: _across(row, risk, slots) for row in rows for risk in row}
    for row in rows:
        row.sort(key=lambda risk: fmean(across[other] for other in neighbours[risk] or [risk]))
        across |= {risk: _across(row, risk, slots) for risk in row}


def _across(row: list[str], risk: str, slots: int) -> float:
    return (row.index(risk) - (len(row) - 1) / 2) * min(slots / len(row), 2)


def _route(
    link: Link, links: list[Link], place: dict[str, Point], rows: list[list[str]]
) -> list[Point]:
    """From the foot of the cause to the top of the effect, between the boxes on the way."""
    cause, effect = link
    (start, top), (end, bottom) = place[cause], place[effect]
    arrivals = sorted((other for other in links if other[1] == effect), key=lambda o: place[o[0]])
    port = ((arrivals.index(link) + 1) / (len(arrivals) + 1) - 0.5) * _BOX_WIDTH
    half = _BOX_HEIGHT / 2
    route = [(start, top + half)]
    for level in range(int(top) + 1, int(bottom)):
        across = float(np.interp(level, (top, bottom), (start, end)))
        nearest = min((place[risk][0] for risk in rows[level]), key=lambda x: abs(x - across))
        if abs(across - nearest) < 0.5:
            across = nearest + np.copysign(0.5, across - nearest) + port / 8
        route += [(across, level - half), (across, level + half)]
    return [*route, (end + port, bottom - half - 0.1), (end + port, bottom - half)]


def _curve(route: list[Point]) -> Path:
    vertices = [route[0]]
    for (left, top), (right, bottom) in pairwise(route):
        middle = (top + bottom) / 2
        vertices += [(left, middle), (right, middle), (right, bottom)]
    # The arrowhead follows the last piece, which must be a straight line.
    vertices[-3:] = route[-1:]
    return Path(vertices, [Path.MOVETO, *[Path.CURVE4] * (len(vertices) - 2), Path.LINETO])


def _box(axes: Axes, centre: Point, text: str, shade: float) -> None:
    corner = (centre[0] - _BOX_WIDTH / 2, centre[1] - _BOX_HEIGHT / 2)
    box = FancyBboxPatch(corner, _BOX_WIDTH, _BOX_HEIGHT, "round,pad=0,rounding_size=0.04")
    box.set(facecolor=_SHADES(shade), edgecolor=MUTED, linewidth=0.5)
    axes.add_patch(box)
    axes.text(*centre, text, ha="center", va="center", size=SMALL)
