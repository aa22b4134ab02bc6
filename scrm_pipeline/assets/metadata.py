"""What Dagster's UI shows of a table. Users' text goes in table cells, never in Markdown."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Table

_PREVIEW_ROWS = 10
_MOST_PROBLEMS = 200


def schema_metadata(table: Table) -> dict[str, Any]:
    columns = [
        dg.TableColumn(
            column.name,
            column.kind,
            f"{column.description} Unit: {column.unit}." if column.unit else column.description,
            dg.TableColumnConstraints(nullable=column.nullable),
        )
        for column in table.columns
    ]
    return {"dagster/column_schema": dg.TableSchema(columns)}


def content_metadata(frame: pd.DataFrame, rows: int) -> dict[str, Any]:
    records = frame.head(_PREVIEW_ROWS).to_dict("records")
    return {"dagster/row_count": rows, "preview": _table(list(frame.columns), records)}


def check_spec(
    dates: dg.PartitionsDefinition,
    key: dg.AssetKey,
    name: str,
    description: str,
    blocking: bool = True,
) -> dg.AssetCheckSpec:
    """Kept for each date, so that a backfill that passes does not hide today's failure."""
    with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
        return dg.AssetCheckSpec(
            name, asset=key, description=description, blocking=blocking, partitions_def=dates
        )


def check_result(
    key: dg.AssetKey, name: str, problems: Sequence[Problem], **metadata: Any
) -> dg.AssetCheckResult:
    if problems:
        columns = ["file", "row", "column", "problem", "cure"]
        cells = [
            (p.file or p.table, p.row, p.column, p.message, p.cure)
            for p in problems[:_MOST_PROBLEMS]
        ]
        records = [dict(zip(columns, row, strict=True)) for row in cells]
        metadata["offending_rows"] = _table(columns, records)
    return dg.AssetCheckResult(
        asset_key=key,
        check_name=name,
        passed=not problems,
        metadata={"problems": len(problems), **metadata},
    )


def _table(columns: list[str], records: Sequence[Mapping[str, Any]]) -> dg.TableMetadataValue:
    return dg.MetadataValue.table(
        [dg.TableRecord({name: _cell(record[name]) for name in columns}) for record in records],
        dg.TableSchema([dg.TableColumn(name) for name in columns]),
    )


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.10g}"
    return str(value)
