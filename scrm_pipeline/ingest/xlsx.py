"""What a workbook's XML says and calamine leaves out: errors, formats and true size."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from scrm_pipeline.ingest import limits

Place = tuple[int, int]  # row and column, from 0
Attributes = dict[str, str]

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)


class WorkbookError(Exception):
    """A workbook that cannot be read: what is wrong, and the cure."""


def damaged() -> WorkbookError:
    return WorkbookError(
        "The workbook is damaged, protected by a password, or not an .xlsx file.",
        "Open it in Excel and save it as .xlsx without a password.",
    )


@dataclass
class SheetFacts:
    errors: list[Place] = field(default_factory=list)
    formulas: list[Place] = field(default_factory=list)  # those whose result is not text
    formats: dict[Place, str] = field(default_factory=dict)  # all but General
    hidden_rows: list[int] = field(default_factory=list)
    height: int = 0
    width: int = 0


class Package:
    """An open .xlsx file."""

    def __init__(self, file: IO[bytes]) -> None:
        try:
            self._zip = zipfile.ZipFile(file)
        except (*_ZIP_FAULTS, ValueError):
            raise damaged() from None
        if (size := sum(part.file_size for part in self._zip.infolist())) > (
            limits.UNPACKED_WORKBOOK_BYTES
        ):
            raise WorkbookError(
                f"The workbook unpacks to {size:,} bytes; "
                f"the limit is {limits.UNPACKED_WORKBOOK_BYTES:,}.",
                "Save the table as CSV or Parquet.",
            )
        book = self._elements("xl/workbook.xml")
        links = self._elements("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for _, link in links}
        sheets = [sheet for tag, sheet in book if tag == "sheet"]
        parts = {sheet.get("name", ""): targets.get(_link_of(sheet), "") for sheet in sheets}
        self._parts = {name: part for name, part in parts.items() if "chartsheets/" not in part}
        self.sheets = list(self._parts)
        self.hidden = {
            sheet.get("name") for sheet in sheets if sheet.get("state", "visible") != "visible"
        }
        self.counts_from_1904 = any(_is_set(found, "date1904") for _, found in book)
        self.never_calculated = any(_is_set(found, "fullCalcOnLoad") for _, found in book)

    def facts(self, sheet: str) -> SheetFacts:
        scan = _SheetScan(self._number_formats())
        self._walk(posixpath.join("xl", self._parts[sheet]).lstrip("/"), scan.visit)
        if scan.facts.height * scan.facts.width > limits.SHEET_CELLS:
            raise WorkbookError(
                f"The sheet's values span {scan.facts.height:,} rows and {scan.facts.width:,} "
                f"columns; the limit is {limits.SHEET_CELLS:,} cells.",
                "Delete stray cells far from the table, or save it as CSV.",
            )
        return scan.facts

    def _number_formats(self) -> dict[str, str]:
        """Each style's number format, by style number."""
        if "xl/styles.xml" not in self._zip.namelist():
            return {}
        codes, styles, group = dict(_BUILT_IN_FORMATS), [], ""
        for tag, found in self._elements("xl/styles.xml"):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                group = tag
            elif (group, tag) == ("numFmts", "numFmt"):
                codes[found.get("numFmtId", "")] = found.get("formatCode", "")
            elif (group, tag) == ("cellXfs", "xf"):
                styles.append(codes.get(found.get("numFmtId", ""), ""))
        return {
            str(number): code for number, code in enumerate(styles) if code not in ("", "General")
        }

    def _elements(self, part: str) -> list[tuple[str, Attributes]]:
        elements: list[tuple[str, Attributes]] = []
        self._walk(part, lambda tag, found: elements.append((tag.rpartition(":")[2], found)))
        return elements

    def _walk(self, part: str, visit: Callable[[str, Attributes], None]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = visit
        parser.StartDoctypeDeclHandler = _refuse_entities
        try:
            with self._zip.open(part) as file:
                parser.ParseFile(file)
        except (*_ZIP_FAULTS, LookupError, ValueError, expat.ExpatError):
            raise damaged() from None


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
        facts.height = max(facts.height, self._row + 1)
        facts.width = max(facts.width, self._column + 1)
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


def _refuse_entities(*_: object) -> None:
    raise damaged()
