"""`scrm export-superset`: a dashboard to import into Apache Superset."""

import os
from pathlib import Path

from scrm_pipeline.commands import terminal
from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.report.superset import write_bundle
from scrm_pipeline.resources.project_file import open_project


def export_dashboard(folder: Path, user: str | None, output: Path | None) -> None:
    storage, path = open_project(folder).settings.storage, output or folder / "superset.zip"
    if not storage.database:
        raise SettingsError(
            "The dashboard reads PostgreSQL. Set database under [storage] in scrm.toml first."
        )
    if path.suffix.lower() != ".zip":
        raise SettingsError(f"--output {path}: the name must end in .zip.")
    write_bundle(path, storage.database_url(os.environ), storage.database_schema, user)
    terminal.say(
        f"Wrote {path}. In Superset, open Dashboards and import it. Superset asks for the"
        " database's password, which is not in the file."
    )
