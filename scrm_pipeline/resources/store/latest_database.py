"""latest.duckdb: the newest tables themselves, in one file that is replaced in one step."""

from collections.abc import Sequence

import duckdb
import pyarrow as pa
from pydantic import Field

from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.resources.store import duckdb_file, layout, parquet
from scrm_pipeline.resources.store.document import Document
from scrm_pipeline.resources.store.edition import EditionPart
from scrm_pipeline.resources.store.folder import OutputFolder


class _Contents(Document):
    """Spares a run from copying again the tables that it did not change."""

    parts: dict[str, str] = Field(default_factory=dict)  # the fingerprints of the parts...
    signature: str | None = None  # ...in the file that has this signature


def refresh(folder: OutputFolder, parts: Sequence[EditionPart]) -> list[EditionPart]:
    """Make the file hold these parts. Returns the damaged ones, which it keeps as it had them."""
    wanted = {
        part.name: parquet.digest(ascii((part.fingerprint, part.tables)).encode()) for part in parts
    }
    contents = _Contents.load(folder, layout.LATEST_CONTENTS) or _Contents()
    intact = contents.signature == folder.signature(layout.LATEST_DATABASE)
    held = dict(contents.parts) if intact and contents.parts.keys() <= wanted.keys() else {}
    outdated = [part for part in parts if held.get(part.name) != wanted[part.name]]
    damaged = []

    def fill(connection: duckdb.DuckDBPyConnection) -> None:
        connection.begin()
        for part in outdated:
            if (rows := part.load()) is None:
                damaged.append(part)
                continue
            for table in part.tables:
                _replace_table(connection, table, rows[table.name])
            held[part.name] = wanted[part.name]
        connection.commit()

    if outdated:
        base = folder.read(layout.LATEST_DATABASE) if held else None
        content, _ = duckdb_file.build(layout.LATEST_DATABASE, base, fill)
        duckdb_file.swap_in(folder, layout.LATEST_DATABASE, content)
        contents = _Contents(parts=held, signature=folder.signature(layout.LATEST_DATABASE))
        folder.write({layout.LATEST_CONTENTS: contents.to_bytes()})
    return damaged


def _replace_table(connection: duckdb.DuckDBPyConnection, table: Table, rows: pa.Table) -> None:
    connection.register("arriving", rows)
    connection.execute(f'CREATE OR REPLACE TABLE "{table.name}" AS FROM arriving')
    connection.execute(";".join(duckdb_file.comments("TABLE", table.name, table)))
