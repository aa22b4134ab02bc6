"""The house style, axes that read well, and the step from figure to image."""

import re
import warnings
from base64 import b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scrm_pipeline.wording.phrases import shorten

WIDTH = 8.4  # inches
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
    "svg.fonttype": "none",  # the browser draws the text, with its fonts for every script
    "svg.hashsalt": "scrm",  # the same results give the same file
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "grid.color": "#e8ebef",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "legend.frameon": False,
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@contextmanager
def house_style() -> Iterator[None]:
    """All drawing happens inside this, whatever the user's own matplotlib settings."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # matplotlib only measures the text, so a glyph that it lacks does no harm.
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        yield


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def new_axes(height: float, x_label: str, y_label: str = "") -> Axes:
    axes = new_figure(height).add_subplot(xlabel=x_label, ylabel=y_label)
    axes.xaxis.set_major_formatter(compact)
    axes.yaxis.set_major_formatter(compact)
    return axes


def row_axes(names: Iterable[str], x_label: str, row_height: float = 0.26) -> Axes:
    """Axes with a named row at y = 0, 1, ... from the top down."""
    labels = [shorten(name, 34) for name in names]
    axes = new_axes(0.9 + row_height * len(labels), x_label)
    axes.set_yticks(range(len(labels)), labels, color=INK)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    return axes


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, borderaxespad=0.2)


def compact(value: float, _position: float = 0) -> str:
    """A tick label such as 2.5M."""
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.6g}{suffix}"
    return f"{value:.6g}"


def as_percent(value: float, _position: float = 0) -> str:
    return f"{100 * value:.6g}%"


def as_image(figure: Figure) -> str:
    """A data URL. As an image, an SVG can neither run nor fetch anything."""
    content = BytesIO()
    figure.savefig(content, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    svg = _NOT_XML.sub(" ", content.getvalue().decode())
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
