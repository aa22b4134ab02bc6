"""`scrm versions`, `diff`, `restore` and `prune`: looking after what was published."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from scrm_pipeline.commands import terminal
from scrm_pipeline.commands.arguments import chosen_analyses, runnable_date
from scrm_pipeline.commands.differences import print_difference
from scrm_pipeline.commands.notices import print_notices
from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.engine.releases import Release
from scrm_pipeline.report.changes import changed_names
from scrm_pipeline.resources.inputs import prune_snapshots
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Manifest, Store
from scrm_pipeline.wording import counted, listed

_NOTHING = "Nothing is published yet. Run scrm run first."
_MOST_CHANGES = 3


def list_versions(folder: Path, only: Sequence[str], as_of: date | None) -> None:
    store = Store(open_project(folder))
    manifests = [manifest for name in chosen_analyses(only) for manifest in store.manifests(name)]
    if shown := [manifest for manifest in manifests if as_of in (None, manifest.as_of)]:
        _print_versions(shown, manifests)
    else:
        terminal.say(f"Nothing is published for {as_of}." if manifests else _NOTHING)


def show_differences(
    folder: Path, only: Sequence[str], old: str | None, new: str | None, everything: bool
) -> None:
    store = Store(open_project(folder))
    named = {_find(store, text).analysis for text in (old, new) if text and not _date(text)}
    if len(named) > 1:
        raise SettingsError(
            f"Those are versions of {' and '.join(sorted(named))}. Name two of one."
        )
    published = [name for name in chosen_analyses(named or only) if name in store.analyses()]
    if not published:
        terminal.say(_NOTHING)
    not_compared: dict[str, list[str]] = {}  # by the reason
    for name in published:
        after = _resolve(store, name, new)
        before = _resolve(store, name, old) if old else after and store.previous(after)
        if not (before and after):
            day = _date((old if after else new) or "")
            reason = f"Nothing was published by {day}" if day else "Only one version so far"
            not_compared.setdefault(reason, []).append(name)
        elif before.version == after.version:
            not_compared.setdefault("Unchanged", []).append(name)
        else:
            terminal.heading(f"{name.capitalize()}, {_span(before, after)}")
            older, newer = Release.stored(store, before), Release.stored(store, after)
            print_difference(older, newer, everything)
            terminal.say(f"The versions are {before.version} and {after.version}.", "bright_black")
    if not_compared:
        terminal.say()
    for reason, names in not_compared.items():
        terminal.say(f"{reason}: {listed(names, most=len(names))}.")


def restore_version(folder: Path, version: str, as_of: date | None) -> bool:
    project = open_project(folder)
    store = Store(project)
    found = _find(store, version)
    analysis = found.analysis
    day = runnable_date(project, as_of) if as_of else store.manifests(analysis)[-1].as_of
    store.restore(found, day)
    store.record_run(
        analysis,
        day,
        version=found.version,
        status="partial" if found.failures else "published",
        seconds=0,
        run_id="restore",
        message="Restored with scrm restore.",
    )
    terminal.say(
        f"{analysis.capitalize()} on {day} is back to what was published for {found.as_of} at "
        f"{_time(found)} UTC (version {found.version})."
    )
    terminal.say(
        "Other analyses are as they were. The next run publishes what its inputs and settings "
        "give, so put those back too if this should last."
    )
    return print_notices(store.update_dashboards())


def prune_versions(folder: Path, keep: int, before: date | None, dry_run: bool) -> None:
    project = open_project(folder)
    store = Store(project)
    manifests = store.manifests()
    removed = store.prune(keep, before, dry_run)
    megabytes = prune_snapshots(project, dry_run) / 1e6
    if removed:
        _print_versions(removed, manifests)
    terminal.say(
        f"{'Would remove' if dry_run else 'Removed'} {counted(len(removed), 'version')} "
        f"and {megabytes:.1f} MB of unused snapshots."
    )


def _roles(manifests: list[Manifest]) -> dict[str, str]:
    """By manifest path. The store lists an analysis's current version last in its date."""
    current = {(manifest.analysis, manifest.as_of): manifest.path for manifest in manifests}
    latest = {manifest.analysis: manifest.path for manifest in manifests}
    return dict.fromkeys(current.values(), "current") | dict.fromkeys(latest.values(), "latest")


def _changes(manifests: list[Manifest]) -> dict[str, str]:
    """By manifest path, what differs from the version that its analysis lists before it."""
    changes = {}
    last: dict[str, Manifest] = {}
    for manifest in manifests:
        if earlier := last.get(manifest.analysis):
            names = changed_names(earlier, manifest)
            changes[manifest.path] = listed(names, _MOST_CHANGES) if names else "nothing"
        last[manifest.analysis] = manifest
    return changes


def _print_versions(shown: list[Manifest], manifests: list[Manifest]) -> None:
    roles, changes = _roles(manifests), _changes(manifests)
    terminal.table(
        ("analysis", "date", "version", "role", "status", "published (UTC)", "what changed"),
        [
            (
                manifest.analysis,
                str(manifest.as_of),
                manifest.version,
                roles.get(manifest.path, "superseded"),
                manifest.status,
                _time(manifest),
                changes.get(manifest.path, "(the first)"),
            )
            for manifest in shown
        ],
    )


def _resolve(store: Store, analysis: str, text: str | None) -> Manifest | None:
    if text and not _date(text):
        return _find(store, text)
    return store.newest(analysis, _date(text) if text else None)


def _find(store: Store, start: str) -> Manifest:
    matches = {m.version: m for m in store.manifests() if m.version.startswith(start)}
    if len(matches) != 1:
        count = "More than one version starts" if matches else "No version starts"
        raise SettingsError(f"{count} with {start!r}. Copy one from scrm versions.")
    return matches.popitem()[1]


def _date(text: str) -> date | None:
    with suppress(ValueError):
        return datetime.strptime(text, "%Y-%m-%d").date()
    return None


def _span(before: Manifest, after: Manifest) -> str:
    if before.as_of == after.as_of:
        return f"between two runs for {after.as_of}"
    return f"from {before.as_of} to {after.as_of}"


def _time(manifest: Manifest) -> str:
    return f"{manifest.published_at:%Y-%m-%d %H:%M}"
