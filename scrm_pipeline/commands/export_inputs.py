"""`scrm export-inputs`: derived tables, or any others, as a workbook to edit and read back."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from scrm_pipeline.commands import terminal
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import InputError, SettingsError, require_known
from scrm_pipeline.engine.derived import DerivedSource
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.ingest.sources import NETWORK
from scrm_pipeline.ingest.template import write_workbook
from scrm_pipeline.report.files import replacing
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.wording import listed

_ROWS_OF_A_SHEET = 1_048_575


def export_inputs(
    folder: Path, as_of: date | None, tables: Sequence[str], output: Path | None
) -> None:
    project, path = open_project(folder), output or folder / "derived.xlsx"
    if path.suffix.lower() != ".xlsx":
        raise SettingsError(f"--output {path}: the name must end in .xlsx.")
    if path.exists():
        raise SettingsError(f"{path} exists, and may hold your edits. Name another with --output.")
    inputs = InputsInForce(project, as_of or project.settings.today())
    loaded = inputs.load(_chosen(inputs, tables))
    if problems := [problem for table in loaded.values() for problem in table.problems]:
        raise InputError(dict.fromkeys(problems))
    if long := [name for name, table in loaded.items() if table.rows > _ROWS_OF_A_SHEET]:
        raise SettingsError(f"A sheet has too few rows for {listed(long)}. Choose with --table.")
    with replacing(path) as staged:
        write_workbook({name: table.frame for name, table in loaded.items()}, staged)
    terminal.say(f"Wrote {listed(loaded, most=len(loaded))} to {path}.")
    if assumed := [text for name in loaded for text in inputs.sources[name].assumptions()]:
        terminal.bullets(dict.fromkeys(assumed))
        terminal.say(
            f"Correct what you know better, delete the other sheets, and move it to "
            f"{project.inputs}. Its tables then count as yours, and no longer follow new data."
        )


def _chosen(inputs: InputsInForce, tables: Sequence[str]) -> list[str]:
    present = [name for name in inputs.names if name in INPUT_TABLES and name != NETWORK]
    if tables:
        return [require_known(name, present, "input table") for name in tables]
    if derived := [name for name in present if isinstance(inputs.sources[name], DerivedSource)]:
        return derived
    raise SettingsError("The project derives no table. Name those to export with --table.")
