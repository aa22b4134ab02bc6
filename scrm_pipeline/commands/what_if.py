"""`scrm what-if`: the analyses with and without a change, kept in memory."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from upath import UPath

from scrm_pipeline.analyses.registry import ANALYSES, publisher_of
from scrm_pipeline.commands import terminal
from scrm_pipeline.commands.arguments import announce, chosen_analyses
from scrm_pipeline.commands.differences import print_difference
from scrm_pipeline.commands.findings import print_findings
from scrm_pipeline.commands.outages import add_outages
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import ScrmError, SettingsError, require_known
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.releases import Release, Skipped, prepare_release
from scrm_pipeline.ingest.sources import Source
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store
from scrm_pipeline.wording import listed

Attempt = Release | Skipped | ScrmError


def compare(
    folder: Path,
    as_of: date | None,
    only: Sequence[str],
    overrides: Sequence[str],
    replacements: Sequence[str],
    outages: Sequence[str] = (),
) -> bool:
    """The baseline is what a run would give now, so that older changes are not mixed in."""
    if not (overrides or replacements or outages):
        raise SettingsError(
            "Say what to change, with --set KEY=VALUE, --input TABLE=FILE or --down SUPPLIER."
        )
    project, chosen = open_project(folder), chosen_analyses(only)
    day = as_of or project.settings.today()
    replaced = {source.table: source for source in map(_replacement, replacements)}
    changed = InputsInForce(open_project(folder, overrides), day, replaced=replaced)
    days = add_outages(changed, outages) if outages else None
    explain = (
        partial(_print_outage, days and days / changed.settings.period_days)
        if outages
        else print_difference
    )
    announce("Trying a change to", changed)
    store, wanted = Store(project), _with_upstream(chosen, changed)
    usual: dict[str, Release] = {}
    before = _attempts(wanted, InputsInForce(project, day), store, usual, {})
    # A real outage strikes a plan that was made without it.
    after = _attempts(wanted, changed, store, {}, {} if overrides or replacements else usual)
    untouched, succeeded = [], True
    for name, old, new in zip(wanted, before, after, strict=True):
        succeeded &= not (new.manifest.failures if isinstance(new, Release) else _failed(new))
        if _version(old) and _version(old) == _version(new):
            untouched.append(name)
        elif not (isinstance(old, Skipped) and isinstance(new, Skipped)):
            _print_effect(name, old, new, explain)
    terminal.say()
    if untouched:
        terminal.say(f"Not affected: {listed(untouched, most=len(ANALYSES))}.")
    terminal.say("Nothing was published.")
    return succeeded


def _replacement(text: str) -> Source:
    table, equals, file = text.partition("=")
    if not equals:
        raise SettingsError(f"--input {text}: write it as in prices=new_prices.csv.")
    path = Path(file).expanduser()
    if not path.is_file():
        raise SettingsError(f"--input {text}: there is no such file.")
    if not table.startswith("raw."):  # the inputs in force know which raw files there are
        table = require_known(table, INPUT_TABLES, "input table")
    return Source(table, UPath(path.resolve()), sheet=None, drop=None, label=file)


def _with_upstream(chosen: list[str], inputs: InputsInForce) -> list[str]:
    """A change can reach an analysis through those that it reads."""
    wanted = set(chosen)
    for name in reversed(ANALYSES):
        if name in wanted and (needs := ANALYSES[name].needs(inputs.available)):
            wanted.update(publisher_of(table).name for table in needs.upstream)
    return [name for name in ANALYSES if name in wanted]


def _attempts(
    names: list[str],
    inputs: InputsInForce,
    store: Store,
    releases: dict[str, Release],
    standing: Mapping[str, Release],
) -> Iterator[Attempt]:
    """Adds to `releases`. An analysis that revises a plan takes it from `standing`, if there."""
    progress = terminal.Progress()
    failed: set[str] = set()
    for name in names:
        analysis = ANALYSES[name]
        progress(name, "running")
        needs = analysis.needs(inputs.available)
        planner = analysis.revises and publisher_of(analysis.revises.table).name
        kept = {planner: standing[planner]} if planner and planner in standing else {}
        try:
            if blockers := (failed - kept.keys()) & {
                publisher_of(t).name for t in (needs.upstream if needs else ())
            }:
                raise ScrmError(f"It was not run, because {listed(sorted(blockers))} failed.")
            report = partial(progress, name)
            attempt = prepare_release(analysis, inputs, store, "what-if", report, releases | kept)
        except ScrmError as error:
            failed.add(name)
            yield error
            continue
        if isinstance(attempt, Release):
            releases[name] = attempt
        yield attempt


def _version(attempt: Attempt) -> str | None:
    return attempt.manifest.version if isinstance(attempt, Release) else None


def _failed(attempt: Attempt) -> bool:
    return isinstance(attempt, ScrmError)


def _print_outage(share_of_period: float | None, old: Release, new: Release) -> None:
    method = ANALYSES[new.manifest.analysis].method
    if effects := getattr(method, "outage_effects", None):  # those that publish orders have it
        terminal.bullets(effects(old.frames(), new.frames(), share_of_period))
    else:
        print_difference(old, new)
        terminal.say("During the outage:")
        print_findings(method.summarise(new.frames())[:1])


def _print_effect(
    name: str, old: Attempt, new: Attempt, explain: Callable[[Release, Release], None]
) -> None:
    terminal.heading(name.capitalize())
    if isinstance(new, ScrmError):
        terminal.error("With the change, it fails:", [str(new)])
    elif isinstance(new, Skipped):
        terminal.say(f"With the change, it is skipped. {new.reason}")
    else:
        if isinstance(old, Release):
            explain(old, new)
        else:
            terminal.say("Without the change, it has no result. With it:")
            print_findings(ANALYSES[name].method.summarise(new.frames()))
        terminal.warnings(new.manifest.warnings)
        terminal.bullets(new.manifest.failures, "red")
