"""From a file's bytes or a DataFrame to a typed table.

Each function records what it finds in the `Reading`, and raises InputError only when it cannot
go on. Cells that cannot be read come back empty.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.ingest.delimited import text_grid
from scrm_pipeline.ingest.frames import frame_grid, parquet_grid
from scrm_pipeline.ingest.grid import Grid, head_rows, only_head
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.sources import NETWORK, NETWORK_SUFFIXES, TEXT_SUFFIXES
from scrm_pipeline.ingest.typed import typed_table
from scrm_pipeline.ingest.workbooks import WORKBOOK_SUFFIXES, is_workbook
from scrm_pipeline.ingest.workbooks.sheets import workbook_grid


def read_file(reading: Reading, data: bytes, suffix: str, first_rows: bool = False) -> pd.DataFrame:
    """With `first_rows`, only as far down as a header is looked for."""
    if reading.table.name == NETWORK:
        return _read_network(reading, data, suffix)
    return _read(reading, lambda each: file_grid(each, data, suffix, first_rows))


def read_frame(reading: Reading, table: Any) -> pd.DataFrame:
    return _read(reading, lambda each: frame_grid(each, table))


def file_grid(reading: Reading, data: bytes, suffix: str, first_rows: bool = False) -> Grid:
    if not data:
        reading.stop("The file is empty.", "Export it again, or delete it.")
    if suffix == ".parquet":
        return parquet_grid(reading, data, head_rows(reading) if first_rows else None)
    grid = _sheet_or_text(reading, data, suffix)
    return only_head(grid) if first_rows else grid


def _read(reading: Reading, open_grid: Callable[[Reading], Grid]) -> pd.DataFrame:
    sheet = reading.sheet
    try:
        frame = typed_table(reading, open_grid(reading))
    except InputError:
        if (second := _without_tentative(reading, sheet, open_grid)) is None:
            raise
        return second
    second = _without_tentative(reading, sheet, open_grid) if reading.problems else None
    return frame if second is None else second


def _without_tentative(
    reading: Reading, sheet: str | None, open_grid: Callable[[Reading], Grid]
) -> pd.DataFrame | None:
    """An extra column may have an `added` column's name by chance, and must not fail its file."""
    if not (reading.tentative and reading.problems):
        return None
    columns = reading.settings.columns | dict.fromkeys(reading.tentative, "")
    second = Reading(reading.table, reading.settings.model_copy(update={"columns": columns}), sheet)
    with suppress(InputError):
        frame = typed_table(second, open_grid(second))
        if not second.problems:
            problem = reading.problems[0]
            place = f"row {problem.row}: " if problem.row else ""
            second.warn(
                f"{' and '.join(reading.tentative)} is not read, since it has a problem "
                f'({place}{problem.message}) Mend it, or give it as "" in '
                f"{reading.setting('columns')}."
            )
            vars(reading).update(vars(second), settings=reading.settings)
            return frame
    return None


def _read_network(reading: Reading, data: bytes, suffix: str) -> pd.DataFrame:
    from scrm_pipeline.ingest import networks

    if suffix not in NETWORK_SUFFIXES:
        reading.stop("This is not a network file.", "Use a .bif, .net or .xdsl file.")
    nodes = networks.read_network(data, suffix)
    reading.headers = {name: name for name in reading.table.column_names}
    return nodes


def _sheet_or_text(reading: Reading, data: bytes, suffix: str) -> Grid:
    if suffix == ".xls" and not is_workbook(data):  # ERP systems so name text and web pages
        if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \r\n\t").startswith((b"<", b"MIME-")):
            cure = "Open it in Excel and save it as .xlsx."
            reading.stop("The file is a web page or XML that is only named .xls.", cure)
        return text_grid(reading, data)
    if suffix in WORKBOOK_SUFFIXES:
        return workbook_grid(reading, data)
    if (
        is_workbook(data)
        or data.startswith((b"PAR1", b"\x1f\x8b"))
        or (suffix not in TEXT_SUFFIXES and not reading.settings.file)
    ):
        reading.stop(
            "This kind of file is not read, or its name has the wrong ending.",
            "Save it as .xlsx, .csv or .parquet.",
        )
    return text_grid(reading, data)
