"""What a project had published by some date, and how far each part can be trusted."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

from scrm_pipeline.analyses.registry import ANALYSES, publisher_of
from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.borrowed import borrowed, flat_settings, with_names
from scrm_pipeline.resources.store import Manifest, Store
from scrm_pipeline.resources.store.operations import Row
from scrm_pipeline.wording import listed

_STATUS_MEANINGS = {
    "time_limit": "The solver ran out of time: these are the best answers found, not proved best.",
    "sampled": "Some figures are estimates from a sample of outcomes.",
    "estimated": "Some figures are estimated, not assessed.",
    "unproved": "The chain cannot keep up with its sales even without an event, so the buffers "
    "are the best found, not proved best.",
    "searched": "Not every combination was compared, so a better one may exist.",
}


class Alert(NamedTuple):
    """Why figures are old or incomplete."""

    headline: str
    details: list[str]
    kind: Literal["failed", "skipped", "partial", "outdated"]


@dataclass(frozen=True)
class Part:
    analysis: str
    manifest: Manifest | None  # None if it has only ever failed
    alerts: list[Alert]

    @property
    def is_skipped(self) -> bool:
        return any(alert.kind == "skipped" for alert in self.alerts)

    @property
    def is_outdated(self) -> bool:
        """Whether it starts from an older result than the newest."""
        return any(alert.kind == "outdated" for alert in self.alerts)

    @property
    def status(self) -> str | None:
        """The solver's status, unless the answers are exact."""
        if self.manifest is None or self.manifest.status in ("exact", "optimal"):
            return None
        if self.manifest.status in ("infeasible", "unsolved"):  # of some items, not of the rest
            return "partial"
        return self.manifest.status.replace("_", " ")

    @property
    def cautions(self) -> list[str]:
        if self.manifest is None:
            return []
        meaning = _STATUS_MEANINGS.get(self.manifest.status)
        return [*filter(None, [meaning]), *self.manifest.warnings]


def published_parts(store: Store, as_of: date | None, only: Collection[str]) -> list[Part]:
    """Each analysis's newest version on or before the date, in the order of the pipeline."""
    manifests = {name: store.newest(name, as_of) for name in ANALYSES}
    if not any(manifests[name] for name in only):
        raise ScrmError(_nothing_published(store, as_of, only))
    runs = store.last_runs(as_of)
    parts = [
        Part(name, manifest, list(_alerts(name, manifests, runs.get(name))))
        for name, manifest in manifests.items()
        if name in only
    ]
    return [part for part in parts if part.manifest or part.alerts]


def read_results(store: Store, manifest: Manifest) -> Tables:
    return {name: table.to_pandas() for name, table in store.read(manifest).items()}


def for_reading(
    analysis: str, results: Mapping[str, Tables], settings: Mapping[str, Any] | None = None
) -> Tables:
    """One analysis's tables, with what it borrows: others' results, names and the settings."""
    tables = {**results[analysis], **borrowed(results, settings or {})}
    for others in results.values():
        tables |= {name: others[name] for name in ANALYSES[analysis].shown_with if name in others}
    for name in ANALYSES[analysis].borrows_names:
        ids = tables[name]["supplier_id"]
        tables[name] = tables[name].assign(supplier_id=with_names(ids, tables))
    return tables


def settings_used(project: Settings, manifests: Iterable[Manifest]) -> dict[str, Any]:
    """Each published analysis's own section as it was then, and the rest as they are today."""
    return flat_settings(project) | {
        name: value
        for manifest in manifests
        for name, value in manifest.settings.items()
        if name.startswith(f"{manifest.analysis}.")
    }


def _nothing_published(store: Store, as_of: date | None, only: Collection[str]) -> str:
    if manifests := [manifest for manifest in store.manifests() if manifest.analysis in only]:
        return (
            f"Nothing is published on or before {as_of}; the first results are as of "
            f"{manifests[0].as_of}. Give a later date, or run `scrm run --date {as_of}` first."
        )
    which = "" if len(only) == len(ANALYSES) else f" for {listed(only)}"
    return f"Nothing is published{which} yet. Run `scrm run` first."


def _alerts(
    analysis: str, manifests: dict[str, Manifest | None], run: Row | None
) -> Iterator[Alert]:
    manifest = manifests[analysis]
    if run and (alert := _run_alert(run, manifest)):
        yield alert
    if manifest is None:
        return
    if manifest.failures:
        yield Alert(
            "These have no answer, so the figures leave them out:", manifest.failures, "partial"
        )
    if revised := ANALYSES[analysis].revises:
        newest = manifests[publisher_of(revised.table).name]
        used = manifest.inputs.get(revised.manifest_key)
        if newest and used and used != newest.version:
            yield Alert(revised.outdated, [f"Run {analysis} again."], "outdated")


def _run_alert(run: Row, manifest: Manifest | None) -> Alert | None:
    last_run = f"The last run of {run['analysis']}, for {run['as_of']},"
    reasons = (run["message"] or "").splitlines()
    if manifest is None:
        failed = run["status"] == "failed"
        return (
            Alert(f"{last_run} failed, and it has no results.", reasons, "failed")
            if failed
            else None
        )
    outcome = {"failed": "failed", "skipped": "was skipped"}.get(run["status"])
    if outcome is None or run["as_of"] < manifest.as_of:
        return None
    older = f"so these figures are from an earlier run, as of {manifest.as_of}"
    return Alert(f"{last_run} {outcome}, {older}.", reasons, run["status"])
