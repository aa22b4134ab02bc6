"""The input tables in force on one date, wherever each comes from."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import cache

from scrm_pipeline.assets.analyses import Available, Filled
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.ingest.sources import Source, find_sources
from scrm_pipeline.resources.hosted import load_hosted
from scrm_pipeline.resources.inputs import filled_columns, load_table
from scrm_pipeline.resources.loaded_table import LoadedTable
from scrm_pipeline.settings.project import Project


class InputsInForce:
    """Loads on demand, so that an analysis never depends on an earlier step having validated.

    `hosted` tables come from a host's assets; `replaced` ones from other files, for a what-if.
    """

    def __init__(
        self,
        project: Project,
        as_of: date,
        hosted: Collection[str] = (),
        replaced: Mapping[str, Source] | None = None,
    ) -> None:
        self.project, self.settings, self.as_of = project, project.settings, as_of
        self._hosted = hosted
        catalogue = find_sources(project, as_of)
        self.warnings = catalogue.warnings
        self._sources = {**catalogue.sources, **(replaced or {})}
        self._doubts = [
            doubt for doubt in catalogue.problems if doubt.table not in (replaced or {})
        ]
        self._loaded: dict[str, LoadedTable] = {}
        self.available = Available(self.settings, cache(self._filled))

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._sources, *self._hosted]))

    def load(self, names: Collection[str]) -> dict[str, LoadedTable]:
        """Those of the named tables that exist, accepted or rejected."""
        for name in self.names:
            if name in names and name not in self._loaded:
                self._loaded[name] = self._read(name)
        return {name: self._loaded[name] for name in names if name in self._loaded}

    def _read(self, name: str) -> LoadedTable:
        if name in self._hosted:
            cure = f"Materialise inputs/{name} for that date."
            missing = Problem(name, f"The host has not delivered it by {self.as_of}.", cure)
            kept = load_hosted(self.project, name, self.as_of)
            return kept or LoadedTable(name, name, problems=(missing,))
        source = self._sources[name]
        if doubts := tuple(doubt for doubt in self._doubts if doubt.table == name):
            return LoadedTable(name, source.label, problems=doubts)
        return load_table(self.project, source)

    def _filled(self, table: str) -> Filled:
        if table not in self.names:
            return {}
        if table in self._hosted:
            return filled_in(self.load([table])[table])
        if any(doubt.table == table for doubt in self._doubts):
            return None
        return filled_columns(self.project, self._sources[table])


def filled_in(table: LoadedTable) -> Filled:
    if table.frame is None:
        return None
    cells = table.frame.notna()
    return {name: bool(cells[name].all()) for name in cells if cells[name].any()}


def located(problem: Problem, loaded: Mapping[str, LoadedTable]) -> Problem:
    """A method's problem in the user's own terms: their file and their header."""
    table = loaded.get(problem.table)
    if table is None or problem.file:
        return problem
    column = problem.column and table.headers.get(problem.column, problem.column)
    return replace(problem, file=table.label, column=column)
