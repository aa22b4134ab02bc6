"""Names beside their dots. One that has to move away is tied to its dot by a line.

Lengths are in points, which are also the figure's own coordinates.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from math import cos, radians, sin

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from scrm_pipeline.presentation.plots.canvas import MUTED, figure_of
from scrm_pipeline.presentation.plots.image import fix_layout
from scrm_pipeline.presentation.plots.lettering import SMALL, width_of

_LINE_HEIGHT = 1.15 * SMALL
_BESIDE = 2.5  # between a dot's rim and a label that needs no line
_GAPS = (_BESIDE, 11, 19, 29, 42, 58)
_ANGLES = (0, 180, 90, 270, 45, 225, 315, 135, 20, 200, 340, 160, 70, 250, 290, 110)
_CLEARLY_NEARER = 2.5  # its own dot must be so much nearer than any other, or it needs a line
_CURVE_COST = 20  # a label would rather move this far than lie on a curve, or have its line do so
_DOT_COST = 100  # more than any move
_CROSSING = 5  # a line that is near a curve for longer runs along it


@dataclass(frozen=True)
class Place:
    box: Bbox
    align: float  # 0 if the text starts at the box's left, 0.5 if centred, 1 if it ends at right
    gap: float
    leader: np.ndarray  # points along the line from the dot's rim to the box; none if beside it


@dataclass
class _Scene:
    """What a label must keep clear of. Dots are rows of x, y and radius."""

    frame: Bbox
    named: np.ndarray
    dots: np.ndarray
    curves: np.ndarray
    taken: list[Place] = field(default_factory=list)

    def best_place(self, dot: np.ndarray, text: str) -> Place | None:
        """Only the first label is worth covering unnamed dots for."""
        named, dots = _apart_from(dot, self.named), _apart_from(dot, self.dots)
        best, least = None, _DOT_COST if self.taken else np.inf
        for place in _places(dot, text):
            if place.gap >= least:
                break
            if not self._is_free(place, named):
                continue
            gaps = _gaps(place.box, dots)
            if not len(place.leader) and (gaps < _BESIDE + _CLEARLY_NEARER).any():
                continue
            along = np.sum((_distances(place.leader, self.curves) < 2.5).any(axis=1))
            on_curve = along > _CROSSING or (_gaps(place.box, self.curves) < 1).any()
            cost = place.gap + _CURVE_COST * on_curve + _DOT_COST * np.sum(gaps < 1)
            if cost < least:
                best, least = place, cost
        return best

    def _is_free(self, place: Place, named: np.ndarray) -> bool:
        box, leader = place.box.padded(1.5), place.leader
        if not (self.frame.contains(*box.min) and self.frame.contains(*box.max)):
            return False
        if (_gaps(box, named) <= 0).any() or (_distances(leader, named) < named[:, 2]).any():
            return False
        return not any(
            box.overlaps(other.box)
            or box.count_contains(other.leader)
            or other.box.padded(1).count_contains(leader)
            or (_distances(leader, other.leader) < 1).any()
            for other in self.taken
        )


def label_points(axes: Axes, labels: Iterable[tuple[float, float, str]]) -> None:
    """Name some of the dots that `scatter` drew, the most important first.

    A label with no free place is left out. Call this last, as it fixes the layout.
    """
    labels = list(labels)
    fix_layout(figure_of(axes))
    axes.get_xlim()  # settles the limits, which matplotlib puts off
    dots = _dots(axes)
    centres = axes.transData.transform(np.reshape([label[:2] for label in labels], (-1, 2)))
    radii = np.where(_distances(centres, dots) < 2, dots[:, 2], 0).max(axis=1, initial=0)
    named = np.column_stack([centres, radii])
    scene = _Scene(axes.bbox.frozen(), named, dots, _curves(axes))
    for dot, (*_, text) in zip(named, labels, strict=True):
        if place := scene.best_place(dot, text):
            scene.taken.append(place)
            _draw(axes, place, text)


def _places(dot: np.ndarray, text: str) -> Iterator[Place]:
    """Around the dot, the nearest first."""
    size = np.array([width_of(text), _LINE_HEIGHT * (text.count("\n") + 1)])
    centre, radius = dot[:2], dot[2]
    for gap in _GAPS:
        for angle in map(radians, _ANGLES):
            direction = np.array([cos(angle), sin(angle)])
            # The box touches the end of the gap with its nearest corner or the middle of a side.
            align = (1 - np.sign(direction.round(6))) / 2
            corner = centre + (radius + gap) * direction - align * size
            along = np.arange(radius, radius + gap if gap > _BESIDE else 0)
            box = Bbox.from_bounds(*corner, *size)
            yield Place(box, align[0], gap, centre + np.outer(along, direction))


def _draw(axes: Axes, place: Place, text: str) -> None:
    """Each line is anchored on its dot's side, so it stays there in a reader's narrower font."""
    to_data = axes.transData.inverted().transform
    side = {0: "left", 0.5: "center", 1: "right"}[place.align]
    x = place.box.x0 + place.align * place.box.width
    for number, line in enumerate(text.split("\n")):
        left, baseline = to_data((x, place.box.y1 - (number + 0.8) * _LINE_HEIGHT))
        axes.text(left, baseline, line, ha=side, size=SMALL, zorder=5)
    if len(place.leader):
        xs, ys = to_data(place.leader[[0, -1]]).T
        axes.add_artist(Line2D(xs, ys, color=MUTED, linewidth=0.6, zorder=2.5))


def _dots(axes: Axes) -> np.ndarray:
    """All that are drawn; of many on one spot, one."""
    dots = [np.empty((0, 3))]
    for drawn in axes.collections:
        if isinstance(drawn, PathCollection):
            centres = axes.transData.transform(np.asarray(drawn.get_offsets()))
            radii = np.broadcast_to(np.sqrt(drawn.get_sizes()) / 2 + 0.5, len(centres))
            _, distinct = np.unique((centres // 2) @ [1, 1e6], return_index=True)
            dots.append(np.column_stack([centres, radii])[distinct])
    return np.concatenate(dots)


def _curves(axes: Axes) -> np.ndarray:
    """The lines that are drawn, as rows of dots without size."""
    dots = [np.empty((0, 3))]
    for line in axes.lines:
        corners = axes.transData.transform(line.get_path().vertices)
        travelled = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
        steps = np.arange(0, travelled[-1], 3)
        xs, ys = (np.interp(steps, travelled, values) for values in corners.T)
        dots.append(np.column_stack([xs, ys, 0 * xs]))
    return np.concatenate(dots)


def _apart_from(dot: np.ndarray, dots: np.ndarray) -> np.ndarray:
    """The dots whose centres lie outside this one."""
    return dots[_distances(dot[None], dots)[0] > dot[2]]


def _distances(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.hypot(some[:, :1] - others[:, 0], some[:, 1:2] - others[:, 1])


def _gaps(box: Bbox, dots: np.ndarray) -> np.ndarray:
    """From the box to each dot's rim; negative if they overlap."""
    centres = dots[:, :2]
    return np.hypot(*(centres - centres.clip(box.min, box.max)).T) - dots[:, 2]
