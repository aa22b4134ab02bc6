"""The input tables in force on one date, wherever each comes from."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import cached_property

from scrm_pipeline.analyses.declaration import Available
from scrm_pipeline.engine.derived import derived_sources
from scrm_pipeline.engine.sources import FileSource, HostSource, InputSource, available_in
from scrm_pipeline.ingest.sources import Source, find_sources
from scrm_pipeline.resources.loaded_table import LoadedTable
from scrm_pipeline.settings.project import Project


class InputsInForce:
    """Loads on demand, so that an analysis never depends on an earlier step having validated.

    `hosted` tables come from the host's assets; `replaced` ones from other
    files, for a what-if.
    """

    def __init__(
        self,
        project: Project,
        as_of: date,
        hosted: Collection[str] = (),
        replaced: Mapping[str, Source] | None = None,
    ) -> None:
        self.project, self.settings, self.as_of = project, project.settings, as_of
        catalogue = find_sources(project, as_of)
        self.warnings = catalogue.warnings
        self._own: dict[str, InputSource] = {
            name: FileSource(project, file, tuple(p for p in catalogue.problems if p.table == name))
            for name, file in catalogue.sources.items()
        }
        for name, file in (replaced or {}).items():
            self._own[name] = FileSource(project, file)
        for name in hosted:
            self._own[name] = HostSource(project, name, as_of)

    @cached_property
    def sources(self) -> dict[str, InputSource]:
        return self._own | derived_sources(self._own, self.settings, self.as_of, self.project)

    @cached_property
    def available(self) -> Available:
        return available_in(self.sources, self.settings)

    @property
    def names(self) -> list[str]:
        return list(self.sources)

    def load(self, names: Collection[str]) -> dict[str, LoadedTable]:
        """Those of the named tables that exist, accepted or rejected."""
        return {name: self.sources[name].load() for name in names if name in self.sources}
