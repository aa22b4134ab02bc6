"""What a section is made of: charts, and tables short enough to read."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.presentation.findings import Columns, cells_of
from scrm_pipeline.presentation.plots.canvas import NARROW, WIDE, Canvas, figure_of
from scrm_pipeline.presentation.plots.image import as_image

MOST_ROWS = 12
_STATUSES = {
    "optimal": "proved best",
    "time_limit": "best found in time",
    "sampled": "estimated from a sample",
    "infeasible": "no answer exists",
}


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    image: str
    narrow_image: str  # drawn again for a phone, where the wide one would shrink past reading


@dataclass(frozen=True)
class Listing:
    title: str
    note: str
    headers: list[str]
    numeric: set[str]  # the headers of the columns that align right
    rows: list[list[str]]
    rest: str  # where to find the rows left out


Block = Chart | Listing


def chart(title: str, draw: Callable[[Canvas], Axes], note: str) -> Chart:
    wide, narrow = (as_image(figure_of(draw(canvas))) for canvas in (WIDE, NARROW))
    return Chart(title, note, wide, narrow)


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


def status_words(status: str) -> str:
    """How far a solver got, for a listing's cell."""
    return _STATUSES.get(status, status.replace("_", " "))
