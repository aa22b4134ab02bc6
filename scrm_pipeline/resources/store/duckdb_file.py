"""Writing a DuckDB file that dashboards read.

Even a reader blocks a DuckDB writer, so the file is built elsewhere and renamed into place.
"""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import duckdb

from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.resources.store.folder import OutputFolder

T = TypeVar("T")

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.0.0",  # dashboard drivers lag behind DuckDB
    "threads": 1,
}


def build(
    name: str, base: bytes | None, change: Callable[[duckdb.DuckDBPyConnection], T]
) -> tuple[bytes, T]:
    """The database `base`, or an empty one, after a change; and what the change returned."""
    try:
        with tempfile.TemporaryDirectory(prefix="scrm-") as scratch:
            path = Path(scratch, name)
            if base:
                path.write_bytes(base)
            with duckdb.connect(path, config=_CONFIG) as connection:
                result = change(connection)
                connection.execute("CHECKPOINT")
            return path.read_bytes(), result
    except (duckdb.Error, OSError) as error:
        raise ScrmError(
            f"Cannot build {name}: {error}. Check the free space in the temporary"
            " folder, then run again; what was published is safe."
        ) from error


def swap_in(folder: OutputFolder, name: str, content: bytes) -> None:
    folder.remove(f"{name}.wal")  # a reader's log would not fit the new file
    folder.write({name: content})


def comments(kind: str, name: str, table: Table) -> Iterator[str]:
    """The statements that describe a TABLE or a VIEW, and its columns."""
    yield f'COMMENT ON {kind} "{name}" IS {sql_text(table.description)}'
    for column in table.columns:
        yield f'COMMENT ON COLUMN "{name}"."{column.name}" IS {sql_text(comment_on(column))}'


def comment_on(column: Column) -> str:
    return column.description + (f" Unit: {column.unit}." if column.unit else "")


def sql_text(value: str) -> str:
    """A literal, for the statements that take no parameters."""
    return "'" + value.replace("'", "''") + "'"
