"""Date columns. Whether the day or the month comes first is decided by the whole table."""

import re
from datetime import date, timedelta
from functools import lru_cache, partial

import pandas as pd

from scrm_pipeline.ingest.grid import Cell, Formatted, Unreadable, convert_cells, where
from scrm_pipeline.ingest.ratings import is_unknown
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import quoted

_MONTH_NAMES = "january february march april may june july august september october november"
_MONTHS = {
    spelling: number
    for number, name in enumerate(f"{_MONTH_NAMES} december".split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_TIME = (
    r"(?i)(?:T|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:Z|UTC|GMT|[-+]\d\d:?\d?\d?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_YEAR_FIRST = re.compile(
    r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)", re.ASCII
)
_ALL_DIGITS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", re.ASCII)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH, _YEAR, _GAP = r"(?P<month>[a-z]{3,9})", r"(?P<year>\d{4}|\d\d)", r"[-/., ]"
_NAMED_MONTH = [
    re.compile(pattern, re.IGNORECASE | re.ASCII)
    for pattern in (
        rf"{_DAY}{_GAP}*{_MONTH}{_GAP}*{_YEAR}",
        rf"{_MONTH}{_GAP}*{_DAY}{_GAP}+{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}*{_MONTH}{_GAP}*{_DAY}",
    )
]
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_YEARS = range(1950, 2200)  # outside lie placeholders such as 1900-01-01 and 9999-12-31
_SERIALS = range(20_000, 80_000)  # 1954 to 2119; a smaller number is no date, but a year or a count


def read_dates(reading: Reading, cells: pd.DataFrame, from_1904: bool) -> dict[str, pd.Series]:
    columns = {name: _without_times(cells[name]) for name in cells.columns}
    digits = {name: _all_digit_dates(column) for name, column in columns.items()}
    epoch = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
    values = {}
    for name, column in columns.items():
        order = reading.settings.date_order or _find_order(reading, name, column, digits)
        if digits[name]:
            reading.note(f"Dates in {reading.headers[name]}: {_ORDER_NAMES[order]}.")
            _check_half_converted(reading, name, column, digits[name], order)
        convert = partial(_convert, reading=reading, order=order, epoch=epoch)
        values[name] = convert_cells(reading, name, column, convert, "datetime64[s]")
        unknown = column[values[name].isna()].dropna().drop(reading.unread.get(name, []))
        if len(unknown) and reading.table.column(name).nullable:
            what = f"Unknown values in {reading.headers[name]} count as empty"
            reading.warn_of_rows(what, unknown.index)
    return values


@lru_cache(maxsize=100_000)
def parse_date(text: str, order: str) -> date | None:
    text = _WEEKDAY.sub("", re.sub(_TIME, "", text))
    if found := _YEAR_FIRST.fullmatch(text):
        return _date(*filter(None, found.groups()))
    if found := _ALL_DIGITS.fullmatch(text):
        parts = dict(zip(order, found.group(1, 3, 4), strict=True))
        return _date(parts["y"], parts["m"], parts["d"])
    for pattern in _NAMED_MONTH:
        if (found := pattern.fullmatch(text)) and found["month"].lower() in _MONTHS:
            year, day = found.group("year", "day")
            if order == "ymd" and len(year) == 2 and pattern is _NAMED_MONTH[0]:
                year, day = day, year
            return _date(year, str(_MONTHS[found["month"].lower()]), day)
    return None


def _date(year: str, month: str, day: str) -> date | None:
    century = 0 if len(year) > 2 else 1900 if int(year) >= 69 else 2000
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _without_times(cells: pd.Series) -> pd.Series:
    """Times make every cell distinct, so they go first, in one pass."""
    if cells.dtype == "str" and cells.head(1000).str.contains(":").any():
        return cells.str.replace(_TIME, "", regex=True)
    return cells


def _all_digit_dates(cells: pd.Series) -> list[str]:
    """The distinct texts that need an order."""
    texts = (cell for cell in cells.dropna().unique().tolist() if isinstance(cell, str))
    return [t for t in texts if _ALL_DIGITS.fullmatch(_WEEKDAY.sub("", re.sub(_TIME, "", t)))]


def _best_orders(texts: list[str]) -> list[str]:
    """The orders that read the most of these texts."""
    orders = ["dmy", "mdy"] + ["ymd"] * _may_start_with_year(texts)
    counts = {order: sum(bool(parse_date(text, order)) for text in texts) for order in orders}
    return [order for order in orders if counts[order] == max(counts.values())]


def _may_start_with_year(texts: list[str]) -> bool:
    """A short year leads with hyphens, or where the last numbers scatter as days do."""
    short = [found for text in texts if (found := re.match(r"(\d\d)(\D)\d\d\2(\d\d)\b", text))]
    if not short:
        return False
    first, last = ([int(found[part]) for found in short] for part in (1, 3))
    scattered = max(last) - min(last) > max(first) - min(first) + 5
    return scattered or any(found[2] == "-" for found in short)


def _find_order(reading: Reading, name: str, cells: pd.Series, digits: dict[str, list[str]]) -> str:
    orders = _best_orders(digits[name])
    if len(orders) > 1:
        in_table = _best_orders([text for texts in digits.values() for text in texts])
        orders = [order for order in orders if order in in_table] or orders
    for text in digits[name]:
        days = {order: day for order in orders if (day := parse_date(text, order))}
        if len(set(days.values())) > 1:
            readings = " or ".join(f"{day.day} {day:%B %Y}" for day in days.values())
            choices = " or ".join(f'"{order}"' for order in days)
            reading.refuse(
                f"{quoted(text)} could be {readings}, and no other cell shows which.",
                f"Set {reading.setting(f'date_order = {choices}')}.",
                int((cells == text).idxmax()),
                name,
            )
            break
    return orders[0]


def _check_half_converted(
    reading: Reading, name: str, cells: pd.Series, texts: list[str], order: str
) -> None:
    """Excel in another locale swaps day and month where it can, and leaves the rest as text."""
    typed = [cell for cell in cells.dropna().unique().tolist() if isinstance(cell, date)]
    left_as_text = [day for text in texts if (day := parse_date(text, order))]
    if (
        any(day.day != day.month for day in typed)
        and all(day.day <= 12 for day in typed)
        and left_as_text
        and all(day.day > 12 for day in left_as_text)
    ):
        reading.refuse(
            "Dates after the 12th are text and all others are Excel dates, so Excel has probably "
            "swapped their day and month.",
            "Import the dates again in their own order, or retype the text ones if all are right.",
            int(where(cells, lambda cell: isinstance(cell, date)).idxmax()),
            name,
        )


def _convert(cell: Cell, reading: Reading, order: str, epoch: date) -> date | Unreadable | None:
    if isinstance(cell, str) and is_unknown(cell):
        return None
    if isinstance(cell, Formatted):
        cell = cell.text
    if isinstance(cell, date) and cell.year not in _YEARS:
        text, day = str(cell).partition(" ")[0], None
    elif isinstance(cell, date):
        return date(cell.year, cell.month, cell.day)
    else:
        text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        serial = re.fullmatch(r"([0-9]{5})(?:[.,][0-9]+)?", text)
        if serial and int(serial[1]) in _SERIALS:
            return epoch + timedelta(int(serial[1]))
        day = parse_date(text, order)
    if day and day.year in _YEARS:
        return day
    if day or isinstance(cell, date):
        message = f"{quoted(text)} is not between {_YEARS[0]} and {_YEARS[-1]}."
        return Unreadable(message, "Correct it; for no date, leave the cell empty.")
    if any(parse_date(text, other) for other in ("dmy", "mdy")):
        return Unreadable(
            f"{quoted(text)} is not a date with the {_ORDER_NAMES[order]}, as this column is read.",
            f"Write all dates alike, or set {reading.setting('date_order')}.",
        )
    return Unreadable(f"{quoted(text)} is not a date.", "Write it as year-month-day: 2026-03-10.")
