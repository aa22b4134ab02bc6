"""Validated tables as DuckDB files: written once, renamed into place, then only read."""

import json
import os
import shutil
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Table, complete_input
from scrm_pipeline.resources.store.duckdb_file import sql_text
from scrm_pipeline.resources.store.local import replace_file

SUFFIX = ".duckdb"
_SMALL_BLOCKS = "BLOCK_SIZE 16384"  # a table of ten rows would otherwise take half a megabyte
_NO_LOG = "RECOVERY_MODE no_wal_writes"  # an unfinished file is discarded, never recovered
_ONE_AT_A_TIME = threading.RLock()  # DuckDB attaches a file only once in a process


class Snapshot:
    """One table in an attached database, with the facts of how it was read."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, table: Table) -> None:
        self._connection = connection
        self._table = table

    def write_rows(self, frame: pd.DataFrame) -> None:
        columns = [f'"{column.name}" {column.duckdb_type}' for column in self._table.columns]
        self._connection.execute(f"CREATE TABLE input ({', '.join(columns)}, {SOURCE_ROW} BIGINT)")
        ordered = frame[[*self._table.column_names, SOURCE_ROW]]
        rows = pa.Table.from_pandas(ordered, preserve_index=False, nthreads=1)
        self._connection.from_arrow(rows).insert_into("input")

    def write_facts(self, facts: dict[str, Any]) -> None:
        self._connection.execute("CREATE TABLE facts AS SELECT ? AS json", [json.dumps(facts)])

    def facts(self) -> dict[str, Any]:
        [(text,)] = self._connection.sql("FROM facts").fetchall()
        return json.loads(text)

    def rows(self) -> pd.DataFrame:
        return self._frame(self._connection.sql("FROM input").to_arrow_table())

    def batches(self, size: int) -> Iterator[pd.DataFrame]:
        [(count,)] = self._connection.sql("SELECT count(*) FROM input").fetchall()
        for start in range(0, count, size):
            query = f"FROM input WHERE rowid >= {start} AND rowid < {start + size}"
            yield self._frame(self._connection.sql(query).to_arrow_table())

    def _frame(self, rows: pa.Table) -> pd.DataFrame:
        return complete_input(self._table, rows.to_pandas(date_as_object=False, use_threads=False))


@contextmanager
def reading(path: Path, table: Table) -> Iterator[Snapshot]:
    """Raises duckdb.Error if the file is missing or fails DuckDB's checksums."""
    with _attached(str(path), "READ_ONLY") as connection:
        yield Snapshot(connection, table)


@contextmanager
def in_memory(table: Table) -> Iterator[Snapshot]:
    with _attached(":memory:", _SMALL_BLOCKS) as connection:
        yield Snapshot(connection, table)


@contextmanager
def writing(path: Path, table: Table) -> Iterator[Snapshot]:
    """A snapshot that appears at `path` only if the block ends without an exception."""
    unfinished = path.with_name(f"{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with (
            _writable_by_duckdb(unfinished) as location,
            _attached(str(location), f"{_SMALL_BLOCKS}, {_NO_LOG}") as connection,
        ):
            yield Snapshot(connection, table)
            connection.execute("CHECKPOINT")
        replace_file(unfinished, path)
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise ScrmError(
            f"A snapshot of {table.name} could not be written in {path.parent}: {error}. "
            "Check that the disk has room and may be written."
        ) from error
    finally:
        with suppress(OSError):
            unfinished.unlink()


@contextmanager
def _writable_by_duckdb(path: Path) -> Iterator[Path]:
    """DuckDB takes a ? for the start of a URL's query, and then looks for its log elsewhere."""
    if "?" not in str(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder, path.name)
        shutil.move(Path(folder, path.name), path)


@contextmanager
def _attached(location: str, options: str) -> Iterator[duckdb.DuckDBPyConnection]:
    with _ONE_AT_A_TIME:
        engine = _engine(os.getpid())
        name = f"snapshot_{uuid.uuid4().hex}"
        try:
            engine.execute(f"ATTACH {sql_text(location)} AS {name} (TYPE duckdb, {options})")
            try:
                with engine.cursor() as connection:
                    connection.execute(f"USE {name}")
                    yield connection
            finally:
                engine.execute(f"DETACH {name}")
        except duckdb.Error:
            _engine.cache_clear()  # some errors leave it unusable
            raise


@cache
def _engine(_process: int) -> duckdb.DuckDBPyConnection:
    """One for each process: starting DuckDB takes ten times as long as attaching a file."""
    engine = duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""})
    engine.execute("SET enable_progress_bar = false")
    return engine
