"""The facts of an .xlsx workbook, from its XML."""

import re

from scrm_pipeline.ingest.workbooks.facts import (
    BUILT_IN_FORMATS,
    Archive,
    Attributes,
    Place,
    SheetFacts,
)


class Xlsx:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        book = archive.elements("xl/workbook.xml")
        sheets = {sheet.get("name", ""): sheet for tag, sheet in book if tag == "sheet"}
        links = {name: _link_of(sheet) for name, sheet in sheets.items()}
        self._parts = archive.sheet_parts("xl/_rels/workbook.xml.rels", links)
        self.sheets = list(self._parts)
        self.hidden = {
            name for name, sheet in sheets.items() if sheet.get("state", "visible") != "visible"
        }
        self.counts_from_1904 = any(_is_set(found, "date1904") for _, found in book)
        self.never_calculated = any(_is_set(found, "fullCalcOnLoad") for _, found in book)

    def facts(self, sheet: str) -> SheetFacts:
        scan = _SheetScan(self._number_formats())
        self._archive.walk(self._parts[sheet], scan.visit)
        return scan.facts

    def _number_formats(self) -> dict[str, str]:
        """Each style's number format, by style number."""
        if "xl/styles.xml" not in self._archive.parts:
            return {}
        codes = {str(number): code for number, code in BUILT_IN_FORMATS.items()}
        styles, group = [], ""
        for tag, found in self._archive.elements("xl/styles.xml"):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                group = tag
            elif (group, tag) == ("numFmts", "numFmt"):
                codes[found.get("numFmtId", "")] = found.get("formatCode", "")
            elif (group, tag) == ("cellXfs", "xf"):
                styles.append(codes.get(found.get("numFmtId", ""), ""))
        return {
            str(number): code for number, code in enumerate(styles) if code not in ("", "General")
        }


class _SheetScan:
    def __init__(self, formats: dict[str, str]) -> None:
        self.facts = SheetFacts()
        self._formats = formats
        self._row = self._column = -1
        self._cell: Attributes = {}

    def visit(self, tag: str, found: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell = found
            self._column += 1
            if "r" in found:
                self._row, self._column = _place(found["r"])
        elif tag in ("v", "is"):
            self._value()
        elif tag == "f" and self._cell and self._cell.get("t") != "str":
            self.facts.formulas.append((self._row, self._column))
            self._value()
        elif tag == "row":
            self._row, self._column = int(found.get("r", self._row + 2)) - 1, -1
            if _is_set(found, "hidden"):
                self.facts.hidden_rows.append(self._row + 1)
        elif tag == "extLst":  # its own `f` elements belong to no cell
            self._cell = {}

    def _value(self) -> None:
        facts, place = self.facts, (self._row, self._column)
        facts.reach(*place)
        if self._cell.get("t") == "e":
            facts.errors.append(place)
        elif code := self._formats.get(self._cell.get("s", "")):
            facts.formats[place] = code


def _place(reference: str) -> Place:
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def _link_of(sheet: Attributes) -> str | None:
    return next((value for name, value in sheet.items() if re.fullmatch(r"\w+:id", name)), None)


def _is_set(found: Attributes, name: str) -> bool:
    return found.get(name) in ("1", "true")
