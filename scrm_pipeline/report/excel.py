"""The result tables as one workbook, in which no cell is a formula."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from xlsxwriter import Workbook

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.maths.allocation.audit import ORDER_KEY
from scrm_pipeline.report.files import replacing
from scrm_pipeline.report.plan import Overview, overview
from scrm_pipeline.report.published import Part, published_parts
from scrm_pipeline.resources.store import Store
from scrm_pipeline.settings.project import Project

# Excel's limits.
_SHEET_ROWS = 1_048_575  # under the header
_SHEET_NAME_LENGTH = 31
_CELL_LENGTH = 32_767
_CUT_MARK = " [cut short: see the Parquet table]"

_ORDERS = "Orders to sign"
_ORDER_COLUMNS = [
    *ORDER_KEY,
    "supplier_name",
    "quantity",
    "unit_price",
    "purchase_cost",
    "transport_cost",
]


class _Sheet(NamedTuple):
    name: str
    analysis: str
    contract: Table
    table: pa.Table


def write_workbook(
    project: Project, path: Path, as_of: date | None = None, only: Collection[str] = tuple(ANALYSES)
) -> None:
    """Write a sheet for each result table with rows, after sheets that say what they are."""
    store = Store(project)
    parts = published_parts(store, as_of, only)
    sheets = list(_result_sheets(store, parts))
    content = BytesIO()
    with replacing(path) as staged:
        with Workbook(content, {"constant_memory": True, "use_zip64": True}) as book:
            _write_guide(book, parts, sheets)
            _write_orders(book, overview(store, as_of, only, None))
            for sheet in sheets:
                _write_sheet(book, sheet.name, _widths(sheet.table), _rows(sheet.table))
        staged.write_bytes(content.getbuffer())


def split_into_sheets(
    name: str, table: pa.Table, most_rows: int = _SHEET_ROWS
) -> Iterator[tuple[str, pa.Table]]:
    """A long table goes on in sheets named `<name> 2` and so on."""
    for number, start in enumerate(range(0, table.num_rows, most_rows), start=1):
        suffix = f" {number}" if start else ""
        yield name[: _SHEET_NAME_LENGTH - len(suffix)] + suffix, table.slice(start, most_rows)


def _result_sheets(store: Store, parts: list[Part]) -> Iterator[_Sheet]:
    for part in parts:
        if part.manifest:
            tables = store.read(part.manifest)
            for contract in ANALYSES[part.analysis].tables:
                for name, piece in split_into_sheets(contract.name, tables[contract.name]):
                    yield _Sheet(name, part.analysis, contract, piece)


def _write_orders(book: Workbook, plan: Overview | None) -> None:
    if plan and plan.orders:
        rows = pa.Table.from_pandas(plan.orders.rows[_ORDER_COLUMNS], preserve_index=False)
        for name, piece in split_into_sheets(_ORDERS, rows):
            _write_sheet(book, name, _widths(piece), _rows(piece))
        if sheet := book.get_worksheet_by_name(_ORDERS):
            sheet.activate()


def _write_guide(book: Workbook, parts: list[Part], sheets: list[_Sheet]) -> None:
    _write_sheet(
        book,
        "Versions",
        {"analysis": 14, "as_of": 12, "version": 20, "status": 12, "notes": 120},
        map(_version_row, parts),
    )
    _write_sheet(
        book,
        "Sheets",
        {"sheet": 32, "analysis": 14, "rows": 10, "description": 120},
        ((s.name, s.analysis, s.table.num_rows, s.contract.description) for s in sheets),
    )
    _write_sheet(
        book,
        "Columns",
        {"table": 32, "column": 28, "unit": 24, "description": 120},
        (
            (contract.name, column.name, column.unit, column.description)
            for contract in dict.fromkeys(sheet.contract for sheet in sheets)
            for column in contract.columns
        ),
    )


def _version_row(part: Part) -> Sequence[Any]:
    alerts = [line for alert in part.alerts for line in (alert.headline, *alert.details)]
    manifest, notes = part.manifest, " ".join(alerts + part.cautions)
    if manifest is None:
        return part.analysis, None, None, "failed", notes
    return part.analysis, manifest.as_of, manifest.version, manifest.status, notes


def _rows(table: pa.Table) -> Iterator[Sequence[Any]]:
    return chain.from_iterable(
        zip(*batch.to_pydict().values(), strict=True) for batch in table.to_batches(10_000)
    )


def _widths(table: pa.Table) -> dict[str, int]:
    """In characters, judged by the first rows."""
    widths = {}
    for name, values in table.slice(0, 200).to_pydict().items():
        longest = max((len(value) for value in values if isinstance(value, str)), default=12)
        widths[name] = min(max(longest, len(name) + 2) + 2, 60)
    return widths


def _write_sheet(
    book: Workbook, name: str, widths: dict[str, int], rows: Iterable[Sequence[Any]]
) -> None:
    sheet = book.add_worksheet(name)
    bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
    for column, (header, width) in enumerate(widths.items()):
        sheet.set_column(column, column, width)
        sheet.write_string(0, column, header, bold)
    # Never the generic write(), which takes some texts for formulas and links.
    for row, values in enumerate(rows, start=1):
        for column, value in enumerate(values):
            if isinstance(value, str):
                sheet.write_string(row, column, _within_a_cell(value))
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, date):
                sheet.write_datetime(row, column, value, day)
            elif value is not None:
                sheet.write_number(row, column, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, sheet.dim_rowmax, len(widths) - 1)


def _within_a_cell(text: str) -> str:
    return text if len(text) <= _CELL_LENGTH else text[: _CELL_LENGTH - len(_CUT_MARK)] + _CUT_MARK
