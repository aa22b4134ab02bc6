"""`scrm init`: a new project from an example."""

import shlex
from pathlib import Path

from scrm_pipeline.commands import terminal
from scrm_pipeline.examples import write_example

WORKBOOK = "inputs.xlsx"


def init_project(folder: Path, example: str, excel: bool) -> None:
    write_example(example, folder)
    if excel:
        _gather_into_workbook(folder / "inputs")
    place = folder / "inputs" / WORKBOOK if excel else folder / "inputs"
    terminal.say(f"Wrote the {example} example. Its data is in {place}: replace it with yours.")
    terminal.say(f"Its budgets and limits are in {folder / 'scrm.toml'}: set yours, or empty it.")
    terminal.say(f"Next: scrm run {shlex.quote(str(folder))}")


def _gather_into_workbook(inputs: Path) -> None:
    # Imported here, so that a plain init is instant.
    from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
    from scrm_pipeline.ingest.reading import Reading
    from scrm_pipeline.ingest.tables import read_file
    from scrm_pipeline.ingest.template import write_workbook
    from scrm_pipeline.settings.inputs import InputSettings

    files = {name: path for name in INPUT_TABLES if (path := inputs / f"{name}.csv").exists()}
    tables = {
        name: read_file(Reading(INPUT_TABLES[name], InputSettings()), path.read_bytes(), ".csv")
        for name, path in files.items()
    }
    write_workbook(tables, inputs / WORKBOOK)
    for path in files.values():
        path.unlink()
