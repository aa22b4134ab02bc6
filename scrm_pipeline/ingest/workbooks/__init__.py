"""Excel and OpenDocument workbooks. Calamine reads the values, and a module per format the rest."""

from typing import IO

from scrm_pipeline.ingest.workbooks.facts import Archive, Workbook, WorkbookError
from scrm_pipeline.ingest.workbooks.ods import Ods
from scrm_pipeline.ingest.workbooks.xls import Xls
from scrm_pipeline.ingest.workbooks.xlsb import Xlsb
from scrm_pipeline.ingest.workbooks.xlsx import Xlsx

__all__ = ["WORKBOOK_SUFFIXES", "WorkbookError", "is_workbook", "open_workbook"]

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def open_workbook(file: IO[bytes]) -> Workbook:
    """By its content, since programs often give an .xlsx file the ending .xls."""
    start = file.read(len(_COMPOUND_FILE))
    file.seek(0)
    if start == _COMPOUND_FILE:
        return Xls(file.read())
    archive = Archive(file)
    if "xl/workbook.bin" in archive.parts:
        return Xlsb(archive)
    return Ods(archive) if "content.xml" in archive.parts else Xlsx(archive)
