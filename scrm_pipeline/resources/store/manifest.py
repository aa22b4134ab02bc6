"""The record of one version of one analysis on one date."""

from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field

from scrm_pipeline.resources.store import layout
from scrm_pipeline.resources.store.document import Document

# These become parts of paths.
Name = Annotated[str, Field(pattern=r"^[\w-]+$")]


class StoredTable(BaseModel, frozen=True):
    sha256: str
    rows: int


class Manifest(Document):
    analysis: Name
    as_of: date
    version: Name
    inputs: dict[str, str]  # table or upstream result -> digest
    sources: dict[str, str]  # table -> file
    settings: dict[str, Any]
    revision: int
    code_version: str
    run_id: str
    status: str
    seconds: float
    warnings: list[str] = Field(default_factory=list)
    failures: list[str] = Field(default_factory=list)
    published_at: datetime = Field(default_factory=lambda: datetime.now(UTC))
    tables: dict[Name, StoredTable] = Field(default_factory=dict)  # filled in by the store

    @property
    def path(self) -> str:
        return layout.manifest(self.analysis, self.as_of, self.version)

    def table_path(self, table: str) -> str:
        return layout.version(table, self.as_of, self.version)
