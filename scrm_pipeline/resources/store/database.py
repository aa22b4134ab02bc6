"""scrm.duckdb: commented views over latest/ and history/.

Even a reader blocks a DuckDB writer, so the file is built elsewhere and renamed into place.
"""

import re
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import duckdb
from pydantic import BaseModel

from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.resources.store import layout
from scrm_pipeline.resources.store.document import Document
from scrm_pipeline.resources.store.folder import FileInUseError, Folder

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.0.0",  # dashboard drivers lag behind DuckDB
    "threads": 1,
}


class Comments(BaseModel, frozen=True):
    table: str
    columns: dict[str, str]


class Views(Document):
    """What the database should hold, and what it was last built from."""

    tables: dict[str, Comments] = {}
    built: list[str] = []
    location: str | None = None
    signature: str | None = None


def declare(folder: Folder, contracts: Iterable[Table]) -> None:
    """Have `refresh` give these tables their views, as soon as they have files."""
    views = Views.load(folder, layout.VIEWS) or Views()
    declared = {contract.name: _comments(contract) for contract in contracts}
    changed = {name for name in declared if views.tables.get(name) != declared[name]}
    if changed:
        built = [name for name in views.built if name not in changed]
        views = views.model_copy(update={"tables": views.tables | declared, "built": built})
        folder.write({layout.VIEWS: views.to_bytes()})


def refresh(folder: Folder) -> None:
    """Bring the database up to date; this is cheap when it already is."""
    views = Views.load(folder, layout.VIEWS) or Views()
    sound = (views.location, views.signature) == (
        folder.location,
        folder.signature(layout.DATABASE),
    )
    built = views.built if sound else []
    missing = {
        name: comments
        for name, comments in views.tables.items()
        if name not in built and folder.signature(layout.latest(name))
    }
    if not missing:
        return
    with suppress(FileInUseError):  # the old views still work; a later call tries again
        content = _build(folder, folder.read(layout.DATABASE) if sound else None, missing)
        folder.remove(f"{layout.DATABASE}.wal")  # a reader's log would not fit the new file
        folder.write({layout.DATABASE: content})
        views = Views(
            tables=views.tables,
            built=[*built, *missing],
            location=folder.location,
            signature=folder.signature(layout.DATABASE),
        )
        folder.write({layout.VIEWS: views.to_bytes()})


def _comments(contract: Table) -> Comments:
    columns = {
        column.name: column.description + (f" Unit: {column.unit}." if column.unit else "")
        for column in contract.columns
    }
    return Comments(table=contract.description, columns=columns)


def _build(folder: Folder, base: bytes | None, tables: Mapping[str, Comments]) -> bytes:
    try:
        with tempfile.TemporaryDirectory(prefix="scrm-") as scratch:
            path = Path(scratch, layout.DATABASE)
            if base:
                path.write_bytes(base)
            with duckdb.connect(path, config=_CONFIG) as connection:
                if folder.filesystem:
                    connection.register_filesystem(folder.filesystem)
                connection.execute("BEGIN")
                for name, comments in tables.items():
                    connection.execute(_statements(folder.location, name, comments))
                connection.execute("COMMIT; CHECKPOINT")
            return path.read_bytes()
    except (duckdb.Error, OSError) as error:
        raise ScrmError(f"Cannot build {layout.DATABASE}: {error}") from error


def _statements(location: str, name: str, comments: Comments) -> str:
    root = re.sub(r"[*?\[]", r"[\g<0>]", location)  # DuckDB takes every path for a pattern
    patterns = {
        name: f"{root}/{layout.latest(name)}",
        f"{name}_history": f"{root}/{layout.history_folder(name)}/*.parquet",
    }
    statements = []
    for view, pattern in patterns.items():
        statements += [
            f'CREATE OR REPLACE VIEW "{view}" AS SELECT * FROM'
            f" read_parquet({_text(pattern)}, hive_partitioning = false, union_by_name = true)",
            f'COMMENT ON VIEW "{view}" IS {_text(comments.table)}',
            *(
                f'COMMENT ON COLUMN "{view}"."{column}" IS {_text(comment)}'
                for column, comment in comments.columns.items()
            ),
        ]
    return ";".join(statements)


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"
