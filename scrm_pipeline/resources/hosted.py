"""Tables that come from a host's assets, kept by date for the steps that read them."""

from datetime import date

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.resources import snapshots
from scrm_pipeline.resources.loaded_table import NO_SNAPSHOT, LoadedTable, facts_of, restore
from scrm_pipeline.settings.project import Project


def keep_hosted(project: Project, loaded: LoadedTable, as_of: date) -> None:
    """Store a host asset's table for that date; of a rejected one, only the problems."""
    path = project.state / "hosted" / loaded.name / f"{as_of}{snapshots.SUFFIX}"
    with snapshots.writing(path, INPUT_TABLES[loaded.name]) as snapshot:
        if loaded.frame is not None:
            snapshot.write_rows(loaded.frame)
        snapshot.write_facts(facts_of(loaded, sheet=None))


def load_hosted(project: Project, name: str, as_of: date) -> LoadedTable | None:
    """The host asset's newest table on or before a date."""
    kept = (project.state / "hosted" / name).glob(f"*{snapshots.SUFFIX}")
    path = max((path for path in kept if path.stem <= as_of.isoformat()), default=None)
    if path is None:
        return None
    try:
        return restore(path, name)
    except NO_SNAPSHOT:
        message = f"The copy kept for {path.stem} is damaged."
        problem = Problem(name, message, "Materialise the table again for that date.")
        return LoadedTable(name, name, problems=(problem,))
