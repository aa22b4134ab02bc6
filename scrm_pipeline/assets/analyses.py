"""A multi-asset for each analysis: an asset per published table, and its checks."""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg

from scrm_pipeline.analyses.declaration import Analysis
from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.assets.deployment import Deployment
from scrm_pipeline.assets.metadata import (
    check_result,
    check_spec,
    content_metadata,
    decision_metadata,
    schema_metadata,
)
from scrm_pipeline.assets.steps import Step
from scrm_pipeline.data_contracts.headlines import headline
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.table import Table
from scrm_pipeline.engine.evaluation import WrongResultError
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.releases import Release, Skipped, prepare_release
from scrm_pipeline.presentation.borrowed import borrowed, flat_settings

Checks = dict[tuple[str, str], Sequence[Problem]]  # by table and check

_DESCRIPTIONS = {
    "inputs_agree": "The input tables agree with each other and with the settings.",
    "recomputed": "Its balances hold when recomputed from the tables to be published.",
    "all_items_solved": "Every item has an answer. The others are published even if one has not.",
}
# On an asset's overview, Dagster puts metadata below the long list of columns.
_TO_THE_DECISION = "\n\n**[See the decision](?view=events)**, which is also under Metadata below."


def analysis_assets(deployment: Deployment, name: str) -> dg.AssetsDefinition:
    analysis = ANALYSES[name]
    check_specs = [
        check_spec(
            deployment.partitions,
            deployment.result_key(table),
            check,
            _DESCRIPTIONS[check],
            blocking=check != "all_items_solved",
        )
        for table, check in _passing_checks(analysis)
    ]

    @deployment.multi_asset(
        name=deployment.name(analysis.name),
        specs=[_spec(deployment, analysis, table) for table in analysis.tables],
        check_specs=check_specs,
        can_subset=True,  # lets a skipped analysis yield nothing; it publishes all or none
    )
    def publish(context: dg.AssetExecutionContext) -> Iterator[Any]:
        step = Step(context, deployment, analysis.name)
        with step.reporting_failure(), step.taking_turns():
            yield from _run(step, analysis)

    return publish


def _spec(deployment: Deployment, analysis: Analysis, table: Table) -> dg.AssetSpec:
    first, needs = analysis.tables[0], deployment.graph[analysis.name]
    if table is first:
        deps = [*map(deployment.input_key, needs.inputs)]
        deps += map(deployment.result_key, needs.upstream)
    else:
        deps = [deployment.result_key(analysis.derived.get(table.name, first.name))]
    return dg.AssetSpec(
        deployment.result_key(table.name),
        deps=deps,
        description=table.description + _TO_THE_DECISION * (table is first),
        group_name=deployment.name(analysis.name),
        kinds={analysis.kind, "parquet"},
        metadata=schema_metadata(table.stamped()),
        partitions_def=deployment.partitions,
        freshness_policy=deployment.freshness([analysis]),
        skippable=True,
    )


def _passing_checks(analysis: Analysis) -> Checks:
    first = analysis.tables[0].name
    checks: Checks = {(first, "inputs_agree"): []}
    checks |= {(table, "recomputed"): [] for table in analysis.checked}
    if analysis.per_item:
        checks[first, "all_items_solved"] = []
    return checks


def _run(step: Step, analysis: Analysis) -> Iterator[Any]:
    first = analysis.tables[0].name
    step.deployment.on_progress(analysis.name, "running")
    inputs = step.inputs()
    try:
        outcome = prepare_release(analysis, inputs, step.store, step.run_id, step.progress)
    except InputError as error:
        yield from _check_events(step, {(first, "inputs_agree"): error.problems})
        raise
    except WrongResultError as error:
        yield from _check_events(step, _failed_recomputation(analysis, error.problems))
        raise
    if isinstance(outcome, Skipped):
        step.record(analysis.name, outcome, "skipped", outcome.reason)
        step.context.log.info("Skipped. %s", outcome.reason)
        yield from _placeholders(step, analysis, inputs, outcome)
        return
    _publish(step, analysis, outcome)
    yield from _materialisations(step, analysis, outcome)
    checks = _passing_checks(analysis)
    if failures := outcome.manifest.failures:
        checks[first, "all_items_solved"] = [Problem(first, failure) for failure in failures]
    yield from _check_events(step, checks, outcome)


def _publish(step: Step, analysis: Analysis, release: Release) -> None:
    manifest = release.manifest
    step.store.publish(manifest, {table: release.tables[table.name] for table in analysis.tables})
    step.store.keep_inputs(manifest, release.inputs)
    failures = "\n".join(manifest.failures)
    step.record(analysis.name, release, release.change, failures, manifest.version)
    for warning in manifest.warnings:
        step.context.log.warning("%s", warning)


def _materialisations(step: Step, analysis: Analysis, release: Release) -> Iterator[Any]:
    manifest, frames = release.manifest, release.frames()
    shown = {
        **frames,
        **borrowed({analysis.name: frames}, flat_settings(step.deployment.project.settings)),
    }
    cautions = [*manifest.failures, *manifest.warnings]
    decision = decision_metadata(analysis.method.summarise(shown), cautions)
    for name in _selected_tables(step, analysis):
        frame = frames[name]
        yield dg.MaterializeResult(
            asset_key=step.deployment.result_key(name),
            data_version=dg.DataVersion(manifest.version),
            metadata={
                **(decision if name in (analysis.tables[0].name, *analysis.checked) else {}),
                **headline(analysis.headlines, name, frame),
                **content_metadata(frame, len(frame)),
                "status": manifest.status,
                "solved_again": not release.reused,
                "file": str(step.deployment.project.output / manifest.table_path(name)),
            },
        )


def _selected_tables(step: Step, analysis: Analysis) -> list[str]:
    """In the order that Dagster wants: a table comes after the one that it derives from."""
    names = sorted((table.name for table in analysis.tables), key=analysis.derived.__contains__)
    selected = step.context.selected_asset_keys
    return [name for name in names if step.deployment.result_key(name) in selected]


def _failed_recomputation(analysis: Analysis, problems: list[Problem]) -> Checks:
    faults: dict[tuple[str, str], list[Problem]] = {}
    for problem in problems:
        table = problem.table if problem.table in analysis.checked else analysis.checked[0]
        faults.setdefault((table, "recomputed"), []).append(problem)
    return {(analysis.tables[0].name, "inputs_agree"): [], **faults}


def _check_events(step: Step, checks: Checks, release: Release | None = None) -> Iterator[Any]:
    rows = {name: table.num_rows for name, table in release.tables.items()} if release else {}
    step.record_checks(checks, rows, release.manifest.version if release else None)
    for (table, check), problems in checks.items():
        key = step.deployment.result_key(table)
        if dg.AssetCheckKey(key, check) in step.context.selected_asset_check_keys:
            yield check_result(key, check, problems)


def _placeholders(
    step: Step, analysis: Analysis, inputs: InputsInForce, skipped: Skipped
) -> Iterator[Any]:
    """Dagster skips whatever follows a missing asset, and a backfill counts it as failed."""
    readers = (
        reader
        for reader in step.deployment.readers(analysis.name)
        if reader.needs(inputs.available)
    )
    awaited = {table for reader in readers for table in step.deployment.graph[reader.name].upstream}
    in_backfill = "dagster/backfill" in step.context.run.tags
    for name in _selected_tables(step, analysis):
        if in_backfill or name in awaited:
            key = step.deployment.result_key(name)
            yield dg.MaterializeResult(asset_key=key, metadata={"skipped": skipped.reason})
