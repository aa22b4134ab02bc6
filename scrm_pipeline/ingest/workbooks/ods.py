"""The facts of an OpenDocument spreadsheet, from its XML."""

import re
from itertools import product

from scrm_pipeline.ingest import limits
from scrm_pipeline.ingest.workbooks.facts import (
    Archive,
    Attributes,
    Place,
    SheetFacts,
    WorkbookError,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_ERROR_TEXT = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")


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
        self._is_formula = False
        archive.walk("content.xml", self._visit, self._read_text)
        self.sheets = list(self._facts)

    def facts(self, sheet: str) -> SheetFacts:
        return self._facts[sheet]

    def _visit(self, tag: str, found: Attributes) -> None:
        if tag in _CELLS:
            self._cell(found)
        elif tag == "table:table-row":
            start = self._rows.stop
            self._rows = range(start, start + int(found.get("table:number-rows-repeated", 1)))
            self._column = 0
            if found.get("table:visibility", "visible") != "visible":
                self._sheet.hidden_rows += (row + 1 for row in self._rows[: limits.HEADER_ROWS])
        elif tag == "table:table":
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
        self._column, self._places = columns.stop, []
        self._is_formula = "table:formula" in found
        if not ((kind or self._is_formula) and self._rows and columns):
            return
        facts.reach(self._rows[-1], columns[-1])
        if sum(each.height * each.width for each in self._facts.values()) > limits.SHEET_CELLS:
            message = f"The sheets together span more than {limits.SHEET_CELLS:,} cells."
            raise WorkbookError(message, "Delete the sheets that are not needed.")
        self._places = places = list(product(self._rows, columns))
        if found.get("calcext:value-type") == "error":
            facts.errors += places
        elif self._is_formula and kind != "string":
            facts.formulas += places
        if kind == "percentage":
            facts.formats.update(dict.fromkeys(places, "0%"))
        elif currency := found.get("office:currency"):
            facts.formats.update(dict.fromkeys(places, f"[${currency}] 0"))
        down, right = (int(found.get(f"table:number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if down * right > 1:
            facts.merged += (((r, c), (r + down - 1, c + right - 1)) for r, c in places)

    def _read_text(self, text: str) -> None:
        """Some programs store an error as 0 or as empty text, and only show it as an error."""
        if self._is_formula and _ERROR_TEXT.fullmatch(text):
            self._sheet.errors += self._places
