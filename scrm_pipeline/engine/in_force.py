"""The input tables in force on one date, wherever each comes from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache

from scrm_pipeline.analyses.declaration import Available, Filled
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.engine.sources import FileSource, HostSource, InputSource
from scrm_pipeline.ingest.sources import Source, find_sources
from scrm_pipeline.resources.loaded_table import LoadedTable
from scrm_pipeline.settings.project import Project


class InputsInForce:
    """Loads on demand, so that an analysis never depends on an earlier step having validated.

    `hosted` tables come from the host's assets with those keys; `replaced` ones from other
    files, for a what-if.
    """

    def __init__(
        self,
        project: Project,
        as_of: date,
        hosted: Mapping[str, Sequence[str]] | None = None,
        replaced: Mapping[str, Source] | None = None,
    ) -> None:
        self.project, self.settings, self.as_of = project, project.settings, as_of
        catalogue = find_sources(project, as_of)
        self.warnings = catalogue.warnings
        self.sources: dict[str, InputSource] = {
            name: FileSource(project, file, tuple(p for p in catalogue.problems if p.table == name))
            for name, file in catalogue.sources.items()
        }
        for name, file in (replaced or {}).items():
            self.sources[name] = FileSource(project, file)
        for name, key in (hosted or {}).items():
            self.sources[name] = HostSource(project, name, tuple(key), as_of)
        self.available = Available(self.settings, cache(self._filled))

    @property
    def names(self) -> list[str]:
        return list(self.sources)

    def load(self, names: Collection[str]) -> dict[str, LoadedTable]:
        """Those of the named tables that exist, accepted or rejected."""
        return {name: self.sources[name].load() for name in names if name in self.sources}

    def _filled(self, table: str) -> Filled:
        return self.sources[table].columns() if table in self.sources else {}


def located(problem: Problem, loaded: Mapping[str, LoadedTable]) -> Problem:
    """A method's problem in the user's own terms: their file and their header."""
    table = loaded.get(problem.table)
    if table is None or problem.file:
        return problem
    column = problem.column and table.headers.get(problem.column, problem.column)
    return replace(problem, file=table.label, column=column)
