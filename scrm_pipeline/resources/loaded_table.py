"""An input table after reading, accepted or rejected, and how a snapshot keeps it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.resources import snapshots
from scrm_pipeline.wording.names import printable

NO_SNAPSHOT = (FileNotFoundError, duckdb.Error, ValueError)  # missing or damaged


@dataclass(frozen=True)
class LoadedTable:
    name: str
    label: str
    frame: pd.DataFrame | None = None  # None when rejected
    problems: tuple[Problem, ...] = ()
    notes: tuple[str, ...] = ()  # how the file was understood
    warnings: tuple[str, ...] = ()  # the notes that every run should show
    headers: dict[str, str] = field(default_factory=dict)  # contract column -> user's header
    digest: str = ""  # of the values alone; empty when rejected
    rows: int = 0
    expectations: int = 0
    readable_rows: pd.DataFrame | None = (
        None  # a rejected table's readable values, to check references
    )
    currency: str | None = None  # if the file names one
    bases: dict[str, str] = field(default_factory=dict)  # the weight and period that it names


def frames_of(loaded: Mapping[str, LoadedTable]) -> dict[str, pd.DataFrame]:
    """The accepted tables. An empty one counts as absent."""
    return {name: t.frame for name, t in loaded.items() if t.frame is not None and len(t.frame)}


def located(problem: Problem, loaded: Mapping[str, LoadedTable]) -> Problem:
    """A method's problem in the user's own terms: their file and their header."""
    table = loaded.get(problem.table)
    if table is None or problem.file:
        return problem
    column = problem.column and table.headers.get(problem.column, problem.column)
    return replace(problem, file=table.label, column=column)


def outcome_of(reading: Reading, label: str) -> LoadedTable:
    return LoadedTable(
        reading.table.name,
        label,
        problems=tuple(
            replace(problem, file=problem.file or label) for problem in reading.problems
        ),
        notes=tuple(reading.notes),
        warnings=tuple(reading.warnings),
        headers=reading.headers,
        currency=reading.currency,
        bases=reading.bases,
    )


def facts_of(loaded: LoadedTable, sheet: str | None) -> dict[str, Any]:
    return {**asdict(replace(loaded, frame=None, readable_rows=None)), "sheet": sheet}


def restore(
    path: Path, name: str, label: str | None = None, sheet: str | None = None
) -> LoadedTable:
    """A stored table. The same bytes may lie in several drops, so the caller gives the label."""
    if not path.exists():
        raise FileNotFoundError(path)  # without starting DuckDB
    with snapshots.reading(path, INPUT_TABLES[name]) as snapshot:
        facts = snapshot.facts()
        frame = None if facts["problems"] else snapshot.rows()
    # A host's table outlives the release that kept it, whose facts may have had other names.
    known = {each.name: facts[each.name] for each in fields(LoadedTable) if each.name in facts}
    return replace(
        LoadedTable(**known),
        label=with_sheet(label or facts["label"], sheet, facts["sheet"]),
        frame=frame,
        problems=tuple(Problem(**problem) for problem in facts["problems"]),
        notes=tuple(facts["notes"]),
        warnings=tuple(facts["warnings"]),
    )


def with_sheet(label: str, named: str | None, found: str | None) -> str:
    return f"{label} [{printable(found)}]" if found and not named else label
