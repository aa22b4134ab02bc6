"""`scrm report` and `scrm export-network`: files for people and for other tools."""

from datetime import date
from pathlib import Path

from scrm_pipeline.assets.analyses import ANALYSES
from scrm_pipeline.assets.evaluation import frames_of, input_problems
from scrm_pipeline.assets.in_force import InputsInForce
from scrm_pipeline.commands import terminal
from scrm_pipeline.data_contracts.problems import InputError, ScrmError, SettingsError
from scrm_pipeline.ingest.networks import write_network
from scrm_pipeline.ingest.sources import NETWORK_SUFFIXES, all_sources
from scrm_pipeline.methods.propagation import export_nodes
from scrm_pipeline.report.excel import write_workbook
from scrm_pipeline.report.files import replacing
from scrm_pipeline.report.html import write_report
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.settings.project import Project


def export_report(folder: Path, as_of: date | None, excel: bool, output: Path | None) -> None:
    project = open_project(folder)
    path = output or folder / ("report.xlsx" if excel else "report.html")
    _check_output(project, path, (".xlsx",) if excel else (".html", ".htm"))
    (write_workbook if excel else write_report)(project, path, as_of)
    terminal.say(f"Wrote {path}.")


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
    inputs = [source.path for source in all_sources(project) if source.path.protocol != "s3"]
    if path.exists() and any(path.samefile(file.path) for file in inputs):
        raise SettingsError(f"--output {path} is one of the project's inputs. Name another file.")
    if path.suffix.lower() not in suffixes:
        raise SettingsError(f"--output {path}: the name must end in {' or '.join(suffixes)}.")
