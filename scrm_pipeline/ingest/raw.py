"""Any file as a table of text, for SQL inputs to join and filter."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pandas as pd

from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.ingest.dates import parse_date
from scrm_pipeline.ingest.file_columns import FileColumn, headers_of, letter
from scrm_pipeline.ingest.grid import Cell, Formatted, Merged, Unreadable, where
from scrm_pipeline.ingest.header_row import choose_header_row
from scrm_pipeline.ingest.matching import as_set
from scrm_pipeline.ingest.numerals import parse_numeral
from scrm_pipeline.ingest.ratings import is_unknown
from scrm_pipeline.ingest.reading import RAW, Reading
from scrm_pipeline.ingest.tables import file_grid
from scrm_pipeline.ingest.totals import is_named_total
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.wording.names import quoted

_FOR_THE_QUERY = ("scale", "ratings", "across", "add_up", "basis", "constants")
_NO_VALUE = "#N/A"  # which no column of ours accepts, so that an error never passes for a blank


def raw_reading(stem: str, settings: InputSettings) -> Reading:
    return Reading(Table(RAW + stem, "A file as text.", ()), settings, settings.sheet)


def read_raw(reading: Reading, data: bytes, suffix: str) -> pd.DataFrame:
    """A text column for each of the file's columns, indexed by the row that the user sees."""
    for name in _FOR_THE_QUERY:
        if getattr(reading.settings, name):
            cure = "Remove it, and do this in the query or under [inputs.<table>]."
            reading.stop(f"{reading.setting(name)} does not apply to a raw file.", cure)
    grid = file_grid(reading, data, suffix)
    header = choose_header_row(reading, grid)
    last = max(each.position for each in header.columns if each.header)
    columns = _named(reading, header.columns[: last + 1])
    body = grid.body(header.row, [each.position for each in columns])
    cells = pd.DataFrame({each.header: _as_text(body[each.position]) for each in columns})
    cells = _data_rows(reading, cells, [each.text for each in columns])
    reading.refuse_rows(cells.index.intersection(list(grid.misshapen)), grid.misshapen.__getitem__)
    if reading.problems:
        raise InputError([])
    if reading.settings.decimal or reading.settings.date_order:
        cells = pd.DataFrame({name: _standardised(reading, name, cells[name]) for name in cells})
    return cells


def _named(reading: Reading, columns: list[FileColumn]) -> list[FileColumn]:
    names = {each: each.header or f"column {letter(each.position)}" for each in columns}
    for name, header in reading.settings.columns.items():
        if len(found := as_set(header, columns)) == 1:
            names[found[0]] = name
        else:
            message = f"{quoted(header)} is not exactly one of the headers {headers_of(columns)}."
            reading.refuse(message, f"Correct {reading.setting('columns')}.")
    if len({name.casefold() for name in names.values()}) < len(names):
        reading.stop("Two columns would have one name.", f"Correct {reading.setting('columns')}.")
    return [replace(each, header=name) for each, name in names.items()]


def _as_text(cells: pd.Series) -> pd.Series:
    if cells.dtype == "str":
        return cells
    codes, distinct = pd.factorize(cells)
    texts = pd.array([_text(cell) for cell in distinct.tolist()], dtype="str")
    return pd.Series(texts.take(codes, allow_fill=True), cells.index)


def _text(cell: Cell) -> str | None:
    if isinstance(cell, Merged):
        # A merged id holds for each of its rows, but a merged number would be added in twice.
        if cell.across:
            return None
        return _text(cell.cell) if isinstance(cell.cell, str | date) else _NO_VALUE
    if isinstance(cell, Unreadable):
        return _NO_VALUE
    if isinstance(cell, Formatted):
        return cell.text if float(cell.text) == cell.number else _text(cell.number)
    if isinstance(cell, date):
        return str(cell)[:10]
    if isinstance(cell, float):
        return f"{Decimal(repr(cell)):f}".removesuffix(".0")
    return None if cell is None else str(cell)


def _data_rows(reading: Reading, cells: pd.DataFrame, headers: list[str]) -> pd.DataFrame:
    if chosen := [row for row in reading.settings.skip_rows if row in cells.index]:
        reading.note_rows("Skipped as skip_rows asks", chosen)
        cells = cells.drop(chosen)
    if not (filled := cells.notna().any(axis=1)).all():
        cells = cells[filled]
    repeats = cells
    for name, header in zip(cells.columns, headers, strict=True):
        repeats = repeats[repeats[name] == header] if header else repeats
    if len(repeats):
        reading.warn_of_rows("Skipped a repeated header", repeats.index)
        cells = cells.drop(repeats.index)
    return _without_totals(reading, cells)


def _without_totals(reading: Reading, cells: pd.DataFrame) -> pd.DataFrame:
    """A total would double the query's sums. A gap where other rows are filled gives it away."""
    if reading.settings.totals == "keep":
        return cells
    named = pd.Series(False, cells.index)
    for name in cells.columns[:3]:
        short = cells[name].where(cells[name].str.contains(r"^\D{2,20}$"))
        named |= where(short, lambda cell: is_named_total(str(cell)))
    if not named.any():
        return cells
    has_gap = cells.loc[named, cells[~named].notna().all()].isna().any(axis=1)
    sure = has_gap.index if reading.settings.totals == "skip" else has_gap.index[has_gap]
    if len(sure):
        reading.warn_of_rows("Skipped as totals", sure)
    if len(doubtful := has_gap.index.difference(sure)):
        choice = reading.setting('totals = "skip" or "keep"')
        reading.warn_of_rows(f"Read as data, though they may be totals; set {choice}", doubtful)
    return cells.drop(sure)


def _standardised(reading: Reading, name: str, texts: pd.Series) -> pd.Series:
    """A column of only dates, or only numbers, in the form that SQL's CAST reads."""
    order, mark = reading.settings.date_order, reading.settings.decimal

    def as_date(text: str) -> str | None:
        day = order and not text.isdecimal() and parse_date(text, order)
        return str(day) if day else None

    def as_number(text: str) -> str | None:
        if text.isdecimal():
            return text  # 007 may be an id
        found = mark and parse_numeral(text, mark)
        return _text(found.value) if found and not (found.currency or found.measure) else None

    distinct = [text for text in texts.dropna().unique().tolist() if not is_unknown(text)]
    for rewrite, form in ((as_date, "year-month-day"), (as_number, "plain numbers")):
        if all(map(rewrite, distinct)):
            changed = {text: new for text in distinct if (new := rewrite(text)) != text}
            if changed:
                reading.note(f"{quoted(name)} was rewritten as {form}.")
                return texts.map(changed).fillna(texts).astype("str")
    return texts
