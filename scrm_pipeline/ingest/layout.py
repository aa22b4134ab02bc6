"""Which rows under the header are data, and which are guidance, gaps, notes or totals."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from scrm_pipeline.ingest.grid import Cell, Formatted, Merged, Unreadable, cell_column, where
from scrm_pipeline.ingest.names import quoted
from scrm_pipeline.ingest.ratings import is_rating, is_unknown
from scrm_pipeline.ingest.reading import Reading

_SUM = r"(?:grand |sub-? ?)?(?:totals?|totale|totaal)|sum|summe|somma|gesamt|average"
_TOTAL = re.compile(rf"(?:{_SUM})\W*(?:\(.*\))?", re.IGNORECASE)
_MAYBE_TOTAL = re.compile(rf"^(?:{_SUM})\b|\b(?:{_SUM})\W*$", re.IGNORECASE)
_FOOTNOTE = re.compile(
    r"[#*]|(?:notes?|sources?|legend|key|version) ?:|(?:generated|exported|printed|prepared|"
    r"(?:last )?updated)(?::| on| by| at| from| \d)|page \d|end of |\(?\d+ rows?\b",
    re.IGNORECASE,
)
_RULER = re.compile(r"[-=_:+ ]{3,}")
_INSTRUCTION = re.compile(
    r"[(\[<]|(?:enter|describe|select|choose|give|provide|insert|type|state|list|use|what|how|"
    r"e\.g|example|unique|brief|short|an? (?:unique|brief|short|clear))\b",
    re.IGNORECASE,
)
_VALUE = re.compile(r"\W{0,3}[\d.,]+(?!\s*(?:-|\u2013|to)\s*\d|\s*=|[\d.,]).*", re.DOTALL)
_UNIT_WORDS = 4


def data_rows(reading: Reading, cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows that are data, and any units that a row under the header gives."""
    if chosen := [row for row in reading.settings.skip_rows if row in cells.index]:
        reading.note_rows("Skipped as skip_rows asks", chosen)
        cells = cells.drop(chosen)
    cells = _without_gaps(reading, _unmerged(reading, cells))
    cells, units = _without_guidance(reading, cells)
    for find, what in (
        (_repeated_headers, "Skipped a repeated header or a rule"),
        (_footnotes, "Skipped as a note"),
        (_spare_rows, "Skipped as holding only a number or an id"),
    ):
        if len(cells) and len(rows := find(reading, cells)):
            reading.warn_of_rows(what, rows)
            cells = cells.drop(rows)
    return cells, units


