"""A project's tables as one workbook, to be filled in and read back."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.table import Column, Table, complete_input

# Text format stops Excel from turning a typed 007 into 7, or 1-2 into a date.
_NUMBER_FORMATS = {"string": "@", "float64": "General", "date": "yyyy-mm-dd"}


class _AllDigits(float):
    """xlsxwriter formats numbers to 16 digits, one too few to get 1/6 back."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path | str) -> None:
    """A sheet for each table, with each column's help as a note on its header."""
    with xlsxwriter.Workbook(str(path)) as book:
        for name, frame in tables.items():
            table = INPUT_TABLES[name]
            _write_sheet(book, table, complete_input(table, frame))


def _write_sheet(book: xlsxwriter.Workbook, table: Table, frame: pd.DataFrame) -> None:
    sheet = book.add_worksheet(table.name)
    sheet.freeze_panes(1, 0)
    for position, column in enumerate(table.columns):
        values = frame[column.name].dropna()
        style = book.add_format({"num_format": _NUMBER_FORMATS[column.kind]})
        longest = max([len(column.name), *map(len, values if column.kind == "string" else ())])
        sheet.set_column(position, position, min(max(longest + 3, 12), 60), style)
        heading = {
            "bold": not (column.optional or column.assumption),
            "bg_color": "#DDE6F0",
            "bottom": 1,
        }
        sheet.write_string(0, position, column.name, book.add_format(heading))
        sheet.write_comment(0, position, _help(table, column), {"x_scale": 2, "y_scale": 1.5})
        if column.choices:
            choices = {"validate": "list", "source": list(column.choices)}
            sheet.data_validation(1, position, len(frame) + 1000, position, choices)
        for index, value in values.items():
            _write_cell(sheet, index + 1, position, value, style)


def _write_cell(sheet: Worksheet, row: int, position: int, value: object, style: Format) -> None:
    if isinstance(value, float):
        sheet.write_number(row, position, _AllDigits(value), style)
    elif isinstance(value, str):
        sheet.write_string(row, position, value, style)
    else:
        sheet.write_datetime(row, position, value, style)


def _help(table: Table, column: Column) -> str:
    lines = [table.description] if column is table.columns[0] else []
    lines.append(column.description)
    if column.unit:
        lines.append(f"Unit: {column.unit}.")
    if column.references:
        lines.append(f"Must be on the sheet {column.references.partition('.')[0]}.")
    if column.assumption:
        lines.append(f"May be left empty. {column.assumption}")
    else:
        lines.append("Optional." if column.optional else "Required.")
    return "\n".join(lines)
