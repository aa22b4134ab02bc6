"""The input tables in force on one date, wherever each comes from."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

from scrm_pipeline.analyses.declaration import Available
from scrm_pipeline.data_contracts.problems import Problem, require_known
from scrm_pipeline.engine.clashes import Clashes, find_clashes
from scrm_pipeline.engine.derived import derived_sources
from scrm_pipeline.engine.sources import FileSource, HostSource, InputSource, available_in
from scrm_pipeline.engine.spares import Spares
from scrm_pipeline.engine.sql import RawSource, SqlSource, name_among
from scrm_pipeline.ingest.reading import RAW
from scrm_pipeline.ingest.sources import Source, find_sources
from scrm_pipeline.resources.loaded_table import LoadedTable
from scrm_pipeline.settings.project import Project
from scrm_pipeline.wording import listed


class InputsInForce:
    """Loads on demand, so that an analysis never depends on an earlier step having validated.

    `hosted` tables come from the host's assets; `replaced` ones from other files, for a what-if.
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
        spares = self._gather({}, {})
        files = (source.file for source in self._own.values() if isinstance(source, FileSource))
        unconfirmed = [file.table for file in files if spares.is_unconfirmed(file)]
        if unconfirmed or replaced:
            clashes = find_clashes(unconfirmed, self._sources_without, self.settings)
            self._gather(clashes, replaced or {})

    @cached_property
    def sources(self) -> dict[str, InputSource]:
        """By table. A raw file that a query reads is among them, as raw.<stem>."""
        return self._with_derived()

    @cached_property
    def available(self) -> Available:
        return available_in(self.sources, self.settings)

    @property
    def names(self) -> list[str]:
        return list(self.sources)

    def load(self, names: Collection[str]) -> dict[str, LoadedTable]:
        """Those of the named tables that exist, accepted or rejected."""
        return {name: self.sources[name].load() for name in names if name in self.sources}

    def _gather(self, clashes: Clashes, replaced: Mapping[str, Source]) -> Spares:
        """Find the user's own sources, from the start. Returns what judged the tentative ones."""
        spares = Spares(self.project, clashes)
        catalogue = find_sources(self.project, self.as_of, spares.among)
        self.has_files = bool(spares.everything or catalogue.to_come)  # in any drop
        self.warnings = catalogue.warnings
        self._own: dict[str, InputSource] = {}
        for name, file in catalogue.sources.items():
            self._take(file, tuple(p for p in catalogue.problems if p.table == name))
        for name, file in replaced.items():
            if name.startswith(RAW):
                raw = [known for known in self._own if known.startswith(RAW)]
                known = name_among(name, raw) or require_known(name, raw, "raw file")
                self._take(replace(file, table=known))
            else:
                self._take(file)
        for name in self._hosted:
            self._own[name] = HostSource(self.project, name, self.as_of)
        self._set_aside_early_queries(catalogue.to_come)
        self._set_aside_unread_files()
        return spares

    def _sources_without(self, clashes: Clashes) -> dict[str, InputSource]:
        self._gather(clashes, {})
        return self._with_derived()

    def _with_derived(self) -> dict[str, InputSource]:
        return self._own | derived_sources(self._own, self.settings, self.as_of, self.project)

    def _take(self, file: Source, ambiguities: tuple[Problem, ...] = ()) -> None:
        if file.table.startswith(RAW):
            self._own[file.table] = RawSource(self.project, file, ambiguities)
        elif file.is_query:
            # The last date there is stands for "with every drop", and is no date to query by.
            day = self.settings.today() if self.as_of == date.max else self.as_of
            query = SqlSource(self.project, file, ambiguities, as_of=day, others=self._own)
            self._own[file.table] = query
        else:
            self._own[file.table] = FileSource(self.project, file, ambiguities)

    def _set_aside_early_queries(self, to_come: Collection[str]) -> None:
        """Before the first drop of what it reads, a query's table is as absent as a file's."""
        awaited = [name for name in to_come if name not in self._own]
        for name in awaited:  # which grows meanwhile
            for table, source in list(self._own.items()):
                if isinstance(source, SqlSource) and name_among(name, source.named_tables):
                    del self._own[table]
                    awaited.append(table)
                    self.warnings.append(
                        f"{source.file.label} is not read: there is no {name} by {self.as_of}."
                    )

    def _set_aside_unread_files(self) -> None:
        read = {parent for source in self._own.values() for parent in source.parents()}
        unread = {
            name: source.file.label
            for name, source in self._own.items()
            if isinstance(source, RawSource) and name not in read
        }
        # The queries keep sight of them, to suggest one for a mistyped name.
        self._own = {name: source for name, source in self._own.items() if name not in unread}
        # A query that cannot be parsed may well have meant them.
        queries = (source for source in self._own.values() if isinstance(source, SqlSource))
        if unread and all(query.named_tables for query in queries):
            self.warnings.append(f"No SQL file reads {listed(unread.values())}.")
