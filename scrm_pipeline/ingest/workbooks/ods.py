"""The facts of an OpenDocument spreadsheet, from its XML."""

import re
from itertools import product

from scrm_pipeline.ingest import limits
from scrm_pipeline.ingest.numerals import parse_numeral
from scrm_pipeline.ingest.workbooks.facts import (
    Archive,
    Attributes,
    Place,
    SheetFacts,
    WorkbookError,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_ERROR_TEXT = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_DIGITS = re.compile(r"\d(?:[\d.,'\u2019\s]*\d)?")


class Ods:
    """All sheets lie in one part, which calamine reads whole. So all are scanned at once."""

    counts_from_1904 = never_calculated = False

    def __init__(self, archive: Archive) -> None:
        self.hidden: set[str] = set()
        self._facts: dict[str, SheetFacts] = {}
        self._hiding_styles: set[str] = set()
        self._style = ""
        self._sheet = SheetFacts()
        self._rows = range(0)
        self._column = 0
        self._places: list[Place] = []  # of the cell being read, which may be repeated
        self._open: Attributes = {}  # its attributes
        self._shown: str | None = None  # its last paragraph, which comes after any comment
        archive.walk("content.xml", self._visit, self._read_text)
        self._close_cell()
        self.sheets = list(self._facts)

    def facts(self, sheet: str) -> SheetFacts:
        return self._facts[sheet]

    def _visit(self, tag: str, found: Attributes) -> None:
        if tag in _CELLS:
            self._close_cell()
            self._cell(found)
        elif tag == "text:p":
            self._shown = ""
        elif tag == "table:table-row":
            self._close_cell()
            start = self._rows.stop
            self._rows = range(start, start + int(found.get("table:number-rows-repeated", 1)))
            self._column = 0
            if found.get("table:visibility", "visible") != "visible":
                self._sheet.hidden_rows += (row + 1 for row in self._rows[: limits.HEADER_ROWS])
        elif tag == "table:table":
            self._close_cell()
            name, self._rows = found.get("table:name", ""), range(0)
            self._facts[name] = self._sheet = SheetFacts()
            if found.get("table:style-name") in self._hiding_styles:
                self.hidden.add(name)
        elif tag == "style:style":
            self._style = found.get("style:name", "")
        elif tag == "style:table-properties" and found.get("table:display") == "false":
            self._hiding_styles.add(self._style)

    def _cell(self, found: Attributes) -> None:
        facts, kind = self._sheet, found.get("office:value-type")
        repeats = int(found.get("table:number-columns-repeated", 1))
        columns = range(self._column, self._column + repeats)
        self._column, self._open, self._shown = columns.stop, found, None
        if not ((kind or "table:formula" in found) and self._rows and columns):
            return
        facts.reach(self._rows[-1], columns[-1])
        if sum(each.height * each.width for each in self._facts.values()) > limits.SHEET_CELLS:
            message = f"The sheets together span more than {limits.SHEET_CELLS:,} cells."
            raise WorkbookError(message, "Delete the sheets that are not needed.")
        self._places = places = list(product(self._rows, columns))
        down, right = (int(found.get(f"table:number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if down * right > 1:
            facts.merged += (((r, c), (r + down - 1, c + right - 1)) for r, c in places)

    def _read_text(self, text: str) -> None:
        if self._places and self._shown is not None:
            self._shown += text

    def _close_cell(self) -> None:
        if not self._places:
            return
        facts, found, places, self._places = self._sheet, self._open, self._places, []
        kind, is_formula = found.get("office:value-type"), "table:formula" in found
        shown = (self._shown or "").strip()
        # Some programs store an error as 0 or as empty text, and only show it as an error.
        is_error = is_formula and _ERROR_TEXT.fullmatch(shown)
        if is_error or found.get("calcext:value-type") == "error":
            facts.errors += places
        elif is_formula and not kind and self._shown is None:  # a result of "" has a paragraph
            facts.formulas += places
        elif kind == "percentage":
            facts.formats.update(dict.fromkeys(places, "0%"))
        elif kind in ("float", "currency") and (code := _format_of(found, shown)):
            facts.formats.update(dict.fromkeys(places, code))


def _format_of(cell: Attributes, shown: str) -> str:
    """An Excel format that means what the cell shows: 007, a currency or a unit."""
    if shown.isdecimal() and "office:currency" not in cell:
        return "0" * len(shown) if len(shown) > 1 and shown[0] == "0" else ""
    currency = f"[${cell['office:currency']}] " if "office:currency" in cell else ""
    label = " ".join(_DIGITS.sub(" ", shown, count=1).replace('"', "").split()).strip("-() ")
    if not label:
        return currency and f"{currency}0"
    digits, value = _DIGITS.search(shown), parse_numeral(cell.get("office:value", ""), ".")
    numbers = (digits and parse_numeral(digits[0], mark) for mark in ".,")
    in_full = value and any(each and abs(each.value - abs(value.value)) < 1 for each in numbers)
    return f'{currency}0{"" if in_full else ","} "{label}"'  # the comma: 12000 is shown as 12k
