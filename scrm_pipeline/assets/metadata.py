"""What Dagster's UI shows of a table. Users' text is plain text or a cell, never Markdown."""

import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import dagster as dg
import pandas as pd

from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.presentation.findings import Cells, Finding, Tabled, sentence_of

_PREVIEW_ROWS = 10
_MOST_PROBLEMS = 200
_MOST_CAUTIONS = 8
_LINE_LENGTH = 68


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


def decision_metadata(findings: Sequence[Finding], cautions: Sequence[str]) -> dict[str, Any]:
    """The decision, what to mind about it, then the other findings. The UI keeps this order."""
    entries = _finding("summary", "Decision", findings[0]) if findings else {}
    if cautions:
        left_out = max(len(cautions) - _MOST_CAUTIONS, 0)
        entries["warnings"] = _lines("Warnings", cautions[:_MOST_CAUTIONS], left_out)
    for number, finding in enumerate(findings[1:], 2):
        entries |= _finding(f"finding_{number}", "Finding", finding)
    return entries | {"decision": " ".join(map(sentence_of, findings))}  # whole, for programs


def _finding(key: str, header: str, finding: Finding) -> dict[str, Any]:
    entries = {key: _lines(header, [sentence_of(finding)])}
    if isinstance(finding, Tabled) and finding.cells.rows:
        entries[f"{key}_table"] = _short_table(finding.cells)
    return entries


def _lines(header: str, texts: Sequence[str], left_out: int = 0) -> dg.TableMetadataValue:
    """A row for each line. The UI would let a text run as wide as the preview, off the screen."""
    rows = [[line] for text in texts for line in textwrap.wrap(text, _LINE_LENGTH)]
    return _short_table(Cells([header], set(), rows, left_out))


def _short_table(cells: Cells) -> dg.TableMetadataValue:
    records = [dict(zip(cells.headers, row, strict=True)) for row in cells.rows]
    if cells.left_out:
        rest = {cells.headers[0]: f"and {cells.left_out:,} more"}
        records.append(dict.fromkeys(cells.headers, "") | rest)
    return _table(cells.headers, records)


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
