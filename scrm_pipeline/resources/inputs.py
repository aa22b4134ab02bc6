"""Input tables, read and validated once: file, DuckDB, Great Expectations, snapshot."""

import hashlib
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from scrm_pipeline import ingest
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import InputError, Problem, require_known
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Column
from scrm_pipeline.ingest.digest import digest_values
from scrm_pipeline.ingest.files import steady_bytes
from scrm_pipeline.ingest.names import nearest, printable, quoted
from scrm_pipeline.ingest.reading import Fault, Reading
from scrm_pipeline.ingest.sources import WORKBOOK_SUFFIXES, Source, all_sources
from scrm_pipeline.ingest.tables import read_file, read_frame
from scrm_pipeline.ingest.units import same_unit
from scrm_pipeline.resources import snapshots, validation
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.settings.project import Project

_ABANDONED_AFTER_SECONDS = 3600
_NO_SNAPSHOT = (FileNotFoundError, duckdb.Error, ValueError)  # missing or damaged
_BATCH_ROWS = 1_000_000
_LARGE_BYTES = 1_000_000
_DECIDING_TABLES = ("suppliers", "risk_nodes")
_COUNTED_TOGETHER = {"suppliers", "lanes", "prices", "demand", "orders"}
_ADDED_TOGETHER = (  # tables whose money meets in one sum
    {"suppliers", "lanes", "prices", "demand"},
    {"risk_nodes", "strategies"},
    {"measures", "policy_costs"},
)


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
    draft: pd.DataFrame | None = None  # a rejected table's readable values, to check references
    currency: str | None = None  # if the file names one
    bases: dict[str, str] = field(default_factory=dict)  # the weight and period that it names


def load_table(project: Project, source: Source) -> LoadedTable:
    """Bad input comes back as problems. Raises PassingError if the file is being written."""
    reading = _start(project, source)
    try:
        with steady_bytes(source.table, source.path) as data:
            path = _snapshot_path(project, source, data)
            with suppress(*_NO_SNAPSHOT):
                return _restore(path, source.table, source.label, source.sheet)
            frame = read_file(reading, data, source.path.suffix.lower())
    except InputError as error:
        reading.problems += error.problems
        return _outcome(reading, _with_sheet(source.label, source.sheet, reading.sheet))
    del data
    label = _with_sheet(source.label, source.sheet, reading.sheet)
    return _validated(reading, frame, label, lambda: snapshots.writing(path, reading.table))


def load_frame(
    name: str, frame: pd.DataFrame, label: str, settings: InputSettings | None = None
) -> LoadedTable:
    """Match, convert and validate a DataFrame as if it were a file with its header on row 1."""
    require_known(name, INPUT_TABLES, "input table")
    reading = Reading(INPUT_TABLES[name], settings or InputSettings())
    try:
        values = read_frame(reading, frame)
    except InputError as error:
        reading.problems += error.problems
        return _outcome(reading, label)
    return _validated(reading, values, label, lambda: snapshots.in_memory(reading.table))


def keep_hosted(project: Project, loaded: LoadedTable, as_of: date) -> None:
    """Store a host asset's table for that date; of a rejected one, only the problems."""
    path = project.state / "hosted" / loaded.name / f"{as_of}{snapshots.SUFFIX}"
    with snapshots.writing(path, INPUT_TABLES[loaded.name]) as snapshot:
        if loaded.frame is not None:
            snapshot.write_rows(loaded.frame)
        snapshot.write_facts(_facts(loaded, sheet=None))


def load_hosted(project: Project, name: str, as_of: date) -> LoadedTable | None:
    """The host asset's newest table on or before a date."""
    kept = (project.state / "hosted" / name).glob(f"*{snapshots.SUFFIX}")
    path = max((path for path in kept if path.stem <= as_of.isoformat()), default=None)
    if path is None:
        return None
    try:
        return _restore(path, name)
    except _NO_SNAPSHOT:
        message = f"The copy kept for {path.stem} is damaged."
        problem = Problem(name, message, "Materialise the table again for that date.")
        return LoadedTable(name, name, problems=(problem,))


