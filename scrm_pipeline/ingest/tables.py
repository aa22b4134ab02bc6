"""From a file's bytes or a DataFrame to a typed table.

Each function records what it finds in the `Reading`, and raises InputError only when it cannot
go on. Cells that cannot be read come back empty.
"""

from dataclasses import replace
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.data_contracts.table import SOURCE_ROW, complete_input
from scrm_pipeline.ingest import layout
from scrm_pipeline.ingest.dates import read_dates
from scrm_pipeline.ingest.decimals import decimal_marks
from scrm_pipeline.ingest.delimited import text_grid
from scrm_pipeline.ingest.frames import frame_grid, parquet_grid
from scrm_pipeline.ingest.grid import Grid, head_rows, only_head
from scrm_pipeline.ingest.headers import find_header
from scrm_pipeline.ingest.labels import read_labels
from scrm_pipeline.ingest.numbers import expect_currency, read_numbers
from scrm_pipeline.ingest.ratings import is_unknown
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.sources import NETWORK, NETWORK_SUFFIXES, TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from scrm_pipeline.ingest.totals import without_sums
from scrm_pipeline.ingest.units import currency_in
from scrm_pipeline.ingest.workbook import workbook_grid
from scrm_pipeline.wording.names import nearest, printable, quoted


def read_file(reading: Reading, data: bytes, suffix: str, first_rows: bool = False) -> pd.DataFrame:
    """With `first_rows`, only as far down as a header is looked for."""
    if reading.table.name == NETWORK:
        return _read_network(reading, data, suffix)
    if not data:
        reading.stop("The file is empty.", "Export it again, or delete it.")
    if suffix == ".parquet":
        return _read_grid(
            reading, parquet_grid(reading, data, head_rows(reading) if first_rows else None)
        )
    grid = _sheet_or_text(reading, data, suffix)
    return _read_grid(reading, only_head(grid) if first_rows else grid)


def read_frame(reading: Reading, table: Any) -> pd.DataFrame:
    return _read_grid(reading, frame_grid(reading, table))


def _read_network(reading: Reading, data: bytes, suffix: str) -> pd.DataFrame:
    from scrm_pipeline.ingest import networks

    if suffix not in NETWORK_SUFFIXES:
        reading.stop("This is not a network file.", "Use a .bif, .net or .xdsl file.")
    nodes = networks.read_network(data, suffix)
    reading.headers = {name: name for name in reading.table.column_names}
    return nodes


def _sheet_or_text(reading: Reading, data: bytes, suffix: str) -> Grid:
    if suffix in WORKBOOK_SUFFIXES:
        return workbook_grid(reading, data)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x1f\x8b")) or (
        suffix not in TEXT_SUFFIXES and not reading.settings.file
    ):
        reading.stop(
            "This kind of file is not read, or its name has the wrong ending.",
            "Save it as .xlsx, .csv or .parquet.",
        )
    return text_grid(reading, data)


def _read_grid(reading: Reading, grid: Grid) -> pd.DataFrame:
    _check_settings(reading)
    header = find_header(reading, grid.head)
    for row, title in enumerate(grid.head[: header.row - 1], 1):
        reading.keep_remark(row, title)
    has_money = any("money" in reading.table.column(name).unit for name in header.positions)
    extra = [header.currency] if has_money and header.currency is not None else []
    body = grid.body(header.row, sorted({*header.positions.values(), *extra}))
    cells = pd.DataFrame({name: body[position] for name, position in header.positions.items()})
    cells, units = layout.data_rows(reading, cells)
    if grid.misshapen:
        rows = cells.index.intersection(list(grid.misshapen))
        reading.refuse_rows(rows, grid.misshapen.__getitem__)
        cells = cells.drop(rows)
    values = without_sums(reading, _convert(reading, grid, cells, units))
    _suggest_skipping(reading, cells)
    for position in extra:
        _check_currencies(reading, body[position].loc[values.index], header.names[position])
    for column in reading.table.columns:
        if column.default and column.name in values and cells[column.name].isna().all():
            del values[column.name]  # a column left blank is a column left out
    return complete_input(reading.table, values.assign(**{SOURCE_ROW: values.index}))


def _convert(
    reading: Reading, grid: Grid, cells: pd.DataFrame, units: dict[str, str]
) -> pd.DataFrame:
    marks = decimal_marks(reading, cells[reading.columns_of_kind("float64")], grid.comma_separated)
    values = read_dates(reading, cells[reading.columns_of_kind("date")], grid.counts_from_1904)
    for column in map(reading.table.column, reading.headers):
        name = column.name
        if column.kind == "string":
            values[name] = read_labels(reading, column, cells[name])
        elif column.kind == "float64":
            heading = f"{reading.headers[name]} {units.get(name, '')}".strip()
            values[name] = read_numbers(reading, column, cells[name], marks[name], heading)
    return pd.DataFrame(values, index=cells.index)


def _suggest_skipping(reading: Reading, cells: pd.DataFrame) -> None:
    """A first row without one readable number may be guidance in words that we do not know."""
    measured = reading.columns_of_kind("float64", "date")
    for row in cells.index[:1]:
        if all(row in reading.unread.get(name, ()) for name in measured):
            hint = f" If the row is guidance, set {reading.setting(f'skip_rows = [{row}]')}."
            reading.problems[:] = [
                replace(problem, cure=problem.cure + hint) if problem.row == row else problem
                for problem in reading.problems
            ]


def _check_currencies(reading: Reading, cells: pd.Series, header: str) -> None:
    """A currency column is no part of any contract, but ignoring it would add euros to yen."""
    for row, cell in cells.dropna().drop_duplicates().head(20).items():
        if isinstance(cell, str) and not is_unknown(cell):
            expect_currency(reading, currency_in(cell) or printable(cell.upper()), row, header)


def _check_settings(reading: Reading) -> None:
    settings, table = reading.settings, reading.table
    numbers = [column.name for column in table.columns if column.kind == "float64"]
    rated = [name for name, words in settings.ratings.items() if isinstance(words, dict)]
    for setting, names, known in (
        ("columns", settings.columns, table.column_names),
        ("scale", settings.scale, numbers),
        ("ratings", rated, numbers),
    ):
        for name in names:
            if name not in known:
                guess = nearest(name, known)
                reading.refuse(
                    f"{reading.setting(setting)} names {quoted(name)}, which is not one of "
                    f"{', '.join(known)}.",
                    f"Did you mean {guess}?" if guess else "Our name goes on the left of the =.",
                )
    if reading.problems:
        raise InputError([])
