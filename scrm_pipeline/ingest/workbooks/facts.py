"""What a workbook's file says and calamine leaves out: errors, formats and true size."""

import zipfile
import zlib
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import IO, Protocol
from xml.parsers import expat

from scrm_pipeline.ingest import limits

Place = tuple[int, int]  # row and column, from 0
Attributes = dict[str, str]

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError)


class WorkbookError(Exception):
    """A workbook that cannot be read: what is wrong, and the cure."""


def damaged() -> WorkbookError:
    return WorkbookError(
        "The workbook is damaged, protected by a password, or not what its name's ending says.",
        "Open it in Excel and save it as .xlsx without a password.",
    )


@dataclass
class SheetFacts:
    errors: list[Place] = field(default_factory=list)
    formulas: list[Place] = field(default_factory=list)  # those whose result is not text
    formats: dict[Place, str] = field(default_factory=dict)  # Excel's codes, all but General
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # where calamine gives none
    height: int = 0
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        """Note a cell that holds a value, and refuse a sheet that would exhaust memory."""
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            if self.height * self.width > limits.SHEET_CELLS:
                raise WorkbookError(
                    f"The sheet's values span {self.height:,} rows and {self.width:,} "
                    f"columns; the limit is {limits.SHEET_CELLS:,} cells.",
                    "Delete stray cells far from the table, or save it as CSV.",
                )


class Workbook(Protocol):
    @property
    def sheets(self) -> list[str]: ...
    @property
    def hidden(self) -> Container[str]: ...
    @property
    def counts_from_1904(self) -> bool: ...
    @property
    def never_calculated(self) -> bool: ...
    def facts(self, sheet: str) -> SheetFacts: ...


class Archive:
    """The zip file that an .xlsx, .xlsb or .ods workbook is."""

    def __init__(self, file: IO[bytes]) -> None:
        try:
            self._zip = zipfile.ZipFile(file)
        except (*_ZIP_FAULTS, ValueError):
            raise damaged() from None
        self.parts = self._zip.namelist()
        size = sum(part.file_size for part in self._zip.infolist())
        if size > limits.UNPACKED_WORKBOOK_BYTES:
            raise WorkbookError(
                f"The workbook unpacks to {size:,} bytes; "
                f"the limit is {limits.UNPACKED_WORKBOOK_BYTES:,}.",
                "Save the table as CSV or Parquet.",
            )

    def read(self, part: str) -> bytes:
        try:
            return self._zip.read(part)
        except (*_ZIP_FAULTS, LookupError, ValueError):
            raise damaged() from None

    def elements(self, part: str) -> list[tuple[str, Attributes]]:
        elements: list[tuple[str, Attributes]] = []
        self.walk(part, lambda tag, found: elements.append((tag.rpartition(":")[2], found)))
        return elements

    def walk(
        self,
        part: str,
        visit: Callable[[str, Attributes], None],
        read_text: Callable[[str], None] | None = None,
    ) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = visit
        parser.CharacterDataHandler = read_text
        parser.StartDoctypeDeclHandler = _refuse_entities
        try:
            with self._zip.open(part) as file:
                parser.ParseFile(file)
        except (*_ZIP_FAULTS, LookupError, ValueError, expat.ExpatError):
            raise damaged() from None

    def sheet_parts(self, links_part: str, links: dict[str, str | None]) -> dict[str, str]:
        """The part that holds each sheet, given each sheet's link. Charts are left out."""
        targets = {each.get("Id"): each.get("Target", "") for _, each in self.elements(links_part)}
        parts = {sheet: targets.get(link, "") for sheet, link in links.items()}
        return {
            sheet: part.lstrip("/") if part.startswith("/") else f"xl/{part}"
            for sheet, part in parts.items()
            if "chartsheets/" not in part
        }


def _refuse_entities(*_: object) -> None:
    raise damaged()
