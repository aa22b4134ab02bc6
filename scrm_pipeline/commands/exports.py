"""`scrm report` and `scrm export-network`: files for people and for other tools."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

from scrm_pipeline.analyses.propagation.export import export_nodes
from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.commands import terminal
from scrm_pipeline.commands.arguments import chosen_analyses
from scrm_pipeline.data_contracts.problems import InputError, ScrmError, SettingsError
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.input_checks import input_problems
from scrm_pipeline.ingest.networks import write_network
from scrm_pipeline.ingest.sources import NETWORK_SUFFIXES, all_sources, last_written
from scrm_pipeline.report.excel import write_workbook
from scrm_pipeline.report.files import replacing
from scrm_pipeline.report.html import write_report
from scrm_pipeline.resources.loaded_table import frames_of
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.resources.store import Store
from scrm_pipeline.settings.project import Project


def export_report(
    folder: Path, only: Sequence[str], as_of: date | None, excel: bool, output: Path | None
) -> None:
    project = open_project(folder)
    path = output or folder / ("report.xlsx" if excel else "report.html")
    if path.suffix.lower() == ".xlsx" and not excel:
        raise SettingsError(f"--output {path}: add --excel to write a workbook.")
    _check_output(project, path, (".xlsx",) if excel else (".html", ".htm"))
    (write_workbook if excel else write_report)(project, path, as_of, chosen_analyses(only))
    terminal.say(f"Wrote {path}.")
    with suppress(ScrmError, OSError):  # a report needs no access to the inputs
        finished = [run["finished_at"].timestamp() for run in Store(project).last_runs().values()]
        if as_of is None and finished and last_written(project) > max(finished):
            terminal.warnings(["An input file is newer than the last run, and is not included."])


def export_risk_network(folder: Path, as_of: date | None, output: Path) -> None:
    project, propagation = open_project(folder), ANALYSES["propagation"]
    _check_output(project, output, NETWORK_SUFFIXES)
    inputs = InputsInForce(project, as_of or project.settings.today())
    needs = propagation.needs(inputs.available)
    if needs is None:
        raise ScrmError(f"There is no network to export. It needs {propagation.trigger}.")
    loaded = inputs.load(needs.inputs)
    if problems := input_problems(propagation, loaded, {}, project.settings):
        raise InputError(problems)
    nodes = export_nodes(frames_of(loaded), project.settings)
    with replacing(output) as staged:
        staged.write_bytes(write_network(nodes, output.suffix.lower()))
    terminal.say(f"Wrote {output}.")


def _check_output(project: Project, path: Path, suffixes: tuple[str, ...]) -> None:
    at_risk = path.exists() and not project.settings.storage.inputs.startswith("s3://")
    if at_risk and any(path.samefile(source.path.path) for source in all_sources(project)):
        raise SettingsError(f"--output {path} is one of the project's inputs. Name another file.")
    if path.suffix.lower() not in suffixes:
        raise SettingsError(f"--output {path}: the name must end in {' or '.join(suffixes)}.")
