"""Where an input table can come from. Every kind of source has the same small interface."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from scrm_pipeline.analyses.declaration import Available, Filled
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.ingest.sources import Source
from scrm_pipeline.resources.hosted import load_hosted
from scrm_pipeline.resources.inputs import filled_columns, load_table
from scrm_pipeline.resources.loaded_table import LoadedTable
from scrm_pipeline.settings.project import Project


class InputSource(ABC):
    @abstractmethod
    def read(self) -> LoadedTable:
        """Bad input comes back as the table's problems."""

    def load(self) -> LoadedTable:
        return self._loaded

    def columns(self) -> Filled:
        return filled_in(self.load())

    def digest(self) -> str:
        """Of the values alone, so that saving a table in another form makes no new version."""
        return self.load().digest

    def parents(self) -> tuple[str, ...]:
        """The other inputs that it is made from."""
        return ()

    def assumptions(self) -> tuple[str, ...]:
        """What every result that rests on it must say."""
        return ()

    @cached_property
    def filled(self) -> Filled:
        return self.columns()

    @cached_property
    def _loaded(self) -> LoadedTable:
        return self.read()


@dataclass
class FileSource(InputSource):
    project: Project
    file: Source
    ambiguities: tuple[Problem, ...] = ()  # why another file may have been meant

    def read(self) -> LoadedTable:
        if self.ambiguities:
            return LoadedTable(self.file.table, self.file.label, problems=self.ambiguities)
        return load_table(self.project, self.file)

    def columns(self) -> Filled:
        """Without validating, which would be too slow for loading definitions."""
        return None if self.ambiguities else filled_columns(self.project, self.file)


@dataclass
class HostSource(InputSource):
    """A host's asset, as it was last delivered on or before the date."""

    project: Project
    table: str
    as_of: date

    def read(self) -> LoadedTable:
        cure = f"Materialise inputs/{self.table} for that date."
        missing = Problem(self.table, f"The host has not delivered it by {self.as_of}.", cure)
        kept = load_hosted(self.project, self.table, self.as_of)
        return kept or LoadedTable(self.table, self.table, problems=(missing,))


@dataclass
class GivenSource(InputSource):
    """A notebook's table."""

    table: LoadedTable

    def read(self) -> LoadedTable:
        return self.table


def available_in(sources: Mapping[str, InputSource], settings: Settings) -> Available:
    return Available(
        settings, lambda table: sources[table].filled if table in sources else {}, sources.keys()
    )


def filled_in(table: LoadedTable) -> Filled:
    if table.frame is None:
        return None
    cells = table.frame.notna()
    return {name: bool(cells[name].all()) for name in cells if cells[name].any()}
