"""Which versions an analysis has, and which are current. Writing this one file is the commit."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field

from scrm_pipeline.data_contracts.table import VERSION
from scrm_pipeline.resources.store import layout, parquet
from scrm_pipeline.resources.store.document import Document
from scrm_pipeline.resources.store.folder import OutputFolder
from scrm_pipeline.resources.store.manifest import Manifest, Name


class Ledger(Document):
    # For each date, its versions in the order in which they were last made current.
    versions: dict[date, Annotated[list[Name], Field(min_length=1)]]

    @classmethod
    def of(cls, folder: OutputFolder, analysis: str) -> Self:
        return cls.load(folder, layout.ledger(analysis)) or cls._rebuilt(folder, analysis)

    @classmethod
    def _rebuilt(cls, folder: OutputFolder, analysis: str) -> Self:
        """A lost ledger follows from the manifests and from what history/ holds."""
        base = f"{layout.MANIFESTS}/{analysis}"
        found = [
            Manifest.load(folder, f"{base}/{day}/{name}")
            for day in folder.names(base)
            for name in folder.names(f"{base}/{day}")
        ]
        versions: dict[date, list[str]] = {}
        for manifest in sorted(
            filter(None, found), key=lambda one: (_is_in_history(folder, one), one.published_at)
        ):
            versions.setdefault(manifest.as_of, []).append(manifest.version)
        return cls(versions=versions)

    def entries(self) -> list[tuple[date, str]]:
        """Every date and version, oldest first."""
        return [(day, version) for day in sorted(self.versions) for version in self.versions[day]]

    def dates_of(self, version: str) -> list[date]:
        """The dates that have this version, newest first."""
        return sorted((day for day, held in self.versions.items() if version in held), reverse=True)

    def holds(self, as_of: date, version: str) -> bool:
        return version in self.versions.get(as_of, ())

    def current(self, as_of: date) -> str | None:
        return self.versions[as_of][-1] if as_of in self.versions else None

    def newest_date(self, on_or_before: date = date.max) -> date | None:
        return max((day for day in self.versions if day <= on_or_before), default=None)

    def with_current(self, as_of: date, version: str) -> Self:
        return self._with(as_of, [*self._others(as_of, version), version])

    def without(self, as_of: date, version: str) -> Self:
        return self._with(as_of, self._others(as_of, version))

    def _others(self, as_of: date, version: str) -> list[str]:
        return [other for other in self.versions.get(as_of, ()) if other != version]

    def _with(self, as_of: date, versions: list[str]) -> Self:
        return self.model_copy(update={"versions": {**self.versions, as_of: versions}})


def _is_in_history(folder: OutputFolder, manifest: Manifest) -> bool:
    for name, stored in manifest.tables.items():
        rows = parquet.rows(folder.read(layout.history(name, manifest.as_of)))
        if len(rows) != stored.rows or (rows and rows[0].get(VERSION.name) != manifest.version):
            return False
    return True
