"""The daily and monthly jobs, and their schedules."""

from typing import Any, Literal

import dagster as dg

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.assets.deployment import Deployment

Cadence = Literal["daily", "monthly"]
CADENCES: tuple[Cadence, ...] = ("daily", "monthly")

_DESCRIPTIONS = {
    "daily": "Validates the inputs of the daily analyses and runs them.",
    "monthly": "Validates every input and runs every analysis.",
}


def job_name(deployment: Deployment, cadence: Cadence) -> str:
    return deployment.name(f"scrm_{cadence}")


def job_analyses(deployment: Deployment, cadence: Cadence) -> list[str]:
    return [name for name in deployment.graph if cadence in ("monthly", ANALYSES[name].cadence)]


def build_job(
    deployment: Deployment, cadence: Cadence, executor: dg.ExecutorDefinition | None
) -> Any | None:
    """None when the project uses no analysis of that cadence."""
    keys: set[dg.AssetKey] = set()
    for name in job_analyses(deployment, cadence):
        keys.update(map(deployment.input_key, deployment.inputs_behind(name)))
        keys.update(deployment.result_key(table.name) for table in ANALYSES[name].tables)
    if not keys:
        return None
    return dg.define_asset_job(
        job_name(deployment, cadence),
        dg.AssetSelection.assets(*sorted(keys)),
        description=_DESCRIPTIONS[cadence],
        executor_def=executor,
        # Steps retry temporary faults themselves; running bad input again cures nothing.
        run_tags={"dagster/retry_on_asset_or_op_failure": "false"},
    )


def build_schedule(deployment: Deployment, cadence: Cadence) -> dg.ScheduleDefinition:
    settings = deployment.project.settings
    status = dg.DefaultScheduleStatus

    def run_today(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        day = context.scheduled_execution_time.date()
        if day < settings.start_date:
            return dg.SkipReason(f"The project starts on {settings.start_date}.")
        return dg.RunRequest(partition_key=day.isoformat())

    return dg.ScheduleDefinition(
        name=f"{job_name(deployment, cadence)}_schedule",
        job_name=job_name(deployment, cadence),
        cron_schedule=getattr(settings.schedules, cadence),
        execution_timezone=settings.timezone,
        execution_fn=run_today,
        default_status=status.RUNNING if settings.schedules.enabled else status.STOPPED,
    )
