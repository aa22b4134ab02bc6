"""Cells as every format delivers them, before they mean anything."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from scrm_pipeline.ingest import limits
from scrm_pipeline.ingest.reading import Fault, Reading, toml_key, whole_name
from scrm_pipeline.wording.names import quoted

_SPACES = " \t\r\n\v\f\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"
_NO_RATING = "is not a number or a known rating"


@dataclass(frozen=True)
class Unreadable:
    """A cell that is a problem in any column that is read."""

    message: str
    cure: str
    word: str = ""  # a word that only needs its number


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
    names_its_columns: bool = False  # as Parquet does, so that the header is row 1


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
    with_samples = (reading.settings.header_row or 0) + limits.SAMPLE_ROWS
    return min(max(limits.HEADER_ROWS, with_samples), limits.ROWS)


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
        reasons = {code: r for code, r in enumerate(results) if isinstance(r, Unreadable)}
        _report(reading, column, cells, faults, reasons)
        reading.unread[column] = faults.index
    values = [None if isinstance(result, Unreadable) else result for result in results]
    return pd.Series(pd.array(values, dtype=dtype).take(codes, allow_fill=True), cells.index, dtype)


def _report(
    reading: Reading,
    column: str,
    cells: pd.Series,
    faults: pd.Series,
    reasons: dict[int, Unreadable],
) -> None:
    """`faults` gives each row's reason. What runs through a column is said once."""
    words = {code: reason.word for code, reason in reasons.items() if reason.word}
    if 0 < len(words) <= limits.RATING_WORDS:
        is_word = faults.isin(words)
        gaps = ", ".join(f"{toml_key(word)} = <number>" for word in words.values())
        line = reading.setting(f"ratings.{whole_name(column)} = {{ {gaps} }}")
        verb = "are not numbers or known ratings" if len(words) > 1 else _NO_RATING
        reading.refuse(
            f"{', '.join(map(quoted, words.values()))} {verb}.",
            f"Write numbers, or give each word its number with {line}.",
            int(is_word.idxmax()),
            column,
        )
        faults = faults[~is_word]
    by_cure = faults.map({code: reason.cure for code, reason in reasons.items()})
    for _, alike in faults.groupby(by_cure, sort=False):
        first = reasons[alike.iloc[0]]
        others = [
            f"row {row}" + (f" ({quoted(cell)})" if isinstance(cell := cells[row], str) else "")
            for row in alike.index[1 : limits.PROBLEMS_OF_A_KIND]
        ]
        if rest := len(alike) - 1 - len(others):
            others.append(f"and {rest:,} more {'rows' if rest > 1 else 'row'}")
        message = f"{first.message} So too {', '.join(others)}." if others else first.message
        reading.refuse(message, first.cure, int(alike.index[0]), column)
