"""A sheet of an Excel workbook as a grid."""

import io
import re
from datetime import date, datetime
from functools import lru_cache

import pandas as pd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from scrm_pipeline.ingest.grid import (
    Cell,
    Formatted,
    Grid,
    Merged,
    Unreadable,
    cells_below,
    head_rows,
    trimmed,
)
from scrm_pipeline.ingest.headers import best_fit
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.units import currency_in, stated_bases, stated_multiple
from scrm_pipeline.ingest.xlsx import Package, SheetFacts, WorkbookError, damaged
from scrm_pipeline.wording.names import plain, quoted

Rows = list[list[Cell]]

_ERROR = Unreadable(
    "The cell holds an Excel error, such as #N/A or #DIV/0!.", "Mend the formula, or type a value."
)
_NOT_CALCULATED = Unreadable(
    "The cell holds a formula that was never calculated.", "Open the workbook in Excel and save it."
)


def workbook_grid(reading: Reading, data: bytes) -> Grid:
    try:
        package = Package(io.BytesIO(data))
        reading.sheet = _choose_sheet(reading, package, data)
        rows, facts = _read_sheet(package, data, reading.sheet)
    except WorkbookError as error:
        reading.stop(*error.args)
    if reading.sheet in package.hidden:
        reading.warn("The sheet is hidden, and was read all the same.")

    def body(header_row: int, positions: list[int]) -> pd.DataFrame:
        if hidden := [row for row in facts.hidden_rows if header_row < row <= len(rows)]:
            reading.warn_of_rows("Hidden or filtered-out rows were read too", hidden)
        return cells_below(rows, header_row, positions)

    return Grid(rows[: head_rows(reading)], body, counts_from_1904=package.counts_from_1904)


def _choose_sheet(reading: Reading, package: Package, data: bytes) -> str:
    sheets = package.sheets
    if reading.sheet in sheets:
        return reading.sheet
    named = [
        sheet for sheet in sheets if plain(sheet) == plain(reading.sheet or reading.table.name)
    ]
    if named or (len(sheets) == 1 and not reading.sheet):
        return (named or sheets)[0]
    cure = f"Name one with {reading.setting('sheet')}."
    if reading.sheet or not sheets:
        listing = ", ".join(map(quoted, sheets)) or "none"
        wanted = quoted(reading.sheet or reading.table.name)
        reading.stop(f"There is no sheet {wanted}; the workbook has {listing}.", cure)
    # Only required columns count: an optional one more does not make a sheet the right one.
    fits = {
        sheet: best_fit(reading, _read_sheet(package, data, sheet)[0][: head_rows(reading)])[0]
        for sheet in sheets
    }
    best = [sheet for sheet in sheets if fits[sheet] == max(fits.values())]
    best = [sheet for sheet in best if sheet not in package.hidden] or best
    if len(best) > 1:
        reading.stop(f"The table could be on any of {', '.join(map(quoted, best))}.", cure)
    reading.note(f"Sheet: {quoted(best[0])}, found by its header.")
    return best[0]


def _read_sheet(package: Package, data: bytes, name: str) -> tuple[Rows, SheetFacts]:
    facts = package.facts(name)  # first, as it refuses what calamine would run out of memory on
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheet = book.get_sheet_by_name(name)
            values = sheet.to_python(skip_empty_area=False)
    except (CalamineError, OSError, ValueError, OverflowError):
        raise damaged() from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which cannot be imported
            raise damaged() from None
        raise
    rows = [[_cell(value) for value in row] for row in values]
    _add_facts(rows, facts, package.never_calculated)
    _mark_merged(rows, sheet)
    return rows, facts


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, int | float | date):
        return value
    return Unreadable(f"The cell holds a time, {value}.", "Correct the value or the cell's format.")


def _add_facts(rows: Rows, facts: SheetFacts, never_calculated: bool) -> None:
    """Calamine gives errors and uncalculated formulas as empty cells, and no formats."""
    width = max(facts.width, len(rows[0]) if rows else 0)
    rows += ([] for _ in range(facts.height - len(rows)))
    for cells in rows:
        cells += [None] * (width - len(cells))
    for row, column in facts.formulas:
        # Programs that write formulas without calculating them store nothing, or 0.
        if rows[row][column] is None or (never_calculated and rows[row][column] == 0):
            rows[row][column] = _NOT_CALCULATED
    for row, column in facts.errors:
        rows[row][column] = _ERROR
    for (row, column), code in facts.formats.items():
        if isinstance(number := rows[row][column], int | float):
            rows[row][column] = _formatted(number, code)


def _formatted(number: float, code: str) -> Cell:
    percent, currency, label = _meaning(code)
    if percent or currency or label:
        return Formatted(number, f"{number:.15g}", percent, currency, label)
    if re.fullmatch("00+", code) and float(number).is_integer() and 0 <= number < 1e15:
        return Formatted(number, f"{number:0{len(code)}.0f}")
    return number


@lru_cache(maxsize=256)
def _meaning(code: str) -> tuple[bool, str | None, str]:
    """Whether a number format shows a percentage, and which currency and unit it shows."""
    percent = "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)  # a quoted % is only a label
    return percent, currency_in(re.sub(r"\[\$([^\]-]*)[^\]]*\]|[_*].", r" \1 ", code)), _label(code)


def _label(code: str) -> str:
    """The format's own text, if that changes what the number means."""
    positive = code.partition(";")[0]
    if re.search(r"[0#],+(?![,0#?])", positive):  # it shows thousands, but holds the whole number
        return ""
    label = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', positive))).strip()
    return label if "%" in label or stated_multiple(label, True) or stated_bases(label) else ""


def _mark_merged(rows: Rows, sheet: CalamineSheet) -> None:
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top >= len(rows) or left >= len(rows[top]) or rows[top][left] is None:
            continue
        first = rows[top][left]
        for row in range(top, min(bottom + 1, len(rows))):
            for column in range(left, min(right + 1, len(rows[row]))):
                rows[row][column] = Merged(first, across=column > left)
        rows[top][left] = first
