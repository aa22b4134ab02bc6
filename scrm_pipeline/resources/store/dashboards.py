"""Bringing latest.duckdb and PostgreSQL up to date when a run ends, and saying how that went.

They are copies. A fault here loses nothing, as the next run copies whatever they lack.
"""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from scrm_pipeline.data_contracts.problems import ScrmError, TransientError
from scrm_pipeline.resources.store import latest_database, layout
from scrm_pipeline.resources.store.contracts import Contracts
from scrm_pipeline.resources.store.edition import Edition, EditionPart
from scrm_pipeline.resources.store.folder import OutputFolder
from scrm_pipeline.settings.infrastructure import StorageSettings


@dataclass(frozen=True)
class Notice:
    """Something for the run to say. A warning passes by itself; an error needs someone to act."""

    level: Literal["info", "warning", "error"]
    text: str


def refresh_latest_database(folder: OutputFolder, edition: Edition) -> list[Notice]:
    """The caller holds the store's lock."""
    try:
        damaged = latest_database.refresh(folder, list(edition.newest()))
    except ScrmError as error:
        return [not_updated(layout.LATEST_DATABASE, error)]
    return _damage_notices(layout.LATEST_DATABASE, damaged)


def refresh_postgres(
    folder: OutputFolder,
    storage: StorageSettings,
    tables: Contracts,
    open_edition: Callable[[], AbstractContextManager[Edition]],
) -> list[Notice]:
    try:
        url = storage.database_url(os.environ)
        damaged = _postgres_refresh()(url, storage.database_schema, tables, open_edition)
    except ScrmError as error:
        with suppress(ScrmError), folder.lock():
            if folder.read(layout.POSTGRES_BEHIND) is None:
                since = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
                folder.write({layout.POSTGRES_BEHIND: since.encode()})
        return [not_updated("PostgreSQL", error)]
    notices = _damage_notices("PostgreSQL", damaged)
    if behind := folder.read(layout.POSTGRES_BEHIND):
        with folder.lock():
            folder.remove(layout.POSTGRES_BEHIND)
        text = f"PostgreSQL has caught up. It had been behind since {behind.decode()}."
        notices.append(Notice("info", text))
    return notices


def not_updated(copy: str, error: ScrmError) -> Notice:
    if isinstance(error, TransientError):
        return Notice("warning", f"{copy} was not updated, and catches up on the next run: {error}")
    return Notice("error", f"{copy} was not updated: {error}")


def _postgres_refresh() -> Callable[..., list[EditionPart]]:
    try:
        from scrm_pipeline.resources.store.postgres import refresh
    except ImportError:
        raise ScrmError(
            'storage.database needs the postgres extra. Run pip install ".[postgres]" in the'
            " checkout."
        ) from None
    return refresh


def _damage_notices(copy: str, parts: list[EditionPart]) -> list[Notice]:
    return [
        Notice(
            "warning",
            f"{copy} lacks {part.subject}'s results of {part.as_of or 'the newest date'}, as their"
            f" files are damaged. Run {part.subject} for that date again.",
        )
        for part in parts
    ]
