"""What a section is made of: charts, and tables short enough to read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.data_contracts.inputs.supply import DEMAND
from scrm_pipeline.presentation.plots.canvas import as_image
from scrm_pipeline.wording import amount
from scrm_pipeline.wording.phrases import shorten

MOST_ROWS = 12
_CELL_LENGTH = 600
_LONGEST_WORD = 32  # a longer one could push a table off the page

# A header's column, or its column and how to show a value.
Columns = Mapping[str, str | tuple[str, Callable[[Any], str]]]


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
    cells, numeric = {}, set()
    for header, column in columns.items():
        name, show = (column, _plain) if isinstance(column, str) else column
        if _says_nothing(frame[name]):
            continue
        values = frame[name].head(MOST_ROWS)
        cells[header] = ["" if pd.isna(value) else show(value) for value in values]
        if values.dtype.kind in "if":
            numeric.add(header)
    rest = (
        f"{MOST_ROWS} of {len(frame):,} rows. The table {source} has the full results."
        if len(frame) > MOST_ROWS
        else ""
    )
    rows = [list(row) for row in zip(*cells.values(), strict=True)]
    return Listing(title, note, list(cells), numeric, rows, rest)


def _says_nothing(values: pd.Series) -> bool:
    if values.name in ("item", "scenario"):
        return bool((values == DEMAND.column(str(values.name)).default).all())
    if values.name == "status":
        return bool((values == "optimal").all())
    return bool(values.isna().all())


def _plain(value: str | bool | float) -> str:
    if isinstance(value, str):
        words = shorten(value, _CELL_LENGTH).split()
        return " ".join(shorten(word, _LONGEST_WORD) for word in words)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return amount(value)
