"""Text columns: ids and names stay exactly as written, unless Excel has already changed them."""

import re
import unicodedata
from datetime import date
from functools import partial

import pandas as pd

from scrm_pipeline.data_contracts.table import Column
from scrm_pipeline.ingest.grid import Cell, Formatted, Unreadable, convert_cells, where
from scrm_pipeline.ingest.ratings import DASHES
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import plain, quoted

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_EXCEL_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!)")
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")
_AS_TEXT = "Format the column as text and enter it again."


def read_labels(reading: Reading, column: Column, cells: pd.Series) -> pd.Series:
    values = convert_cells(reading, column.name, cells, partial(_convert, column=column), "str")
    if column.name not in ("name", "given") and not column.references:
        _mention_twins(reading, column, values)
    if column.name != "name" and cells.dtype != "str":
        fractional = where(cells, lambda cell: isinstance(cell, float) and cell % 1 > 0)
        if fractional.any():
            what = f"Ids in {reading.headers[column.name]} are number cells, in which 1.10 is 1.1"
            reading.warn_of_rows(what, cells.index[fractional])
    return values


def _convert(cell: Cell, column: Column) -> str | Unreadable | None:
    if isinstance(cell, date):
        return Unreadable(f"The cell holds a date, {str(cell)[:10]}, where text belongs.", _AS_TEXT)
    if isinstance(cell, float) and not abs(cell) < 1e15:
        return Unreadable(f"{quoted(cell)} has more digits than a number cell keeps.", _AS_TEXT)
    if isinstance(cell, Formatted):
        return cell.text
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text).replace("\xa0", " "))
        if _CONTROL.search(text):
            return Unreadable(f"{quoted(text)} holds a control character.", "Type it again.")
    if _EXCEL_ERROR.fullmatch(text):
        return Unreadable(f"{text} is an Excel error.", "Mend the formula, or type a value.")
    if _ROUNDED_ID.fullmatch(text):
        return Unreadable(f"{quoted(text)} is a long id that Excel has rounded.", _AS_TEXT)
    if column.nullable and (text in DASHES or text.casefold() == "n/a"):
        return None
    return next((choice for choice in column.choices if plain(choice) == plain(text)), text)


def _mention_twins(reading: Reading, column: Column, values: pd.Series) -> None:
    """Acme and ACME stay two suppliers, which is seldom meant."""
    first_spelling: dict[str, str] = {}
    for text in values.dropna().unique().tolist():
        twin = first_spelling.setdefault(" ".join(text.casefold().split()), text)
        if twin != text:
            reading.warn(
                f"{quoted(twin)} and {quoted(text)} in {reading.headers[column.name]} differ only "
                "in case or spacing, and count as two."
            )
            return
