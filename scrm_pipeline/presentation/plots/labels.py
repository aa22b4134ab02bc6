"""Names beside points, without any covering another."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

# Each side of a point: the offset in points, then the alignment.
_SIDES = {
    "right": ((8, 0), "left", "center"),
    "left": ((-8, 0), "right", "center"),
    "above": ((0, 7), "center", "bottom"),
    "below": ((0, -7), "center", "top"),
    "above right": ((5, 5), "left", "bottom"),
    "below left": ((-5, -5), "right", "top"),
    "below right": ((5, -5), "left", "top"),
    "above left": ((-5, 5), "right", "bottom"),
}


def label_points(
    axes: Axes,
    labels: Iterable[tuple[float, float, str]],
    avoid: np.ndarray,
    sides: Sequence[str] = tuple(_SIDES),
) -> None:
    """Label points in order of importance, clear of the points in `avoid`.

    A label with no free place is left out. Call this last, as it fixes the layout.
    """
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    points = axes.transData.transform(avoid)
    taken: list[Bbox] = []
    for x, y, name in labels:
        for offset, across, down in (_SIDES[side] for side in sides):
            text = axes.annotate(name, (x, y), offset, textcoords="offset points")
            text.set(horizontalalignment=across, verticalalignment=down, fontsize=8)
            box = text.get_window_extent()
            inside = axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)
            if (
                inside
                and not box.count_overlaps(taken)
                and not box.padded(4).count_contains(points)
            ):
                taken.append(box.padded(1))
                break
            text.remove()