def filled_columns(project: Project, source: Source) -> dict[str, bool] | None:
    """The columns that hold any value, each with whether it has no blank cell.

    None if the file cannot be understood. A large file is judged by its first rows, except for
    the tables whose columns decide which analyses run.
    """
    reading, suffix = _start(project, source), source.path.suffix.lower()
    try:
        with steady_bytes(source.table, source.path) as data:
            large = len(data) > _LARGE_BYTES
            if not large or suffix in WORKBOOK_SUFFIXES:  # a sheet cannot be read in part
                with suppress(*_NO_SNAPSHOT):
                    kept = _restore(_snapshot_path(project, source, data), source.table)
                    return _filled(replace(reading, headers=kept.headers), kept.frame)
            in_part = large and source.table not in _DECIDING_TABLES
            frame = read_file(reading, data, suffix, first_rows=in_part)
    except InputError:
        return None
    if frame.empty and (reading.problems or (in_part and suffix not in WORKBOOK_SUFFIXES)):
        return None
    return _filled(reading, frame)


def reference_problems(loaded: Mapping[str, LoadedTable]) -> list[Problem]:
    """Ids that the table they refer to lacks, and tables that differ in currency or unit."""
    problems = [*_currency_problems(loaded), *_unit_problems(loaded)]
    for table in loaded.values():
        for column in INPUT_TABLES[table.name].columns:
            target, _, key = (column.references or "").partition(".")
            if target in loaded:
                problems += _unknown_ids(table, column, loaded[target], key)
    return problems


def prune_snapshots(project: Project, dry_run: bool) -> int:
    """Drop the snapshots that no present file uses, and return their size in bytes."""
    used = set()
    for source in all_sources(project):
        with suppress(InputError), steady_bytes(source.table, source.path) as data:
            used.add(_snapshot_path(project, source, data))
    freed = 0
    for path in set((project.state / "snapshots").glob("*")) - used:
        with suppress(FileNotFoundError, PermissionError):  # another run got there first
            status = path.stat()
            abandoned = time.time() - status.st_mtime > _ABANDONED_AFTER_SECONDS
            if path.suffix == snapshots.SUFFIX or abandoned:
                if not dry_run:
                    path.unlink()
                freed += status.st_size
    return freed


def _start(project: Project, source: Source) -> Reading:
    settings = project.settings.inputs.get(source.table, InputSettings())
    return Reading(INPUT_TABLES[source.table], settings, sheet=source.sheet)


def _filled(reading: Reading, frame: pd.DataFrame) -> dict[str, bool]:
    filled = {
        name: frame[name].notna() | frame[SOURCE_ROW].isin(reading.unread.get(name, []))
        for name in reading.headers
    }
    return {name: bool(cells.all()) for name, cells in filled.items() if cells.any()}


def _with_sheet(label: str, named: str | None, found: str | None) -> str:
    return f"{label} [{printable(found)}]" if found and not named else label


def _snapshot_path(project: Project, source: Source, data: bytes) -> Path:
    reading = _start(project, source)
    recipe = (reading.table, reading.settings, source.sheet, source.path.suffix.lower())
    key = hashlib.sha256(_reader_revision() + repr(recipe).encode())
    key.update(data)
    return project.state / "snapshots" / f"{source.table}-{key.hexdigest()[:32]}{snapshots.SUFFIX}"


@cache
def _reader_revision() -> bytes:
    """A hash of the reading code, so that no snapshot outlives a change to it."""
    modules = sorted(Path(ingest.__file__).parent.rglob("*.py"))
    modules += map(Path, (__file__, snapshots.__file__, validation.__file__))
    return hashlib.sha256(b"".join(module.read_bytes() for module in modules)).digest()


