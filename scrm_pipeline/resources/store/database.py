"""scrm.duckdb: commented views over latest/ and history/."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import duckdb
from pydantic import Field

from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.resources.store import duckdb_file, layout, parquet
from scrm_pipeline.resources.store.document import Document
from scrm_pipeline.resources.store.duckdb_file import sql_text
from scrm_pipeline.resources.store.folder import FileInUseError, OutputFolder


class _Views(Document):
    """Spares most calls from opening the database."""

    built: list[str] = Field(default_factory=list)  # the views that are up to date...
    fingerprint: str = ""  # ...in the file that has this fingerprint


def refresh(folder: OutputFolder, tables: Sequence[Table]) -> None:
    """Give every published table its views; this is cheap when it has them."""
    views = _Views.load(folder, layout.VIEWS) or _Views()
    built = views.built if views.fingerprint == _fingerprint(folder, tables) else []
    scripts = {
        view: _script(view, folder.location, path, table)
        for view, path, table in _views(folder, tables)
        if view not in built
    }
    if not scripts:
        return

    def add_views(connection: duckdb.DuckDBPyConnection) -> list[str]:
        if folder.filesystem:
            connection.register_filesystem(folder.filesystem)
        return [view for view, script in scripts.items() if _ran(connection, script)]

    with suppress(FileInUseError):  # the old views still work; a later call tries again
        base = folder.read(layout.DATABASE) if built else None
        content, added = duckdb_file.build(layout.DATABASE, base, add_views)
        if added:
            duckdb_file.swap_in(folder, layout.DATABASE, content)
            views = _Views(built=built + added, fingerprint=_fingerprint(folder, tables))
            folder.write({layout.VIEWS: views.to_bytes()})


def _fingerprint(folder: OutputFolder, tables: Sequence[Table]) -> str:
    """Changes with the file, with the contracts, and when the folder moves: paths are absolute."""
    declared = [
        (table.name, table.description, [(c.name, c.description, c.unit) for c in table.columns])
        for table in tables
    ]
    state = folder.location, folder.signature(layout.DATABASE), declared
    return parquet.digest(ascii(state).encode())


def _views(folder: OutputFolder, tables: Sequence[Table]) -> Iterator[tuple[str, str, Table]]:
    latest = {f"{layout.LATEST}/{name}" for name in folder.names(layout.LATEST)}
    history = folder.names(layout.HISTORY)
    for table in tables:
        if layout.latest(table.name) in latest:
            yield table.name, layout.latest(table.name), table
        if table.name in history:
            files = f"{layout.history_folder(table.name)}/*.parquet"
            yield layout.history_view(table.name), files, table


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


def _script(view: str, location: str, path: str, table: Table) -> str:
    """The view has exactly the contract's columns, whichever release wrote its files."""
    root = re.sub(r"[*?\[]", r"[\g<0>]", location)  # DuckDB takes every path for a pattern
    files = sql_text(f"{root}/{path}")
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    blanks = ", ".join(f'NULL::{column.duckdb_type} AS "{column.name}"' for column in table.columns)
    statements = [
        f'CREATE OR REPLACE VIEW "{view}" AS SELECT {names} FROM ('
        f"SELECT * FROM read_parquet({files}, hive_partitioning = false, union_by_name = true)"
        f" UNION ALL BY NAME SELECT {blanks} WHERE false)",
        *duckdb_file.comments("VIEW", view, table),
    ]
    return ";".join(statements)
