"""The facts of a binary Excel workbook, from its records ([MS-XLSB], section 2.3)."""

import struct
from collections.abc import Iterator

from scrm_pipeline.ingest.workbooks.facts import BUILT_IN_FORMATS, Archive, SheetFacts, damaged

_ROW, _FORMAT, _STYLE, _BOOK, _SHEET, _MERGE = 0, 44, 47, 153, 156, 176
_CELL_STYLES_BEGIN, _CELL_STYLES_END = 617, 618
_VALUES = range(2, 12)
_ERRORS = (3, 11)  # typed, and from a formula
_HIDDEN_ROW = 0x10


class Xlsb:
    never_calculated = False

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.counts_from_1904 = False
        self.hidden: set[str] = set()
        links: dict[str, str | None] = {}
        for kind, record in self._records("xl/workbook.bin"):
            if kind == _BOOK:
                self.counts_from_1904 = bool(_numbers("<B", record)[0] & 1)
            elif kind == _SHEET:
                link, end = _text(record, 8)
                name, _ = _text(record, end)
                links[name] = link
                if _numbers("<I", record)[0]:
                    self.hidden.add(name)
        self._parts = archive.sheet_parts("xl/_rels/workbook.bin.rels", links)
        self.sheets = list(self._parts)

    def facts(self, sheet: str) -> SheetFacts:
        facts, codes, row = SheetFacts(), self._number_formats(), 0
        for kind, record in self._records(self._parts[sheet]):
            if kind == _ROW:
                row, flags = _numbers("<I7xB", record)
                if flags & _HIDDEN_ROW:
                    facts.hidden_rows.append(row + 1)
            elif kind in _VALUES:
                column, style = _numbers("<II", record)
                facts.reach(row, column)
                if kind in _ERRORS:
                    facts.errors.append((row, column))
                elif code := codes.get(style & 0xFFFFFF):
                    facts.formats[row, column] = code
            elif kind == _MERGE:
                top, bottom, left, right = _numbers("<4I", record)
                facts.merged.append(((top, left), (bottom, right)))
        return facts

    def _number_formats(self) -> dict[int, str]:
        if "xl/styles.bin" not in self._archive.parts:
            return {}
        codes, styles, of_cells = dict(BUILT_IN_FORMATS), [], False
        for kind, record in self._records("xl/styles.bin"):
            if kind == _FORMAT:
                codes[_numbers("<H", record)[0]] = _text(record, 2)[0]
            elif kind in (_CELL_STYLES_BEGIN, _CELL_STYLES_END):
                of_cells = kind == _CELL_STYLES_BEGIN
            elif kind == _STYLE and of_cells:
                styles.append(codes.get(_numbers("<2xH", record)[0], ""))
        return {style: code for style, code in enumerate(styles) if code not in ("", "General")}

    def _records(self, part: str) -> Iterator[tuple[int, bytes]]:
        data, place = self._archive.read(part), 0
        while place < len(data):
            kind, place = _varying_number(data, place)
            size, place = _varying_number(data, place)
            yield kind, data[place : place + size]
            place += size


def _varying_number(data: bytes, place: int) -> tuple[int, int]:
    """Seven bits to a byte, lowest first; the eighth says that another follows."""
    number = 0
    for count, byte in enumerate(data[place : place + 4]):
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return number, place + count + 1
    raise damaged()


def _numbers(layout: str, record: bytes, start: int = 0) -> tuple[int, ...]:
    try:
        return struct.unpack_from(layout, record, start)
    except struct.error:
        raise damaged() from None


def _text(record: bytes, start: int) -> tuple[str, int]:
    """A text, and where it ends."""
    end = start + 4 + 2 * max(_numbers("<i", record, start)[0], 0)
    return record[start + 4 : end].decode("utf-16-le", "replace"), end
