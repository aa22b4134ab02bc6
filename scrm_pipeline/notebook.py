"""One analysis on DataFrames, without Dagster and without files."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from scrm_pipeline.analyses.declaration import Available
from scrm_pipeline.analyses.registry import ANALYSES, publisher_of
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import SettingsError, require_known
from scrm_pipeline.engine.derived import assumptions_behind, derived_sources
from scrm_pipeline.engine.evaluation import as_frames, compute
from scrm_pipeline.engine.sources import GivenSource, InputSource, available_in
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.presentation.borrowed import borrowed, flat_settings
from scrm_pipeline.presentation.findings import as_text
from scrm_pipeline.resources.inputs import load_frame
from scrm_pipeline.settings.parse import parse_settings
from scrm_pipeline.wording import listed

_ASSUMPTIONS = "scrm_assumptions"  # in a result table's attrs, for the analysis that reads it next


@dataclass(frozen=True)
class Results:
    tables: dict[str, pd.DataFrame]  # as published, but for as_of and version
    summary: tuple[str, ...]  # the decision in plain sentences, some with a table on the next lines
    status: str
    warnings: tuple[str, ...]
    failures: tuple[str, ...]  # items without an answer


def analyse(
    analysis: str,
    tables: Mapping[str, Any],
    settings: Mapping[str, Any] | None = None,
    *,
    as_of: date | None = None,
) -> Results:
    """Run one analysis with the same validation and result checks as the pipeline.

    Args:
        analysis: Its name, such as "screening".
        tables: Input tables by name, and any result tables of the analyses that it reads.
        settings: Shaped like scrm.toml, as in {"screening": {"information_cost": 0.1}}.
        as_of: The date that the results are for; by default, today.
    """
    chosen = ANALYSES[require_known(analysis, ANALYSES, "analysis")]
    parsed = parse_settings(settings or {}, "settings")
    if not isinstance(tables, Mapping):
        raise SettingsError('Give the tables by name, as in {"risks": frame}.')
    results = [table.name for other in ANALYSES.values() for table in other.tables]
    for name in tables:
        require_known(name, [*INPUT_TABLES, *results], "table")
    day = as_of or parsed.today()
    sources: dict[str, InputSource] = {
        name: GivenSource(load_frame(name, frame, name, parsed.inputs.get(name)))
        for name, frame in tables.items()
        if name in INPUT_TABLES
    }
    sources |= derived_sources(sources, parsed, day)
    filled = available_in(sources, parsed).filled
    at_hand = tables.keys() - sources.keys()  # result tables count as there
    needs = chosen.needs(Available(parsed, lambda name: None if name in at_hand else filled(name)))
    if needs is None:
        raise SettingsError(f"{analysis} needs {chosen.trigger}.")
    if missing := [name for name in needs.upstream if name not in tables]:
        first = listed(dict.fromkeys(publisher_of(name).name for name in missing))
        raise SettingsError(f"{analysis} also needs the result tables of {first}. Pass those too.")
    loaded = {name: sources[name].load() for name in needs.inputs if name in sources}
    read = (*needs.upstream, *needs.upstream_if_any)
    upstream = {name: _as_published(name, tables[name]) for name in read if name in tables}
    checked = compute(chosen, loaded, upstream, parsed, Runtime(day))
    frames, result = as_frames(checked.tables), checked.result
    notices = [f"{name}: {text}" for name, table in loaded.items() for text in table.warnings]
    shown = {**frames, **borrowed({"own": frames, "upstream": upstream}, flat_settings(parsed))}
    summary = tuple(map(as_text, chosen.method.summarise(shown)))
    inherited = (text for frame in upstream.values() for text in frame.attrs.get(_ASSUMPTIONS, ()))
    assumed = assumptions_behind((sources[name] for name in loaded), inherited)
    for frame in frames.values() if assumed else ():
        frame.attrs[_ASSUMPTIONS] = assumed
    warnings = (*assumed, *notices, *result.warnings)
    return Results(frames, summary, result.status, warnings, result.failures)


def _as_published(name: str, given: Any) -> pd.DataFrame:
    """A result table from pandas, Polars or Arrow, with any newer columns left empty."""
    contract = next(table for table in publisher_of(name).tables if table.name == name)
    frame = given.to_pandas() if hasattr(given, "to_pandas") else given
    if not isinstance(frame, pd.DataFrame):
        raise SettingsError(f"Give {name} as a pandas or Polars DataFrame, or an Arrow table.")
    return frame.reindex(columns=contract.column_names)
