"""What a summary is made of: sentences, and short tables where a sentence would list names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.inputs.supply import DEMAND
from scrm_pipeline.wording import amount
from scrm_pipeline.wording.phrases import shorten, text_width

_CELL_LENGTH = 600
_LONGEST_WORD = 32  # a longer one could push a table off the page
_LEAST_TEXT_WIDTH = 16

# A header's column, or its column and how to show a value.
Columns = Mapping[str, str | tuple[str, Callable[[Any], str]]]


@dataclass(frozen=True)
class Cells:
    """A table as it is shown."""

    headers: list[str]
    numeric: set[str]  # the headers of the columns that align right
    rows: list[list[str]]
    left_out: int


@dataclass(frozen=True)
class Tabled:
    sentence: str  # says what the rows are, and holds without them
    cells: Cells


Finding = str | Tabled


def cells_of(frame: pd.DataFrame, columns: Columns, most: int) -> Cells:
    """The frame's first rows, without the columns that say nothing."""
    cells, numeric = {}, set()
    for header, column in columns.items():
        name, show = (column, _plain) if isinstance(column, str) else column
        if _says_nothing(frame[name]):
            continue
        values = frame[name].head(most)
        cells[header] = ["" if pd.isna(value) else show(value) for value in values]
        if values.dtype.kind in "if":
            numeric.add(header)
    rows = [list(row) for row in zip(*cells.values(), strict=True)]
    return Cells(list(cells), numeric, rows, max(len(frame) - most, 0))


def tabled(sentence: str, frame: pd.DataFrame, columns: Columns, most: int = 5) -> Tabled:
    """One row more than `most` is shown too, as it takes no more room than saying so."""
    return Tabled(sentence, cells_of(frame, columns, most + (len(frame) == most + 1)))


def tabled_if_several(
    sentence: str, frame: pd.DataFrame, columns: Columns, most: int = 5
) -> Finding:
    """For a sentence that says all there is to say about a single row."""
    return tabled(sentence, frame, columns, most) if len(frame) > 1 else sentence


def sentence_of(finding: Finding) -> str:
    return finding if isinstance(finding, str) else finding.sentence


def as_text(finding: Finding) -> str:
    """The sentence, with its table on the lines below."""
    if isinstance(finding, str):
        return finding
    return "\n".join([finding.sentence, *(f"  {line}" for line in aligned(finding.cells))])


def aligned(cells: Cells, width: int | None = None) -> list[str]:
    """Lines of text in columns. To fit a width, the widest text is cut first, and no number is."""
    table = [cells.headers, *cells.rows]
    widths = {
        header: max(map(text_width, column))
        for header, column in zip(cells.headers, zip(*table, strict=True), strict=True)
    }
    texts = [header for header in cells.headers if header not in cells.numeric]
    while width and texts and sum(widths.values()) + 2 * (len(widths) - 1) > width:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _LEAST_TEXT_WIDTH:
            break
        widths[widest] -= 1

    def fitted(header: str, cell: str) -> str:
        cell = shorten(cell, widths[header])
        padding = " " * (widths[header] - text_width(cell))
        return padding + cell if header in cells.numeric else cell + padding

    lines = ["  ".join(map(fitted, cells.headers, row)).rstrip() for row in table]
    return [*lines, f"and {cells.left_out:,} more"] if cells.left_out else lines


def _says_nothing(values: pd.Series) -> bool:
    if values.name in ("item", "scenario"):
        return bool((values == DEMAND.column(str(values.name)).default).all())
    if values.name == "status":
        return bool((values == "optimal").all())
    return bool(values.isna().all())


def _plain(value: str | bool | float) -> str:
    if isinstance(value, str):
        words = shorten(value, _CELL_LENGTH).split()
        # East Asian text has no spaces, but a browser can break it anywhere.
        return " ".join(w if text_width(w) > len(w) else shorten(w, _LONGEST_WORD) for w in words)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return amount(value)
