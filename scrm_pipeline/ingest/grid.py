"""Cells as every format delivers them, before they mean anything."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from scrm_pipeline.ingest import limits
from scrm_pipeline.ingest.reading import Fault, Reading

_SPACES = " \t\r\n\v\f\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"


@dataclass(frozen=True)
class Unreadable:
    """A cell that is a problem in any column that is read."""

    message: str
    cure: str


@dataclass(frozen=True)
class Formatted:
    """A workbook's number whose format carries meaning: 20%, 007 or a currency."""

    number: float
    text: str  # as an id
    percent: bool = False
    currency: str | None = None
    label: str = ""  # a unit that is only shown beside the number, as in 0 "kg"


@dataclass(frozen=True)
class Merged:
    """A cell covered by a merged one that starts above it or to its left."""

    cell: "Cell"
    across: bool


Cell = str | int | float | date | Formatted | Merged | Unreadable | None


@dataclass
class Grid:
    head: list[list[Cell]]  # the first rows, among which is the header
    # Given the header's row and column positions: the cells below, indexed by row number.
    body: Callable[[int, list[int]], pd.DataFrame]
    misshapen: dict[int, Fault] = field(default_factory=dict)  # rows, as `body` finds them
    comma_separated: bool = False
    counts_from_1904: bool = False


def cells_below(rows: list[list[Cell]], header_row: int, positions: list[int]) -> pd.DataFrame:
    below, numbers = rows[header_row:], pd.RangeIndex(header_row + 1, len(rows) + 1)
    return pd.DataFrame(
        {
            place: cell_column((row[place] if place < len(row) else None for row in below), numbers)
            for place in positions
        }
    )


def only_head(grid: Grid) -> Grid:
    return replace(grid, body=partial(cells_below, grid.head))


def head_rows(reading: Reading) -> int:
    return min(max(limits.HEADER_ROWS, reading.settings.header_row or 0), limits.ROWS)


def check_row_count(reading: Reading, rows: int) -> None:
    if rows > limits.ROWS:
        reading.stop(
            f"The table has more than {limits.ROWS:,} rows, which is the limit.",
            "Leave out old rows.",
        )


def trimmed(text: str) -> str | None:
    return text.strip(_SPACES) or None


def trimmed_column(texts: pd.Series) -> pd.Series:
    texts = texts.str.strip(_SPACES)
    empty = texts == ""
    return texts.mask(empty) if empty.any() else texts


def cell_column(cells: Iterable[Cell], rows: pd.Index) -> pd.Series:
    """Cells of mixed types, kept as they are."""
    return pd.Series(list(cells), index=rows, dtype=object)


def where(cells: pd.Series, test: Callable[[Cell], object]) -> pd.Series:
    """Which filled cells pass a test, which is asked once for each distinct value."""
    codes, distinct = pd.factorize(cells)
    passed = np.array([*(bool(test(cell)) for cell in distinct.tolist()), False])
    return pd.Series(passed[codes], index=cells.index)


def convert_cells(
    reading: Reading, column: str, cells: pd.Series, convert: Callable[[Cell], object], dtype: str
) -> pd.Series:
    """Convert each distinct value once. Those that come back `Unreadable` are reported."""
    codes, distinct = pd.factorize(cells)
    results = [c if isinstance(c, Unreadable) else convert(c) for c in distinct.tolist()]
    refused = np.array([*(isinstance(result, Unreadable) for result in results), False])
    if refused.any():
        faults = pd.Series(codes, index=cells.index)[refused[codes]]

        def fault(row: int) -> Fault:
            found = results[faults[row]]
            assert isinstance(found, Unreadable)
            return found.message, found.cure

        reading.refuse_rows(faults.index, fault, column)
        reading.unread[column] = faults.index
    values = [None if isinstance(result, Unreadable) else result for result in results]
    return pd.Series(pd.array(values, dtype=dtype).take(codes, allow_fill=True), cells.index, dtype)
