"""The house style, and axes that read well on a desk and on a phone."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scrm_pipeline.presentation.plots.lettering import NORMAL, SMALL, fitted, width_of, wrapped

POINTS = 72  # in an inch
MOST_VECTOR_SHAPES = 300  # more are drawn as pixels, to keep the file small
INK, MUTED, GREY, BLUE, ORANGE, RED = (
    "#1c2733",
    "#5b6775",
    "#b4bdc7",
    "#1f5f8b",
    "#d9771c",
    "#b5382b",
)

_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.hinting": "none",  # measure text as a browser will draw it
    "svg.fonttype": "none",  # the browser draws the text, with its fonts for every script
    "svg.hashsalt": "scrm",  # the same results give the same file
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": NORMAL,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": NORMAL,
    "grid.color": "#e8ebef",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
    "legend.handlelength": 1.3,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "legend.borderpad": 0.1,
    "legend.borderaxespad": 0.3,
}


@contextmanager
def house_style() -> Iterator[None]:
    """All drawing happens inside this, whatever the user's own matplotlib settings."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # matplotlib only measures the text, so a glyph that it lacks does no harm.
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield


@dataclass(frozen=True)
class Canvas:
    """The room that a chart is drawn in. Text has the same size in each, so less of it fits."""

    width: float  # in inches, as are heights
    narrow: bool

    @property
    def points(self) -> float:
        return self.width * POINTS

    def figure(self, height: float) -> Figure:
        figure = Figure((self.width, height), dpi=POINTS, layout="constrained")
        FigureCanvasAgg(figure)  # which keeps one renderer for all measuring
        return figure

    def axes(self, height: float, x_label: str, y_label: str = "") -> Axes:
        axes = self.figure(height).add_subplot(xlabel=x_label, ylabel=y_label)
        self.number_ticks(axes)
        return axes

    def number_ticks(self, axes: Axes) -> None:
        for axis, most in ((axes.xaxis, 5 if self.narrow else 8), (axes.yaxis, 6)):
            axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(compact)

    def rows(self, names: Iterable[str], x_label: str, row_height: float = 0.26) -> Axes:
        """Axes with a named row at y = 0, 1, ... from the top down."""
        size, room = (SMALL, 0.42 * self.points) if self.narrow else (NORMAL, 0.33 * self.points)
        labels = [fitted(name, room, size=size) for name in names]
        if any("\n" in label for label in labels):
            row_height = max(row_height, 0.33)
        x_label = wrapped(x_label, self.points - room - 20, NORMAL)
        axes = self.axes(0.9 + row_height * len(labels), x_label)
        axes.set_yticks(range(len(labels)), labels, color=INK, size=size)
        axes.set_ylim(len(labels) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)
        if self.narrow:
            axes.locator_params(axis="x", nbins=4)
        axes.grid(axis="x")
        return axes


WIDE, NARROW = Canvas(8.4, narrow=False), Canvas(3.6, narrow=True)


def figure_of(axes: Axes) -> Figure:
    figure = axes.get_figure(root=True)
    assert figure is not None
    return figure


def legend_above(axes: Axes) -> None:
    figure, (handles, labels) = figure_of(axes), axes.get_legend_handles_labels()
    columns = legend_columns(labels, figure.bbox.width - 8)
    figure.legend(handles, labels, loc="outside upper left", ncols=columns)


def legend_columns(labels: Sequence[str], room: float) -> int:
    """The most columns that fit in so many points."""
    widths = sorted((width_of(label, NORMAL) + 3 * NORMAL for label in labels), reverse=True)
    return max(sum(sum(widths[: count + 1]) <= room for count in range(len(widths))), 1)


def label_bars(axes: Axes, bars: Any, labels: Sequence[str]) -> None:
    """Write each bar's value at its end, and lengthen the axis so that the longest has room."""
    axes.bar_label(bars, labels, padding=3, fontsize=SMALL)
    least_room = figure_of(axes).bbox.width / 2  # names take the rest
    label_share = (max(map(width_of, labels), default=0) + 4) / least_room
    axes.set_xlim(0, axes.dataLim.x1 / (1 - min(label_share, 0.7)) or 1)


def compact(value: float, _position: float = 0) -> str:
    """A tick label such as 2.5M."""
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.6g}{suffix}"
    return f"{value:.6g}"


def as_percent(value: float, _position: float = 0) -> str:
    return f"{100 * value:.6g}%"
