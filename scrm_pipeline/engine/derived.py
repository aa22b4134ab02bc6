"""Input tables that the user lacks, built from those that they have, and what that assumes."""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path

import pandas as pd

from scrm_pipeline.analyses.declaration import Derivation, Filled
from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import complete_input
from scrm_pipeline.engine.sources import InputSource, available_in
from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.resources.inputs import code_hash, load_built
from scrm_pipeline.resources.loaded_table import LoadedTable, frames_of, located
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.settings.project import Project
from scrm_pipeline.wording import listed

# Assumptions travel among a result's warnings, so that whatever shows those shows them too.
_ASSUMED = "Assumed: "


@dataclass
class DerivedSource(InputSource):
    derivation: Derivation
    made_from: Mapping[str, InputSource]
    settings: Settings
    as_of: date
    project: Project | None  # None in a notebook, which keeps no snapshots

    def read(self) -> LoadedTable:
        name = self.derivation.table
        parents = {table: source.load() for table, source in self.made_from.items()}
        label = f"{name} derived from {listed(table.label for table in parents.values())}"
        if problems := tuple(problem for table in parents.values() for problem in table.problems):
            return LoadedTable(name, label, problems=problems)

        def build(reading: Reading) -> pd.DataFrame:
            try:
                derived = self.derivation.build(frames_of(parents), self.settings, self.as_of)
            except InputError as error:
                raise InputError(located(problem, parents) for problem in error.problems) from None
            reading.headers = {column: column for column in derived.frame}
            reading.notes += derived.assumptions
            return complete_input(reading.table, derived.frame)

        digests = {table: parent.digest for table, parent in parents.items()}
        recipe = (_code_of(self.derivation), digests, self.settings, self.as_of)
        reading = Reading(INPUT_TABLES[name], InputSettings())
        loaded = load_built(self.project, reading, label, recipe, build)
        first = next(iter(parents.values()))
        same_money = INPUT_TABLES[first.name].account == reading.table.account
        return replace(loaded, currency=first.currency if same_money else None)

    def columns(self) -> Filled:
        return dict.fromkeys(self.derivation.columns, True)

    def parents(self) -> tuple[str, ...]:
        return tuple(self.made_from)

    def assumptions(self) -> tuple[str, ...]:
        return self.load().notes


def derived_sources(
    own: Mapping[str, InputSource], settings: Settings, as_of: date, project: Project | None = None
) -> dict[str, InputSource]:
    """What the analyses can derive from the user's `own` tables, which always win."""
    available = available_in(own, settings)
    offered = (derivation for analysis in ANALYSES.values() for derivation in analysis.derivations)
    sources: dict[str, InputSource] = {}
    for derivation in sorted(offered, key=lambda derivation: derivation.last_resort):
        table = derivation.table
        if table not in own and table not in sources and (reads := derivation.reads(available)):
            parents = {name: own[name] for name in reads if name in own}
            sources[table] = DerivedSource(derivation, parents, settings, as_of, project)
    return sources


def assumptions_behind(
    sources: Iterable[InputSource], upstream_warnings: Iterable[str]
) -> list[str]:
    """As warnings: what these inputs assume, and what the upstream results rest on."""
    own = (_ASSUMED + text for source in sources for text in source.assumptions())
    inherited = (warning for warning in upstream_warnings if warning.startswith(_ASSUMED))
    return list(dict.fromkeys([*own, *inherited]))


@cache
def _code_of(derivation: Derivation) -> bytes:
    return code_hash(Path(inspect.getfile(derivation.build)).parent.rglob("*.py"))
