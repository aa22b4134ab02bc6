"""Parquet files and DataFrames as grids, with the column names as row 1."""

import math
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from scrm_pipeline.ingest import limits
from scrm_pipeline.ingest.grid import (
    Cell,
    Grid,
    Unreadable,
    cell_column,
    check_row_count,
    trimmed,
    trimmed_column,
)
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.wording.names import quoted

_PARQUET_FAULTS = (pa.ArrowException, OSError, ValueError, OverflowError, LookupError)
_DAMAGED = "The file is damaged, unfinished or not Parquet.", "Export it again."


def parquet_grid(reading: Reading, data: bytes, most_rows: int | None) -> Grid:
    try:
        file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        names = file.schema_arrow.names
    except _PARQUET_FAULTS:
        reading.stop(*_DAMAGED)
    check_row_count(reading, file.metadata.num_rows)

    def column(position: int) -> pd.Series:
        name = names[position]
        try:
            if most_rows and file.metadata.num_rows:
                found = next(file.iter_batches(most_rows, columns=[name], use_threads=False))
            else:
                found = file.read([name], use_threads=False)
            values = found.column(names[:position].count(name))
            values.validate(full=True)
            return values.to_pandas(date_as_object=False, integer_object_nulls=True)
        except _PARQUET_FAULTS:
            reading.stop(*_DAMAGED)

    try:
        first_rows = next(file.iter_batches(limits.SAMPLE_ROWS, use_threads=False))
        first_rows.validate(full=True)
        samples = [values.to_pylist() for values in first_rows.columns]
    except (*_PARQUET_FAULTS, StopIteration):
        samples = []  # the fault may lie in a column that is not read
    return _grid(names, column, samples)


def frame_grid(reading: Reading, table: Any) -> Grid:
    frame = table.to_pandas() if hasattr(table, "to_pandas") else table
    if not isinstance(frame, pd.DataFrame):
        cure = "Give a pandas or Polars DataFrame, or an Arrow table."
        reading.stop(f"A {type(table).__name__} is not a table.", cure)
    check_row_count(reading, len(frame))
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    first_rows = frame.head(limits.SAMPLE_ROWS).astype(object)
    samples = first_rows.where(first_rows.notna(), None).to_numpy().T.tolist()
    return _grid(names, lambda position: frame.iloc[:, position], samples)


def _grid(names: list[str], column: Callable[[int], pd.Series], samples: list[list[Any]]) -> Grid:
    def body(_header_row: int, positions: list[int]) -> pd.DataFrame:
        return pd.DataFrame({position: _cells(column(position)) for position in positions})

    rows = [[_cell(value) for value in row] for row in zip(*samples, strict=True)]
    return Grid([[trimmed(name) for name in names], *rows], body, names_its_columns=True)


def _cells(values: pd.Series) -> pd.Series:
    """Whole columns keep their type where it is plain; any other is taken cell by cell."""
    values = values.set_axis(pd.RangeIndex(2, len(values) + 2))
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.categories.dtype == "str":
        values = values.astype("str")
    if isinstance(values.dtype, pd.StringDtype):
        return trimmed_column(values.astype("str"))
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        values = values.dt.tz_localize(None)  # the day on its own clock
    if isinstance(values.dtype, np.dtype):
        if values.dtype.kind == "M":
            return pd.Series(values.to_numpy().astype("datetime64[D]"), values.index)
        if values.dtype.kind in "iu" or values.dtype == "float64":
            return values
        if values.dtype.kind == "f":  # by its digits, so that 0.1 does not become 0.100000001
            return pd.Series(values.to_numpy().astype(str).astype(float), values.index)
    return cell_column(map(_cell, values.astype(object).where(values.notna(), None)), values.index)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return trimmed(value.encode(errors="replace").decode())
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Decimal) and value.is_finite() and value == value.to_integral_value():
        return int(value)  # a long id keeps its digits
    if isinstance(value, Real | Decimal):
        return None if math.isnan(number := float(value)) else number
    if isinstance(value, datetime):
        return value.date()
    if value is None or isinstance(value, date):
        return value
    return Unreadable(f"{quoted(value)} is not text, a number or a date.", "Convert the column.")
