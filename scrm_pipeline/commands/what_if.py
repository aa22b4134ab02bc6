"""`scrm what-if`: the analyses with and without a change, kept in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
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
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.releases import Release, Skipped, prepare_release
from scrm_pipeline.ingest.sources import Source
from scrm_pipeline.presentation.borrowed import flat_settings
from scrm_pipeline.report.published import for_reading
from scrm_pipeline.resources.cross_checks import unlisted_suppliers
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store
from scrm_pipeline.wording import listed

Attempt = Release | Skipped | ScrmError


@dataclass
class _WhatIf:
    """The analyses on one set of inputs. Ask for them in the order in which they run."""

    inputs: InputsInForce
    store: Store
    planned_in: "_WhatIf | None" = None  # a real outage strikes a plan that was made without it
    attempts: dict[str, Attempt] = field(default_factory=dict)

    def attempt(self, name: str) -> Attempt:
        if name not in self.attempts:
            try:
                self.attempts[name] = self._prepare(name)
            except ScrmError as error:
                self.attempts[name] = error
        return self.attempts[name]

    def upstream_of(self, name: str) -> set[str]:
        needs = ANALYSES[name].needs(self.inputs.available)
        return {publisher_of(table).name for table in needs.upstream} if needs else set()

    def results(self, name: str) -> Tables:
        frames = {n: own.frames() for n, own in self.attempts.items() if isinstance(own, Release)}
        return for_reading(name, frames, flat_settings(self.inputs.settings))

    def input_warnings(self, names: Sequence[str]) -> list[str]:
        needs = (ANALYSES[name].needs(self.inputs.available) for name in names)
        loaded = self.inputs.load(sorted({table for own in needs if own for table in own.inputs}))
        own = [f"{table.label}: {text}" for table in loaded.values() for text in table.warnings]
        return [*own, *unlisted_suppliers(loaded)]

    def _prepare(self, name: str) -> Release | Skipped:
        analysis, earlier = ANALYSES[name], dict(self.attempts)
        if analysis.revises and self.planned_in:
            planner = publisher_of(analysis.revises.table).name
            if isinstance(plan := self.planned_in.attempts.get(planner), Release):
                earlier[planner] = plan
        failed = [n for n in self.upstream_of(name) if isinstance(earlier.get(n), ScrmError)]
        if failed:
            raise ScrmError(f"It was not run, because {listed(sorted(failed))} failed.")
        progress = partial(terminal.Progress(), name)
        progress("running")
        releases = {n: own for n, own in earlier.items() if isinstance(own, Release)}
        return prepare_release(analysis, self.inputs, self.store, "what-if", progress, releases)


def compare(
    folder: Path,
    as_of: date | None,
    only: Sequence[str],
    overrides: Sequence[str],
    replacements: Sequence[str],
    outages: Sequence[str] = (),
) -> bool:
    """The baseline is what a run would give now, so that older changes are not mixed in.

    For the same reason an outage comes second, on top of any other change.
    """
    if not (overrides or replacements or outages):
        raise SettingsError(
            "Say what to change, with --set KEY=VALUE, --input TABLE=FILE or --down SUPPLIER."
        )
    project, chosen = open_project(folder), chosen_analyses(only)
    day, store = as_of or project.settings.today(), Store(project)
    changed_inputs = partial(
        InputsInForce, open_project(folder, overrides), day, replaced=_replaced(replacements)
    )
    usual = _WhatIf(InputsInForce(project, day), store)
    changed = _WhatIf(changed_inputs(), store) if overrides or replacements else usual
    struck, share = changed, None
    if outages:
        struck = _WhatIf(changed_inputs(), store, planned_in=changed)
        days = add_outages(struck.inputs, outages)
        share = days and days / struck.inputs.settings.period_days
    announce("Trying a change to", struck.inputs)
    names = _with_upstream(chosen, [usual, changed, struck])
    if changed is not usual:
        known = usual.input_warnings(names)
        terminal.warnings(text for text in changed.input_warnings(names) if text not in known)
        _print_effects(names, usual, changed, _print_change)
    if outages:
        if changed is not usual:
            terminal.heading("The outage, on top of those changes")
        _print_effects(names, changed, struck, partial(_print_outage, share))
    terminal.say("Nothing was published.")
    tried = [case for case in (changed, struck) if case is not usual]
    return not any(_failed(attempt) for case in tried for attempt in case.attempts.values())


def _replaced(texts: Sequence[str]) -> dict[str, Source]:
    replaced: dict[str, Source] = {}
    for text in texts:
        table, equals, file = text.partition("=")
        if not equals:
            raise SettingsError(f"--input {text}: write it as in prices=new_prices.csv.")
        path = Path(file).expanduser()
        if not path.is_file():
            raise SettingsError(f"--input {text}: there is no such file.")
        if not table.startswith("raw."):  # the inputs in force know which raw files there are
            table = require_known(table, INPUT_TABLES, "input table")
        if table in replaced:
            raise SettingsError(f"--input {text}: {table} is given twice. Try one file at a time.")
        replaced[table] = Source(table, UPath(path.resolve()), sheet=None, drop=None, label=file)
    return replaced


def _with_upstream(chosen: list[str], cases: list[_WhatIf]) -> list[str]:
    """A change can reach an analysis through those that it reads, and can alter which they are."""
    wanted = set(chosen)
    for name in reversed(ANALYSES):
        if name in wanted:
            wanted.update(*(case.upstream_of(name) for case in cases))
    return [name for name in ANALYSES if name in wanted]


def _version(attempt: Attempt) -> str | None:
    return attempt.manifest.version if isinstance(attempt, Release) else None


def _failed(attempt: Attempt) -> bool:
    if isinstance(attempt, Release):
        return bool(attempt.manifest.failures)
    return isinstance(attempt, ScrmError)


def _print_effects(
    names: list[str],
    before: _WhatIf,
    after: _WhatIf,
    explain: Callable[[Release, Release, _WhatIf], None],
) -> None:
    untouched = []
    for name in names:
        old, new = before.attempt(name), after.attempt(name)
        if _version(old) and _version(old) == _version(new) and not _failed(new):
            untouched.append(name)
        elif not (isinstance(old, Skipped) and isinstance(new, Skipped)):
            terminal.heading(name.capitalize())
            _print_effect(old, new, after, explain)
    terminal.say()
    if untouched:
        terminal.say(f"Not affected: {listed(untouched, most=len(ANALYSES))}.")


def _print_effect(
    old: Attempt, new: Attempt, case: _WhatIf, explain: Callable[[Release, Release, _WhatIf], None]
) -> None:
    if isinstance(new, ScrmError):
        when = "With or without" if isinstance(old, ScrmError) else "With"
        terminal.error(f"{when} the change, it fails:", [str(new)])
    elif isinstance(new, Skipped):
        terminal.say(f"With the change, it is skipped. {new.reason}")
    else:
        name = new.manifest.analysis
        if isinstance(old, Release):
            explain(old, new, case)
        else:
            outcome = "fails" if isinstance(old, ScrmError) else "is skipped"
            terminal.say(f"Without the change, it {outcome}. With it:")
            print_findings(ANALYSES[name].method.summarise(case.results(name)))
        terminal.warnings(new.manifest.warnings)
        terminal.bullets(new.manifest.failures, "red")


def _print_change(old: Release, new: Release, _: _WhatIf) -> None:
    print_difference(old, new)


def _print_outage(share_of_period: float | None, old: Release, new: Release, case: _WhatIf) -> None:
    analysis = ANALYSES[new.manifest.analysis]
    results = case.results(analysis.name)
    if analysis.outage_effects:
        print_findings(analysis.outage_effects(old.frames(), results, share_of_period))
    else:
        print_findings(analysis.method.summarise(results)[:1])
        print_difference(old, new)
