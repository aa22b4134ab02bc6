"""Arguments that several commands share, checked against the project."""

from collections.abc import Iterable
from datetime import date

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.commands import terminal
from scrm_pipeline.data_contracts.problems import SettingsError, require_known
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.ingest.sources import all_sources
from scrm_pipeline.settings.project import Project


def chosen_analyses(only: Iterable[str]) -> list[str]:
    """In the order in which they run; all of them if none is named."""
    named = {require_known(name, ANALYSES, "analysis") for name in only}
    return [name for name in ANALYSES if name in named or not named]


def runnable_date(project: Project, as_of: date | None) -> date:
    today, start = project.settings.today(), project.settings.start_date
    day = as_of or today
    if day > today:
        zone = project.settings.timezone
        raise SettingsError(f"{day} is in the future: today is {today} in {zone}.")
    if day < start:
        raise SettingsError(
            f"{day} is before the project's start, {start}. Set start_date in scrm.toml earlier."
        )
    return day


def announce(action: str, inputs: InputsInForce) -> None:
    """Say what is about to be read, and stop if there is nothing."""
    project = inputs.project
    money = f", with money in {currency}" if (currency := project.settings.currency) else ""
    terminal.say(f"{action} {project.root.name} as of {inputs.as_of}{money}")
    terminal.warnings(inputs.warnings)
    if not inputs.names and not all_sources(project):
        raise SettingsError(
            f"{project.inputs} holds no input table. Add one, such as risks.csv; "
            "scrm init writes examples."
        )
