"""scrm.duckdb: commented views over latest/ and history/.

Even a reader blocks a DuckDB writer, so the file is built elsewhere and renamed into place.
"""

import re
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import duckdb
from pydantic import BaseModel, Field

from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.resources.store import layout, parquet
from scrm_pipeline.resources.store.document import Document
from scrm_pipeline.resources.store.folder import FileInUseError, Folder

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.0.0",  # dashboard drivers lag behind DuckDB
    "threads": 1,
}


class Comments(BaseModel, frozen=True):
    table: str = ""
    columns: dict[str, str] = {}


class Views(Document):
    """Spares most calls from opening the database."""

    comments: dict[str, Comments] = Field(default_factory=dict)  # by table
    built: list[str] = Field(default_factory=list)  # the views that are up to date...
    fingerprint: str = ""  # ...in the file that has this fingerprint


def declare(folder: Folder, contracts: Iterable[Table]) -> None:
    """Keep these tables' descriptions, so that any later call can build their views."""
    views = Views.load(folder, layout.VIEWS) or Views()
    declared = {contract.name: _comments(contract) for contract in contracts}
    changed = [table for table in declared if views.comments.get(table) != declared[table]]
    if changed:
        outdated = {view for table in changed for view in _paths(table)}
        built = [view for view in views.built if view not in outdated]
        views = Views(
            comments=views.comments | declared, built=built, fingerprint=views.fingerprint
        )
        folder.write({layout.VIEWS: views.to_bytes()})


def refresh(folder: Folder) -> None:
    """Give every published table its views; this is cheap when it has them."""
    views = Views.load(folder, layout.VIEWS) or Views()
    built = views.built if views.fingerprint == _fingerprint(folder) else []
    scripts = {
        view: _script(view, folder.location, path, views.comments.get(table, Comments()))
        for table in _published_tables(folder)
        for view, path in _paths(table).items()
        if view not in built
    }
    if not scripts:
        return
    with suppress(FileInUseError):  # the old views still work; a later call tries again
        content, added = _build(folder, folder.read(layout.DATABASE) if built else None, scripts)
        if added:
            folder.remove(f"{layout.DATABASE}.wal")  # a reader's log would not fit the new file
            folder.write({layout.DATABASE: content})
            fingerprint = _fingerprint(folder)
            views = Views(comments=views.comments, built=built + added, fingerprint=fingerprint)
            folder.write({layout.VIEWS: views.to_bytes()})


def _fingerprint(folder: Folder) -> str:
    """Changes when the file does, and when the folder moves: views hold absolute paths."""
    return parquet.digest(ascii((folder.location, folder.signature(layout.DATABASE))).encode())


def _published_tables(folder: Folder) -> list[str]:
    latest = {f"{layout.LATEST}/{name}" for name in folder.names(layout.LATEST)}
    return [table for table in folder.names(layout.HISTORY) if layout.latest(table) in latest]


def _paths(table: str) -> dict[str, str]:
    history = f"{layout.history_folder(table)}/*.parquet"
    return {table: layout.latest(table), f"{table}_history": history}


def _comments(contract: Table) -> Comments:
    columns = {
        column.name: column.description + (f" Unit: {column.unit}." if column.unit else "")
        for column in contract.columns
    }
    return Comments(table=contract.description, columns=columns)


def _build(folder: Folder, base: bytes | None, scripts: dict[str, str]) -> tuple[bytes, list[str]]:
    """The database `base` with views added, and the names of those that could be."""
    try:
        with tempfile.TemporaryDirectory(prefix="scrm-") as scratch:
            path = Path(scratch, layout.DATABASE)
            if base:
                path.write_bytes(base)
            with duckdb.connect(path, config=_CONFIG) as connection:
                if folder.filesystem:
                    connection.register_filesystem(folder.filesystem)
                added = [view for view, script in scripts.items() if _ran(connection, script)]
                connection.execute("CHECKPOINT")
            return path.read_bytes(), added
    except (duckdb.Error, OSError) as error:
        raise ScrmError(
            f"Cannot build {layout.DATABASE}: {error}. Check the free space in the temporary"
            " folder, then run again; what was published is safe."
        ) from error


def _ran(connection: duckdb.DuckDBPyConnection, script: str) -> bool:
    """A view over a damaged file must wait for its repair, not hold up the others."""
    connection.begin()
    try:
        connection.execute(script)
    except duckdb.Error:
        connection.rollback()
        return False
    connection.commit()
    return True


def _script(view: str, location: str, path: str, comments: Comments) -> str:
    root = re.sub(r"[*?\[]", r"[\g<0>]", location)  # DuckDB takes every path for a pattern
    files = _text(f"{root}/{path}")
    statements = [
        f"CREATE OR REPLACE VIEW {_name(view)} AS SELECT *"
        f" FROM read_parquet({files}, hive_partitioning = false, union_by_name = true)",
        f"COMMENT ON VIEW {_name(view)} IS {_text(comments.table)}",
        *(
            f"COMMENT ON COLUMN {_name(view)}.{_name(column)} IS {_text(comment)}"
            for column, comment in comments.columns.items()
        ),
    ]
    return ";".join(statements)


def _name(value: str) -> str:
    return '"' + value.replace('"', '""') + '"'


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"
