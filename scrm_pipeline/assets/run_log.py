"""How far a run has come, from its plan and its event log."""

from functools import cache
from typing import Any

import dagster as dg

_EVENTS = dg.DagsterEventType
_ENDINGS = {_EVENTS.STEP_SUCCESS, _EVENTS.STEP_FAILURE, _EVENTS.STEP_SKIPPED}


def has_steps_to_come(
    instance: dg.DagsterInstance, run: dg.DagsterRun, tag: tuple[str, str]
) -> bool:
    """Whether a step with this tag is running or can still start, or was stopped from outside."""
    plan = instance.get_execution_plan_snapshot(run.execution_plan_snapshot_id or "")
    steps = {step.key: step for step in plan.steps if step.key in plan.step_keys_to_execute}
    records = instance.all_logs(run.run_id, of_type={*_ENDINGS, _EVENTS.STEP_OUTPUT})
    events = [record.get_dagster_event() for record in records]
    ended = {event.step_key for event in events if event.event_type in _ENDINGS}
    failures = {event.step_key: event for event in events if event.is_step_failure}
    if any(map(_is_interruption, failures.values())):
        return True
    outputs = {e.step_output_data.step_output_handle for e in events if e.is_successful_output}
    checks = {
        (step.key, output.name)
        for step in plan.steps
        for output in step.outputs
        if output.properties and output.properties.asset_check_key
    }

    # Dagster logs no event for a step that it abandons after a failure. It logs one for a step
    # that it skips, but from another process, and perhaps only after we have looked.
    @cache
    def is_abandoned(key: str) -> bool:
        handles = (h for given in steps[key].inputs for h in given.upstream_output_handles)
        parents = {handle.step_key for handle in handles} & steps.keys()
        return key not in ended and any(p in failures or is_abandoned(p) for p in parents)

    @cache
    def is_over(key: str) -> bool:
        return key in ended or is_abandoned(key) or any(map(gets_nothing, steps[key].inputs))

    def gets_nothing(given: Any) -> bool:
        awaited = [
            h for h in given.upstream_output_handles if (h.step_key, h.output_name) not in checks
        ]
        return bool(awaited) and all(
            h.step_key in steps and is_over(h.step_key) and h not in outputs for h in awaited
        )

    return not all(is_over(key) for key, step in steps.items() if tag in (step.tags or {}).items())


def _is_interruption(failure: dg.DagsterEvent) -> bool:
    error = failure.step_failure_data.error
    return error is not None and "Interrupt" in (error.cls_name or "")


def unfinished_steps(
    instance: dg.DagsterInstance, run: dg.DagsterRun, tag: tuple[str, str]
) -> tuple[set[str], str]:
    """The steps with this tag that did not end well, and what went wrong first."""
    records = instance.all_logs(run.run_id, of_type=_ENDINGS)
    events = [record.get_dagster_event() for record in records]
    failure = next((event for event in events if event.is_step_failure), None)
    if failure is None:
        return set(), ""
    error = failure.step_failure_data.error
    while error and error.cause:  # Dagster wraps the error that says something
        error = error.cause
    plan = instance.get_execution_plan_snapshot(run.execution_plan_snapshot_id or "")
    fine = {event.step_key for event in events if not event.is_step_failure}
    cause = f"The step {failure.step_key} failed. {error.message if error else ''}"
    tagged = {step.key for step in plan.steps if tag in (step.tags or {}).items()}
    return tagged.intersection(plan.step_keys_to_execute) - fine, cause.strip()
