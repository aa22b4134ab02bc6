"""Input tables, read and validated once: file, DuckDB, Great Expectations, snapshot."""

import hashlib
import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from scrm_pipeline import ingest
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.inputs.purchases import DECIDING_COLUMNS, PURCHASES
from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.data_contracts.table import SOURCE_ROW
from scrm_pipeline.ingest.digest import digest_values
from scrm_pipeline.ingest.files import steady_bytes
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.sources import Source, all_sources
from scrm_pipeline.ingest.tables import read_frame
from scrm_pipeline.ingest.workbooks import WORKBOOK_SUFFIXES
from scrm_pipeline.resources import loaded_table, snapshots, validation
from scrm_pipeline.resources.loaded_table import (
    NO_SNAPSHOT,
    LoadedTable,
    facts_of,
    outcome_of,
    restore,
    with_sheet,
)
from scrm_pipeline.resources.read_once import read_once
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.settings.project import Project

_ABANDONED_AFTER_SECONDS = 3600
_BATCH_ROWS = 1_000_000
_LARGE_BYTES = 1_000_000


def load_table(project: Project, source: Source) -> LoadedTable:
    """Bad input comes back as problems. Raises TransientError if the file is being written."""
    reading = _start(project, source)
    try:
        with steady_bytes(source.table, source.path) as data:
            path = _snapshot_path(project, source, data)
            with suppress(*NO_SNAPSHOT):
                return restore(path, source.table, source.label, source.sheet)
            frame = read_once(reading, data, source.path.suffix.lower(), lambda: path)
    except InputError as error:
        reading.problems += error.problems
        return outcome_of(reading, with_sheet(source.label, source.sheet, reading.sheet))
    del data
    label = with_sheet(source.label, source.sheet, reading.sheet)
    return _validated(reading, frame, label, lambda: snapshots.writing(path, reading.table))


def load_frame(
    name: str, table: Any, label: str, settings: InputSettings | None = None
) -> LoadedTable:
    """Match, convert and validate a DataFrame as if it were a file with its header on row 1."""
    reading = Reading(INPUT_TABLES[name], settings or InputSettings())
    try:
        values = read_frame(reading, table)
    except InputError as error:
        reading.problems += error.problems
        return outcome_of(reading, label)
    return _validated(reading, values, label, lambda: snapshots.in_memory(reading.table))


def load_built(
    project: Project | None,
    reading: Reading,
    label: str,
    recipe: object,
    build: Callable[[Reading], pd.DataFrame],
) -> LoadedTable:
    """A table that is made from others. It is built once for each `recipe`, in a project."""
    path = None
    if project:
        key = _reader_revision() + repr((reading.table, reading.settings, recipe)).encode()
        path = _snapshot_named(project, reading.table.name, hashlib.sha256(key).hexdigest())
        with suppress(*NO_SNAPSHOT):
            return restore(path, reading.table.name, label)
    try:
        frame = build(reading)
    except InputError as error:
        reading.problems += error.problems
        return outcome_of(reading, label)
    stage = partial(snapshots.writing, path) if path else snapshots.in_memory
    return _validated(reading, frame, label, lambda: stage(reading.table))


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
                with suppress(*NO_SNAPSHOT):
                    kept = restore(_snapshot_path(project, source, data), source.table)
                    return _filled(replace(reading, headers=kept.headers), kept.frame)
            in_part = large and not reading.table.decides_analyses
            key = partial(_snapshot_path, project, source, data)
            frame = read_once(reading, data, suffix, key, first_rows=in_part)
            if in_part and _may_start_lower(reading, frame):
                whole = load_table(project, source)
                return None if whole.frame is None else _filled(reading, whole.frame)
    except InputError:
        return None
    if frame.empty and (reading.problems or (in_part and suffix not in WORKBOOK_SUFFIXES)):
        return None
    return _filled(reading, frame)


def found_headers(project: Project, source: Source) -> dict[str, str]:
    """The file's header for each of our columns that it has, even if it has problems."""
    reading = _start(project, source)
    with suppress(InputError), steady_bytes(source.table, source.path) as data:
        key = partial(_snapshot_path, project, source, data)
        read_once(reading, data, source.path.suffix.lower(), key, first_rows=True)
    return reading.headers


def why_unreadable(project: Project, source: Source) -> str | None:
    """Why the file is no such table at all; None if it is one, even with bad cells."""
    if filled_columns(project, source) is not None:
        return None
    return next((problem.message for problem in load_table(project, source).problems), None)


def prune_snapshots(project: Project, dry_run: bool) -> int:
    """Drop the snapshots that no present file uses, and return their size in bytes."""
    used = set()
    for source in (each for each in all_sources(project) if each.table in INPUT_TABLES):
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


def _may_start_lower(reading: Reading, first_rows: pd.DataFrame) -> bool:
    """Open orders at the top of an export must not hide the deliveries below them."""
    deciding = DECIDING_COLUMNS if reading.table is PURCHASES else ()
    return any(first_rows[name].isna().all() for name in deciding if name in reading.headers)


def _filled(reading: Reading, frame: pd.DataFrame) -> dict[str, bool]:
    filled = {
        name: frame[name].notna() | frame[SOURCE_ROW].isin(reading.unread.get(name, []))
        for name in reading.headers
    }
    return {name: bool(cells.all()) for name, cells in filled.items() if cells.any()}


def _snapshot_path(project: Project, source: Source, data: bytes) -> Path:
    reading = _start(project, source)
    recipe = (reading.table, reading.settings, source.sheet, source.path.suffix.lower())
    key = hashlib.sha256(_reader_revision() + repr(recipe).encode())
    key.update(data)
    return _snapshot_named(project, source.table, key.hexdigest())


def _snapshot_named(project: Project, table: str, key: str) -> Path:
    return project.state / "snapshots" / f"{table}-{key[:32]}{snapshots.SUFFIX}"


def code_hash(modules: Iterable[Path]) -> bytes:
    return hashlib.sha256(b"".join(module.read_bytes() for module in sorted(modules))).digest()


@cache
def _reader_revision() -> bytes:
    """A hash of the reading code, so that no snapshot outlives a change to it."""
    modules = list(Path(ingest.__file__).parent.rglob("*.py"))
    modules += map(Path, (__file__, loaded_table.__file__, snapshots.__file__, validation.__file__))
    return code_hash(modules)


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
                outcome_of(reading, label),
                frame=frame,
                digest=digest_values(reading.table, frame),
                rows=len(frame),
                expectations=expectations,
            )
            snapshot.write_facts(facts_of(loaded, reading.sheet))
    except InputError:
        rejected = outcome_of(reading, label)
        return replace(rejected, readable_rows=frame, rows=len(frame), expectations=expectations)
    return loaded
