"""Deciding whether 1.234 is about one or about a thousand."""

import re

import pandas as pd

from scrm_pipeline.ingest.numerals import OTHER_MARK, ambiguous, showing_mark
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import quoted

_MARK_NAMES = {".": "point", ",": "comma"}
_ROWS_AT_A_TIME = 100_000


def decimal_marks(reading: Reading, cells: pd.DataFrame, comma_separated: bool) -> dict[str, str]:
    """Each column's mark: by setting, by its own cells, or by the other number columns."""
    if reading.settings.decimal:
        reading.note(f"Decimal mark: {_MARK_NAMES[reading.settings.decimal]}, as set.")
        return dict.fromkeys(cells.columns, reading.settings.decimal)
    texts = {name: _texts(cells[name]) for name in cells.columns}
    shown = {name: _shown_mark(texts[name]) for name in texts}
    in_file = set(filter(None, shown.values()))
    fallback = next(iter(in_file)) if len(in_file) == 1 else None
    marks = {
        name: shown[name] or fallback or _unshown_mark(reading, name, texts[name], comma_separated)
        for name in texts
    }
    if in_file:
        names = " and ".join(_MARK_NAMES[mark] for mark in sorted(in_file))
        reading.note(f"Decimal mark: {names}.")
    return marks


def _texts(cells: pd.Series) -> pd.Series:
    if cells.dtype == object:
        return cells[[isinstance(cell, str) for cell in cells]].astype("str")
    return cells if cells.dtype == "str" else cells.iloc[:0].astype("str")


def _shown_mark(texts: pd.Series) -> str | None:
    """Where cells disagree the majority decides, and the others are then refused as numbers."""
    for start in range(0, len(texts), _ROWS_AT_A_TIME):
        marked = texts.iloc[start : start + _ROWS_AT_A_TIME]
        if len(marked := marked[marked.str.contains("[.,]")]):
            counts = {mark: len(showing_mark(marked, mark)) for mark in OTHER_MARK}
            if any(counts.values()):
                return max(counts, key=counts.__getitem__)
    return None


def _unshown_mark(reading: Reading, name: str, texts: pd.Series, comma_separated: bool) -> str:
    doubtful = ambiguous(texts)
    if doubtful.empty:
        return "."
    row, text = doubtful.index[0], doubtful.iloc[0]
    mark = "." if "." in text else ","
    if reading.table.column(name).maximum == 1:  # a share has no thousands
        return mark
    digits = int(re.sub(r"[^0-9]", "", text))
    as_point, as_comma = (digits / 1000, digits) if mark == "." else (digits, digits / 1000)
    is_count = reading.table.column(name).unit == "units"
    if comma_separated and _fits_decimal_point(texts, doubtful, is_count):
        setting = reading.setting('decimal = "."')
        reading.warn(
            f"{quoted(text)} in {reading.headers[name]} was read as {as_point}, as is usual in a "
            f"comma-separated file. Confirm with {setting}."
        )
    else:
        choice = reading.setting('decimal = "." or ","')
        reading.refuse(
            f"{quoted(text)} is {as_point} with a decimal point, but {as_comma} with a decimal "
            "comma, and no other cell shows which.",
            f"Set {choice}.",
            int(row),
            name,
        )
    return "."


def _fits_decimal_point(texts: pd.Series, doubtful: pd.Series, is_count: bool) -> bool:
    """Whether 1.125 looks like decimals, or 1,200 like thousands.

    Some programs separate by commas in every country, so the delimiter alone does not settle it.
    """
    beside_hundreds = texts.str.contains(r"^\D*\d{3}\D*$").any()
    dotted = doubtful[doubtful.str.contains(".", regex=False)]
    if len(dotted):
        return not (beside_hundreds or dotted.str.contains(r"0\D*$").any())
    return bool(is_count or beside_hundreds or doubtful.str.contains(r"00\D*$").any())