def _validated(
    reading: Reading,
    frame: pd.DataFrame,
    label: str,
    stage: Callable[[], AbstractContextManager[snapshots.Snapshot]],
) -> LoadedTable:
    expectations = 0
    try:
        with stage() as snapshot:
            snapshot.write_rows(frame)
            # A key can only be checked on the whole table.
            batches = [snapshot.rows()] if reading.table.key else snapshot.batches(_BATCH_ROWS)
            expectations = validation.validate(reading, batches)
            if reading.problems:
                raise InputError(reading.problems)  # which discards the snapshot
            loaded = replace(
                _outcome(reading, label),
                frame=frame,
                digest=digest_values(reading.table, frame),
                rows=len(frame),
                expectations=expectations,
            )
            snapshot.write_facts(_facts(loaded, reading.sheet))
    except InputError:
        rejected = _outcome(reading, label)
        return replace(rejected, draft=frame, rows=len(frame), expectations=expectations)
    return loaded


def _outcome(reading: Reading, label: str) -> LoadedTable:
    return LoadedTable(
        reading.table.name,
        label,
        problems=tuple(replace(problem, file=label) for problem in reading.problems),
        notes=tuple(reading.notes),
        warnings=tuple(reading.warnings),
        headers=reading.headers,
        currency=reading.currency,
        bases=reading.bases,
    )


def _facts(loaded: LoadedTable, sheet: str | None) -> dict[str, Any]:
    return {**asdict(replace(loaded, frame=None, draft=None)), "sheet": sheet}


def _restore(
    path: Path, name: str, label: str | None = None, sheet: str | None = None
) -> LoadedTable:
    """A stored table. The same bytes may lie in several drops, so the caller gives the label."""
    if not path.exists():
        raise FileNotFoundError(path)  # without starting DuckDB
    with snapshots.reading(path, INPUT_TABLES[name]) as snapshot:
        facts = snapshot.facts()
        frame = None if facts["problems"] else snapshot.rows()
    found = facts.pop("sheet")
    return replace(
        LoadedTable(**facts),
        label=_with_sheet(label or facts["label"], sheet, found),
        frame=frame,
        problems=tuple(Problem(**problem) for problem in facts["problems"]),
        notes=tuple(facts["notes"]),
        warnings=tuple(facts["warnings"]),
    )


def _values(table: LoadedTable) -> pd.DataFrame | None:
    return table.draft if table.frame is None else table.frame


def _unknown_ids(
    table: LoadedTable, column: Column, target: LoadedTable, key: str
) -> tuple[Problem, ...]:
    frame, target_frame = _values(table), _values(target)
    if frame is None or target_frame is None:
        return ()
    known = target_frame[key].dropna().unique()
    ids = frame.set_index(SOURCE_ROW)[column.name].dropna()

    def fault(row: int) -> Fault:
        guess = nearest(ids[row], known)
        cure = f"Did you mean {quoted(guess)}?" if guess else "Add it there, or correct it here."
        return f"{quoted(ids[row])} is not in {target.label}.", cure

    reading = Reading(INPUT_TABLES[table.name], InputSettings(), headers=table.headers)
    reading.refuse_rows(ids.index[~ids.isin(known)], fault, column.name)
    return _outcome(reading, table.label).problems


def _unit_problems(loaded: Mapping[str, LoadedTable]) -> Iterator[Problem]:
    counted = [table for table in loaded.values() if table.name in _COUNTED_TOGETHER]
    for first, second in combinations(counted, 2):
        for kind, basis in second.bases.items():
            if first.bases.get(kind, basis) != basis:
                yield Problem(
                    second.name,
                    f"Its {kind} is {basis}, but that of {first.label} is {first.bases[kind]}.",
                    f"Convert one, in the file or with scale under [inputs.{second.name}] "
                    "in scrm.toml.",
                    file=second.label,
                )


def _currency_problems(loaded: Mapping[str, LoadedTable]) -> Iterator[Problem]:
    named = [(table, table.currency) for table in loaded.values() if table.currency]
    for (first, one), (second, other) in combinations(named, 2):
        together = any({first.name, second.name} <= group for group in _ADDED_TOGETHER)
        if together and not same_unit(one, other):
            message = f"Its amounts are in {other}, but those of {first.label} are in {one}."
            yield Problem(second.name, message, "Convert them to one currency.", file=second.label)
