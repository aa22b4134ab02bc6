"""From a grid of cells to the values of a contract's columns."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from scrm_pipeline.data_contracts.inputs.purchases import PURCHASES
from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.data_contracts.table import SOURCE_ROW, complete_input
from scrm_pipeline.ingest import across, basis, layout, repeats
from scrm_pipeline.ingest.bounds import without_outliers
from scrm_pipeline.ingest.dates import read_dates
from scrm_pipeline.ingest.decimals import decimal_marks
from scrm_pipeline.ingest.file_columns import FileColumn
from scrm_pipeline.ingest.grid import Grid
from scrm_pipeline.ingest.headers import Header, find_header
from scrm_pipeline.ingest.labels import read_labels
from scrm_pipeline.ingest.matrix_edges import without_edge_rows
from scrm_pipeline.ingest.money import check_money, money_columns
from scrm_pipeline.ingest.numbers import read_numbers
from scrm_pipeline.ingest.purchase_lines import refuse_unpriced, with_credits_completed
from scrm_pipeline.ingest.reading import PART, Reading
from scrm_pipeline.ingest.setting_checks import check_settings, constant_values
from scrm_pipeline.ingest.side_columns import check_side_column, side_columns
from scrm_pipeline.ingest.totals import without_sums
from scrm_pipeline.ingest.vocabulary import own_names, stem
from scrm_pipeline.wording.names import quoted


def typed_table(reading: Reading, grid: Grid) -> pd.DataFrame:
    check_settings(reading)
    header = find_header(reading, grid)
    if reading.problems:
        _judge_cells(reading, grid, header)
        raise InputError([])
    with _spread_as_columns(reading, header) as parts:
        cells, units, extra = _data_cells(reading, grid, header, header.columns | parts)
        if len(reading.spread) > 1:
            cells = without_edge_rows(reading, cells)
        values = without_sums(reading, _convert(reading, grid, cells, units))
        _suggest_skipping(reading, cells)
    for each in money_columns(reading, header.unused):
        check_money(reading, each.header, extra[each.header].loc[values.index])
    for each in side_columns(reading, header.unused):
        check_side_column(reading, each.header, extra[each.header].loc[values.index], values)
    values = _without_blank_columns(reading, values, cells)
    if parts:
        values = across.narrowed(reading, values, parts)
    constants = constant_values(reading)
    reading.headers.update({name: name for name in constants})
    values = values.assign(**constants)
    if reading.table is PURCHASES:
        refuse_unpriced(reading, values)
        values = with_credits_completed(reading, values)
    basis.question_margin(reading, values, header.unused)
    if reading.settings.add_up:
        values = repeats.added_up(reading, values, header.unused)
    else:
        repeats.explain_repeats(reading, values, header.unused)
    values = basis.for_one_unit(reading, values)
    return complete_input(reading.table, values.assign(**{SOURCE_ROW: values.index}))


@contextmanager
def _spread_as_columns(reading: Reading, header: Header) -> Iterator[dict[str, FileColumn]]:
    """Meanwhile the table has a column for each one that `across` reads."""
    if not header.spread:
        yield {}
        return
    table, headers = reading.table, reading.headers
    reading.table, parts = across.widened(reading, header.spread)
    reading.headers = headers | {name: part.header for name, part in parts.items()}
    try:
        yield parts
    finally:
        reading.table, reading.headers = table, headers


def _data_cells(
    reading: Reading, grid: Grid, header: Header, columns: dict[str, FileColumn]
) -> tuple[pd.DataFrame, dict[str, str], pd.DataFrame]:
    """The cells of the data rows, any units under the header, and unread columns that matter."""
    extra = money_columns(reading, header.unused) + side_columns(reading, header.unused)
    body = grid.body(header.row, sorted({each.position for each in (*columns.values(), *extra)}))
    cells = pd.DataFrame({name: body[each.position] for name, each in columns.items()}, copy=False)
    cells, units = layout.data_rows(reading, cells)
    if grid.misshapen:
        rows = cells.index.intersection(list(grid.misshapen))
        reading.refuse_rows(rows, grid.misshapen.__getitem__)
        cells = cells.drop(rows)
    return cells, units, pd.DataFrame({each.header: body[each.position] for each in extra})


def _judge_cells(reading: Reading, grid: Grid, header: Header) -> None:
    """Report now what the columns that were found would be refused for in the next round."""
    if not header.columns:
        return
    trial = replace(reading, notes=[], warnings=[])  # rows skipped for want of the other columns
    try:
        cells, units, _ = _data_cells(trial, grid, header, header.columns)
        _convert(trial, grid, cells, units, check_bounds=True)
    except InputError as error:
        reading.problems += error.problems


def _convert(
    reading: Reading,
    grid: Grid,
    cells: pd.DataFrame,
    units: dict[str, str],
    check_bounds: bool = False,
) -> pd.DataFrame:
    marks = decimal_marks(reading, cells[reading.columns_of_kind("float64")], grid.comma_separated)
    values = read_dates(reading, cells[reading.columns_of_kind("date")], grid.counts_from_1904)
    for column in map(reading.table.column, reading.headers):
        name = column.name
        if column.kind == "string":
            values[name] = read_labels(reading, column, cells[name])
        elif column.kind == "float64":
            heading = f"{_heading(reading, name)} {units.get(name, '')}".strip()
            values[name] = read_numbers(reading, column, cells[name], marks[name], heading)
            # Validation comes too late for a cell that is added to others, or may be dropped.
            if check_bounds or PART in name or reading.settings.add_up or name in reading.tentative:
                values[name] = without_outliers(reading, column, values[name])
    return pd.DataFrame(values, index=cells.index, copy=False)


def _heading(reading: Reading, name: str) -> str:
    """Where a unit may stand. A matrix's header is a name, and "Plant K" means no thousands."""
    header = reading.headers[name]
    if PART in name and len(reading.spread) > 1:
        return " ".join([reading.corner, *re.findall(r"[(\[].*?[)\]]", header)])
    return header


def _without_blank_columns(
    reading: Reading, values: pd.DataFrame, cells: pd.DataFrame
) -> pd.DataFrame:
    """A column left blank is a column left out."""
    for column in reading.table.columns:
        name = column.name
        if name not in values or (len(values) and cells[name].first_valid_index() is not None):
            continue
        is_own = stem(reading.headers[name]) in own_names(column)
        if len(values) and (column.assumption or name in reading.settings.columns or not is_own):
            empty = f"{quoted(reading.headers[name])} is empty, so there is no {name}."
            reading.warn(f"{empty} {column.assumption}".strip())
        if column.default is not None:
            values = values.drop(columns=name)
    return values


def _suggest_skipping(reading: Reading, cells: pd.DataFrame) -> None:
    """A first row without one readable number, above rows that have them, may be guidance."""
    unread = [reading.unread.get(name, ()) for name in reading.columns_of_kind("float64", "date")]
    if not unread or cells.empty:
        return
    row = int(cells.index[0])
    if all(len(rows) == 1 and row in rows for rows in unread):
        rows = sorted({*reading.settings.skip_rows, row})
        hint = f" If the row is guidance, set {reading.setting(f'skip_rows = {rows}')}."
        reading.problems[:] = [
            replace(problem, cure=problem.cure + hint) if problem.row == row else problem
            for problem in reading.problems
        ]
