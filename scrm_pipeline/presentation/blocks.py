"""What a section is made of: charts, and tables short enough to read."""

from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.presentation.findings import Columns, cells_of
from scrm_pipeline.presentation.plots.canvas import as_image

MOST_ROWS = 12


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    image: str


@dataclass(frozen=True)
class Listing:
    title: str
    note: str
    headers: list[str]
    numeric: set[str]  # the headers of the columns that align right
    rows: list[list[str]]
    rest: str  # where to find the rows left out


Block = Chart | Listing


def chart(title: str, axes: Axes, note: str) -> Chart:
    figure = axes.get_figure(root=True)
    assert figure is not None
    return Chart(title, note, as_image(figure))


def listing(
    title: str, frame: pd.DataFrame, columns: Columns, source: str, note: str = ""
) -> Listing:
    """The frame's first rows, without the columns that say nothing. `source` has all the rows."""
    cells = cells_of(frame, columns, MOST_ROWS)
    rest = (
        f"{MOST_ROWS} of {len(frame):,} rows. The table {source} has the full results."
        if len(frame) > MOST_ROWS
        else ""
    )
    return Listing(title, note, cells.headers, cells.numeric, cells.rows, rest)
