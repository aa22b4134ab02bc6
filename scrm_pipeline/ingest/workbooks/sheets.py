"""A sheet of a workbook as a grid."""

import io
import json
import re
from datetime import date, datetime
from functools import lru_cache

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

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
from scrm_pipeline.ingest.header_row import best_fit
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.units import currency_in, stated_bases, stated_multiple
from scrm_pipeline.ingest.workbooks import open_workbook
from scrm_pipeline.ingest.workbooks.facts import Place, SheetFacts, Workbook, WorkbookError, damaged
from scrm_pipeline.wording.names import plain, quoted, words

Rows = list[list[Cell]]

_LIST_WORDS = frozenset(words("register log list data table master history assessment project"))
_ERROR = Unreadable(
    "The cell holds an Excel error, such as #N/A or #DIV/0!.", "Mend the formula, or type a value."
)
_NOT_CALCULATED = Unreadable(
    "The cell holds a formula that was never calculated.", "Open the workbook in Excel and save it."
)


def workbook_grid(reading: Reading, data: bytes) -> Grid:
    try:
        book = open_workbook(io.BytesIO(data))
        reading.sheet = _choose_sheet(reading, book, data)
        rows, facts = _read_sheet(book, data, reading.sheet)
    except WorkbookError as error:
        reading.stop(*error.args)
    if reading.sheet in book.hidden:
        reading.warn("The sheet is hidden, and was read all the same.")

    def body(header_row: int, positions: list[int]) -> pd.DataFrame:
        if hidden := [row for row in facts.hidden_rows if header_row < row <= len(rows)]:
            reading.warn_of_rows("Hidden or filtered-out rows were read too", hidden)
        return cells_below(rows, header_row, positions)

    return Grid(rows[: head_rows(reading)], body, counts_from_1904=book.counts_from_1904)


def _choose_sheet(reading: Reading, book: Workbook, data: bytes) -> str:
    sheets = book.sheets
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
    return _likeliest_sheet(reading, book, data, cure)


def _likeliest_sheet(reading: Reading, book: Workbook, data: bytes, cure: str) -> str:
    """The one with the table's header; among equals, the one whose name fits."""
    sheets, merits = book.sheets, {}
    for sheet in sheets:
        head = _read_sheet(book, data, sheet)[0][: head_rows(reading)]
        fit = best_fit(reading, head)
        is_filled = any(cell is not None for cells in head for cell in cells)
        is_shown = sheet not in book.hidden
        # Only required columns count: an optional one more does not make a sheet the right one.
        is_named = is_shown and _name_fits(reading, sheet)
        merits[sheet] = is_filled, fit.outright, is_named, fit.required, is_shown
    best = [sheet for sheet in sheets if merits[sheet] == max(merits.values())]
    if len(best) > 1:
        reading.stop(f"The table could be on any of {', '.join(map(quoted, best))}.", cure)
    _, _, is_named, required, _ = merits[best[0]]
    rivals = [
        s for s in sheets if s != best[0] and merits[s][3] >= max(required, 1) and merits[s][4]
    ]
    if is_named and rivals:
        line = reading.setting(f"sheet = {json.dumps(best[0], ensure_ascii=False)}")
        reading.warn(
            f"The sheet {quoted(best[0])} was taken for its name, though "
            f"{', '.join(map(quoted, rivals))} has such headers too. Confirm with {line}."
        )
    else:
        reading.note(f"Sheet: {quoted(best[0])}, found by its {'name' if is_named else 'header'}.")
    return best[0]


def _name_fits(reading: Reading, sheet: str) -> bool:
    """Such as "2. Risk Register", but not "Closed risks" or "Risk matrix"."""
    said = [w for w in words(sheet) if w not in _LIST_WORDS and not re.fullmatch(r"\d", w)]
    name = plain(reading.table.name)
    if name == "risks" and (said == ["fmea"] or words(sheet) == ["register"]):
        return True
    return "".join(said) in (name, name.removesuffix("s"), re.sub("ies$", "y", name))


def _read_sheet(book: Workbook, data: bytes, name: str) -> tuple[Rows, SheetFacts]:
    facts = book.facts(name)  # first, as it refuses what calamine would run out of memory on
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as opened:
            sheet = opened.get_sheet_by_name(name)
            values = sheet.to_python(skip_empty_area=False)
    except (CalamineError, OSError, ValueError, OverflowError):
        raise damaged() from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's, which cannot be imported
            raise damaged() from None
        raise
    rows = [[_cell(value) for value in row] for row in values]
    _add_facts(rows, facts, book.never_calculated)
    _mark_merged(rows, facts.merged or sheet.merged_cell_ranges or [])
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


def _mark_merged(rows: Rows, ranges: list[tuple[Place, Place]]) -> None:
    for (top, left), (bottom, right) in ranges:
        if top >= len(rows) or left >= len(rows[top]) or rows[top][left] is None:
            continue
        first = rows[top][left]
        for row in range(top, min(bottom + 1, len(rows))):
            for column in range(left, min(right + 1, len(rows[row]))):
                rows[row][column] = Merged(first, across=column > left)
        rows[top][left] = first