def without_totals(reading: Reading, values: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """Skip the rows that are surely totals, and refuse those that may be."""
    if labels.empty:
        return values
    exact = labels.map(lambda label: bool(_TOTAL.fullmatch(label)))
    adds_up = _adds_up(reading, values, labels.index)
    required = [column.name for column in reading.table.columns if not column.nullable]
    lacking = values.loc[labels.index, values.columns.intersection(required)].isna().any(axis=1)
    always_filled = values.drop(labels.index).notna().all()
    odd_one_out = values.loc[labels.index, always_filled].isna().any(axis=1)
    last = labels.index == values.index[-1]
    doubtful = exact | adds_up | (odd_one_out & last)
    # A risk may well be called "Total loss of the plant", but not just "Total".
    sure = exact & (adds_up | lacking | (reading.table.name == "risks"))
    if reading.settings.totals == "skip":
        sure = doubtful
    if sure.any():
        reading.warn_of_rows("Skipped as totals", labels.index[sure])
    choice = reading.setting('totals = "skip" or "keep"')
    reading.refuse_rows(
        labels.index[doubtful & ~sure],
        lambda row: (f"{quoted(labels[row])} may be a totals row.", f"Delete it, or set {choice}."),
    )
    return values.drop(labels.index[doubtful])


def total_labels(reading: Reading, cells: pd.DataFrame) -> pd.Series:
    """The rows that have the word Total or the like in a cell, with that cell."""
    labels = pd.Series(dtype=object)
    if reading.settings.totals == "keep":
        return labels
    for name in _of_kind(reading, cells, "date"):  # a row with a date is no total
        cells = cells[cells[name].isna()] if not reading.table.column(name).nullable else cells
    for name in _of_kind(reading, cells, "string"):
        found = cells[name][where(cells[name], lambda c: _matches(_MAYBE_TOTAL.search, c))]
        labels = pd.concat([labels, found.drop(labels.index, errors="ignore").astype(object)])
    return labels.sort_index()


def _adds_up(reading: Reading, values: pd.DataFrame, rows: pd.Index) -> pd.Series:
    """Whether a number on each row is the sum of all rows above, or of those since the last."""
    is_total = values.index.isin(rows)
    numbers = values[_of_kind(reading, values, "float64")]
    running = numbers.mask(pd.Series(is_total, values.index), axis=0).fillna(0).cumsum().loc[rows]
    since_last = running - running.shift(fill_value=0)
    own = numbers.loc[rows]
    equal = np.isclose(own, running, rtol=1e-6) | np.isclose(own, since_last, rtol=1e-6)
    return (own.ne(0) & equal).any(axis=1)


def _of_kind(reading: Reading, cells: pd.DataFrame, *kinds: str) -> list[str]:
    return [name for name in cells.columns if reading.table.column(name).kind in kinds]


def _matches(test: Callable[[str], object], cell: Cell) -> bool:
    return isinstance(cell, str) and bool(test(cell))


def _unmerged(reading: Reading, cells: pd.DataFrame) -> pd.DataFrame:
    """A merged id or date holds for each of its rows. A merged number might be shared out."""
    mixed = [name for name in cells.columns if cells[name].dtype == object]
    merged = pd.DataFrame({n: where(cells[n], lambda c: isinstance(c, Merged)) for n in mixed})
    if not merged.any(axis=None):
        return cells
    across = pd.DataFrame(
        {n: where(cells[n], lambda c: isinstance(c, Merged) and c.across) for n in mixed}
    )
    own = (cells.notna() & ~merged).sum(axis=1)
    measured = _of_kind(reading, cells, "float64", "date")
    headings = (
        (own <= 1) & across[measured].any(axis=1) & cells[measured].mask(merged).isna().all(axis=1)
    )
    if headings.any():
        reading.warn_of_rows("Skipped as a heading merged across columns", cells.index[headings])
    cells = cells[(own > 0) & ~headings]

    def resolve(cell: Cell, kind: str) -> Cell:
        if not isinstance(cell, Merged):
            return cell
        if cell.across or kind == "float64":
            return Unreadable("The cell is merged with another.", "Unmerge them and fill in each.")
        return cell.cell

    return pd.DataFrame(
        {
            name: cell_column(
                (resolve(cell, reading.table.column(name).kind) for cell in cells[name]),
                cells.index,
            )
            for name in cells.columns
        }
    )


def _without_gaps(reading: Reading, cells: pd.DataFrame) -> pd.DataFrame:
    filled = cells.notna().any(axis=1)
    if filled.all():
        return cells
    gaps = cells.index[~filled]
    if filled.any() and len(gaps := gaps[gaps < cells.index[filled][-1]]):
        reading.note_rows("Skipped as empty in every column that is read", gaps)
    return cells[filled]


def _without_guidance(reading: Reading, cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    units: dict[str, str] = {}
    for row in cells.index[:3]:
        first = {name: cells.at[row, name] for name in cells if pd.notna(cells.at[row, name])}
        if not _is_guidance(reading, first):
            break
        reading.warn_of_rows("Skipped as guidance or units under the header", [row])
        units |= {name: text for name, text in first.items() if len(text.split()) <= _UNIT_WORDS}
        cells = cells.iloc[1:]
    return cells, units


def _is_guidance(reading: Reading, row: dict[str, Cell]) -> bool:
    """No cell is a value, and the text cells instruct. A risk whose impact is prose fails this."""
    texts = {name: cell for name, cell in row.items() if isinstance(cell, str)}
    labels = [text for name, text in texts.items() if reading.table.column(name).kind == "string"]
    measured = {n: text for n, text in texts.items() if reading.table.column(n).kind != "string"}
    if len(texts) < len(row) or not measured:
        return False
    for name, text in measured.items():
        is_value = _VALUE.fullmatch(text) and not re.search(r"[a-z] (?:-|to) \d|^\W*000", text)
        if is_value or is_unknown(text) or is_rating(reading, name, text):
            return False
    instructing = sum(bool(_INSTRUCTION.match(text)) for text in (*labels, *measured.values()))
    return not labels or (any(map(_INSTRUCTION.match, labels)) and instructing > 1)


def _repeated_headers(reading: Reading, cells: pd.DataFrame) -> pd.Index:
    for name in cells.columns:
        header = reading.headers[name].casefold()
        cells = cells[
            where(
                cells[name],
                lambda cell, header=header: (
                    isinstance(cell, str)  # type: ignore[misc]
                    and (" ".join(cell.casefold().split()) == header or _RULER.fullmatch(cell))
                ),
            )
        ]
    return cells.index


def _lone_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """The rows in which only one cell is filled."""
    return cells[cells.notna().to_numpy().sum(axis=1) == 1]


def _footnotes(reading: Reading, cells: pd.DataFrame) -> pd.Index:
    lone = _lone_cells(cells)
    is_note = pd.Series(False, lone.index)
    for name in lone.columns:
        is_note |= where(
            lone[name], lambda c: _matches(_FOOTNOTE.match, c) and not re.match(r"#\w", str(c))
        )
    return lone.index[is_note]


def _spare_rows(reading: Reading, cells: pd.DataFrame) -> pd.Index:
    """Rows numbered in advance. Where the id is required, only those after the last real row."""
    first = next(column for column in reading.table.columns if column.name in cells)
    ids = _lone_cells(cells)[first.name].dropna()
    if first.optional:
        return ids.index
    numbered = ids.index[
        where(ids, lambda c: isinstance(c, int | float | Formatted) or str(c).isdecimal())
    ]
    if numbered.empty or (real := cells.index.difference(numbered)).empty:
        return numbered[:0]
    return numbered[numbered > real[-1]]
