"""The report for the person who decides: one HTML file that needs nothing else."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.engine.releases import Release
from scrm_pipeline.presentation.blocks import Block
from scrm_pipeline.presentation.findings import Finding
from scrm_pipeline.presentation.plots.canvas import house_style
from scrm_pipeline.report.changes import Cause, Difference, changed_sources, difference
from scrm_pipeline.report.files import replacing
from scrm_pipeline.report.plan import overview
from scrm_pipeline.report.published import (
    Part,
    for_reading,
    published_parts,
    read_results,
    settings_used,
)
from scrm_pipeline.resources.store import Manifest, Store
from scrm_pipeline.settings.project import Project
from scrm_pipeline.wording import known_amount


@dataclass(frozen=True)
class _Change:
    since: Manifest
    causes: list[Cause]
    moves: list[str]


@dataclass(frozen=True)
class _Chapter:
    part: Part
    title: str
    sentences: Sequence[Finding] = ()
    change: _Change | None = None
    blocks: list[Block] = field(default_factory=list)


def write_report(
    project: Project, path: Path, as_of: date | None = None, only: Collection[str] = tuple(ANALYSES)
) -> None:
    """Write the report on each analysis's newest version on or before the date."""
    store = Store(project)
    parts = published_parts(store, as_of, only)
    manifests = [part.manifest for part in parts if part.manifest]
    results = {manifest.analysis: read_results(store, manifest) for manifest in manifests}
    settings = settings_used(project.settings, manifests)
    stale = {part.analysis for part in parts if part.is_outdated or part.is_skipped}
    current = {name: tables for name, tables in results.items() if name not in stale}
    with house_style():
        chapters = [_chapter(store, part, results, current, settings) for part in parts]
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["amount"] = known_amount
    page = templates.get_template("report.html").render(
        project=project.root.name,
        currency=project.settings.currency,
        as_of=max(manifest.as_of for manifest in manifests),
        plan=overview(store, as_of, only, project.settings.currency),
        chapters=chapters,
    )
    with replacing(path) as staged:
        staged.write_text(page, encoding="utf-8", errors="replace")


def _chapter(
    store: Store,
    part: Part,
    results: dict[str, Tables],
    current: dict[str, Tables],
    settings: dict[str, Any],
) -> _Chapter:
    """A chapter may draw on other analyses' results only if those are `current`."""
    section = ANALYSES[part.analysis].report
    if part.manifest is None:
        return _Chapter(part, section.TITLE)
    shown = for_reading(part.analysis, current | {part.analysis: results[part.analysis]}, settings)
    return _Chapter(
        part,
        section.TITLE,
        sentences=ANALYSES[part.analysis].method.summarise(shown),
        change=_change(store, part.manifest),
        blocks=list(section.blocks(shown)),
    )


def _change(store: Store, manifest: Manifest) -> _Change | None:
    previous = store.previous(manifest)
    if previous is None:
        return None
    try:
        found = difference(Release.stored(store, previous), Release.stored(store, manifest))
    except ScrmError as error:  # a damaged old version must not cost today's report
        causes = [Cause(text, []) for text in changed_sources(previous, manifest)]
        found = Difference(causes, [], [f"The decisions cannot be compared. {error}"])
    return _Change(previous, found.causes, [*found.totals, *found.moves])
