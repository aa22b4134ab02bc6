"""A project as Dagster definitions: for a host's code location, or as one of its own."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import dagster as dg

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.assets.analyses import analysis_assets
from scrm_pipeline.assets.deployment import Deployment
from scrm_pipeline.assets.inputs import input_asset
from scrm_pipeline.assets.run_end import RUN_END, host_failure_sensor
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import SettingsError, require_known
from scrm_pipeline.examples import DEFAULT_EXAMPLE, write_example
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.schedules.drop_sensor import build_sensor
from scrm_pipeline.schedules.jobs import CADENCES, build_job, build_schedule

HostAsset = str | Sequence[str] | dg.AssetKey | dg.AssetsDefinition


def build_definitions(
    project_dir: str | os.PathLike[str],
    *,
    key_prefix: str | Sequence[str] = (),
    inputs: Mapping[str, HostAsset] | None = None,
    only: Sequence[str] | None = None,
    executor: dg.ExecutorDefinition | None = dg.in_process_executor,
) -> dg.Definitions:
    """The assets, checks, jobs, schedules and sensor of the project in `project_dir`.

    Args:
        key_prefix: Put before every asset key and name, so that projects can live side by side.
        inputs: Input tables that come from the host's assets instead of files.
        only: The analyses to include; by default, all that the project uses.
        executor: Runs the project's jobs; None leaves that to the host.
    """
    prefix = tuple(key_prefix.split("/") if isinstance(key_prefix, str) else key_prefix)
    if not all(re.fullmatch(r"\w*", part, re.ASCII) for part in prefix):
        raise SettingsError("A key_prefix may hold only letters, digits and underscores.")
    hosted = {
        require_known(table, INPUT_TABLES, "input table"): _key_of(asset)
        for table, asset in (inputs or {}).items()
    }
    analyses = [require_known(name, ANALYSES, "analysis") for name in only or ANALYSES]
    project = open_project(project_dir)
    return assemble(Deployment(project, tuple(filter(None, prefix)), hosted, analyses), executor)


def assemble(deployment: Deployment, executor: dg.ExecutorDefinition | None) -> dg.Definitions:
    jobs = {
        cadence: job for cadence in CADENCES if (job := build_job(deployment, cadence, executor))
    }
    on_drop = deployment.project.settings.schedules.on_drop
    sensors = [build_sensor(deployment, cadence) for cadence in jobs if cadence == on_drop]
    if deployment.hosted:
        sensors.append(host_failure_sensor(deployment.project, deployment.name(RUN_END)))
    return dg.Definitions(
        assets=[
            *(input_asset(deployment, table) for table in deployment.input_tables),
            *(analysis_assets(deployment, name) for name in deployment.graph),
        ],
        jobs=list(jobs.values()),
        schedules=[build_schedule(deployment, cadence) for cadence in jobs],
        sensors=sensors,
    )


@dg.definitions
def defs() -> dg.Definitions:
    """The project named by SCRM_PROJECT, else the example in ./demo, as its own code location."""
    folder = Path(os.environ.get("SCRM_PROJECT") or "demo")
    if not os.environ.get("SCRM_PROJECT") and not folder.exists():
        write_example(DEFAULT_EXAMPLE, folder)
    # The UI's own materialisations and backfills use the code location's executor.
    in_process = dg.Definitions(executor=dg.in_process_executor)
    return dg.Definitions.merge(build_definitions(folder), in_process)


def _key_of(asset: HostAsset) -> dg.AssetKey:
    if isinstance(asset, dg.AssetsDefinition):
        return asset.key
    if isinstance(asset, str):
        return dg.AssetKey.from_user_string(asset)
    return dg.AssetKey.from_coercible(asset)
